"""Renders a beat list of the caller's own, for tests of one rate, size or rhythm."""

from collections.abc import Sequence

import numpy as np

from scanner.core.signal_state import SignalState
from scanner.core.types import Array
from scanner.ingest.recording import Recording
from scanner.simulate import forms, score
from scanner.simulate.render import LEADS, SimulatedSamples
from scanner.simulate.stimuli import Stimuli
from scanner.simulate.textures import Overlay
from scanner.simulate.truth import PATIENT, Simulation

_P_KINDS = {"normal": forms.SINUS_P, "rbbb": forms.SINUS_P, "lbbb": forms.SINUS_P, "pac": forms.ECTOPIC_P}
_EARLY = 0.65  # of the sinus interval, for the ectopic beats of a pattern


def render_beats(
    times: Array | Sequence[float],
    names: str | Sequence[str] = "normal",
    *,
    duration_s: float | None = None,
    fs: float = 250.0,
    gains: float | Sequence[float] | Array = 1.0,
    st_uv: float | Sequence[float] | Array = 0.0,
    p_waves: bool | Array = True,
    noise_mv: float = 0.008,
    wander_mv: float = 0.03,
    overlays: Sequence[Overlay] = (),
    seed: int = 0,
) -> Simulation:
    """A recording with R peaks at `times`, in the forms `names` (see `forms.FORMS`), repeated as needed.

    `gains` and `st_uv` are one number, one for each lead, or an array of (beats, 2). At a gain of 1 the
    normal R wave is about 1.4 mV in the first lead. `p_waves` is one flag, or one for each beat.
    """
    times = np.asarray(times, np.float64)
    count = len(times)
    cycle = [names] if isinstance(names, str) else names
    numbers = np.resize([forms.form_number(name) for name in cycle], count)
    p_kinds = np.resize([_P_KINDS.get(name, forms.NO_P) for name in cycle], count) * np.asarray(p_waves)
    rr_s = np.gradient(times) if count > 1 else np.ones(count)
    p_times = score.p_onsets(times, rr_s, p_kinds)
    order = np.argsort(p_times)
    spikes = (times - forms.per_form("spike_s")[numbers])[forms.per_form("label")[numbers] == "P"]
    written = score.Score(
        times=times,
        forms=numbers,
        gains=np.broadcast_to(gains, (count, 2)),
        tilts=np.zeros(count),
        widths=np.ones(count),
        st_mv=np.broadcast_to(st_uv, (count, 2)) / 1000,
        t_ends=score.t_ends(times, numbers),
        p_times=p_times[order],
        p_kinds=p_kinds[order],
        p_beats=times[order],
        p_gains=np.broadcast_to(gains, (count, 2))[order],
        stimuli=Stimuli.of([(spikes, "ventricle")], seed),
    )
    if duration_s is None:
        duration_s = float(times[-1]) + 0.7
    samples = SimulatedSamples(written, fs, seed, np.array([noise_mv]), wander_mv, tuple(overlays))
    recording = Recording(
        samples, fs, round(duration_s * fs), LEADS, "Simulated strip", patient=PATIENT, simulated=True
    )
    return Simulation(recording, written.truth(SignalState(recording.duration_s)))


def steady(rate_bpm: float, duration_s: float, names: str | Sequence[str] = "normal") -> Array:
    """Beat times for `render_beats` at a steady rate, in a repeating pattern of forms.

    In a mixed pattern the S and V beats come early, so ("normal", "pvc") is bigeminy with full
    compensatory pauses.
    """
    rr_s = 60 / rate_bpm
    times = np.arange(0.6, duration_s - 0.5, rr_s)
    cycle = [names] if isinstance(names, str) else names
    ectopic = np.array([forms.FORMS[name].label in "SV" for name in cycle])
    if ectopic.all():
        return times
    lead_s = np.zeros(len(cycle))
    for place in np.flatnonzero(ectopic):
        lead_s[place] = lead_s[place - 1] + (1 - _EARLY) * rr_s
    return times - np.resize(lead_s, len(times))

"""The score of a simulated recording: every wave's time and size, from which samples are rendered."""

from dataclasses import dataclass, replace

import numpy as np

from scanner.core import spans
from scanner.core.beats import Beats, subtype_code
from scanner.core.signal_state import SignalState, Spikes
from scanner.core.types import Array
from scanner.simulate import forms
from scanner.simulate.stimuli import Stimuli
from scanner.simulate.truth import Planted, TruePWaves, Truth

QT_AT_60_S = 0.408
QT_EXPONENT = 0.42  # between Fridericia's and Bazett's
QT_MEMORY_BEATS = 24  # QT follows a change of rate with a lag
PR_S = 0.16
ONSET_TO_R_S = -forms.FORMS["normal"].onset_ms / 1000
_ESCAPE_KINDS = ("ventricular_escape", "junctional_rhythm", "av_block_3")


@dataclass(frozen=True, eq=False)
class Score:
    """One row a beat, in time order, and one row a P or flutter wave, since not all conduct."""

    times: Array  # the R peak
    forms: Array  # see forms.FORM_NAMES
    gains: Array  # (beats, 2): of each lead
    tilts: Array  # how much of each lead shows in the other, as the heart's axis turns
    widths: Array  # of the QRS, where the form's own is 1
    st_mv: Array  # (beats, 2): added to the ST segment
    t_ends: Array
    p_times: Array  # onsets, ascending
    p_kinds: Array
    p_beats: Array  # the R peak of the beat that a P wave conducts to, or NaN
    p_gains: Array  # (P waves, 2)
    stimuli: Stimuli

    def onsets(self, rows: slice = slice(None)) -> Array:
        return self.times[rows] + forms.per_form("onset_ms")[self.forms[rows]] * self.widths[rows] / 1000

    def offsets(self, rows: slice = slice(None)) -> Array:
        return self.times[rows] + forms.per_form("offset_ms")[self.forms[rows]] * self.widths[rows] / 1000

    def truth(self, signal: SignalState, events: tuple[Planted, ...] = ()) -> Truth:
        """What was recorded. A conducted P wave whose beat was not recorded is left out with it."""
        beats = self._beats().take(~spans.contains(signal.gaps, self.times))
        peaks = self.p_times + forms.p_peaks_s()[self.p_kinds]
        rows = np.searchsorted(beats.times, self.p_beats - 0.01)
        conducted = np.abs(np.append(beats.times, np.inf)[rows] - self.p_beats) < 0.01
        kept = ~np.isin(self.p_kinds, (forms.NO_P, forms.FLUTTER_WAVE)) & (conducted | np.isnan(self.p_beats))
        kept &= (peaks >= 0) & (peaks < signal.duration_s) & ~spans.contains(signal.gaps, peaks)
        sinus = self.p_kinds == forms.SINUS_P
        p_waves = TruePWaves(
            peaks[kept], self.p_times[kept], sinus[kept], np.where(conducted, rows, -1)[kept]
        )
        spikes = Spikes(self.stimuli.times).during(0, signal.duration_s)
        spikes = spikes.take(~spans.contains(signal.gaps, spikes.times))
        escapes = [(e.start, e.end + 1e-6) for e in events if e.kind in _ESCAPE_KINDS]
        escaping = spans.contains(spans.union(np.array(escapes)), beats.times)
        escaping[rows[conducted]] = False
        beats = beats.replace(subtype_codes=np.where(escaping, subtype_code("escape"), beats.subtype_codes))
        return Truth(beats, p_waves, replace(signal, spikes=spikes), events)

    def _beats(self) -> Beats:
        """A beat's family is the number of its form."""
        return Beats.at(
            self.times,
            labels=forms.per_form("label")[self.forms],
            subtype_codes=np.array([subtype_code(name) for name in forms.per_form("subtype")])[self.forms],
            families=self.forms,
            onsets=self.onsets(),
            offsets=self.offsets(),
            t_ends=self.t_ends,
        )


def t_ends(times: Array, form_numbers: Array) -> Array:
    """The end of each T wave: QT follows the rate, is longer after a wide QRS, and fits inside a run."""
    if not len(times):
        return np.empty(0)
    rr_s = np.diff(times) if len(times) > 1 else np.ones(1)
    before_s = np.minimum(np.concatenate([rr_s[:1], rr_s])[: len(times)], 1.5)
    padded = np.concatenate([np.full(QT_MEMORY_BEATS - 1, before_s[0]), before_s])
    recent_s = np.convolve(padded, np.full(QT_MEMORY_BEATS, 1 / QT_MEMORY_BEATS), "valid")
    onset_s, offset_s = (forms.per_form(name)[form_numbers] / 1000 for name in ("onset_ms", "offset_ms"))
    qt_s = QT_AT_60_S * (0.8 * recent_s + 0.2 * before_s) ** QT_EXPONENT + 0.8 * (offset_s - onset_s - 0.09)
    ventricular = forms.per_form("label")[form_numbers] == "V"
    may_be_cut = np.append(ventricular[1:] & ~ventricular[:-1], True)  # R on T
    room_s = np.where(may_be_cut, np.inf, np.append(np.diff(times), np.inf))
    return times + np.maximum(onset_s + np.minimum(qt_s, room_s), offset_s + 0.08)


def usual_pr_s(rr_s: Array | float) -> Array:
    """The PR of a sinus beat, which shortens with rate."""
    return np.asarray(PR_S + 0.05 * (np.minimum(rr_s, 1.1) - 0.85))


def p_onsets(times: Array, rr_s: Array, kinds: Array) -> Array:
    """Where the P wave that conducts to each beat starts. PR is shorter from an ectopic focus."""
    pr_s = usual_pr_s(rr_s) - 0.015 * (kinds == forms.ECTOPIC_P)
    return times - ONSET_TO_R_S - pr_s

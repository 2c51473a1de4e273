"""A patient with a dual-chamber pacemaker: its ordinary work, and its failures.

Each beat comes at the sinus interval or at the pacemaker's, whichever is shorter.
"""

import numpy as np

from scanner.core.types import Array
from scanner.simulate import forms, score
from scanner.simulate.composer import Composer, pvc_coupling_s
from scanner.simulate.forms import PACED_P, SINUS_P
from scanner.simulate.supraventricular import fibrillate, fibrillation_intervals

ESCAPE_S = 0.9993  # a lower rate of 60/min, by a clock that is not the recorder's
AV_DELAY_S = 0.18
_V_TO_R_S = forms.FORMS["paced"].spike_s
_A_TO_R_S = AV_DELAY_S + _V_TO_R_S
_A_TO_P_S = 0.03
_REFRACTORY_S = 0.34  # after the R peak
_BATCH = 32  # beats. Pacing outruns the sinus node, whose rate is then looked up again
_LEAD_IN = 8  # paced beats on each side of a failure
_ASYSTOLE_S = 4.0
# The form of a beat whose atria were paced, by the form that it has after a sinus P wave.
_AFTER_ATRIAL_SPIKE = {"normal": "atrial_paced", "paced": "dual_paced", "paced_fusion": "paced_fusion"}


def background(c: Composer, until_s: float) -> None:
    """The AV node conducts, and the atria are paced whenever the sinus node is slow."""
    _demand(c, until_s, "normal")


def atrial_pacing(c: Composer, seconds: float) -> None:
    _stretch(c, seconds, "atrial_pacing", "normal")


def ventricular_pacing(c: Composer, seconds: float) -> None:
    """In complete block, the pacemaker follows each sinus P wave."""
    _stretch(c, seconds, "ventricular_pacing", "paced")


def dual_pacing(c: Composer, seconds: float) -> None:
    _stretch(c, seconds, "dual_pacing", "paced")


def paced_fusion(c: Composer, seconds: float) -> None:
    """The AV node conducts at just the pacemaker's delay."""
    _stretch(c, seconds, "paced_fusion", "paced_fusion")


def sensed_pvcs(c: Composer, seconds: float) -> None:
    """Each PVC starts the pacemaker's interval again."""
    end = c.now + seconds
    _beats(c, c.node_intervals(4), "paced")
    while c.now < end - 6:
        time = _sensed_pvc(c, "paced")
        c.plant("pvc", time, time)
        _beats(c, c.node_intervals(int(c.rng.integers(4, 7))), "paced")


def paced_af(c: Composer, seconds: float) -> None:
    """AF that conducts slowly. Only the ventricles are paced, at the end of each long interval."""
    start = c.now
    rr_s = np.minimum(0.2 + fibrillation_intervals(c, seconds), ESCAPE_S)
    for interval_s in rr_s[np.cumsum(rr_s) < seconds]:
        times = c.run([interval_s], "paced" if interval_s == ESCAPE_S else "normal")
        if interval_s == ESCAPE_S:
            c.stimulate(times - _V_TO_R_S, "ventricle")
    fibrillate(c, start)
    _beats(c, np.array([ESCAPE_S]), "normal")


def failure_to_capture(c: Composer, seconds: float) -> None:
    """The ventricles do not answer for about so long, while both spikes and the paced P waves go on."""
    _beats(c, np.full(_LEAD_IN, ESCAPE_S), "paced")
    due = c.now + ESCAPE_S * np.arange(1, max(round(seconds), 3))
    _pace_atria(c, due, conducted=False)
    c.stimulate(due - _V_TO_R_S, "ventricle")
    _silence(c, due[-1] + ESCAPE_S)
    c.plant("failure_to_capture", *(due[[0, -1]] - _V_TO_R_S))


def failure_to_pace(c: Composer, seconds: float) -> None:
    """No spike comes for so long, as when the pacemaker takes noise for beats."""
    _beats(c, np.full(_LEAD_IN, ESCAPE_S), "paced")
    start = c.now
    _silence(c, start + seconds)
    c.plant("failure_to_pace", start, start + seconds - _A_TO_R_S)


def failure_to_sense(c: Composer, seconds: float) -> None:
    """Ventricular spikes march through sinus rhythm, and capture wherever the ventricles have recovered."""
    spikes = np.arange(c.now + 0.2, c.now + seconds, ESCAPE_S)
    node = c.now + np.cumsum(c.node_intervals(c.count_until(spikes[-1] + _REFRACTORY_S) + 1))
    for onset, paced in sorted(
        [*((s, True) for s in spikes), *((t - score.ONSET_TO_R_S, False) for t in node)]
    ):
        peak = onset + (_V_TO_R_S if paced else score.ONSET_TO_R_S)
        if onset > c.now + _REFRACTORY_S:
            c.run([peak - c.now], *(("paced", forms.NO_P) if paced else ("normal", SINUS_P)))
        elif not paced:
            c.blocked_p(np.array([peak]))
    c.stimulate(spikes, "ventricle")
    c.plant("failure_to_sense", spikes[0], spikes[-1])


def _stretch(c: Composer, seconds: float, kind: str, form: str) -> None:
    start = c.now
    _demand(c, start + seconds, form)
    c.plant(kind, start, c.now)


def _demand(c: Composer, until_s: float, form: str) -> None:
    """Beats of one form up to a time, with a PVC now and then."""
    while count := min(int(np.sum(c.now + np.cumsum(_limited(c)) <= until_s)), _BATCH):
        _beats(c, c.node_intervals(count), form)
        if c.now + 5 < until_s and c.rng.random() < c.ectopic_share * _BATCH / 2:
            _sensed_pvc(c, form)


def _limited(c: Composer) -> Array:
    return np.minimum(c.node_intervals(_BATCH), ESCAPE_S)


def _beats(c: Composer, sinus_s: Array, form: str) -> None:
    """A beat for each sinus interval. `form` is "normal", "paced" or "paced_fusion"."""
    slow = sinus_s >= ESCAPE_S
    times = c.run(np.minimum(sinus_s, ESCAPE_S), np.where(slow, _AFTER_ATRIAL_SPIKE[form], form))
    _pace_atria(c, times[slow], conducted=form != "paced")
    sensed = times[~slow]
    onsets = score.p_onsets(sensed, sinus_s[~slow], np.full(len(sensed), SINUS_P))
    c.atria(onsets - 0.03 * (form == "paced"), SINUS_P, None if form == "paced" else sensed)
    if form != "normal":
        c.stimulate(times - forms.FORMS[form].spike_s, "ventricle")


def _pace_atria(c: Composer, due: Array, conducted: bool) -> None:
    """For beats that peak at the times `due`, or would have."""
    c.stimulate(due - _A_TO_R_S, "atrium")
    c.atria(due - _A_TO_R_S + _A_TO_P_S, PACED_P, due if conducted else None)


def _sensed_pvc(c: Composer, form: str) -> float:
    rr_s = c.rr_s
    coupling_s = pvc_coupling_s(min(rr_s, ESCAPE_S)) + c.rng.normal(0, 0.008)
    if rr_s < ESCAPE_S:
        c.blocked_p(np.array([c.now + rr_s]))
    (time,) = c.run([coupling_s], "pvc")
    _beats(c, np.array([2 * rr_s - coupling_s]), form)
    return float(time)


def _silence(c: Composer, until_s: float) -> None:
    """No beat until then, and dual pacing from then on."""
    start = c.now
    c.plant("asystole" if until_s - start >= _ASYSTOLE_S else "pause", start, until_s)
    c.now = until_s - ESCAPE_S
    _beats(c, np.full(_LEAD_IN, ESCAPE_S), "paced")

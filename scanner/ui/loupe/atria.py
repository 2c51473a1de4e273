"""What the magnifying glass says about the atria at a beat."""

import numpy as np

from scanner.core.spans import INSTANT_S
from scanner.measure.findings import Findings
from scanner.rhythm.timing import Timing


def rhythm_of(findings: Findings, time_s: float) -> str:
    """The kind of rhythm of the beat at a time. Rhythms change at beats, so two may meet there.

    A beat belongs with the interval that it ends, unless it opens a run or ends a time with no beats.
    """
    track = findings.rhythms_near(time_s - INSTANT_S, time_s + INSTANT_S)
    before, after = (track.at(time_s + step_s).kind for step_s in (-INSTANT_S, INSTANT_S))
    return after if after in ("ventricular", "svt") or before in ("asystole", "vf", "unreadable") else before


def atria_in_words(findings: Findings, timing: Timing, row: int) -> str:
    """For a row of `timing`: its PR and P wave, or the waves of flutter or AF, or why it has neither."""
    beats = timing.beats
    if not findings.atria_read:
        return "P wave and PR not measured"
    if timing.in_af[row]:
        name = "Flutter waves" if timing.in_flutter[row] else "f waves"
        sizes = ((beats.f_wave_bpm[row], "/min"), (beats.f_wave_uv[row], " µV"))
        known = [f"{value:.0f}{unit}" for value, unit in sizes if np.isfinite(value)]
        return f"{name} {' · '.join(known) or 'cannot be measured'}"
    waves = findings.p_waves_between(beats.times[row - 1] if row else 0.0, beats.times[row])
    blocked = int(np.count_nonzero(waves.blocked))
    before = [f"{blocked} blocked before"] * bool(blocked)
    if waves.conducted.any():
        pr_s, like = beats.pr_intervals[row], "like" if waves.sinus[waves.conducted][-1] else "unlike"
        pr = f"PR {1000 * pr_s:.0f} ms" if np.isfinite(pr_s) else "PR not measured"
        return " · ".join([pr, f"P {like} sinus" if blocked else f"P wave {like} the sinus P", *before])
    if len(waves):
        return " · ".join(["No P wave conducts to it", *before])
    return "No P wave" if beats.without_p[row] and timing.readable[row] else "P wave cannot be seen"

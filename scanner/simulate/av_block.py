"""Planted AV block. The sinus node keeps its own time, and each episode says which P waves conduct.

Each starts after a beat with the usual PR and ends on one, so the P waves keep step with those around it.
"""

from collections.abc import Sequence
from itertools import cycle, pairwise

import numpy as np

from scanner.core.types import Array
from scanner.simulate import score
from scanner.simulate.composer import Composer

_BLOCKED = np.nan
_LONG_PR_S = 0.26
_NORMAL_PR_LIMIT_S = 0.20
_PR_EASES_BEATS = 4
_WENCKEBACH_S = (0.0, 0.09, 0.135, 0.155)  # added to the PR of each beat of a cycle
_ESCAPE_RR_S = 60 / 41
_VENTRICULOPHASIC = 0.02  # a PP interval is shorter by this share with a QRS in it, and longer without


def av_block_1(c: Composer, seconds: float) -> None:
    """The PR lengthens over a few beats, stays long, and shortens again."""
    count = _cycles_in(c, seconds, least=3 * _PR_EASES_BEATS)
    depth = np.interp(
        np.arange(count), [-1, _PR_EASES_BEATS - 1, count - 1 - _PR_EASES_BEATS, count - 1], [0, 1, 1, 0]
    )
    pr_s = c.pr_s + depth * (_LONG_PR_S - c.pr_s + c.rng.normal(0, 0.003, count))
    times = c.conduct(_p_onsets(c, c.node_intervals(count)), pr_s)
    c.plant("av_block_1", *times[pr_s > _NORMAL_PR_LIMIT_S][[0, -1]])


def mobitz_1(c: Composer, seconds: float) -> None:
    """Wenckebach cycles of 4:3, 5:4 and 3:2. The PR grows by less each beat, so the RR shortens."""
    groups = [[*_WENCKEBACH_S[:beats], _BLOCKED] for beats in (3, 4, 3, 2, 4)]
    _second_degree(c, seconds, "Mobitz I", groups)


def mobitz_2(c: Composer, seconds: float) -> None:
    """Single P waves are blocked without warning, and the PR is the same before and after."""
    _second_degree(c, seconds, "Mobitz II", [[0.0] * beats + [_BLOCKED] for beats in (3, 4, 3, 5, 2)])


def two_to_one_block(c: Composer, seconds: float) -> None:
    _second_degree(c, seconds, "2:1", [[0.0, _BLOCKED]], _VENTRICULOPHASIC)


def high_grade_block(c: Composer, seconds: float) -> None:
    """3:1 and 4:1 with no escape beat, so that each cycle is a pause."""
    groups = [[0.0] + [_BLOCKED] * blocked for blocked in (2, 3, 2)]
    times = _second_degree(c, seconds, "high-grade", groups, _VENTRICULOPHASIC)
    for start, end in pairwise(times):
        c.plant("pause", start, end, cause="AV block")


def av_block_3(c: Composer, seconds: float) -> None:
    """No P wave conducts, and the junction escapes at its own steady rate, after a short warm-up."""
    start = c.now
    count = max(int(seconds / _ESCAPE_RR_S), 4)
    rr_s = _ESCAPE_RR_S * (1 + 0.15 * np.exp(-2.0 * np.arange(count))) + c.rng.normal(0, 0.005, count)
    onsets = _p_onsets(c, c.node_intervals(int(rr_s.sum() / 0.3)))
    pr_s = c.pr_s
    c.run(rr_s, "normal")
    resumes = int(np.searchsorted(onsets, c.now + 0.45))  # with the first P wave that is clear of the T wave
    c.conduct(onsets[: resumes + 1], np.append(np.full(resumes, _BLOCKED), pr_s))
    c.plant("av_block_3", start, c.now)


def _second_degree(
    c: Composer, seconds: float, block_type: str, groups: Sequence[list[float]], ventriculophasic: float = 0.0
) -> Array:
    """Whole groups in turn for about `seconds`. A group holds what each P wave adds to the usual PR.

    The event runs from the first beat of the first group to the beat after the last blocked P wave.
    Returns the times of those beats and all between.
    """
    count, turns = _cycles_in(c, seconds, least=1), cycle(groups)
    added_s: list[float] = []
    while len(added_s) < count:
        added_s += next(turns)
    pr_s = c.pr_s + np.array([*added_s, 0.0])
    holds_qrs = np.append(True, ~np.isnan(pr_s[:-1]))
    pp_s = c.node_intervals(len(pr_s)) * (1 + np.where(holds_qrs, -ventriculophasic, ventriculophasic))
    times = c.conduct(_p_onsets(c, pp_s), pr_s)
    c.plant("av_block_2", times[0], times[-1], block_type=block_type)
    return times


def _cycles_in(c: Composer, seconds: float, least: int) -> int:
    return max(c.count_until(c.now + seconds), least)


def _p_onsets(c: Composer, pp_s: Array) -> Array:
    """The P waves that follow the last beat's at these intervals."""
    return c.now - score.ONSET_TO_R_S - c.pr_s + np.cumsum(pp_s)

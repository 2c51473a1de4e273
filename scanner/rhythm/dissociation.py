"""Complete AV block: a slow, steady escape rhythm, and faster P waves that keep no distance from it."""

import numpy as np

from scanner.core.columns import around, shifted, spread, steps
from scanner.core.p_waves import PWaves
from scanner.core.types import Array
from scanner.rhythm.timing import Timing

_SLOW_S = 0.95
_STEADY = 0.06  # the most that an escape interval differs from the one before
_SLIP_S = 0.03  # a conducted beat keeps its PR better than this
_FASTER = 0.88  # the PP interval, as a share of the RR
_MARCHING = 0.2  # the most that a PP interval differs from its neighbours, or from twice theirs
_MOST_CYCLES = 3  # from one P wave to the next that is seen
_SHARE = 0.3  # of the intervals around show the slip
_REACH = 3  # beats on each side
_LEAST_SLIPS = 3
_BRIDGED = 20  # beats


def dissociated(timing: Timing, p_waves: PWaves) -> Array:
    """(beats,) bool: whether each beat's interval lies in complete block."""
    rr_s, times = timing.rr_s, p_waves.times
    slow = (rr_s >= _SLOW_S) & ~timing.labelled("P") & ~timing.in_af
    if not slow.any() or len(times) < 6:
        return np.zeros(len(rr_s), bool)
    change_s = np.abs(steps(rr_s, np.nan))
    steady = slow & (change_s <= _STEADY * rr_s)
    wanted, last = steady | shifted(steady, -1), np.zeros(len(rr_s), np.intp)
    last[wanted] = (times.searchsorted(timing.times[wanted]) - 1).clip(0)
    lag_s = timing.times - times[last]
    moved_s = steps(lag_s, np.nan)
    slips, keeps = steady & (np.abs(moved_s) >= _SLIP_S), steady & (np.abs(moved_s) < _SLIP_S / 2)
    rows = np.flatnonzero(slips)
    # Four PP intervals around each beat. A P wave under a QRS is not seen, and makes one twice as long.
    pp_s = np.sort(np.diff(times.take(last[rows] + np.arange(-2, 3)[:, None], mode="clip"), axis=0), axis=0)
    cycle_s, lag_s = pp_s[1], lag_s[rows]
    with np.errstate(invalid="ignore", divide="ignore"):
        cycles = pp_s / cycle_s
        marching = (np.abs(cycles - cycles.round().clip(1, _MOST_CYCLES)) <= _MARCHING).all(axis=0)
        slip_s = np.abs((moved_s[rows] + cycle_s / 2) % cycle_s - cycle_s / 2)
    faster = marching & (cycle_s <= _FASTER * rr_s[rows]) & (lag_s > 0) & (lag_s < _MOST_CYCLES * cycle_s)
    slips[rows] = faster & (slip_s >= np.maximum(_SLIP_S, 1.5 * change_s[rows]))
    if not slips.any():
        return slips
    counts = around(slips, _REACH)
    sure = slips & (counts >= _LEAST_SLIPS) & (counts > 2 * around(keeps, _REACH))
    sure &= counts > _SHARE * around(timing.joined & shifted(timing.joined, 1), _REACH)
    # It lasts as long as the escape rhythm does, through beats that happen to keep a PR.
    return spread(sure, steady, _BRIDGED) if sure.any() else sure

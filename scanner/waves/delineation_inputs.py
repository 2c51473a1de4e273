"""What the two delineation networks see of an averaged beat: the QRS view and the T view.

A view has a plane for each lead and one of context, with four channels at each position. Each lead is
scaled by its own size. Its first two channels change sign with the lead, and the network takes only
magnitudes from them; the other two are turned by the QRS's polarity and so keep their sign. No result can
therefore depend on a lead's gain or polarity. The context says where each position lies in the cycle.
"""

import numpy as np

from scanner.core.types import Array
from scanner.kernels.jit import bare_kernel
from scanner.kernels.simd import LANES
from scanner.triangles.conditioning import FS
from scanner.waves.delineation_averages import BEFORE, LENGTH

QRS, T = range(2)
CONTEXT = 2  # the plane after the leads'
CHANNELS = 4
POSITIONS = 56
PAD = 8  # positions of zeros on each side
VIEWS_SHAPE = (2, CONTEXT + 1, PAD + POSITIONS + PAD, LANES)

_STEPS = (2, 4)  # samples a position
_FIRSTS = (BEFORE - POSITIONS, LENGTH - _STEPS[T] * POSITIONS)
TIMES_S = (np.add(np.outer(np.arange(POSITIONS) + 0.5, _STEPS), _FIRSTS).T.copy() - BEFORE - 1) / FS
"""(views, POSITIONS), from the beat's time."""

_QRS_CORE, _QRS_WHOLE = (20, 36), (12, 42)  # positions of the QRS view
_BEFORE_QRS, _T_WAVE = (2, 5), (16, 40)  # positions of the T view
_MIN_T_SHARE = 0.04  # of the QRS slope: a flatter T wave is not magnified further
_FLAT_MV = 1e-5


@bare_kernel
def fill_views(slopes: Array, reach: int, views: Array) -> None:
    """From the result of `mean_slopes`. `views` is float32 of VIEWS_SHAPE, with zeros in its padding."""
    for lead in range(CONTEXT):
        qrs, wave = views[QRS, lead, PAD:], views[T, lead, PAD:]
        for view in range(2):
            _coarsen(slopes[lead, _FIRSTS[view] :], _STEPS[view], views[view, lead, PAD:])
        qrs_size = max(_steepest(qrs[_QRS_CORE[0] : _QRS_CORE[1]]), _FLAT_MV)
        wave_size = _steepest(wave[_T_WAVE[0] : _T_WAVE[1]]) + _MIN_T_SHARE * qrs_size
        upright = _polarity(qrs)
        baseline = 0.0
        for at in range(_BEFORE_QRS[0], _BEFORE_QRS[1]):
            baseline += wave[at, 1] / (_BEFORE_QRS[1] - _BEFORE_QRS[0])
        for at in range(POSITIONS):
            steep, gentle, level = qrs[at, 0], wave[at, 0], wave[at, 1] - baseline
            qrs[at, 0] = 2 * steep / (abs(steep) + 0.06 * qrs_size)
            qrs[at, 1] = 4 * steep / (abs(steep) + 2 * qrs_size)
            wave[at, 0] = 2 * gentle / (abs(gentle) + 0.3 * wave_size)
            wave[at, 1] = 3 * level / (abs(level) + 4 * wave_size)
            for k in range(2):
                qrs[at, 2 + k], wave[at, 2 + k] = upright * qrs[at, k], upright * wave[at, k]
    room_s = (reach - BEFORE) / FS
    for view in range(2):
        context, last_s = views[view, CONTEXT, PAD:], TIMES_S[view, POSITIONS - 1]
        per_s, per_cycle = 1 / last_s, 1 / (last_s * np.sqrt(room_s))
        for at in range(POSITIONS):
            time_s = TIMES_S[view, at]
            context[at, 0], context[at, 1] = time_s * per_s, time_s * per_cycle
            context[at, 2], context[at, 3] = min(max(20 * (time_s - room_s) + 1, 0.0), 1.0), 1.0


@bare_kernel
def _coarsen(slopes: Array, step: int, out: Array) -> None:
    """Each position's slope, and the level that the slopes add up to."""
    level = np.float32(0)
    for at in range(POSITIONS):
        slope = np.float32(0)
        for i in range(step):
            slope += slopes[np.uintp(at * step + i)]
        level += slope
        out[at, 0], out[at, 1] = slope, level


@bare_kernel
def _steepest(coarse: Array) -> float:
    steepest = 0.0
    for at in range(len(coarse)):
        steepest = max(steepest, abs(coarse[at, 0]))
    return steepest


@bare_kernel
def _polarity(coarse: Array) -> float:
    """1 for an R wave, -1 for a QS wave, and smoothly between them."""
    high = low = 0.0
    for at in range(_QRS_WHOLE[0], _QRS_WHOLE[1]):
        level = coarse[at, 1] - coarse[_QRS_WHOLE[0] - 1, 1]
        high, low = max(high, level), min(low, level)
    return min(max(2 * (high + low) / (high - low + 1e-9), -1.0), 1.0)

"""What the two delineation networks see of an averaged beat.

Each lead is scaled by its own size. Its first two channels change sign with the lead, and the network
takes only magnitudes from them; the other two are turned by the QRS's polarity and so keep their sign.
No result can therefore depend on a lead's gain or polarity.
"""

from dataclasses import dataclass

import numpy as np

from scanner.core.types import Array
from scanner.qrs.delineation_averages import BEFORE, LENGTH
from scanner.triangles.conditioning import FS

POSITIONS = 56
_QRS_STEP, _T_STEP = 2, 4  # samples a position
_QRS_FIRST, _T_FIRST = BEFORE - POSITIONS, LENGTH - _T_STEP * POSITIONS
_QRS_CORE, _QRS_WHOLE = slice(20, 36), slice(12, 42)  # positions of the QRS view
_BEFORE_QRS, _T_WAVE = slice(2, 5), slice(16, 40)  # positions of the T view
_MIN_T_SHARE = 0.04  # of the QRS slope: a flatter T wave is not magnified further
_FLAT_MV = 1e-5


@dataclass(frozen=True, eq=False)
class View:
    """The input of one network. Arrays are float32, with the beats last."""

    leads: Array  # (leads, 4, POSITIONS, beats)
    context: Array  # (4, POSITIONS, beats): where each position lies in the cycle, and a constant
    times_s: Array  # of each position, from the beat's time


def views(slopes: Array, lengths: Array) -> tuple[View, View]:
    """The QRS view and the T view of `Averages.slopes` and `Averages.lengths`."""
    slopes = np.ascontiguousarray(slopes.transpose(1, 2, 0))
    qrs, wave = _coarse(slopes, _QRS_FIRST, _QRS_STEP), _coarse(slopes, _T_FIRST, _T_STEP)
    qrs_size = np.maximum(np.abs(qrs[:, _QRS_CORE]).max(axis=1, keepdims=True), _FLAT_MV)
    qrs /= qrs_size
    wave /= np.abs(wave[:, _T_WAVE]).max(axis=1, keepdims=True) + _MIN_T_SHARE * qrs_size
    level = wave.cumsum(axis=1)
    level -= level[:, _BEFORE_QRS].mean(axis=1, keepdims=True)
    upright = _polarity(qrs[:, _QRS_WHOLE].cumsum(axis=1))
    room_s = ((lengths - BEFORE) / FS).astype(np.float32)
    return (
        _view(
            _compress(qrs, 0.06, 2), _compress(qrs, 2, 4), upright, _times_s(_QRS_FIRST, _QRS_STEP), room_s
        ),
        _view(_compress(wave, 0.3, 2), _compress(level, 4, 3), upright, _times_s(_T_FIRST, _T_STEP), room_s),
    )


def _coarse(slopes: Array, first: int, step: int) -> Array:
    window = slopes[:, first : first + step * POSITIONS]
    return sum((window[:, phase::step] for phase in range(1, step)), window[:, ::step])


def _times_s(first: int, step: int) -> Array:
    return ((first - BEFORE + step * (np.arange(POSITIONS) + 0.5) - 1) / FS).astype(np.float32)


def _polarity(levels: Array) -> Array:
    """1 for an R wave, -1 for a QS wave, and smoothly between them."""
    high, low = levels.max(axis=1, keepdims=True), levels.min(axis=1, keepdims=True)
    return np.clip(2 * (high + low) / (high - low + 1e-6), -1, 1)


def _compress(values: Array, knee: float, limit: float) -> Array:
    return limit * values / (np.abs(values) + knee)


def _view(first: Array, second: Array, upright: Array, times_s: Array, room_s: Array) -> View:
    context = np.ones((4, POSITIONS, len(room_s)), np.float32)
    context[0] = (times_s / times_s[-1])[:, None]
    context[1] = context[0] / np.sqrt(room_s)
    context[2] = np.clip(20 * (times_s[:, None] - room_s) + 1, 0, 1)
    return View(np.stack([first, second, first * upright, second * upright], axis=1), context, times_s)

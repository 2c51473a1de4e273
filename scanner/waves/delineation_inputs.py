"""What the two delineation models see of an averaged beat: the QRS view and the T view.

Each lead is scaled by its own size. Its `signed` rows change sign with the lead, and the models take only
magnitudes from them; its `upright` rows are turned by the QRS's polarity and so keep their sign. No result
can therefore depend on a lead's gain or polarity. `context` says where each position lies in the cycle.
"""

import numpy as np

from scanner.core.types import Array
from scanner.models.features import Features
from scanner.triangles.conditioning import FS
from scanner.waves.delineation_averages import BEFORE, LENGTH

QRS, T = range(2)
POSITIONS = 56
_STEPS = (2, 4)  # samples a position
_FIRSTS = (BEFORE - POSITIONS, LENGTH - _STEPS[T] * POSITIONS)
TIMES_S = (np.add(np.outer(np.arange(POSITIONS) + 0.5, _STEPS), _FIRSTS).T - BEFORE - 1) / FS
"""(views, POSITIONS), from the beat's time."""

_QRS_CORE, _QRS_START, _QRS_STOP = slice(20, 36), 12, 42  # positions of the QRS view
_BEFORE_QRS, _T_WAVE = slice(2, 5), slice(16, 40)  # positions of the T view
_MIN_T_SHARE = 0.04  # of the QRS slope: a flatter T wave is not magnified further
_FLAT_MV = 1e-5

# Each view has two rows, which are sums of samples' slopes: its slope twice for the QRS, and for the T wave
# its slope and its level. A row is divided by its own magnitude plus a multiple of the wave's size.
_STEEP, _GENTLE = (
    np.equal.outer((np.arange(LENGTH) - n) // k, np.arange(POSITIONS))
    for n, k in zip(_FIRSTS, _STEPS, strict=True)
)
_LEVEL = _GENTLE.cumsum(axis=1) - _GENTLE.cumsum(axis=1)[:, _BEFORE_QRS].mean(axis=1, keepdims=True)
_QRS_LEVEL = _STEEP[:, _QRS_START:_QRS_STOP].cumsum(axis=1)
_SUMS = np.hstack([_STEEP, _STEEP, _GENTLE, _LEVEL, _QRS_LEVEL], dtype=np.float32)
_SCALES, _GAINS = np.array([[[0.06, 2], [0.3, 4]], [[2, 4], [2, 3]]], np.float32)[..., None]


def delineation_features(slopes: Array, reaches: Array) -> list[Features]:
    """The QRS view and the T view, each (averages, 2 leads, rows, POSITIONS), from `mean_slopes`."""
    # The models keep the larger of the leads' results, so a copy of one lead stands in for a missing other.
    slopes = np.where(slopes.any(axis=-1, keepdims=True), slopes, slopes[:, ::-1])
    rows, qrs_level = np.split(slopes.reshape(-1, LENGTH) @ _SUMS, [4 * POSITIONS], axis=1)
    rows = rows.reshape(-1, 2, 2, POSITIONS)  # each lead of each average; view; row
    magnitudes = np.abs(rows)
    qrs_size = magnitudes[:, QRS, 0, _QRS_CORE].max(axis=1, initial=_FLAT_MV)
    sizes = np.column_stack([qrs_size, magnitudes[:, T, 0, _T_WAVE].max(axis=1) + _MIN_T_SHARE * qrs_size])
    # The polarity is 1 for an R wave, -1 for a QS wave, and changes smoothly between them.
    high, low = qrs_level.max(axis=1, initial=0), qrs_level.min(axis=1, initial=0)
    polarity = (2 * (high + low) / (high - low + 1e-9)).clip(-1, 1)
    room_s, place = (reaches.repeat(2)[:, None, None] - BEFORE) / FS, TIMES_S / TIMES_S[:, -1:]
    out = np.ones((len(rows), 2, 8, POSITIONS), np.float32)
    out[:, :, :2] = _GAINS * rows / (magnitudes + _SCALES * sizes[..., None, None])
    out[:, :, 2:4] = polarity[:, None, None, None] * out[:, :, :2]
    out[:, :, 4], out[:, :, 5] = place, place / np.sqrt(room_s)
    out[:, :, 6] = (20 * (TIMES_S - room_s) + 1).clip(0, 1)
    views = out.reshape(len(slopes), 2, *out.shape[1:])
    return [Features(views[:, :, view], {"signed": 2, "upright": 2, "context": 4}) for view in (QRS, T)]

"""What the two delineation models see of an averaged beat: the QRS view and the T view.

Each lead is scaled by its own size. Its `signed` rows change sign with the lead, and the models take only
magnitudes from them; its `upright` rows are turned by the QRS's polarity and so keep their sign. No result
can therefore depend on a lead's gain or polarity. `context` says where each position lies in the cycle, and
how large the lead's T wave is beside its QRS.

The late positions of the T view widen in proportion to their time. A late, slow T wave then has the shape of
an ordinary one, further along, and a second of signal needs no more positions than the QRS does.
"""

import numpy as np

from scanner.core.types import Array
from scanner.models.features import Features
from scanner.triangles.conditioning import FS
from scanner.waves.delineation_averages import BEFORE, LENGTH

QRS, T = range(2)
POSITIONS = 56
_EVEN = 31  # positions of the T view that are 4 samples wide
_T_EDGES = 4.0 * np.arange(_EVEN) - 32, np.geomspace(4 * _EVEN - 32, LENGTH - BEFORE, POSITIONS + 1 - _EVEN)
_EDGES = BEFORE + np.array([2 * np.arange(POSITIONS + 1) - POSITIONS, np.concatenate(_T_EDGES)])  # samples
TIMES_S = ((_EDGES[:, 1:] + _EDGES[:, :-1]) / 2 - BEFORE - 1) / FS
"""(views, POSITIONS), from the beat's time."""

_QRS_CORE, _QRS_START, _QRS_STOP = slice(20, 36), 12, 42  # positions of the QRS view
_BEFORE_QRS = slice(2, 5)  # positions of the T view
# A T wave's size is read from the first of these times up to the next P wave, but at least to the second.
_T_FROM_S, _T_UNTIL_S, _P_WAVE_S = 0.13, 0.42, 0.2
_MIN_T_SHARE = 0.04  # of the QRS slope: a flatter T wave is not magnified further
_FLAT_MV = 1e-5
_USUAL_T_END_S, _USUAL_POWER = 0.37, 0.45  # at a cycle of 1 s, and how it follows the cycle

# Each view has two rows, which are sums of samples' slopes: its slope twice for the QRS, and for the T wave
# its slope and its level. A row is divided by its own magnitude plus a multiple of the wave's size.
_STEEP, _GENTLE = np.diff((_EDGES[:, None] - np.arange(LENGTH)[:, None]).clip(0, 1))
_LEVEL = _GENTLE.cumsum(axis=1) - _GENTLE.cumsum(axis=1)[:, _BEFORE_QRS].mean(axis=1, keepdims=True)
_QRS_LEVEL = _STEEP[:, _QRS_START:_QRS_STOP].cumsum(axis=1)
_SUMS = np.hstack([_STEEP, _STEEP, _GENTLE, _LEVEL, _QRS_LEVEL], dtype=np.float32)
_SCALES, _GAINS = np.array([[[0.06, 2], [0.3, 4]], [[2, 4], [2, 3]]], np.float32)[..., None]
_ROWS = {"signed": 2, "upright": 2, "context": 4}


def lateness(cycles_s: Array) -> Array:
    """(cycles, views, POSITIONS): each time over that of the usual T end at this mean RR, less 1."""
    usual_s = _USUAL_T_END_S * cycles_s.astype(np.float32) ** _USUAL_POWER
    return TIMES_S.astype(np.float32) / usual_s[:, None, None] - 1


def delineation_features(slopes: Array, reaches: Array, cycles_s: Array) -> list[Features]:
    """The QRS view and the T view, each (averages, 2 leads, rows, POSITIONS).

    `slopes` and `reaches` are from `mean_slopes`, and `cycles_s` is each average's mean RR.
    """
    # The models keep the larger of the leads' results, so a copy of one lead stands in for a missing other.
    slopes = np.where(slopes.any(axis=-1, keepdims=True), slopes, slopes[:, ::-1])
    rows, qrs_level = np.split(slopes.reshape(-1, LENGTH) @ _SUMS, [4 * POSITIONS], axis=1)
    rows = rows.reshape(-1, 2, 2, POSITIONS)  # each lead of each average; view; row
    magnitudes, times_s = np.abs(rows), TIMES_S.astype(np.float32)
    room_s = (reaches.repeat(2).astype(np.float32)[:, None] - BEFORE) / FS
    t_wave = (times_s[T] > _T_FROM_S) & (times_s[T] < np.maximum(room_s - _P_WAVE_S, _T_UNTIL_S))
    qrs_size = magnitudes[:, QRS, 0, _QRS_CORE].max(axis=1, initial=_FLAT_MV)
    t_size = (magnitudes[:, T, 0] * t_wave).max(axis=1) + _MIN_T_SHARE * qrs_size
    sizes = np.column_stack([qrs_size, t_size])
    # The polarity is 1 for an R wave, -1 for a QS wave, and changes smoothly between them.
    high, low = qrs_level.max(axis=1, initial=0), qrs_level.min(axis=1, initial=0)
    polarity = (2 * (high + low) / (high - low + 1e-9)).clip(-1, 1)
    out = np.empty((len(rows), 2, sum(_ROWS.values()), POSITIONS), np.float32)
    out[:, :, :2] = _GAINS * rows / (magnitudes + _SCALES * sizes[..., None, None])
    out[:, :, 2:4] = polarity[:, None, None, None] * out[:, :, :2]
    out[:, :, 4] = np.linspace(-1, 1, POSITIONS)
    out[:, :, 5] = (2 * lateness(cycles_s)).clip(-2, 2).repeat(2, axis=0)
    out[:, :, 6] = (20 * (times_s - room_s[:, None]) + 1).clip(0, 1)
    out[:, :, 7] = (np.log(t_size / qrs_size).clip(max=0.5) + 1.5)[:, None, None]
    views = out.reshape(len(slopes), 2, *out.shape[1:])
    return [Features(views[:, :, view], _ROWS) for view in (QRS, T)]

"""What the leads themselves show in a silence.

A witness is a live lead that showed the beats around the silence clearly. It sees nothing if it now has no
wave that is larger or sharper than a P wave.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from scanner.core import spans
from scanner.core.types import Array
from scanner.triangles.conditioning import FS, Piece
from scanner.waves.blocked_p import is_p_wave
from scanner.waves.silent_cells import BROAD, Cells

# Shares of the neighbours' QRS, tuned on the development records.
_CLEAR_LEAD = 0.45  # a witness has no bump larger than this before its beats
_LARGE_BUMP = (0.3, 0.6)  # the least and the most that a bump may be, whatever the P waves measure
_P_ALLOWANCE = 1.6
_LARGE_SWING = 0.8  # a lead that drifts further may be an amplifier on its way back from its limit
_TINY_QRS = 0.025
_SHAPE = 25  # samples on each side of a peak
_SAME_SHAPE = 0.85
_P_MARGIN = 0.05
_STANDS_OUT = 4.5  # times the cell's mean sharp bump


class Witnesses(NamedTuple):
    """Each is (cells,) bool."""

    one: Array  # sees nothing
    every: Array
    all_leads: Array  # are witnesses, and see nothing
    nearly: Array  # one would, but for a small bump in the shape of a QRS


def witnesses(piece: Piece, cells: Cells, fit: Array, atrial: Array) -> Witnesses:
    """Among the leads that are `fit` (leads, cells). A wave in the span set `atrial` may be of any height."""
    now, qrs, before = cells.now, cells.qrs, cells.before
    clutter = np.where(fit, before.broad / (qrs.broad + 1e-9) + (qrs.broad < 1e-3), np.inf)
    witness = fit & (clutter <= np.maximum(clutter.min(axis=0), _CLEAR_LEAD)) & (clutter < 1)
    at_p = spans.contains(atrial, piece.start_s + now.peak / FS)
    allowed = (_P_ALLOWANCE * before.broad).clip(*(share * qrs.broad for share in _LARGE_BUMP))
    quiet = witness & ((now.broad <= allowed) | at_p)
    level = quiet & (now.swing <= _LARGE_SWING * qrs.swing)
    blank = witness.any(axis=0) & ~_small_qrs(piece, cells, quiet & ~at_p).any(axis=0)
    one = level.any(axis=0) | (quiet | ~fit).all(axis=0)
    every = blank & (level | ~witness).all(axis=0)
    return Witnesses(blank & one, every, every & witness.all(axis=0), one & ~blank)


def _small_qrs(piece: Piece, cells: Cells, asked: Array) -> Array:
    """Whether a cell's largest bump, however small, has the shape of the QRS nearby and not of its P wave."""
    now, qrs, before = cells.now, cells.qrs, cells.before
    found = (
        asked & (now.broad > _TINY_QRS * qrs.broad) & (now.sharp > _STANDS_OUT * now.floor) & (qrs.peak > 0)
    )
    for lead, rows, here, *there in zip(piece.mv, found, now.peak, qrs.peak, before.peak, strict=True):
        if rows.any():
            like_qrs, like_p = _likeness(lead, here[rows], np.array(there)[:, rows])
            rows[rows] = (like_qrs > _SAME_SHAPE) & (like_qrs > like_p + _P_MARGIN)
    for slot, cell in np.argwhere(found):
        found[slot, cell] = not is_p_wave(
            piece.mv, int(now.peak[slot, cell]), qrs.peak[slot, cell, None].astype(int)
        )
    return found


def _likeness(mv: Array, peaks: Array, models: Array) -> Array:
    """The best correlation between the slopes around each peak and those around each of its models."""

    def slopes(centres: Array, reach: int) -> Array:
        columns = centres.astype(np.int64)[..., None] + np.arange(-reach, reach + 1)
        return mv.take(columns + 2, mode="clip") - mv.take(columns - 2, mode="clip")

    model = slopes(models, _SHAPE)
    shifts = sliding_window_view(slopes(peaks, _SHAPE + BROAD), 2 * _SHAPE + 1, axis=1)
    power = np.einsum("nsk,nsk->ns", shifts, shifts) * (model**2).sum(axis=2, keepdims=True)
    return (np.einsum("nsk,mnk->mns", shifts, model) / np.sqrt(power + 1e-20)).max(axis=2)

"""Leads that show no heartbeat because they are off, or because their amplifier is upset."""

import numpy as np

from scanner.core import spans
from scanner.core.types import Array
from scanner.kernels.jit import vector_kernel
from scanner.triangles.conditioning import Piece
from scanner.waves.silent_cells import LEAST_CELL_S, Cells, grid_inside, sizes_in

# A disconnected amplifier gives one value, or toggles its last bit, or passes nothing but mains hum.
_DEAD_S = 7.0  # a living patient's baseline never stays within a converter step for this long
_OFF_BASELINE = 0.2  # a shorter flat line is dead if it lies this share of the QRS from the baseline
_HUM_MV, _HUM_SWINGS = 0.25, 12

_JOLT, _JOLT_MV, _JOLT_BEFORE_S = 1.8, 2.0, 1.5  # times the QRS, and at least
_STEP, _STEP_MV, _BLOCKED_S = 0.8, 0.8, 10.0  # likewise; and how long it may block the amplifier
_STEP_WINDOWS_S = np.array([(-0.5, -0.25), (0.5, 0.9)])  # from the last beat, which may be the step itself


def dead_time(piece: Piece, cells: Cells) -> list[Array]:
    """For each lead, the span set in which it carries no signal from the patient."""
    now, qrs, before = cells.now, cells.qrs, cells.before
    grid = grid_inside(cells.stretches - [0, LEAST_CELL_S], LEAST_CELL_S)
    parts = grid[:, None] + [0, LEAST_CELL_S]
    limits = (
        np.rint((parts - piece.raw_start_s) * piece.raw_fs).astype(np.int64).clip(0, piece.raw.shape[1] - 1)
    )
    measures = np.zeros((len(piece.raw), len(parts), 3), np.float32)
    for raw, target in zip(piece.raw, measures, strict=True):
        _measure_raw(raw, limits, target)
    swing, least_step, travel = measures.transpose(2, 0, 1)
    cell = cells.limits[:, 0].searchsorted(grid, "right") - 1

    flat = swing <= 2.01 * least_step
    hum = (swing > np.maximum(_HUM_MV, 6 * now.swing[:, cell])) & (swing > 3 * before.swing[:, cell])
    hum &= travel > _HUM_SWINGS * swing  # a pacing spike is as tall, but comes once
    if not (flat | hum).any():
        return list(piece.invalid)
    level = piece.raw[:, limits[:, 0]]
    displaced = np.abs(level - before.level[:, cell]) > _OFF_BASELINE * qrs.swing[:, cell]
    off = hum | ((swing == 0) & (displaced | (level == 0)))
    still = [spans.union(parts[lead]) for lead in flat]
    return [
        spans.union(rows[rows[:, 1] - rows[:, 0] >= _DEAD_S], parts[lead], invalid)
        for rows, lead, invalid in zip(still, off, piece.invalid, strict=True)
    ]


def blocked(piece: Piece, cells: Cells) -> Array:
    """(leads, cells) bool: the silence began with a large step, after which an amplifier passes nothing."""
    before, after = (sizes_in(piece, cells.silences[:, :1] + window).level for window in _STEP_WINDOWS_S)
    soon = cells.limits[:, 0] - cells.silences[:, 0] < _BLOCKED_S
    return soon & (np.abs(after - before) > np.maximum(_STEP * cells.qrs.swing, _STEP_MV))


def after_a_jolt(piece: Piece, cells: Cells, alive: Array, opened_by_qrs: Array) -> Array:
    """(cells,) bool: those of a long silence, from one in which each lead is jolted or not `alive`.

    An electrode that is torn off leaves the amplifier to settle to a line, which looks like asystole. The
    complex that opened the silence may have been the jolt, unless it is plainly a QRS.
    """
    (starts, ends), (opens, closes) = cells.limits.T, cells.silences.T
    bumps = sizes_in(piece, np.column_stack([starts - _JOLT_BEFORE_S * ~opened_by_qrs, ends])).broad
    jolted = (~alive | (bumps > np.maximum(_JOLT * cells.qrs.broad, _JOLT_MV))).all(axis=0)
    return (np.maximum.accumulate(np.where(jolted, starts, -np.inf)) >= opens) & (closes - opens >= _DEAD_S)


@vector_kernel
def _measure_raw(raw: Array, limits: Array, out: Array) -> None:
    """Each window's range, its smallest step other than none, and the sum of its steps."""
    for row in range(len(limits)):
        low = high = raw[limits[row, 0]]
        least, travel = np.float32(np.inf), np.float32(0)
        for i in range(limits[row, 0] + 1, limits[row, 1]):
            low, high = min(low, raw[i]), max(high, raw[i])
            travel += abs(raw[i] - raw[i - 1])
            if raw[i] != raw[i - 1]:
                least = min(least, abs(raw[i] - raw[i - 1]))
        out[row, 0], out[row, 1], out[row, 2] = high - low, least, travel

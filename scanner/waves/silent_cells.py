"""Cuts the time without beats into cells, and measures each beside the beats around it."""

from dataclasses import dataclass

import numpy as np

from scanner.core import spans
from scanner.core.types import Array
from scanner.kernels.jit import vector_kernel
from scanner.triangles.conditioning import FS, Piece

SILENCE_S = 1.5
CELL_S, LEAST_CELL_S = 2.0, 0.5
_AFTER_BEAT_S = 0.6  # leaves out the T wave
_BEFORE_BEAT_S = 0.3  # and the next P wave

# Bumps are second differences: over 16 ms, which mainly a QRS excites, and over 48 ms, which any wave does.
_SHARP, BROAD = 4, 12
_NEIGHBOURS = np.arange(-4, 4)
_NEIGHBOUR_S = 18.0
QRS_S, _P_S = (-0.06, 0.06), (-0.32, -0.14)


@dataclass(frozen=True, eq=False)
class Sizes:
    """Measures of some windows, each (leads, windows), in mV."""

    sharp: Array  # the largest sharp bump
    broad: Array  # the largest broad bump
    peak: Array  # the sample at which it lies
    floor: Array  # the mean sharp bump
    swing: Array  # peak to peak
    level: Array  # the mean


# Where there is no beat to compare with: a narrow QRS of 1 mV, and its P wave.
_USUAL_QRS = np.array([1.2, 1.8, 0, 0.5, 1.0, np.nan])
_USUAL_P = np.array([0.07, 0.3, 0, 0.02, 0.15, np.nan])


@dataclass(frozen=True, eq=False)
class Cells:
    limits: Array  # (cells, 2) seconds
    silences: Array  # (cells, 2): the beats between which each lies, or the ends of the piece
    stretches: Array  # the span set that they cover
    now: Sizes
    qrs: Sizes  # of the beats nearby
    before: Sizes  # of the stretch before each of those, which holds its P wave


def silent_cells(piece: Piece, times: Array) -> Cells | None:
    """For beats at `times` (beats,) in seconds. None if there is no silence with valid samples."""
    end_s = piece.start_s + piece.mv.shape[1] / FS
    edges = np.concatenate([[piece.start_s], times[(times >= piece.start_s) & (times < end_s)], [end_s]])
    silences = spans.lasting(np.column_stack([edges[:-1], edges[1:]]), SILENCE_S)
    stretches = spans.subtract(silences + [_AFTER_BEAT_S, -_BEFORE_BEAT_S], piece.invalid_in_all)
    stretches = stretches[stretches[:, 1] - stretches[:, 0] > LEAST_CELL_S]
    if not len(stretches):
        return None
    cells = _cut(stretches)
    own = silences[silences[:, 0].searchsorted(cells[:, 0], "right") - 1]
    return Cells(cells, own, stretches, sizes_in(piece, cells), *_neighbours(piece, edges[1:-1], cells))


def sizes_in(piece: Piece, windows: Array) -> Sizes:
    """For `windows` (windows, 2) in seconds."""
    return Sizes(*_measure(piece, windows))


def _cut(stretches: Array) -> Array:
    """The stretches cut on a grid counted from time 0. No cut leaves less than half a cell."""
    cuts = grid_inside(stretches + [CELL_S / 2, -CELL_S / 2], CELL_S)
    return np.sort(np.concatenate([stretches.ravel(), cuts, cuts])).reshape(-1, 2)


def grid_inside(stretches: Array, step_s: float) -> Array:
    """The multiples of `step_s` that lie in the stretches."""
    limits = np.ceil(stretches / step_s).astype(np.int64).tolist()
    return np.array([n for first, stop in limits for n in range(first, stop)]) * step_s


def _measure(piece: Piece, windows: Array) -> Array:
    """The fields of `Sizes`, stacked."""
    limits = piece.index(windows).clip(2 * BROAD, piece.mv.shape[1] - 2 * BROAD)
    sizes = np.zeros((len(piece.mv), len(windows), len(_USUAL_QRS)), np.float32)
    for lead, target in zip(piece.mv, sizes, strict=True):
        _measure_windows(lead, limits, target)
    return sizes.transpose(2, 0, 1)


def _neighbours(piece: Piece, times: Array, cells: Array) -> tuple[Sizes, Sizes]:
    """For each cell, the median sizes of the nearest beats' QRS, and of the stretch before each."""
    padded = np.concatenate([[-np.inf], times, [np.inf]])
    rows = (padded.searchsorted(cells[:, :1]) + _NEIGHBOURS).clip(0, len(padded) - 1)
    near = np.abs(padded[rows] - cells.mean(axis=1, keepdims=True)) < _NEIGHBOUR_S
    used, places = np.unique(rows[near], return_inverse=True)
    windows = (padded[used, None] + np.array([QRS_S, _P_S])[:, None]).reshape(-1, 2)
    sizes = np.full((len(_USUAL_QRS), len(piece.mv), 2, *rows.shape), np.inf, np.float32)
    sizes[..., near] = _measure(piece, windows).reshape(*sizes.shape[:3], len(used))[..., places]
    sizes.sort()
    middle = sizes[..., np.arange(len(cells)), (near.sum(axis=1) - 1) // 2]
    medians = np.where(near.any(axis=1), middle, np.array([_USUAL_QRS, _USUAL_P]).T[:, None, :, None])
    return Sizes(*medians[:, :, 0]), Sizes(*medians[:, :, 1])


@vector_kernel
def _measure_windows(mv: Array, limits: Array, out: Array) -> None:
    for row in range(len(limits)):
        first, stop = limits[row, 0], limits[row, 1]
        sharp = broad = floor = total = np.float32(0)
        low = high = mv[first]
        peak = first
        for i in range(first, stop):
            bump = abs(mv[i] + mv[i] - mv[i - _SHARP] - mv[i + _SHARP])
            sharp = max(sharp, bump)
            wave = abs(mv[i] + mv[i] - mv[i - BROAD] - mv[i + BROAD])
            if wave > broad:
                broad, peak = wave, i
            low, high = min(low, mv[i]), max(high, mv[i])
            floor += bump
            total += mv[i]
        count = max(stop - first, 1)
        out[row, 0], out[row, 1], out[row, 2] = sharp, broad, peak
        out[row, 3], out[row, 4], out[row, 5] = floor / count, high - low, total / count

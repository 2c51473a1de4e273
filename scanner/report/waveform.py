"""Signal made ready for paper: read, thinned, and fitted into a lane."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scanner.core import spans
from scanner.core.types import Array
from scanner.ingest.recording import Recording
from scanner.triangles import conditioning

MM_PER_S = 25.0
MM_PER_MV = 10.0
SQUARE_MM = 5.0
_GAINS_MM_PER_MV = (MM_PER_MV, MM_PER_MV / 2, MM_PER_MV / 4)
_HEADROOM_MM = 1.0


@dataclass(frozen=True, eq=False)
class Trace:
    """One lead over a short time."""

    seconds: Array  # from the start of the window
    mv: Array  # NaN where there is no signal


@dataclass(frozen=True)
class Lane:
    """Where a trace goes on the grid."""

    height_mm: float
    mm_per_mv: float
    top_mv: float  # the voltage at the lane's upper edge

    def y_mm(self, mv: Array) -> Array:
        """Down from the lane's upper edge; NaN where the trace leaves the lane, so no false plateau shows."""
        y = (self.top_mv - mv) * self.mm_per_mv
        outside = (y < 0) | (y > self.height_mm)
        beyond = outside & np.roll(outside, 1) & np.roll(outside, -1)
        return np.where(beyond, np.nan, np.clip(y, 0, self.height_mm))


def read_traces(
    recording: Recording, leads: Sequence[int], start_s: float, end_s: float, smooth: bool = False
) -> list[Trace]:
    """Each lead as recorded or, with `smooth`, through the analysis filter."""
    if smooth:
        piece = conditioning.load_piece(recording, leads, start_s, end_s, margin_s=0.0)
        times = piece.start_s + np.arange(piece.mv.shape[1]) / conditioning.FS
        holes = [spans.contains(invalid, times) for invalid in piece.invalid]
        return [Trace(times - start_s, mv) for mv in np.where(holes, np.nan, piece.mv)]
    first, stop = math.ceil(start_s * recording.fs), math.floor(end_s * recording.fs) + 1
    seconds = np.arange(first, stop) / recording.fs - start_s
    return [Trace(seconds, mv) for mv in recording.read(first, stop, leads)]


def thinned(trace: Trace, bin_s: float, flat_mv: float = 0.0) -> Trace:
    """The lowest and highest sample of each bin, so that no peak is lost; only one where the bin is flat."""
    size = round(bin_s / (trace.seconds[1] - trace.seconds[0]))
    if size <= 2:
        return trace
    bins = np.pad(trace.mv, (0, -len(trace.mv) % size), mode="edge").reshape(-1, size)
    pairs = np.sort(np.column_stack([bins.argmin(axis=1), bins.argmax(axis=1)]))
    pairs += size * np.arange(len(bins))[:, None]
    kept = np.ones(pairs.shape, bool)
    kept[:, 0] = np.abs(trace.mv[pairs[:, 0]] - trace.mv[pairs[:, 1]]) > flat_mv
    rows = pairs[kept]
    return Trace(trace.seconds[rows], trace.mv[rows])


def levelled(trace: Trace, window_s: float = 2.0) -> Trace:
    """Without its baseline wander. For small-scale views only, since this bends the ST segment."""
    cells = (trace.seconds // window_s).astype(np.intp).clip(0)
    valid = np.isfinite(trace.mv)
    if not valid.any():
        return trace
    cells, mv = cells[valid], trace.mv[valid]
    counts = np.bincount(cells)
    filled = np.flatnonzero(counts)
    medians = mv[np.lexsort((mv, cells))][(np.cumsum(counts) - counts + counts // 2)[filled]]
    return Trace(trace.seconds, trace.mv - np.interp(trace.seconds, (filled + 0.5) * window_s, medians))


def extent_mv(mv: Array) -> tuple[float, float]:
    valid = mv[np.isfinite(mv)]
    return (float(valid.min()), float(valid.max())) if len(valid) else (0.0, 0.0)


def fit_lane(mv: Array, least_mm: float, most_mm: float, gain_mm_per_mv: float | None = None) -> Lane:
    """The lowest lane of whole squares that holds the signal, with the gain halved only if none does."""
    low, high = extent_mv(mv)
    gains = (gain_mm_per_mv,) if gain_mm_per_mv else _GAINS_MM_PER_MV
    gain = next((g for g in gains if (high - low) * g + _HEADROOM_MM <= most_mm), gains[-1])
    needed_mm = (high - low) * gain + _HEADROOM_MM
    height_mm = min(max(math.ceil(needed_mm / SQUARE_MM) * SQUARE_MM, least_mm), most_mm)
    middle_mv = (low + high) / 2 if needed_mm <= most_mm else float(np.nanmedian(mv))
    return Lane(height_mm, gain, middle_mv + height_mm / 2 / gain)

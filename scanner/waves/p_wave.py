"""Evidence that a P wave precedes each beat.

A P wave keeps its shape and its distance from the QRS; fibrillatory waves and noise keep neither. So the
stretch before each beat is compared with the same stretch averaged over its neighbours.
"""

import numpy as np

from scanner.core.beats import Beats
from scanner.core.types import Array
from scanner.kernels.jit import bare_kernel
from scanner.kernels.simd import AHEAD, LANES, broadcast, load, prefetch, reduce_sum, store
from scanner.kernels.windows import every_fourth
from scanner.triangles.conditioning import FS, Piece

_STRIDE = 4  # samples from point to point; there are LANES points
_SPAN = 8  # half the width of the bump that the filter answers to, in samples
_FARTHEST = 78  # samples from the first point to the R peak; the last lies 72 ms before it
_QRS_GUARD_S = 0.04  # from a point to the QRS onset, so that the filter stays clear of it
_LONGEST_LEAD_IN_S = 0.2
_T_CLEAR_S = 0.25  # points this soon after the beat before lie on its T wave
_MIN_POINTS = 4
_NEIGHBOURS = 12  # on each side
_NEIGHBOUR_S = 15.0
_MIN_NEIGHBOURS = 3
_EDGE = np.repeat(np.arange(2, dtype=np.float32), LANES)


def p_wave_evidence(piece: Piece, beats: Beats) -> Array:
    """(beats,): from 0, no P wave like its neighbours', to 1. NaN where there is nowhere to look."""
    codes = beats.labels.view(np.uint32)
    peaks = piece.index(beats.times)
    conducted = (codes == ord("N")) | (codes == ord("S"))
    rows = np.flatnonzero(conducted & (peaks > _FARTHEST + _SPAN) & (peaks < piece.mv.shape[1]))
    evidence = np.full(len(beats), np.nan, np.float32)
    bumps = np.empty((len(rows), len(piece.mv) + 1, LANES), np.float32)
    _weigh(piece.mv, rows, peaks, beats.times, beats.onsets, beats.clean, bumps, evidence)
    return evidence


@bare_kernel
def _weigh(
    mv: Array, rows: Array, peaks: Array, times: Array, onsets: Array, clean: Array, bumps: Array, out: Array
) -> None:
    """Each beat's correlation with the sum of its neighbours, leaning to the lead that shows it best."""
    _read_bumps(mv, rows, peaks, times, onsets, bumps)
    first = stop = 0
    for row in range(len(rows)):
        beat = rows[row]
        while first < row - _NEIGHBOURS or times[rows[first]] < times[beat] - _NEIGHBOUR_S:
            first += 1
        while stop < min(row + _NEIGHBOURS + 1, len(rows)) and times[rows[stop]] < times[beat] + _NEIGHBOUR_S:
            stop += 1
        seen = load(bumps, (row, len(mv), 0))
        if reduce_sum(seen) < _MIN_POINTS or stop - first <= _MIN_NEIGHBOURS:
            continue
        weighed = weights = 0.0
        for slot in range(len(mv)):
            own, template = load(bumps, (row, slot, 0)), broadcast(0.0)
            for other in range(first, stop):
                template += load(bumps, (other, slot, 0))
            template = (template - own) * seen
            power = reduce_sum(template * template)
            if clean[beat, slot] and power > 1e-6:
                likeness = reduce_sum(template * own) / np.sqrt(power)
                weight = (1 + 0.75 * likeness) ** 4
                weighed, weights = weighed + weight * likeness, weights + weight
        if weights:
            out[beat] = min(max(weighed / weights, 0.0), 1.0)


@bare_kernel
def _read_bumps(mv: Array, rows: Array, peaks: Array, times: Array, onsets: Array, out: Array) -> None:
    """For each lead the curvature before each beat, at unit size; then ones at the points that count."""
    for row in range(len(rows)):
        beat = rows[row]
        room_s = min(times[beat] - times[beat - 1], 2.0) - _T_CLEAR_S if beat else 2.0
        lead_in_s = times[beat] - onsets[beat] + _QRS_GUARD_S
        lead_in_s = 0.0 if np.isnan(lead_in_s) else min(lead_in_s, _LONGEST_LEAD_IN_S)
        first = min(max(int(np.ceil((_FARTHEST - room_s * FS) / _STRIDE - 1e-6)), 0), LANES)
        stop = min(max(int((_FARTHEST - lead_in_s * FS) / _STRIDE + 1), first), LANES)
        seen = load(_EDGE, LANES - first) - load(_EDGE, LANES - stop)
        store(out, (row, len(mv), 0), seen)
        at = peaks[beat] - _FARTHEST
        for slot in range(len(mv)):
            prefetch(mv[slot], peaks[rows[min(row + AHEAD, len(rows) - 1)]] - _FARTHEST - LANES, 6 * LANES)
            bump = seen * (
                (every_fourth(mv[slot], at - 1) + every_fourth(mv[slot], at + 1))
                - (every_fourth(mv[slot], at - _SPAN) + every_fourth(mv[slot], at + _SPAN))
            )
            store(out, (row, slot, 0), bump * (1 / np.sqrt(reduce_sum(bump * bump) + 1e-12)))

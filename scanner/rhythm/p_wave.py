"""Evidence that a P wave precedes each beat.

A P wave keeps its shape and its distance from the QRS; fibrillatory waves and noise keep neither. So the
stretch before each beat is compared with the same stretch averaged over its neighbours.
"""

import numpy as np

from scanner.core.beats import Beats
from scanner.core.jit import vector_kernel
from scanner.core.types import Array
from scanner.triangles.conditioning import FS, Piece

_POINTS = 24
_STRIDE = 3  # samples from point to point, so that the points cover 0.29 s
_SPAN = 6  # half the width of the bump that the filter answers to, in samples
_NEAREST_S = 0.07  # from the last point to the R peak
_QRS_GUARD_S = 0.032  # from the last point to the QRS onset, so that the filter stays clear of it
_T_CLEAR_S = 0.30  # points this soon after the beat before lie on its T wave
_MIN_POINTS = 5
_NEIGHBOURS = 6  # on each side
_NEIGHBOUR_S = 12.0
_MIN_NEIGHBOURS = 3


def p_wave_evidence(piece: Piece, beats: Beats) -> Array:
    """For each beat, 0 (no P wave like its neighbours') to 1; NaN where there is nowhere to look."""
    evidence = np.full(len(beats), np.nan, np.float32)
    peaks = piece.index(beats.times)
    inside = (peaks > _POINTS * _STRIDE + FS / 2) & (peaks < piece.mv.shape[1])
    rows = np.flatnonzero(inside & ((beats.labels == "N") | (beats.labels == "S")))
    times = beats.times[rows]
    lead_in_s = np.fmax(times - beats.onsets[rows] + _QRS_GUARD_S, _NEAREST_S).clip(max=0.2)
    room_s = np.diff(beats.times, prepend=-np.inf)[rows].clip(max=2.0) - _T_CLEAR_S
    point_s = _STRIDE / FS
    limits = np.column_stack([np.ceil((lead_in_s - _NEAREST_S) / point_s), (room_s - _NEAREST_S) / point_s])
    limits = limits.clip(0, _POINTS).astype(np.int64)
    row = np.arange(len(rows))
    first = np.maximum(np.searchsorted(times, times - _NEIGHBOUR_S), row - _NEIGHBOURS)
    stop = np.minimum(np.searchsorted(times, times + _NEIGHBOUR_S), row + _NEIGHBOURS + 1)
    likeness = np.full((len(piece.mv), len(rows)), np.nan, np.float32)
    for slot, lead in enumerate(piece.mv):
        bumps = np.zeros((len(rows), _POINTS), np.float32)
        _read_bumps(lead, peaks[rows] - round(_NEAREST_S * FS), limits, bumps)
        _compare(bumps, limits, first, stop, likeness[slot])
    likeness[~beats.clean[rows, : len(piece.mv)].T] = np.nan
    evidence[rows] = _blend(likeness)
    return evidence


def _blend(likeness: Array) -> Array:
    """The leads' mean, leaning to the one that shows the P wave best."""
    known = np.isfinite(likeness)
    likeness = np.where(known, likeness, 0)
    weights = known * np.exp(3 * likeness)
    with np.errstate(invalid="ignore"):
        return ((weights * likeness).sum(axis=0) / weights.sum(axis=0)).clip(0, 1)


@vector_kernel
def _read_bumps(mv: Array, last: Array, limits: Array, out: Array) -> None:
    """The curvature before each beat, going back in time, scaled to unit size. It ignores drift."""
    for row in range(len(last)):
        power = np.float32(1e-12)
        for point in range(limits[row, 0], limits[row, 1]):
            at = last[row] - point * _STRIDE
            bump = mv[at - 1] + mv[at + 1] - mv[at - _SPAN] - mv[at + _SPAN]
            out[row, point] = bump
            power += bump * bump
        scale = 1 / np.sqrt(power)
        for point in range(_POINTS):
            out[row, point] *= scale


@vector_kernel
def _compare(bumps: Array, limits: Array, first: Array, stop: Array, out: Array) -> None:
    """Each row's correlation with the sum of its neighbours, over the points that it has."""
    template = np.empty(_POINTS, np.float32)
    for row in range(len(bumps)):
        if limits[row, 1] - limits[row, 0] < _MIN_POINTS or stop[row] - first[row] <= _MIN_NEIGHBOURS:
            continue
        for point in range(_POINTS):
            template[point] = -bumps[row, point]
        for other in range(first[row], stop[row]):
            for point in range(_POINTS):
                template[point] += bumps[other, point]
        product = power = np.float32(0)
        for point in range(limits[row, 0], limits[row, 1]):
            product += template[point] * bumps[row, point]
            power += template[point] ** 2
        if power > 1e-6:
            out[row] = product / np.sqrt(power)

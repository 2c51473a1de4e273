"""Pacemaker spikes: what the unfiltered signal holds just before a QRS and the filtered one does not."""

import numpy as np

from scanner.core.types import Array
from scanner.kernels.jit import kernel
from scanner.kernels.simd import AHEAD, prefetch
from scanner.models.features import Features, group_means
from scanner.qrs.pair import Pair
from scanner.shapespace.families import Families
from scanner.triangles.conditioning import FS

SEARCH_S = (-0.18, 0.01)  # around the R peak
QUIET_S = (0.1, 0.22)  # for comparison
_REACH = round((QUIET_S[1] - SEARCH_S[0]) * FS)
_FEATURES = ("over_qrs", "over_hiss", "over_slope", "time", "time_scatter")


def spike_evidence(pair: Pair, families: Families, sizes_mv: Array) -> Features:
    """(2, rows, families), for each lead's QRS size (2,): the log of the tallest spike's height over the QRS,
    the hiss and the slope there; its time from the R peak, in tenths of a second; and the log of its scatter.
    """
    piece, member = pair.piece, families.member[families.sample]
    position, alike = families.position[families.sample], np.ones(len(member), np.float32)
    out = np.zeros((2, len(_FEATURES), len(families.waveforms)), np.float32)
    origin = (piece.raw_start_s - piece.start_s) * FS
    for raw, mv, size, rows in zip(piece.raw, piece.mv, sizes_mv, out, strict=False):
        found = _largest_residues(raw, mv, position, origin, FS / piece.raw_fs, size)
        rows[:-1] = group_means(member, found, alike)
        rows[-1:] = np.log(group_means(member, np.abs(found[-1:] - rows[-2, member]), alike) + 0.03)
    return Features(out, dict.fromkeys(_FEATURES, 1))


@kernel
def _largest_residues(
    raw: Array, mv: Array, position: Array, origin: float, step: float, size: float
) -> Array:
    out = np.empty((4, len(position)), np.float32)
    floor = 0.01 * size
    for n in range(len(position)):
        soon = position[min(n + AHEAD, len(position) - 1)] + SEARCH_S[0] * FS
        prefetch(mv, int(soon), _REACH)
        prefetch(raw, int((soon - origin) / step), int(_REACH / step))
        height, at = _largest_residue(raw, mv, position[n], origin, step, SEARCH_S)
        hiss, _ = _largest_residue(raw, mv, position[n], origin, step, QUIET_S)
        slope = abs(mv[at + 3] - mv[at]) + abs(mv[at] - mv[at - 3])
        for row, against in enumerate((np.float32(size), hiss, slope)):
            out[row, n] = np.log((height + floor) / (against + floor))
        out[3, n] = (at - position[n]) / (0.1 * FS)
    return out


@kernel
def _largest_residue(
    raw: Array, mv: Array, position: float, origin: float, step: float, window_s: tuple[float, float]
) -> tuple[np.float32, int]:
    first = int((position + window_s[0] * FS - origin) / step)
    largest, largest_at = np.float32(0), int(position)
    for i in range(first, first + int((window_s[1] - window_s[0]) * FS / step)):
        where = origin + i * step
        at = int(where)
        residue = abs(raw[i] - mv[at] - np.float32(where - at) * (mv[at + 1] - mv[at]))
        largest_at = at if residue > largest else largest_at
        largest = max(largest, residue)
    return largest, largest_at

"""Pacemaker spikes: what the unfiltered signal holds just before a QRS and the filtered one does not."""

import numpy as np

from scanner.core.jit import kernel
from scanner.core.types import Array
from scanner.qrs.pair import Pair
from scanner.triangles.conditioning import FS
from scanner.triangles.trace import CELL

SEARCH_S = (-0.14, 0.01)  # around the R peak
QUIET_S = (0.1, 0.2)  # for comparison
MEASURES = 4


def spike_evidence(pair: Pair, position: Array) -> Array:
    """(beats, 2, MEASURES): the spike's log height over QRS size, hiss and slope; and its time."""
    piece = pair.piece
    out = np.zeros((len(position), 2, MEASURES), np.float32)
    origin = (piece.raw_start_s - piece.start_s) * FS
    for slot, (raw, lead) in enumerate(zip(piece.raw, pair.traces, strict=False)):
        height, hiss, slope, offset = _largest_residues(raw, lead.mv, position, origin, FS / piece.raw_fs)
        size = lead.size[position.astype(np.int64) // CELL]
        floor = 0.01 * size
        out[:, slot, :3] = np.log((height + floor) / (np.stack([size, hiss, slope]) + floor)).T
        out[:, slot, 3] = offset / (0.1 * FS)
    return out


@kernel
def _largest_residues(raw: Array, mv: Array, position: Array, origin: float, step: float) -> Array:
    out = np.zeros((4, len(position)), np.float32)
    for n in range(len(position)):
        for row, (start_s, end_s) in enumerate((SEARCH_S, QUIET_S)):
            first = int((position[n] + start_s * FS - origin) / step)
            largest, largest_at = np.float32(0), int(position[n])
            for i in range(first, first + int((end_s - start_s) * FS / step)):
                where = origin + i * step
                at = int(where)
                residue = abs(raw[i] - mv[at] - np.float32(where - at) * (mv[at + 1] - mv[at]))
                largest_at = at if residue > largest else largest_at
                largest = max(largest, residue)
            out[row, n] = largest
            if row == 0:
                out[2, n] = abs(mv[largest_at + 3] - mv[largest_at]) + abs(
                    mv[largest_at] - mv[largest_at - 3]
                )
                out[3, n] = largest_at - position[n]
    return out

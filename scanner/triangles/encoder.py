"""The triangle encoder (Birman and Touch, 1987; the adaptive aperture is Schluter's, 1981).

A vertex is a turning point from which the signal has since moved back by more than the aperture.
Each vertex is the apex of one triangle, whose feet are the vertices on either side. The encoder
looks at each sample once and is never blanked.

Unlike Schluter's, this aperture follows the size of the signal and not the output rate. So the rate
is free to rise in noise, which is how noise is found.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scanner.core.types import Array
from scanner.ingest.recording import Recording
from scanner.kernels.jit import bare_kernel
from scanner.kernels.simd import LANES, broadcast, greater_mask, load, lowest_bit, maximum, reduce_max
from scanner.triangles.conditioning import FS, load_piece

APERTURE = 0.024  # of the recent swing of the signal
MIN_APERTURE_MV = 0.002
SWING_STEP = 48  # samples between updates of the aperture
SWING_DECAY = 0.943  # per step: a time constant of 3.3 s
FOOT_SAMPLES = 14  # a side counts for its last 56 ms only, so slow waves stay low


@dataclass(frozen=True, eq=False)
class Triangles:
    apexes: Array  # sample numbers, ascending; peaks and troughs alternate
    heights: Array  # mV, the mean of the two sides; negative for a trough


def encode(mv: Array) -> Triangles:
    """The triangles of one conditioned lead, `mv` (samples,)."""
    room = np.empty(len(mv) + 1, np.int32)
    apexes = room[1 : _turning_points(mv, room)].copy()  # the first may be the edge, and no turning point
    heights = np.empty(len(apexes), np.float32)
    _heights(mv, apexes, heights)
    return Triangles(apexes, heights)


def triangles_between(
    recording: Recording, leads: Sequence[int], start_s: float, end_s: float
) -> list[Array]:
    """For drawing. Per lead, (n, 3, 2): each triangle's first foot, apex and last foot as (seconds, mV)."""
    piece = load_piece(recording, leads, np.floor(start_s), np.ceil(end_s))
    drawn = []
    for mv in piece.mv:
        apexes = encode(mv).apexes
        points = np.column_stack([piece.start_s + apexes / FS, mv[apexes]])
        corners = np.stack([points[:-2], points[1:-1], points[2:]], axis=1)
        drawn.append(corners[(corners[:, 2, 0] >= start_s) & (corners[:, 0, 0] <= end_s)])
    return drawn


@bare_kernel
def _turning_points(mv: Array, apexes: Array) -> int:
    """Fills `apexes`, and returns how many there are. Only a local extremum can change the state."""
    count, extreme_at, swing = 0, 0, np.float32(0)
    sign, extreme = np.float32(1), mv[0]
    for first in range(1, len(mv) - SWING_STEP, SWING_STEP):
        turns = 0
        high, low = broadcast(-np.inf), broadcast(-np.inf)
        for offset in range(0, SWING_STEP, LANES):
            here = load(mv, first + offset)
            rose, rises = (
                greater_mask(here, load(mv, first + offset - 1)),
                greater_mask(load(mv, first + offset + 1), here),
            )
            turns |= (rose ^ rises) << offset
            high, low = maximum(high, here), maximum(low, 0 - here)
        swing = max(swing * np.float32(SWING_DECAY), reduce_max(high) + reduce_max(low))
        aperture = max(np.float32(APERTURE) * swing, np.float32(MIN_APERTURE_MV))
        while turns:
            at = first + lowest_bit(turns)
            turns &= turns - 1
            value = sign * mv[np.uintp(at)]
            turned = value < extreme - aperture
            apexes[np.uintp(count)] = extreme_at
            count += turned
            extreme_at = at if turned | (value > extreme) else extreme_at
            extreme = -value if turned else max(extreme, value)
            sign = -sign if turned else sign
    return count


@bare_kernel
def _heights(mv: Array, apexes: Array, heights: Array) -> None:
    for n in range(len(apexes)):
        apex = apexes[n]
        before = max(apexes[n - 1] if n else 0, apex - FOOT_SAMPLES)
        after = min(apexes[n + 1] if n + 1 < len(apexes) else len(mv) - 1, apex + FOOT_SAMPLES)
        heights[n] = mv[np.uintp(apex)] - np.float32(0.5) * (mv[np.uintp(before)] + mv[np.uintp(after)])

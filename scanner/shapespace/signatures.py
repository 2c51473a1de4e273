"""A coarse QRS kept with each beat, by which beats can be compared without their signal."""

from collections.abc import Sequence

import numpy as np

from scanner.core.beats import SIGNATURE_POINTS
from scanner.core.types import Array
from scanner.kernels.jit import bare_kernel
from scanner.kernels.simd import AHEAD, prefetch
from scanner.triangles.conditioning import Piece
from scanner.triangles.trace import MIN_SIZE_MV

_LARGEST, _FINENESS = 7, 128
_CODES = np.rint(48 * np.arcsinh(np.linspace(-_LARGEST, _LARGEST, 2 * _LARGEST * _FINENESS + 1))).astype(
    np.int8
)


def signatures_at(piece: Piece, times: Array, sizes_mv: Sequence[float]) -> Array:
    """(beats, 2, points) of int8, for `times` (beats,) in seconds: asinh of the signal over `sizes_mv`."""
    at = piece.index(times)
    out = np.zeros((len(times), 2, SIGNATURE_POINTS), np.int8)
    for slot, (mv, size) in enumerate(zip(piece.mv, sizes_mv, strict=True)):
        _sign(mv, at, 1 / max(size, MIN_SIZE_MV), _CODES, out, slot)
    return out


@bare_kernel
def _sign(mv: Array, at: Array, scale: float, codes: Array, out: Array, slot: int) -> None:
    """12 ms apart, against the level on either side of the QRS."""
    for n in range(len(at)):
        prefetch(mv, at[min(n + AHEAD, len(at) - 1)] - 30, 64)
        near = mv[at[n] - 30 :]
        base = 0.25 * (near[0] + near[4] + near[60] + near[64])
        for k in range(SIGNATURE_POINTS):
            place = int(((near[9 + 3 * k] - base) * scale + _LARGEST) * _FINENESS + 0.5)
            out[n, slot, k] = codes[np.uintp(min(max(place, 0), len(codes) - 1))]


def similarity(signatures: Array, one: Array) -> Array:
    """(beats,): how like `one` (2, points) each of `signatures` (beats, 2, points) is.

    It is 1 where they are equal, and less for another shape or size.
    """
    flat, model = signatures.reshape(len(signatures), one.size), one.ravel().astype(np.float32)
    shared = np.einsum("nk,k->n", flat, model, dtype=np.float32)
    return 2 * shared / (np.einsum("nk,nk->n", flat, flat, dtype=np.float32) + model @ model + 1)

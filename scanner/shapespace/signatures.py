"""A coarse QRS kept with each beat, by which beats can be compared without their signal."""

from collections.abc import Sequence

import numpy as np

from scanner.core.beats import SIGNATURE_POINTS
from scanner.core.types import Array
from scanner.triangles.conditioning import Piece
from scanner.triangles.trace import MIN_SIZE_MV

_OFFSETS = 3 * np.arange(SIGNATURE_POINTS) - 21  # samples: 12 ms apart
_BASELINE = np.array([-30, -26, 30, 34])
_UNITS = 48.0


def signatures_at(piece: Piece, times: Array, sizes_mv: Sequence[float]) -> Array:
    """(beats, 2, points) of int8: asinh of the signal over the lead's usual QRS size."""
    at = piece.index(times)[:, None]
    out = np.zeros((len(times), 2, SIGNATURE_POINTS), np.int8)
    for slot, (mv, size) in enumerate(zip(piece.mv, sizes_mv, strict=True)):
        qrs = (mv[at + _OFFSETS] - mv[at + _BASELINE].mean(axis=1, keepdims=True)) / max(size, MIN_SIZE_MV)
        out[:, slot] = np.rint(_UNITS * np.arcsinh(qrs)).clip(-127, 127)
    return out


def similarity(signatures: Array, one: Array) -> Array:
    """Of each signature to `one`: 1 where they are equal, and less for another shape or size."""
    flat, model = signatures.reshape(len(signatures), one.size), one.ravel().astype(np.float32)
    shared = np.einsum("nk,k->n", flat, model, dtype=np.float32)
    return 2 * shared / (np.einsum("nk,nk->n", flat, flat, dtype=np.float32) + model @ model + 1)

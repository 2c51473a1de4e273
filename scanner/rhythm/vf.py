"""Ventricular flutter and fibrillation, from the waveform."""

import numpy as np

from scanner.core import spans
from scanner.core.beats import Beats
from scanner.core.jit import vector_kernel
from scanner.core.types import Array
from scanner.triangles.conditioning import FS, Piece

_THINNING = 4


def find_vf(piece: Piece, beats: Beats) -> Array:
    """The span set of flutter and fibrillation in `piece`: seconds in which every lead is nearly a sine."""
    second = int(FS)
    count = piece.mv.shape[1] // second
    power = np.abs(np.fft.rfft(piece.mv[:, : count * second].reshape(len(piece.mv), count, second))) ** 2
    narrow = power[..., 3:8].sum(axis=2) > 0.85 * power[..., 1:30].sum(axis=2) + 1.0
    found = spans.union(spans.from_mask(narrow.all(axis=0), 1.0, piece.start_s), bridge_s=1.0)
    return found[found[:, 1] - found[:, 0] >= 5.0]


def slow_leads(piece: Piece) -> tuple[Array, float]:
    """The leads at the network's rate, and the time of their first sample. The grid counts from time 0."""
    skipped = -round(piece.start_s * FS) % _THINNING
    slow = np.empty((len(piece.mv), (piece.mv.shape[1] - skipped) // _THINNING), np.float32)
    for lead, target in zip(piece.mv, slow, strict=True):
        _thin(lead[skipped:], target)
    return slow, piece.start_s + (skipped + (_THINNING - 1) / 2) / FS


@vector_kernel
def _thin(mv: Array, out: Array) -> None:
    for i in range(len(out)):
        out[i] = (mv[4 * i] + mv[4 * i + 1] + mv[4 * i + 2] + mv[4 * i + 3]) * np.float32(0.25)

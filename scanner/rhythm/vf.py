"""Ventricular flutter and fibrillation, from the waveform."""

import numpy as np

from scanner.core import spans
from scanner.core.beats import Beats
from scanner.core.types import Array
from scanner.triangles.conditioning import FS, Piece


def find_vf(piece: Piece, beats: Beats) -> Array:
    """The span set of flutter and fibrillation in `piece`: seconds in which every lead is nearly a sine."""
    second = int(FS)
    count = piece.mv.shape[1] // second
    power = np.abs(np.fft.rfft(piece.mv[:, : count * second].reshape(len(piece.mv), count, second))) ** 2
    narrow = power[..., 3:8].sum(axis=2) > 0.85 * power[..., 1:30].sum(axis=2) + 1.0
    found = spans.union(spans.from_mask(narrow.all(axis=0), 1.0, piece.start_s), bridge_s=1.0)
    return found[found[:, 1] - found[:, 0] >= 5.0]

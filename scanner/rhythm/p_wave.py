"""Evidence that a P wave precedes each beat."""

import numpy as np

from scanner.core.beats import Beats
from scanner.core.types import Array
from scanner.triangles.conditioning import Piece


def p_wave_evidence(piece: Piece, beats: Beats) -> Array:
    """For each beat, 0 to 1: how like the stretch before it is to that before the last beat."""
    columns = np.clip(piece.index(beats.times)[:, None] + np.arange(-64, -16, 4), 0, piece.mv.shape[1] - 1)
    slopes = np.diff(piece.mv[:, columns], axis=2)
    slopes /= np.sqrt((slopes**2).sum(axis=(0, 2), keepdims=True)) + 1e-9
    return np.clip((slopes * np.roll(slopes, 1, axis=1)).sum(axis=(0, 2)), 0, 1)

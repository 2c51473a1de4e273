"""Tells a true pause from a lead that came off and from beats that were missed."""

import numpy as np

from scanner.core import spans
from scanner.core.beats import Beats
from scanner.core.types import Array
from scanner.triangles.conditioning import FS, Piece


def vet_silences(piece: Piece, beats: Beats) -> tuple[Array, Array]:
    """The stretches without beats that are no true pauses: (lead off, doubtful)."""
    edges = np.concatenate([[piece.start_s], beats.times, [piece.start_s + piece.mv.shape[1] / FS]])
    lead_off, doubtful = [], []
    for row in np.flatnonzero(np.diff(edges) >= 1.5):
        first, stop = piece.index(edges[row : row + 2] + [0.6, -0.3])
        size_mv = np.ptp(piece.mv[:, first:stop], axis=1).max()
        if size_mv < 1e-4:
            lead_off.append(edges[row : row + 2] + [0.1, -0.1])
        elif size_mv > 1.0:
            doubtful.append(edges[row : row + 2] + [0.1, -0.1])
    return spans.union(np.array(lead_off)), spans.union(np.array(doubtful))

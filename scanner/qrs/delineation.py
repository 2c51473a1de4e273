"""The isoelectric point, QRS onset, QRS offset and T end of each beat."""

import numpy as np

from scanner.core.beats import Beats
from scanner.qrs.delineation_averages import BEFORE, average_beats
from scanner.triangles.conditioning import FS, Piece

ISOELECTRIC_BEFORE_ONSET_S = 0.016


def delineate(piece: Piece, beats: Beats) -> Beats:
    """`beats`, which lie inside `piece`, with their isoelectrics, onsets, offsets and t_ends."""
    if not len(beats):
        return beats
    averages = average_beats(piece, beats)
    speed = np.abs(averages.slopes).sum(axis=1)
    near = speed[:, BEFORE - 25 : BEFORE + 35]
    steep = near >= 0.12 * near.max(axis=1, keepdims=True)
    onset = np.minimum(steep.argmax(axis=1) - 27, -3)
    offset = np.maximum(36 - steep[:, ::-1].argmax(axis=1), 3)
    late = speed[:, BEFORE + 50 : BEFORE + 120]
    t_end = np.minimum(60 + late.argmax(axis=1), averages.lengths - BEFORE)
    limits = np.vstack([np.column_stack([onset, offset, t_end]) / FS, np.full(3, np.nan)])
    onsets, offsets, t_ends = beats.times + limits[averages.of_beat].T
    return beats.replace(
        isoelectrics=onsets - ISOELECTRIC_BEFORE_ONSET_S, onsets=onsets, offsets=offsets, t_ends=t_ends
    )

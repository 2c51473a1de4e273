"""P waves that were taken for beats.

In heart block they come just when beats are due, and nothing larger is near. Counted as beats, they would
hide the pause. They are known by matching, in shape and size, the wave before the much larger beats nearby.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from scanner.core.types import Array
from scanner.triangles.conditioning import FS, Piece

_TALLEST_P_MV = 0.55
_LARGER = 2.5  # a model beat is this many times the size of the wave in question
_MODELS, _LEAST_MODELS = 8, 3
_MODEL_REACH_S = 60.0
_MODEL_ROOM_S = 0.45  # since the beat before, whose QRS must not pass for a P wave
_ALIKE = 0.65  # twice the product of two waves' slopes, over the sum of their squares

# Samples from a beat's time.
_PROBES = np.arange(-12, 13, 6)
_ALONE = np.arange(-25, 60)  # no QRS may lie here, or the complex is a real beat whose time is off
_WAVE = np.arange(-13, 12)
_BEFORE_QRS = np.arange(-96, -12)


def blocked_p_waves(piece: Piece, at: Array) -> Array:
    """For each complex at the samples `at`, whether it is only a P wave."""
    swings_mv = np.ptp(piece.mv.take(_PROBES[:, None] + at, axis=1, mode="clip"), axis=1)
    sizes_mv = swings_mv.sum(axis=0)
    found = np.zeros(len(at), bool)
    small = np.flatnonzero(swings_mv.max(axis=0) < _TALLEST_P_MV)
    if not len(small):
        return found
    roomy = np.flatnonzero(np.diff(at, prepend=at[0]) >= _MODEL_ROOM_S * FS)
    tallest = np.sort(sizes_mv[roomy])[-_LEAST_MODELS:].min(initial=np.inf)
    small = small[_LARGER * sizes_mv[small] < tallest]
    sizes_mv[small] = np.ptp(piece.mv.take(at[small, None] + _ALONE, axis=1, mode="clip"), axis=2).sum(axis=0)
    for row in small[_LARGER * sizes_mv[small] < tallest].tolist():
        near = roomy[slice(*at[roomy].searchsorted(at[row] + np.array([-1, 1]) * _MODEL_REACH_S * FS))]
        models = at[near[sizes_mv[near] > _LARGER * sizes_mv[row]]]
        if len(models) >= _LEAST_MODELS:
            models = models[np.abs(models - at[row]).argsort()[:_MODELS]]
            found[row] = is_p_wave(piece.mv, at[row], models)
    return found


def is_p_wave(mv: Array, at: int, models: Array) -> bool:
    """Whether the wave at sample `at` matches some part of the mean stretch before the beats at `models`."""

    def slopes(columns: Array) -> Array:
        return mv.take(columns + 3, axis=1, mode="clip") - mv.take(columns - 3, axis=1, mode="clip")

    wave = slopes(at + _WAVE)
    parts = sliding_window_view(slopes(models[:, None] + _BEFORE_QRS).mean(axis=1), len(_WAVE), axis=1)
    power = (wave**2).sum() + np.einsum("lsk,lsk->s", parts, parts)
    return bool((2 * np.einsum("lsk,lk->s", parts, wave) / (power + 1e-12)).max() > _ALIKE)

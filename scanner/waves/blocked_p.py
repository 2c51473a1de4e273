"""P waves that were taken for beats.

In heart block they come just when beats are due, and nothing larger is near. Counted as beats, they would
hide the pause. They are known by matching, in shape and size, the wave before the much larger beats nearby.
"""

import numpy as np

from scanner.core.columns import steps
from scanner.core.types import Array
from scanner.kernels.windows import swings
from scanner.triangles.conditioning import FS, Piece

_TALLEST_P_MV = 0.55
_LARGER = 2.5  # a model beat is this many times the size of the wave in question
_MODELS, _LEAST_MODELS = 8, 3
_MODEL_REACH_S = 60.0
_MODEL_ROOM_S = 0.45  # since the beat before, whose QRS must not pass for a P wave
_SLOPE_SAMPLES = 6
_ALIKE = 0.65  # twice the product of two waves' slopes, over the sum of their squares

# Samples from a beat's time.
_PROBES = np.arange(-12, 13, 6)
_ALONE = np.arange(-25, 60, 3)  # with a QRS here, the complex is a real beat whose time is off
_WAVE = np.arange(-16, 15)
_BEFORE_QRS = np.arange(-99, -9)


def blocked_p_waves(piece: Piece, at: Array, noisy: Array) -> Array:
    """(n,) bool: whether each complex at the samples `at` (n,) is only a P wave.

    Where `noisy` (2, n) holds for one lead, the other can decide alone.
    """
    swings_mv = swings(piece.mv, at, _PROBES)
    found = _blocked(piece.mv, at, swings_mv)
    if len(piece.mv) == 2:
        for lead, own_mv, alone in zip(piece.mv, swings_mv, noisy[::-1] & ~noisy, strict=True):
            if alone.any():
                found |= _blocked(lead[None], at, own_mv[None], alone)
    return found


def _blocked(mv: Array, at: Array, swings_mv: Array, asked: Array | bool = True) -> Array:
    sizes_mv = swings_mv.sum(axis=0)
    found = np.zeros(len(at), bool)
    small = np.flatnonzero(asked & (swings_mv.max(axis=0) < _TALLEST_P_MV))
    if not len(small):
        return found
    roomy = np.flatnonzero(steps(at, at[0]) >= _MODEL_ROOM_S * FS)
    tallest = np.sort(sizes_mv[roomy])[-_LEAST_MODELS:].min(initial=np.inf)
    small = small[_LARGER * sizes_mv[small] < tallest]
    sizes_mv[small] = swings(mv, at[small], _ALONE).sum(axis=0)
    small = small[_LARGER * sizes_mv[small] < tallest]
    others, other_mv = at[roomy], sizes_mv[roomy]
    nearby = others.searchsorted(at[small, None] + np.array([-1, 1]) * round(_MODEL_REACH_S * FS))
    for row, (first, stop) in zip(small.tolist(), nearby.tolist(), strict=True):
        models = others[first:stop][other_mv[first:stop] > _LARGER * sizes_mv[row]]
        if len(models) >= _LEAST_MODELS:
            models = models[np.abs(models - at[row]).argsort()[:_MODELS]]
            found[row] = is_p_wave(mv, at[row], models)
    return found


def is_p_wave(mv: Array, at: int, models: Array) -> bool:
    """Whether the wave at sample `at` matches some part of the mean stretch before the beats at `models`."""
    wave = mv.take(at + _WAVE, axis=1, mode="clip")
    before = mv.take(models[:, None] + _BEFORE_QRS, axis=1, mode="clip").sum(axis=1) / len(models)
    wave, before = (values[:, _SLOPE_SAMPLES:] - values[:, :-_SLOPE_SAMPLES] for values in (wave, before))
    products = sum(np.correlate(model, own) for model, own in zip(before, wave, strict=True))
    powers = np.correlate((before**2).sum(axis=0), np.ones(wave.shape[1], np.float32)) + np.vdot(wave, wave)
    return bool((2 * products > _ALIKE * powers).any())

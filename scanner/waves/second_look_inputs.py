"""What `pause_and_run_finder` reads: each lead at 125 Hz, set against the patient's usual beat."""

import numpy as np

from scanner.core.types import Array
from scanner.kernels.jit import bare_kernel
from scanner.kernels.running import smooth
from scanner.kernels.simd import LANES, broadcast, load, quick_log, store
from scanner.models.features import Features

RATE_HZ = 125.0
STEP = 8  # samples from one output to the next; output n is centred on sample n * STEP
QRS = np.arange(-15, 17)  # samples around the R peak that make the usual beat
USUAL_BEATS = 24
_BASELINE, _LOUDNESS = 50, 125  # samples on each side
_LEAST_SIZE_MV, _QUIET_MV = 0.1, 0.006


def usual_beat(mv: Array, peaks: Array, near: Array | float) -> Array:
    """(leads, ..., QRS): the median of the beats at the samples `peaks` nearest to each of `near` (...)."""
    if not len(peaks):
        return np.zeros((len(mv), *np.shape(near), len(QRS)), np.float32)
    count = min(USUAL_BEATS, len(peaks))
    firsts = np.clip(peaks.searchsorted(near) - USUAL_BEATS // 2, 0, len(peaks) - count)
    chosen = peaks[np.add.outer(firsts, np.arange(count))]
    columns = (chosen[..., None] + QRS).clip(0, mv.shape[1] - 1)
    beats = np.array([lead[columns] for lead in mv])
    beats = beats - beats.sum(axis=-1, keepdims=True) / len(QRS)
    return np.sort(np.ascontiguousarray(beats.mT))[..., count // 2]


def sizes_of(usual: Array) -> Array:
    """(leads, 1): the usual QRS's size in mV; 1 where there is no usual beat."""
    return np.maximum(np.ptp(usual, axis=1, keepdims=True), _LEAST_SIZE_MV if usual.any() else 1.0)


def second_look_features(mv: Array, usual: Array) -> Features:
    """(leads, 3, samples) for float32 `mv` (leads, samples) and its `usual_beat`."""
    out = np.empty((len(mv), 3, mv.shape[1]), np.float32)
    models, work = (
        np.subtract(usual[:, 2:], usual[:, :-2], order="C"),
        np.zeros((2, mv.shape[1] + len(QRS) + LANES), np.float32),
    )
    for lead, model, size_mv, rows in zip(mv, models, sizes_of(usual)[:, 0].tolist(), out, strict=True):
        _features(np.ascontiguousarray(lead), model, size_mv, float(model @ model), work, rows)
    return Features(out, {"waves": 1, "slopes": 1, "like_usual": 1})


@bare_kernel
def _features(mv: Array, model: Array, size_mv: float, model_power: float, work: Array, out: Array) -> None:
    """`model` holds the usual beat's slopes. The first row of `work` is zeros at both ends."""
    count, half, waves, steepness, likeness = len(mv), len(model) // 2, out[0], out[1], out[2]
    slopes, inner, spare = work[0, half:], work[0, half + 1 :], work[1, :count]
    for n in range(count - 2):
        inner[n] = mv[n + 2] - mv[n]
    smooth(mv, _BASELINE, spare)
    for n in range(count):
        waves[n] = _arcsinh((mv[n] - spare[n]) * np.float32(4 / size_mv))
        likeness[n] = abs(slopes[n])
    smooth(likeness, _LOUDNESS, spare)
    for n in range(count):
        steepness[n] = _arcsinh(slopes[n] / (np.float32(2) * (spare[n] + np.float32(_QUIET_MV))))
        spare[n] = slopes[n] * slopes[n]
    smooth(spare, half, likeness)
    for n in range(0, count, LANES):
        early = late = broadcast(0)
        for k in range(half):
            early += load(work, (0, n + k)) * model[k]
            late += load(work, (0, n + half + k)) * model[np.uintp(half + k)]
        store(work, (1, n), early + late)
    for n in range(count):
        power = max(likeness[n], np.float32(0)) * np.float32(len(model)) + np.float32(4 * _QUIET_MV**2)
        alike = spare[n] / np.sqrt(power * np.float32(model_power) + np.float32(1e-12))
        likeness[n] = np.float32(2) * alike * alike * alike


@bare_kernel
def _arcsinh(x: np.float32) -> np.float32:
    size = quick_log(abs(x) + np.sqrt(x * x + np.float32(1)))
    return size if x > 0 else -size

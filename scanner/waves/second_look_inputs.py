"""What `pause_and_run_finder` reads: each lead at 125 Hz, set against the patient's usual beat."""

import numpy as np

from scanner.core.types import Array
from scanner.kernels.running import moving_mean
from scanner.models.features import Features

RATE_HZ = 125.0
STEP = 8  # samples from one output to the next; output n is centred on sample n * STEP
QRS = np.arange(-15, 17)  # samples around the R peak that make the usual beat
USUAL_BEATS = 24
_BASELINE, _LOUDNESS = 50, 125  # samples on each side
_LEAST_SIZE_MV, _QUIET_MV = 0.1, 0.006


def slowed(mv: Array) -> Array:
    """Conditioned leads, (leads, samples) at 250 Hz, at the network's rate."""
    return np.ascontiguousarray(mv[:, ::2])


def usual_beat(mv: Array, peaks: Array, near: float) -> Array:
    """(leads, QRS): the median of the beats at the samples `peaks` that are nearest to the sample `near`."""
    first = max(min(int(peaks.searchsorted(near)) - USUAL_BEATS // 2, len(peaks) - USUAL_BEATS), 0)
    if not len(peaks):
        return np.zeros((len(mv), len(QRS)), np.float32)
    beats = mv.take(peaks[first : first + USUAL_BEATS, None] + QRS, axis=1, mode="clip")
    return np.sort(beats - beats.mean(axis=2, keepdims=True), axis=1)[:, beats.shape[1] // 2]


def sizes_of(usual: Array) -> Array:
    """(leads, 1): the usual QRS's size in mV; 1 where there is no usual beat."""
    return np.maximum(np.ptp(usual, axis=1, keepdims=True), _LEAST_SIZE_MV if usual.any() else 1.0)


def second_look_features(mv: Array, usual: Array) -> Features:
    """(leads, 3, samples) for float32 `mv` (leads, samples) and its `usual_beat`."""
    waves = mv - [moving_mean(lead, _BASELINE) for lead in mv]
    slopes = np.zeros_like(mv)
    slopes[:, 1:-1] = mv[:, 2:] - mv[:, :-2]
    loudness = np.array([moving_mean(lead, _LOUDNESS) for lead in np.abs(slopes)]) + _QUIET_MV
    likeness = []
    for lead, model in zip(slopes, usual[:, 2:] - usual[:, :-2], strict=True):
        power = np.maximum(moving_mean(lead**2, len(model) // 2), 0) * len(model) + 4 * _QUIET_MV**2
        likeness.append(np.correlate(lead, model, "same") / np.sqrt(power * (model @ model) + 1e-12))
    return Features.of(
        leading=1,
        waves=np.arcsinh(4 * waves / sizes_of(usual)),
        slopes=np.arcsinh(slopes / (2 * loudness)),
        like_usual=2 * np.array(likeness) ** 3,
    )

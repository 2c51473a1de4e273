"""What `vf_detector` reads: one lead at a time, slowed down and scaled."""

import numpy as np

from scanner.core.types import Array
from scanner.models.features import Features

RATE_HZ = 62.5
STEP = 16  # samples from one output to the next
FIELD = 214  # normalised samples behind one output
_BASELINE = 41
_LOUDNESS = 125
TRIM = _BASELINE // 2 + _LOUDNESS // 2  # samples that `vf_features` takes off each end
_QUIET_MV = 0.004  # waves this small stay small, however quiet their surroundings


def vf_features(mv: Array) -> Features:
    """(leads, 1, samples - 2 * TRIM) for `mv` (leads, samples): without baseline, over its size in 2 s.

    Output n of the model is then centred on sample n * STEP + TRIM + FIELD / 2 of `mv`.
    """
    waves = mv[:, _BASELINE // 2 : -(_BASELINE // 2)] - _moving_mean(mv, _BASELINE)
    size = _moving_mean(np.abs(waves), _LOUDNESS) + _QUIET_MV
    scaled = (waves[:, _LOUDNESS // 2 : -(_LOUDNESS // 2)] / size).astype(np.float32)
    return Features.of(leading=1, waveform=np.arcsinh(scaled))


def _moving_mean(values: Array, width: int) -> Array:
    sums = np.zeros((len(values), values.shape[1] + 1))
    np.cumsum(values, axis=1, dtype=np.float64, out=sums[:, 1:])
    return (sums[:, width:] - sums[:, :-width]) / width

"""What `vf_detector` reads: one lead at a time, slowed down and scaled."""

import numpy as np

from scanner.core.types import Array
from scanner.kernels.running import moving_mean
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
    waves = mv - [moving_mean(lead, _BASELINE // 2) for lead in mv]
    size = np.array([moving_mean(lead, _LOUDNESS // 2) for lead in np.abs(waves)]) + _QUIET_MV
    return Features.of(leading=1, waveform=np.arcsinh(waves / size)[:, TRIM:-TRIM])

"""A small convolutional network that reads one lead and says, four times a second, what it holds."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from scanner.core.types import Array
from scanner.models.network import Network

RATE_HZ = 62.5
COMPLEXES, FIBRILLATION, NEITHER = range(3)  # the outputs; NEITHER is noise or a flat line
LAYERS = ((16, 2, 16), (6, 2, 24), (6, 2, 32), (6, 2, 32), (9, 1, 32), (1, 1, 3))  # width, stride, channels
STEP = 16  # samples from one output to the next
FIELD = 214  # normalised samples behind one output
_BASELINE = 41
_LOUDNESS = 125
TRIM = _BASELINE // 2 + _LOUDNESS // 2  # samples that `normalise` takes off each end
_QUIET_MV = 0.004  # waves this small stay small, however quiet their surroundings


def normalise(mv: Array) -> Array:
    """Rows of `mv` without their baseline, and divided by their size over two seconds."""
    waves = mv[:, _BASELINE // 2 : -(_BASELINE // 2)] - _moving_mean(mv, _BASELINE)
    size = _moving_mean(np.abs(waves), _LOUDNESS) + _QUIET_MV
    return np.arcsinh((waves[:, _LOUDNESS // 2 : -(_LOUDNESS // 2)] / size).astype(np.float32))


def read_leads(mv: Array, network: Network) -> Array:
    """Probabilities, (leads, steps, 3). Step n is centred on sample n * STEP + TRIM + FIELD / 2."""
    values = normalise(mv)[:, :, None]
    for depth, (width, stride, channels) in enumerate(LAYERS):
        inputs = values.shape[2]
        windows = sliding_window_view(values.reshape(len(mv), -1), width * inputs, axis=1)
        windows = windows[:, :: stride * inputs].reshape(-1, width * inputs)
        values = (np.ascontiguousarray(windows) @ network.weights[depth]).reshape(len(mv), -1, channels)
        if depth == 0:
            np.abs(values, out=values)  # so the lead's polarity cannot matter
        values += network.biases[depth]
        if depth < len(LAYERS) - 1:
            np.maximum(values, 0, out=values)
    odds = np.exp(values - values.max(axis=2, keepdims=True))
    return odds / odds.sum(axis=2, keepdims=True)


def _moving_mean(values: Array, width: int) -> Array:
    sums = np.zeros((len(values), values.shape[1] + 1))
    np.cumsum(values, axis=1, dtype=np.float64, out=sums[:, 1:])
    return (sums[:, width:] - sums[:, :-width]) / width

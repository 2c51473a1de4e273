"""Runs the small convolutional networks that score each position of a beat as a wave's limit.

Two layers read each lead alone, the larger of the leads' features is kept, and dilated residual layers
follow. Every layer has LANES channels. `training/delineation.py` holds the same network in torch.
"""

import math
from functools import lru_cache

import numpy as np

from scanner.core.types import Array
from scanner.kernels.jit import bare_kernel
from scanner.kernels.simd import LANES, larger, load, spread, store, total
from scanner.models.network import Network
from scanner.waves.delineation_inputs import CHANNELS, CONTEXT, PAD, POSITIONS

FIRST_TAPS = 8
LEAD_DILATION = 3
DILATIONS = (2, 4, 8, 1)
SCRATCH_SHAPE = (4, (PAD + POSITIONS + PAD) * LANES)

# For each layer: its first input channel, how many it reads, its taps and their spacing, and its first row
# in `packed`, where a row of biases is followed by one for each tap and input channel.
_SHAPES = np.array(
    [(0, 2, FIRST_TAPS, 1), (2, 2, FIRST_TAPS, 1), (0, LANES, 3, LEAD_DILATION), (0, CHANNELS, 1, 1)]
    + [(0, LANES, 3, dilation) for dilation in DILATIONS]
)
_ROWS = np.cumsum([0, *(1 + _SHAPES[:, 1] * _SHAPES[:, 2])])
_LAYERS = np.column_stack([_SHAPES, _ROWS[:-1]])
_MAGNITUDE, _UPRIGHT, _LEAD, _CONTEXT, _TRUNK = range(5)
_HEAD = int(_ROWS[-1]) + 1
_FIRST, _STOP = PAD * LANES, (PAD + POSITIONS) * LANES
_BLOCK = 8  # positions whose sums are held in registers together


@lru_cache(maxsize=16)
def packed(network: Network) -> Array:
    """The layers as one array. The last has a row for each limit."""
    layers = zip(network.biases, network.weights, strict=True)
    rows = np.vstack([rows for layer in layers for rows in layer])
    weights = aligned_zeros(rows.shape)
    weights[:] = rows
    return weights


def aligned_zeros(shape: tuple[int, ...]) -> Array:
    """Float32, on a cache line's boundary, so that a row of LANES takes one read and not two."""
    room = np.zeros(math.prod(shape) + LANES, np.float32)
    return room[-room.ctypes.data // 4 % LANES :][: math.prod(shape)].reshape(shape)


@bare_kernel
def score_positions(view: Array, weights: Array, scratch: Array, log_odds: Array) -> None:
    """Fills a row of `log_odds` for each limit. `scratch` is of SCRATCH_SHAPE, with zeros in its padding.

    The planes of `view` are flat, so that the compiler knows how far apart their positions lie.
    """
    features, own, sums, more = scratch[0], scratch[1], scratch[2], scratch[3]
    for at in range(_FIRST, _STOP, LANES):
        store(features, at, spread(0.0))
    for lead in range(CONTEXT):
        if not _shown(view[lead]):
            continue
        _convolve(view[lead], _LAYERS[_MAGNITUDE], weights, sums)
        _convolve(view[lead], _LAYERS[_UPRIGHT], weights, more)
        for at in range(_FIRST, _STOP, LANES):
            signed = load(sums, at)
            store(own, at, larger(larger(signed, 0.0 - signed) + load(more, at), 0.0))
        _convolve(own, _LAYERS[_LEAD], weights, sums)
        for at in range(_FIRST, _STOP, LANES):
            mine = load(own, at) + larger(load(sums, at), 0.0)
            store(features, at, larger(mine, load(features, at)))
    _convolve(view[CONTEXT], _LAYERS[_CONTEXT], weights, sums)
    for at in range(_FIRST, _STOP, LANES):
        store(features, at, load(features, at) + load(sums, at))
    for layer in range(_TRUNK, len(_LAYERS)):
        _convolve(features, _LAYERS[layer], weights, sums)
        for at in range(_FIRST, _STOP, LANES):
            store(features, at, load(features, at) + larger(load(sums, at), 0.0))
    for limit in range(len(weights) - _HEAD):
        for at in range(POSITIONS):
            log_odds[limit, at] = total(
                load(features, _FIRST + at * LANES) * load(weights, (_HEAD + limit, 0))
            )


@bare_kernel
def _shown(plane: Array) -> bool:
    size = 0.0
    for at in range(_FIRST, _STOP, LANES):
        size += abs(plane[at])
    return size > 0


@bare_kernel
def _convolve(inputs: Array, layer: Array, weights: Array, out: Array) -> None:
    """The sums of one of `_LAYERS`."""
    channel, channels, taps, dilation, biases = layer[0], layer[1], layer[2], layer[3], layer[4]
    for first in range(_FIRST, _STOP, _BLOCK * LANES):
        a = b = c = d = e = f = g = h = load(weights, (biases, 0))
        for tap in range(taps):
            x = inputs[first + (tap - taps // 2) * dilation * LANES + channel :]
            for n in range(channels):
                w = load(weights, (biases + 1 + tap * channels + n, 0))
                a += w * x[n]
                b += w * x[n + LANES]
                c += w * x[n + 2 * LANES]
                d += w * x[n + 3 * LANES]
                e += w * x[n + 4 * LANES]
                f += w * x[n + 5 * LANES]
                g += w * x[n + 6 * LANES]
                h += w * x[n + 7 * LANES]
        for row, sums in enumerate((a, b, c, d, e, f, g, h)):
            store(out, first + row * LANES, sums)

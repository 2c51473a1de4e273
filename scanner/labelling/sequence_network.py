"""Runs the `rhythm` network: dilated convolutions along the beats, so each label hears 120 beats around it.

Its first layer widens each beat's inputs to `WIDTH` channels, and its last gives the outputs. Each layer
between reads three beats, one of `DILATIONS` apart, and adds what it finds to the channels.
"""

from functools import lru_cache

import numpy as np

from scanner.core.types import Array
from scanner.kernels.jit import bare_kernel
from scanner.kernels.simd import LANES, larger, load, store
from scanner.models.network import Network

WIDTH = 2 * LANES
DILATIONS = (1, 2, 4, 1, 9, 27, 16)
_PAD = max(DILATIONS) + 4


def run(network: Network, features: Array) -> Array:
    """(outputs, beats) for `features` of (k, beats)."""
    first, layers, last = _parts(network)
    count = features.shape[1]
    old, new = np.zeros((2, count + 2 * _PAD, WIDTH), np.float32)
    old[_PAD:-_PAD] = np.maximum(first.across(features), 0).T
    _convolve(old, new, layers)
    return last((new if len(DILATIONS) % 2 else old)[_PAD:-_PAD]).T


@lru_cache(maxsize=8)
def _parts(network: Network) -> tuple[Network, Array, Network]:
    weights, biases = network.weights, network.biases
    layers = np.array([np.vstack(layer) for layer in zip(weights[1:-1], biases[1:-1], strict=True)])
    return Network(weights[:1], biases[:1]), layers, Network(weights[-1:], biases[-1:])


@bare_kernel
def _convolve(old: Array, new: Array, layers: Array) -> None:
    stop = len(old) - _PAD
    for layer, dilation in enumerate(DILATIONS):
        weights = layers[layer]
        for n in range(_PAD, stop, 4):
            a = c = e = g = load(weights, (3 * WIDTH, 0))
            b = d = f = h = load(weights, (3 * WIDTH, LANES))
            for tap in range(3):
                rows = old[n + (tap - 1) * dilation :]
                for k in range(WIDTH):
                    low, high = load(weights, (tap * WIDTH + k, 0)), load(weights, (tap * WIDTH + k, LANES))
                    a, b = a + low * rows[0, k], b + high * rows[0, k]
                    c, d = c + low * rows[1, k], d + high * rows[1, k]
                    e, f = e + low * rows[2, k], f + high * rows[2, k]
                    g, h = g + low * rows[3, k], h + high * rows[3, k]
            for part, sums in enumerate((a, b, c, d, e, f, g, h)):
                place = (n + part // 2, part % 2 * LANES)
                if place[0] < stop:
                    store(new, place, load(old, place) + larger(sums, 0))
        old, new = new, old

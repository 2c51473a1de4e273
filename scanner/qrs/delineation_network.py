"""Runs the small convolutional networks that score each position of a beat as a wave's limit."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, reduce
from pathlib import Path

import numpy as np

from scanner.core.jit import vector_kernel
from scanner.core.resources import resource
from scanner.core.types import Array
from scanner.qrs.delineation_inputs import POSITIONS, View

FIRST_TAPS = 8
LEAD_DILATION = 3
DILATIONS = (2, 4, 8, 1)
_PAD = max(DILATIONS)
_TILE = 512


@dataclass(frozen=True, eq=False)
class LimitNetwork:
    """Two layers on each lead alone, the larger of the leads' features, then dilated residual layers.

    `training/delineation.py` holds the same network in torch, and gives the arrays their names.
    """

    arrays: Mapping[str, Array]

    def __call__(self, view: View) -> Array:
        """Log odds, as (limits, POSITIONS, beats)."""
        features = reduce(np.maximum, map(self._lead_features, view.leads))
        features += self._layer("context", _padded(view.context))
        for n, dilation in enumerate(DILATIONS):
            features = self._layer(f"trunk.{n}", features, dilation, residual=True)
        return np.einsum("lc,cpb->lpb", self.arrays["head.weight"][..., 0], features[:, _PAD:-_PAD])

    def _lead_features(self, channels: Array) -> Array:
        """Never negative, and zero for a lead that is left out, so that the other lead's features win."""
        shown = channels[0].any(axis=0)
        channels = _padded(channels)
        features = np.abs(self._layer("magnitude", channels[:2]))
        features += self._layer("upright", channels[2:])
        features = self._layer("lead", np.maximum(features, 0, out=features), LEAD_DILATION, residual=True)
        features[..., ~shown] = 0
        return features

    def _layer(self, name: str, inputs: Array, dilation: int = 1, residual: bool = False) -> Array:
        """A convolution along the positions; where `residual`, `inputs` plus the rectified result."""
        weights = self.arrays[f"{name}.weight"]
        count, channels, taps = weights.shape
        _, positions, beats = inputs.shape
        bias = self.arrays[f"{name}.bias"] if residual else np.zeros(count, np.float32)
        out = np.zeros((count, positions, beats), np.float32)
        starts = _tap_starts(channels, taps, dilation) * beats
        _convolve(
            inputs.ravel(), starts, weights.reshape(count, -1), bias, residual, beats, out.reshape(count, -1)
        )
        return out


Networks = tuple[LimitNetwork, LimitNetwork]


def load_networks(path: Path) -> Networks:
    """The QRS network and the T network."""
    with np.load(path, allow_pickle=False) as file:
        qrs, t = (
            LimitNetwork({key.removeprefix(part): file[key] for key in file.files if key.startswith(part)})
            for part in ("qrs.", "t.")
        )
    return qrs, t


@cache
def shipped_networks() -> Networks:
    return load_networks(resource("models", "delineation.npz"))


def _padded(channels: Array) -> Array:
    out = np.zeros((len(channels), POSITIONS + 2 * _PAD, channels.shape[2]), np.float32)
    out[:, _PAD:-_PAD] = channels
    return out


@cache
def _tap_starts(channels: int, taps: int, dilation: int) -> Array:
    """For each weight of a filter, how far its input lies from the output, in positions of the flat input."""
    shifts = (np.arange(taps) - taps // 2) * dilation
    return (np.arange(channels)[:, None] * (POSITIONS + 2 * _PAD) + shifts).ravel()


@vector_kernel
def _convolve(x: Array, starts: Array, w: Array, bias: Array, residual: bool, beats: int, out: Array) -> None:
    """Four filters by four weights at a time, which keeps the sums in registers. `out` starts as zeros."""
    stop = (_PAD + POSITIONS) * beats
    for first in range(_PAD * beats, stop, _TILE):
        size = min(_TILE, stop - first)
        for f in range(0, len(w), 4):
            y0, y1, y2, y3 = out[f, first:], out[f + 1, first:], out[f + 2, first:], out[f + 3, first:]
            for k in range(0, len(starts), 4):
                x0, x1 = x[first + starts[k] :], x[first + starts[k + 1] :]
                x2, x3 = x[first + starts[k + 2] :], x[first + starts[k + 3] :]
                a0, a1, a2, a3 = w[f, k], w[f, k + 1], w[f, k + 2], w[f, k + 3]
                b0, b1, b2, b3 = w[f + 1, k], w[f + 1, k + 1], w[f + 1, k + 2], w[f + 1, k + 3]
                c0, c1, c2, c3 = w[f + 2, k], w[f + 2, k + 1], w[f + 2, k + 2], w[f + 2, k + 3]
                d0, d1, d2, d3 = w[f + 3, k], w[f + 3, k + 1], w[f + 3, k + 2], w[f + 3, k + 3]
                for i in range(size):
                    p, q, r, s = x0[i], x1[i], x2[i], x3[i]
                    y0[i] += a0 * p + a1 * q + a2 * r + a3 * s
                    y1[i] += b0 * p + b1 * q + b2 * r + b3 * s
                    y2[i] += c0 * p + c1 * q + c2 * r + c3 * s
                    y3[i] += d0 * p + d1 * q + d2 * r + d3 * s
        if residual:
            for f in range(len(w)):
                y, kept, offset = out[f, first:], x[f * out.shape[1] + first :], bias[f]
                for i in range(size):
                    y[i] = kept[i] + max(y[i] + offset, np.float32(0))

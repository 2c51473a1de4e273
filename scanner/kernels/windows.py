"""Cuts short windows out of long signals."""

import math
from typing import Any

import numpy as np

from scanner.core.types import Array
from scanner.kernels.jit import bare_kernel
from scanner.kernels.simd import LANES, evens, load, prefetch

_BATCH = 32  # windows that are cut together


def windows(signals: Array, at: Array, offsets: Array) -> Array:
    """(..., offsets, n): float32 `signals` (..., samples) at `offsets` from the samples `at` (n,).

    Beyond either end the last value is held.
    """
    rows = np.ascontiguousarray(signals, np.float32).reshape(math.prod(signals.shape[:-1]), -1)
    out = np.empty((len(rows), len(offsets), len(at)), np.float32)
    at, offsets = np.ascontiguousarray(at, np.int64), np.ascontiguousarray(offsets, np.int64)
    if out.size:
        _cut(rows, at, offsets, out)
    return out.reshape(*signals.shape[:-1], *out.shape[1:])


def swings(signals: Array, at: Array, offsets: Array) -> Array:
    """(..., n): from trough to peak in each of those `windows`."""
    cuts = windows(signals, at, offsets)
    return cuts.max(axis=-2) - cuts.min(axis=-2)


def means_between(values: Array, firsts: Array, stops: Array) -> Array:
    """(n,): the mean of float32 `values` (samples,) from each of `firsts` (n,) to before its stop."""
    limits, sums = np.array([firsts, stops], np.int64), np.empty(len(firsts))
    _add_up(np.ascontiguousarray(values, np.float32), limits, sums)
    return sums / (limits[1] - limits[0])


@bare_kernel
def every_fourth(signal: Array, first: int) -> Any:
    """For kernels: a vector of every fourth value of float32 `signal` (samples,) from `first` on."""
    early = evens(load(signal, first), load(signal, first + LANES))
    return evens(early, evens(load(signal, first + 2 * LANES), load(signal, first + 3 * LANES)))


@bare_kernel
def _add_up(values: Array, limits: Array, sums: Array) -> None:
    for n in range(len(sums)):
        total = 0.0
        for k in range(max(limits[0, n], 0), min(limits[1, n], len(values))):
            total += values[np.uintp(k)]
        sums[n] = total


@bare_kernel
def _cut(signals: Array, at: Array, offsets: Array, out: Array) -> None:
    last, low, high = signals.shape[1] - 1, offsets[0], offsets[0]
    for k in range(len(offsets)):
        low, high = min(low, offsets[k]), max(high, offsets[k])
    for row in range(len(signals)):
        signal = signals[row]
        for first in range(0, len(at), _BATCH):
            places, inside = at[first : first + _BATCH], True
            for n in range(len(places)):
                inside &= (places[n] + low >= 0) & (places[n] + high <= last)
            for n in range(first + _BATCH, min(first + 2 * _BATCH, len(at))):
                prefetch(signal, at[n] + low, high - low)
            for k in range(len(offsets)):
                offset, target = offsets[k], out[row, k, first:]
                prefetch(target, _BATCH, _BATCH)
                if inside:
                    for n in range(len(places)):
                        target[n] = signal[np.uintp(places[n] + offset)]
                else:
                    for n in range(len(places)):
                        target[n] = signal[np.uintp(min(max(places[n] + offset, 0), last))]

"""Running means and ranks of float32 series."""

import numpy as np

from scanner.core.types import Array
from scanner.kernels.jit import bare_kernel, kernel
from scanner.kernels.simd import (
    LANES,
    broadcast,
    last_lane,
    load,
    ones_between,
    reduce_sum,
    running_sum,
    store,
)

_AFRESH = 32 * LANES  # samples after which a float32 running sum starts again


@kernel
def moving_mean(values: Array, reach: int) -> Array:
    """(n,) from `values` (n,): the mean over `reach` values on each side; the ends are held."""
    means = np.empty(len(values), np.float32)
    _exact_means(values, reach, 0, len(values), means)
    return means


@bare_kernel
def _exact_means(values: Array, reach: int, first: int, stop: int, means: Array) -> None:
    last, share = len(values) - 1, 1 / (2 * reach + 1)
    total = 0.0
    for n in range(first - reach, first + reach + 1):
        total += values[min(max(n, 0), last)]
    for n in range(first, stop):
        means[np.uintp(n)] = total * share
        total += np.float64(values[np.uintp(min(n + reach + 1, last))]) - values[np.uintp(max(n - reach, 0))]


@bare_kernel
def smooth(signal: Array, reach: int, out: Array) -> None:
    """Writes the `moving_mean` of `signal` (samples,) to `out`. It is far quicker, and rounds as float32."""
    start = min(reach + 1, len(signal))
    stop = start + max(len(signal) - start - reach - LANES, 0) // LANES * LANES
    for first, last in ((0, start), (stop, len(signal))):
        _exact_means(signal, reach, first, last, out)
    width, share = 2 * reach + 1, 1 / (2 * reach + 1)
    for first in range(start, stop, _AFRESH):
        total = broadcast(0)
        for k in range(0, width, LANES):
            total += load(signal, first - reach - 1 + k) * ones_between(0, width - k)
        total = broadcast(reduce_sum(total))
        for n in range(first, min(first + _AFRESH, stop), LANES):
            total = last_lane(total) + running_sum(load(signal, n + reach) - load(signal, n - reach - 1))
            store(out, n, total * share)


@kernel
def running_ranks(values: Array, reach: int, ranks: tuple[float, float, float]) -> Array:
    """(3, n): three quantiles of `values` (n,) within `reach` on each side, or fewer at the ends."""
    out = np.empty((3, len(values)), np.float32)
    window, spare = np.empty(2 * reach + 4, np.float32), np.empty(2 * reach + 4, np.float32)
    for k in range(len(window)):
        window[k] = spare[k] = np.inf if k else -np.inf
    for n in range(-reach, len(values)):
        old = values[n - reach - 1] if n > reach else np.float32(np.inf)
        new = values[n + reach] if n + reach < len(values) else np.float32(np.inf)
        # The sorted window loses one value and gains one, with no branch.
        for k in range(2 * reach + 1):
            below, here, over = window[k], window[k + 1], window[k + 2]
            spare[k + 1] = max(below if below < old else here, min(here if here < old else over, new))
        window, spare = spare, window
        if n >= 0:
            span = min(n + reach, len(values) - 1) - max(n - reach, 0)
            for row in range(3):
                out[row, n] = window[int(1.5 + ranks[row] * span)]
    return out


@kernel
def means_beside(values: Array, shares: Array) -> Array:
    """(2, k, n): exponential means of `values` (k, n) before and after each, which it moves by its share."""
    out = np.empty((2, *values.shape), np.float32)
    count = len(shares)
    for k in range(len(values)):
        row, earlier, later = values[k], out[0, k], out[1, k]
        total, mass = 0.0, 1e-12
        for n in range(count):
            total, mass = total + row[n] * shares[n], mass + shares[n]
        before = after = np.float32(total / mass)
        for n in range(count):
            m = np.uintp(count - 1 - n)
            earlier[n], later[m] = before, after
            before = before * (np.float32(1) - shares[n]) + shares[n] * row[n]
            after = after * (np.float32(1) - shares[m]) + shares[m] * row[m]
    return out


@kernel
def kin_means(values: Array, groups: Array, weights: Array, fade: float) -> Array:
    """(n, k): for each row of `values` (n, k), the weighted mean of the other rows of its group.

    `groups` and `weights` are (n,). A row counts for less by the share `fade` for each unit of weight that
    lies between. With no other row the mean is 0.
    """
    count, width = values.shape
    out, masses = np.zeros((count, width), np.float32), np.full(count, 1e-9, np.float32)
    most = 0
    for group in groups:
        most = max(most, group + 1)
    for way in (1, -1):
        sums, mass = np.zeros((most, width), np.float32), np.zeros(most, np.float32)
        for step in range(count):
            n = step if way > 0 else count - 1 - step
            group, weight = groups[n], np.float32(weights[n])
            total, own, row, kept = sums[group], values[n], out[n], np.float32(1 - fade * weight)
            for k in range(width):
                row[k] += total[k]
                total[k] = total[k] * kept + weight * own[k]
            masses[n] += mass[group]
            mass[group] = mass[group] * kept + weight
    for n in range(count):
        for k in range(width):
            out[n, k] /= masses[n]
    return out


def usual(values: Array, weights: Array, fade: float = 0.05) -> Array:
    """(..., beats) for `values` of that shape: what the other beats nearby show, by their `weights`."""
    rows = np.ascontiguousarray(values.reshape(-1, len(weights)), np.float32)
    sums = np.zeros((len(rows) + 1, len(weights)), np.float32)
    _sums_of_others(rows, weights.astype(np.float32), fade, sums)
    return (sums[:-1] / (sums[-1] + np.float32(1e-9))).reshape(values.shape)


@bare_kernel
def _sums_of_others(values: Array, weights: Array, fade: float, sums: Array) -> None:
    """Adds to `sums` what `kin_means` sums for one group. Its last row is for the weights themselves."""
    one, share = np.float32(1), np.float32(fade)
    for k in range(len(sums)):
        row, out, weighing = values[min(k, len(values) - 1)], sums[k], k == len(values)
        before = after = np.float32(0)
        for n in range(len(weights)):
            m = np.uintp(len(weights) - 1 - n)
            out[n] += before
            out[m] += after
            before = before * (one - share * weights[n]) + weights[n] * (one if weighing else row[n])
            after = after * (one - share * weights[m]) + weights[m] * (one if weighing else row[m])

"""Running means and ranks of float32 series."""

import numpy as np

from scanner.core.types import Array
from scanner.kernels.jit import kernel


@kernel
def moving_mean(values: Array, reach: int) -> Array:
    """(n,) from `values` (n,): the mean over `reach` values on each side; the ends are held."""
    last, share = len(values) - 1, 1 / (2 * reach + 1)
    means = np.empty(len(values), np.float32)
    total = 0.0
    for n in range(-reach, reach + 1):
        total += values[min(max(n, 0), last)]
    for n in range(len(values)):
        means[n] = total * share
        total += np.float64(values[np.uintp(min(n + reach + 1, last))]) - values[np.uintp(max(n - reach, 0))]
    return means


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
    rows = np.ascontiguousarray(values.reshape(-1, len(weights)).T, np.float32)
    means = kin_means(rows, np.zeros(len(rows), np.int64), weights.astype(np.float32), fade)
    return means.T.reshape(values.shape)

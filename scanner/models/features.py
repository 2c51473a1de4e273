"""Building the input tables of networks. A row is a feature and a column is a beat, so every loop is long."""

from collections.abc import Sequence

import numpy as np

from scanner.core.types import Array
from scanner.kernels.jit import kernel


def table(*features: Array) -> Array:
    """Float32 (features, n), from arrays whose last axis is n."""
    return np.concatenate([rows.reshape(-1, rows.shape[-1]) for rows in features], dtype=np.float32)


def beside(values: Array, offsets: Sequence[int]) -> Array:
    """(offsets, ..., n): the values that many places away; the ends are held."""
    reach, count = max(map(abs, offsets)), values.shape[-1]
    ends = values[..., :1].repeat(reach, -1), values[..., -1:].repeat(reach, -1)
    padded = np.concatenate([ends[0], values, ends[1]], axis=-1)
    return np.array([padded[..., reach + offset : reach + offset + count] for offset in offsets])


@kernel
def blend(per_lead: Array, weights: Array) -> Array:
    """(2, k, n) to (k, n), by the leads' weights (2, n)."""
    shares = np.empty(weights.shape[1], np.float32)
    for n in range(len(shares)):
        shares[n] = weights[1, n] / (weights[0, n] + weights[1, n])
    out = np.empty(per_lead.shape[1:], np.float32)
    for k in range(len(out)):
        first, second, row = per_lead[0, k], per_lead[1, k], out[k]
        for n in range(len(shares)):
            row[n] = first[n] + shares[n] * (second[n] - first[n])
    return out


@kernel
def better_first(per_lead: Array, weights: Array) -> Array:
    """(2, k, n) with the more trusted lead first, so that the order of the leads does not show."""
    out = np.empty_like(per_lead)
    own, other = weights[0], weights[1]
    for k in range(out.shape[1]):
        for slot in range(2):
            kept, swapped, row = per_lead[slot, k], per_lead[1 - slot, k], out[slot, k]
            for n in range(len(row)):
                a, b = kept[n], swapped[n]
                row[n] = b if other[n] > own[n] else a
    return out


@kernel
def group_means(groups: Array, values: Array, weights: Array) -> Array:
    """(k, groups): the weighted mean of each row of `values` (k, n) in each group."""
    count = 0
    for group in groups:
        count = max(count, group + 1)
    sums = np.zeros((count, len(values) + 1), np.float32)
    for n in range(len(groups)):
        group, weight = np.uintp(groups[n]), weights[n]
        for k in range(len(values)):
            sums[group, k] += weight * values[k, n]
        sums[group, len(values)] += weight
    out = np.empty((len(values), count), np.float32)
    for k in range(len(values)):
        for n in range(count):
            out[k, n] = sums[n, k] / (sums[n, -1] + 1e-12)
    return out

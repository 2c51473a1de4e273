"""Each row of a column beside its neighbours, as each beat is beside the beats around it."""

import numpy as np

from scanner.core import spans
from scanner.core.types import Array

_ADDED_REACH = 2  # up to here, adding the neighbours is quicker than a running sum
_FAR = 1000  # rows: beyond any reach, however short the column


def shifted(values: Array, by: int, fill: object = False) -> Array:
    """(n,) from `values` (n,): at each place, the value from `by` places before (or after, if negative)."""
    out = np.empty(len(values), values.dtype)
    if by >= 0:
        out[:by], out[by:] = fill, values[: max(len(values) - by, 0)]
    else:
        out[:by], out[by:] = values[-by:], fill
    return out


def steps(values: Array, before: float) -> Array:
    """(n,) from `values` (n,): each less the one before it, as `np.diff` with `prepend` but with no copy."""
    out = np.empty_like(values)
    out[:1] = values[:1] - before
    np.subtract(values[1:], values[:-1], out=out[1:])
    return out


def around(values: Array, reach: int) -> Array:
    """(n,) from whole numbers or choices (n,): the sum of each with those up to `reach` places from it."""
    if values.dtype == bool and reach <= _ADDED_REACH:
        padded = np.zeros(len(values) + 2 * reach, np.int8)
        padded[reach : reach + len(values)] = values
        counts = padded[: len(values)].copy()
        for first in range(1, 2 * reach + 1):
            counts += padded[first : first + len(values)]
        return counts.astype(np.int64)
    sums = np.zeros(len(values) + 2 * reach + 1, np.int64)
    sums[reach + 1 : reach + 1 + len(values)] = values
    sums.cumsum(out=sums)
    return sums[2 * reach + 1 :] - sums[: len(values)]


def nearest(chosen: Array) -> tuple[Array, Array]:
    """For each place of `chosen` (n,), how far back and how far on the nearest chosen one is; or over n."""
    count = len(chosen)
    rows, edges = np.arange(count, dtype=np.int32), np.concatenate([[0], chosen.nonzero()[0], [count]])
    lengths, places = edges[1:] - edges[:-1], edges.astype(np.int32)
    places[0], places[-1] = -2 * count - _FAR, 3 * count + _FAR
    since = rows - places[:-1].repeat(lengths)
    lengths[0] += 1
    lengths[-1] -= 1
    return since, places[1:].repeat(lengths) - rows


def nearest_rows(times: Array, wanted: Array) -> Array:
    """For each of `wanted`, the row of the nearest of the ascending `times` (n,), of which there is one."""
    return np.searchsorted((times[1:] + times[:-1]) / 2, wanted)


def numbered_runs(mask: Array) -> Array:
    """(n,): the runs of `mask` (n,) numbered from 1, and 0 elsewhere."""
    return np.cumsum(np.diff(mask, prepend=False) & mask) * mask


def spread(seeds: Array, links: Array, reach: int) -> Array:
    """The `seeds`, and up to `reach` places from one, as far as each place `links` to the one before it."""
    (since, until), (chain_since, chain_until) = (
        nearest(seeds),
        (nearest(~links)[0], nearest(~shifted(links, -1))[1]),
    )
    return (since <= np.minimum(chain_since, reach)) | (until <= np.minimum(chain_until, reach))


def median_past_nan(values: Array) -> Array:
    """(...) from `values` (n, ...). Much quicker than `np.nanmedian`, and silent where all are NaN."""
    if not len(values):
        return np.full(values.shape[1:], np.nan, values.dtype)
    ordered = np.sort(values, axis=0).reshape(len(values), -1)
    known, columns = len(values) - np.isnan(ordered).sum(axis=0), np.arange(ordered.shape[1])
    return ((ordered[(known - 1) // 2, columns] + ordered[known // 2, columns]) / 2).reshape(values.shape[1:])


def medians_of_five(values: Array) -> Array:
    """(n - 4,) from `values` (n,): the median of each five neighbours."""
    count = max(len(values) - 4, 0)
    a, b, c, d, e = (values[i : i + count] for i in range(5))
    low, high = np.maximum(np.minimum(a, b), np.minimum(c, d)), np.minimum(np.maximum(a, b), np.maximum(c, d))
    return np.maximum(np.minimum(low, high), np.minimum(np.maximum(low, high), e))


def link_spans(times: Array, links: Array) -> Array:
    """The span set of the intervals that end at the beats where `links` is true."""
    return times[spans.runs(links[1:])]

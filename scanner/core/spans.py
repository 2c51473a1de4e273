"""Sets of time stretches, held as float64 arrays of shape (n, 2): start and end in seconds.

A set is sorted, and its stretches do not touch. `union` makes one from any rows.
"""

import numpy as np

from scanner.core.types import Array

INSTANT_S = 1e-3  # on each side of a time, since a span set cannot hold one of no length


def empty() -> Array:
    """The set that holds no time: (0, 2)."""
    return np.empty((0, 2))


def union(*sets: Array, bridge_s: float = 0.0) -> Array:
    """All the time in any of the rows. Stretches no more than `bridge_s` apart become one."""
    filled = [np.asarray(s, dtype=np.float64).reshape(-1, 2) for s in sets if len(s)]
    if not filled:
        return empty()
    rows = np.concatenate(filled) if len(filled) > 1 else filled[0]
    rows = rows.compress(rows[:, 1] > rows[:, 0], axis=0)
    if len(rows) < 2:
        return rows
    order = rows[:, 0].argsort(kind="stable")
    starts, reach = rows[:, 0].take(order), np.maximum.accumulate(rows[:, 1].take(order))
    breaks = np.ones(len(rows) + 1, bool)
    breaks[1:-1] = starts[1:] > reach[:-1] + bridge_s
    joined = np.empty((np.count_nonzero(breaks) - 1, 2))
    joined[:, 0], joined[:, 1] = starts.compress(breaks[:-1]), reach.compress(breaks[1:])
    return joined


def subtract(spans: Array, holes: Array) -> Array:
    """The time in `spans` that is not in `holes`."""
    return _part(spans, holes, inside=False) if len(spans) and len(holes) else spans


def intersect(spans: Array, others: Array) -> Array:
    """The time in both sets."""
    return _part(spans, others, inside=True) if len(spans) and len(others) else empty()


def _part(spans: Array, others: Array, inside: bool) -> Array:
    edges = np.sort(np.concatenate([spans.ravel(), others.ravel()], dtype=np.float64))
    return edges[runs(contains(spans, edges[:-1]) & (contains(others, edges[:-1]) == inside))]


def contains(spans: Array, times: Array) -> Array:
    """For `times` in seconds, bool of the same shape: whether start <= time < end for some stretch."""
    return spans.ravel().searchsorted(times, side="right") & 1 == 1


def contains_sorted(spans: Array, times: Array) -> Array:
    """The same as `contains`, and quicker, for many ascending `times` (n,)."""
    return _mask(times.searchsorted(spans.ravel()), len(times)) if len(spans) else np.zeros(len(times), bool)


def crosses(spans: Array, times: Array) -> Array:
    """(n,) bool: whether the interval before each of the ascending `times` (n,) shares time with the set."""
    if not len(spans) or not len(times):
        return np.zeros(len(times), bool)
    stops = np.minimum(times.searchsorted(spans[:, 1]) + 1, len(times))
    firsts = np.maximum(times.searchsorted(spans[:, 0], side="right"), 1)
    return _mask(np.maximum.accumulate(np.column_stack([firsts, stops]).ravel()), len(times))


def _mask(edges: Array, count: int) -> Array:
    """(count,) bool, which starts False and turns over at each of the ascending `edges`."""
    bounds = np.concatenate([[0], edges, [count]])
    inside = np.zeros(len(edges) + 1, bool)
    inside[1::2] = True
    return inside.repeat(bounds[1:] - bounds[:-1])


def overlaps(spans: Array, starts: Array, ends: Array) -> Array:
    """(n,) bool: whether each interval, from `starts` to `ends` (n,) in seconds, shares time with the set."""
    return np.searchsorted(spans[:, 0], ends, side="left") > np.searchsorted(
        spans[:, 1], starts, side="right"
    )


def seconds_before(spans: Array, times: Array) -> Array:
    """For `times` in seconds, and in the same shape: the seconds of the set that lie before each."""
    if not len(spans):
        return np.zeros(np.shape(times))
    totals = np.concatenate([[0.0], np.cumsum(spans[:, 1] - spans[:, 0])])
    return np.interp(times, spans.ravel(), np.repeat(totals, 2)[1:-1])


def count(times: Array, spans: Array) -> Array:
    """(n,): how many of the ascending `times`, in seconds, lie in each stretch."""
    return np.diff(times.searchsorted(spans))[:, 0]


def total_s(spans: Array) -> float:
    """The seconds that the set covers."""
    return float(np.sum(spans[:, 1] - spans[:, 0]))


def lasting(spans: Array, least_s: float) -> Array:
    """The stretches that last at least so long."""
    return spans[spans[:, 1] - spans[:, 0] >= least_s]


def runs(mask: Array) -> Array:
    """(runs, 2): for each run of True in `mask` (n,), its first index and one past its last."""
    padded = np.concatenate([[False], mask, [False]])
    return (padded[1:] != padded[:-1]).nonzero()[0].reshape(-1, 2)


def from_mask(mask: Array, step_s: float, start_s: float = 0.0) -> Array:
    """The set covered by the True cells of `mask` (cells,), which last `step_s` each from `start_s` on."""
    return start_s + runs(mask) * float(step_s)

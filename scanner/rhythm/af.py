"""Atrial fibrillation, from irregular intervals and the absence of P waves."""

import numpy as np

from scanner.core import spans
from scanner.core.beats import Beats
from scanner.core.types import Array

AF_REACH_S = 120.0


def af_evidence(beats: Beats, unreadable: Array) -> Array:
    """For each beat, whether the rhythm around it is AF. Only beats within `AF_REACH_S` count."""
    times = beats.times
    if len(times) < 3:
        return np.zeros(len(times), bool)
    rr = np.diff(times)
    narrow = np.isin(beats.labels, ["N", "S"])
    usable = narrow[2:] & narrow[1:-1] & narrow[:-2] & ~spans.overlaps(unreadable, times[:-2], times[2:])
    uneven = usable & (np.abs(np.diff(rr)) > 0.08 * rr[1:])
    first, stop = np.searchsorted(times[1:-1], [times - 20, times + 20])
    counts = np.cumsum(np.pad([usable, uneven], ((0, 0), (1, 0))), axis=1)
    seen, odd = counts[:, stop] - counts[:, first]
    return (seen >= 10) & (odd > 0.6 * seen)


def af_episodes(times: Array, evidence: Array, unreadable: Array, min_s: float) -> Array:
    """The span set of AF: runs of beats with evidence that last `min_s`, without unreadable time."""
    rows = spans.runs(evidence)
    found = np.column_stack([times[rows[:, 0]], times[rows[:, 1] - 1] + 0.01])
    return spans.subtract(spans.union(found[found[:, 1] - found[:, 0] >= min_s]), unreadable)

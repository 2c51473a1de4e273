"""Noise context, after Muldrow's CALVIN: timing learned where the signal is clean decides where it is not.

The patient's normal, coupling, compensatory and ectopic-to-ectopic intervals are learned from sure
beats. Dynamic programming then finds the likeliest sequence among all candidates, so a noisy stretch is
solved from both of its ends. Last, a look-back weighs each doubtful candidate between its neighbours.
"""

from dataclasses import dataclass

import numpy as np

from scanner.core.jit import kernel
from scanner.core.types import Array
from scanner.triangles.conditioning import FS
from scanner.triangles.trace import moving_mean

REFRACTORY = 48  # samples: 192 ms
SURE, DISMISSED = 3.0, -2.0  # logits
DOUBT = 6.0  # the look-back leaves a candidate beyond this logit as it is
TIMING_WEIGHT = 0.8
_BINS, _BIN = 120, 0.025  # of the log of an interval over the local mean interval
_FAR = 750  # samples: a longer interval says nothing of timing


@dataclass(frozen=True, eq=False)
class Timing:
    usual: Array  # per candidate, the local mean interval in samples
    unevenness: Array  # per candidate, the local mean change of the log interval
    scores: Array  # (2, 2, bins): by whether the beats before and after are ectopic, a log likelihood


def learn_timing(at: Array, logits: Array, ectopic: Array) -> Timing:
    standing = np.flatnonzero(logits > DISMISSED)
    first, second = standing[:-1], standing[1:]
    intervals = at[second] - at[first]
    clean = (
        (np.minimum(logits[first], logits[second]) > SURE) & (intervals >= REFRACTORY) & (intervals < _FAR)
    )
    first, second, intervals = first[clean], second[clean], intervals[clean].astype(np.float32)
    if len(intervals) < 4:
        return Timing(np.full(len(at), 0.8 * FS), np.ones(len(at)), np.zeros((2, 2, _BINS)))
    usual = moving_mean(intervals, 8)
    unevenness = moving_mean(np.abs(np.diff(np.log(intervals), prepend=np.log(intervals[:1]))), 12)
    bins = np.clip(np.log(intervals / usual) / _BIN + _BINS / 2, 0, _BINS - 1).astype(int)
    counts = np.bincount((2 * ectopic[first] + ectopic[second]) * _BINS + bins, minlength=4 * _BINS)
    counts = moving_mean(moving_mean(counts.astype(np.float32), 1), 1).reshape(2, 2, _BINS)
    density = counts / (counts.sum(axis=2, keepdims=True) + 15) / _BIN
    scores = TIMING_WEIGHT * np.log((density + 0.08) / 0.6).astype(np.float64)
    return Timing(np.interp(at, at[second], usual), np.interp(at, at[second], unevenness), scores)


def likeliest(at: Array, logits: Array, ectopic: Array, timing: Timing) -> Array:
    """Indices of the candidates that make the best sequence."""
    return _best_path(at, logits, ectopic, timing.usual, timing.scores)


def look_back_features(
    at: Array, logits: Array, ectopic: Array, timing: Timing, chosen: Array, rows: Array
) -> Array:
    """For the candidates `rows`: how each would sit between the chosen beats on either side."""
    # Two far-off beats at each end give every candidate its neighbours.
    ends = np.array([2, 1]) * _FAR
    times = np.concatenate([at[0] - ends, at[chosen], at[-1] + ends[::-1]])
    sure, kinds = np.pad(logits[chosen], 2).clip(-8, 8), np.pad(ectopic[chosen], 2)
    here, usual, kind = at[rows], timing.usual[rows], ectopic[rows]
    before = np.searchsorted(times, here - REFRACTORY, side="right") - 1
    after = np.searchsorted(times, here + REFRACTORY)
    rival = np.where(
        np.abs(times[before + 1] - here) > np.abs(times[after - 1] - here), before + 1, after - 1
    )
    has_rival = (after - before > 1) & (times[rival] != here)
    gaps = np.column_stack(
        [
            here - times[before],
            times[after] - here,
            times[after] - times[before],
            times[before] - times[before - 1],
            times[after + 1] - times[after],
        ]
    )
    ratios = np.log(gaps / usual[:, None]).clip(-2, 2)
    bins = np.clip(ratios / _BIN + _BINS / 2, 0, _BINS - 1).astype(int)
    ways = ((kinds[before], kind), (kind, kinds[after]), (kinds[before], kinds[after]))
    columns = [
        ratios,
        np.abs(ratios[:, :3]),
        np.abs(ratios[:, 2] - np.log(2)),
        np.abs(ratios[:, [0, 1, 2, 2]] - ratios[:, [3, 4, 3, 4]]),
        np.minimum(gaps[:, :2] / FS, 0.6),
        *(timing.scores[a, b, bins[:, n]] for n, (a, b) in enumerate(ways)),
        np.log(usual / FS),
        np.log(timing.unevenness[rows] + 0.01),
        logits[rows],
        np.isin(rows, chosen),
        has_rival,
        has_rival * sure[rival],
        *(sure[n] for n in (before - 1, before, after, after + 1)),
        kinds[before],
        kind,
        kinds[after],
    ]
    return np.column_stack(columns).astype(np.float32)


@kernel
def _best_path(at: Array, logits: Array, ectopic: Array, usual: Array, scores: Array) -> Array:
    totals = np.empty(len(at))
    previous = np.empty(len(at), np.int64)
    floor = scores.min()
    near, far_best, far_total = 0, -1, 0.0
    for n in range(len(at)):
        while at[n] - at[near] > min(_FAR, 2.5 * usual[n]):
            if totals[near] > far_total:
                far_best, far_total = near, totals[near]
            near += 1
        best, total = far_best, far_total + floor
        for m in range(near, n):
            if at[n] - at[m] >= REFRACTORY:
                place = np.log((at[n] - at[m]) / usual[n]) / _BIN + _BINS / 2
                trial = totals[m] + scores[ectopic[m], ectopic[n], int(min(max(place, 0), _BINS - 1))]
                if trial > total:
                    best, total = m, trial
        totals[n], previous[n] = total + logits[n], best
    path = np.empty(len(at), np.int64)
    first, n = len(at), far_best
    for m in range(near, len(at)):
        if totals[m] > far_total:
            n, far_total = m, totals[m]
    while n >= 0:
        first -= 1
        path[first], n = n, previous[n]
    return path[first:]

"""Noise context, after Muldrow's CALVIN: timing learned where the signal is clean decides where it is not.

The patient's normal, coupling, compensatory and ectopic-to-ectopic intervals are learned from sure
beats. Dynamic programming then finds the likeliest sequence among all candidates, so a noisy stretch is
solved from both of its ends. Last, a look-back weighs each doubtful candidate between its neighbours.
"""

from dataclasses import dataclass

import numpy as np

from scanner.core.types import Array
from scanner.kernels.jit import kernel
from scanner.kernels.running import moving_mean
from scanner.kernels.simd import quick_log
from scanner.models.features import Features
from scanner.triangles.conditioning import FS

REFRACTORY = 48  # samples: 192 ms
SURE, DISMISSED = 3.0, -2.0  # logits
DOUBT = 6.0  # the look-back leaves a candidate beyond this logit as it is
TIMING_WEIGHT = 0.8
_BINS, _BIN = 120, 0.025  # of the log of an interval over the local mean interval
_STRAY, _TYPICAL = 0.08, 0.6  # densities: of an interval never seen, and of one that scores nothing
_FAR = 750  # samples: a longer interval says nothing of timing

# In the order in which `_between_neighbours` writes them.
_FEATURES = {
    "log_intervals": 5,
    "interval_deviations": 8,
    "intervals_s": 2,
    "timing_scores": 3,
    "log_usual_interval": 1,
    "log_unevenness": 1,
    "logit_qrs": 1,
    "in_sequence": 1,
    "rival": 2,
    "neighbour_logits": 4,
    "ectopic": 3,
}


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
    bins = (np.log(intervals / usual) / _BIN + _BINS / 2).clip(0, _BINS - 1).astype(int)
    counts = np.bincount((2 * ectopic[first] + ectopic[second]) * _BINS + bins, minlength=4 * _BINS)
    counts = moving_mean(moving_mean(counts.astype(np.float32), 1), 1).reshape(2, 2, _BINS)
    density = counts / (counts.sum(axis=2, keepdims=True) + 15) / _BIN
    scores = TIMING_WEIGHT * np.log((np.maximum(density, 0) + _STRAY) / _TYPICAL).astype(np.float64)
    return Timing(np.interp(at, at[second], usual), np.interp(at, at[second], unevenness), scores)


def likeliest(at: Array, logits: Array, ectopic: Array, timing: Timing) -> Array:
    """Indices of the candidates that make the best sequence."""
    return _best_path(at, logits, ectopic, timing.usual, timing.scores)


def look_back_features(
    at: Array, logits: Array, ectopic: Array, timing: Timing, chosen: Array, rows: Array
) -> Features:
    """(features, rows): how each of these candidates would sit between the chosen beats on either side."""
    # Two far-off beats at each end give every candidate its neighbours.
    ends, none = np.array([2, 1]) * _FAR, np.zeros(2, np.int8)
    times = np.concatenate([at[0] - ends, at[chosen], at[-1] + ends[::-1]])
    sure = np.minimum(np.concatenate([none, logits[chosen], none]), 8)
    kinds = np.concatenate([none, ectopic[chosen], none])
    own = at[rows], logits[rows], ectopic[rows], timing.usual[rows], timing.unevenness[rows]
    return Features(_between_neighbours(times, sure, kinds, timing.scores, *own), _FEATURES)


@kernel
def _bin(log_ratio: float) -> int:
    return int(min(max(log_ratio / _BIN + _BINS / 2, 0), _BINS - 1))


@kernel
def _between_neighbours(
    times: Array,
    sure: Array,
    kinds: Array,
    scores: Array,
    at: Array,
    logits: Array,
    ectopic: Array,
    usual: Array,
    unevenness: Array,
) -> Array:
    out = np.empty((31, len(at)), np.float32)
    before = 0
    for n, here in enumerate(at):
        while times[before + 1] <= here - REFRACTORY:
            before += 1
        after = before + 1
        while times[after] < here + REFRACTORY:
            after += 1
        rival = before + 1 if abs(times[before + 1] - here) > abs(times[after - 1] - here) else after - 1
        has_rival = after - before > 1 and times[rival] != here
        gaps = (
            here - times[before],
            times[after] - here,
            times[after] - times[before],
            times[before] - times[before - 1],
            times[after + 1] - times[after],
        )
        row = out[:, n]
        for k in range(5):
            row[k] = min(max(quick_log(gaps[k] / usual[n]), -2), 2)
        early, late, whole = row[0], row[1], row[2]
        row[5], row[6], row[7], row[8] = abs(early), abs(late), abs(whole), abs(whole - np.log(2))
        row[9], row[10] = abs(early - row[3]), abs(late - row[4])
        row[11], row[12] = abs(whole - row[3]), abs(whole - row[4])
        row[13], row[14] = min(gaps[0] / FS, 0.6), min(gaps[1] / FS, 0.6)
        row[15] = scores[kinds[before], ectopic[n], _bin(early)]
        row[16] = scores[ectopic[n], kinds[after], _bin(late)]
        row[17] = scores[kinds[before], kinds[after], _bin(whole)]
        row[18], row[19], row[20] = quick_log(usual[n] / FS), quick_log(unevenness[n] + 0.01), logits[n]
        row[21] = times[before + 1] == here
        row[22], row[23] = has_rival, has_rival * sure[rival]
        row[24], row[25], row[26], row[27] = sure[before - 1], sure[before], sure[after], sure[after + 1]
        row[28], row[29], row[30] = kinds[before], ectopic[n], kinds[after]
    return out


@kernel
def _best_path(at: Array, logits: Array, ectopic: Array, usual: Array, scores: Array) -> Array:
    totals = np.empty(len(at))
    previous = np.empty(len(at), np.int64)
    floor = TIMING_WEIGHT * np.log(_STRAY / _TYPICAL)
    near, far_best, far_total = 0, -1, 0.0
    for n in range(len(at)):
        while at[n] - at[near] > min(_FAR, 2.5 * usual[n]):
            if totals[near] > far_total:
                far_best, far_total = near, totals[near]
            near += 1
        best, total = far_best, far_total + floor
        for m in range(near, n):
            if at[n] - at[m] >= REFRACTORY:
                trial = (
                    totals[m] + scores[ectopic[m], ectopic[n], _bin(quick_log((at[n] - at[m]) / usual[n]))]
                )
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

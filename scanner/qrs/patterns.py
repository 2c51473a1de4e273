"""Tables of two-lead waveforms: learning one from complexes, and finding a complex's best match in it.

Similarity in a lead is 2<x, p> / (<x, x> + <p, p>): 1 for equal waveforms, and less for another shape or
another size. The leads' similarities are blended by their weights, so a poor lead has little say.
"""

from dataclasses import dataclass

import numpy as np

from scanner.core.jit import vector_kernel
from scanner.core.types import Array

LENGTH = 64  # samples: 256 ms
HALF = LENGTH // 2
REACH = 14  # samples that a complex may be slid to fit
CLOSE_ENOUGH = 0.97  # the search ends at a match this good


@dataclass(frozen=True, eq=False)
class Patterns:
    """Commonest first."""

    waveforms: Array  # (patterns, 2, LENGTH)
    counts: Array


@dataclass(frozen=True, eq=False)
class Matches:
    pattern: Array
    shift: Array  # samples, with a fraction
    similarity: Array  # blended
    per_lead: Array  # (n, 2) similarity
    gain: Array  # (n, 2): how much of the pattern is in the complex


def learn(signal: Array, at: Array, weights: Array, alike: float, most: int, least_count: int) -> Patterns:
    """Average the complexes of `signal` (2, samples) into at most `most` patterns.

    The cleanest complexes go first, so they found the patterns. One that is less than `alike` to every
    pattern founds another; the bar is lower for a noisy one. Patterns under `least_count` are dropped.
    """
    order = np.argsort(-np.round(weights.sum(axis=1), 1), kind="stable")
    waveforms, counts = _learn(signal, at[order], weights[order], alike, most)
    kept = np.argsort(-counts, kind="stable")[: max(np.count_nonzero(counts >= least_count), 1)]
    return Patterns(waveforms[kept], counts[kept])


def match(signal: Array, at: Array, weights: Array, waveforms: Array) -> Matches:
    pattern, found = _match(signal, at, weights, waveforms)
    return Matches(pattern, found[:, 0], found[:, 1], found[:, 2:4], found[:, 4:6])


@vector_kernel
def _dot(a: Array, b: Array) -> np.float32:
    total = np.float32(1e-12)
    for k in range(LENGTH):
        total += a[k] * b[k]
    return total


@vector_kernel
def _similarity(signal: Array, first: int, weights: Array, pattern: Array) -> np.float32:
    a, b, p, q = signal[0, first:], signal[1, first:], pattern[0], pattern[1]
    ap = bq = np.float32(0)
    aa = bb = np.float32(1e-12)
    for k in range(LENGTH):
        ap += a[k] * p[k]
        aa += a[k] * a[k] + p[k] * p[k]
        bq += b[k] * q[k]
        bb += b[k] * b[k] + q[k] * q[k]
    return np.float32(2) * (weights[0] * ap / aa + weights[1] * bq / bb) / (weights[0] + weights[1])


@vector_kernel
def _search(
    signal: Array, at: int, weights: Array, waveforms: Array, enough: float
) -> tuple[int, int, float]:
    """The best pattern, the whole shift that fits it, and the similarity."""
    best, best_shift, best_score = 0, 0, np.float32(-2)
    for pattern in range(len(waveforms)):
        shift, score = 0, _similarity(signal, at - HALF, weights, waveforms[pattern])
        if score < 0.85:
            for trial in range(-REACH + 2, REACH - 1, 3):
                trial_score = _similarity(signal, at - HALF + trial, weights, waveforms[pattern])
                if trial_score > score:
                    shift, score = trial, trial_score
        if score > best_score - 0.25:
            for way in (-1, 1):
                while abs(shift + way) <= REACH:
                    trial_score = _similarity(signal, at - HALF + shift + way, weights, waveforms[pattern])
                    if trial_score <= score:
                        break
                    shift, score = shift + way, trial_score
        if score > best_score:
            best, best_shift, best_score = pattern, shift, score
            if score >= enough:
                break
    return best, best_shift, float(best_score)


@vector_kernel
def _learn(signal: Array, at: Array, weights: Array, alike: float, most: int) -> tuple[Array, Array]:
    waveforms = np.zeros((most, 2, LENGTH), np.float32)
    mass = np.zeros((most, 2), np.float32)
    counts = np.zeros(most, np.int64)
    used = 0
    for n in range(len(at)):
        bar = alike - 0.5 * (1 - max(weights[n, 0], weights[n, 1])) ** 2
        pattern, shift, score = _search(signal, at[n], weights[n], waveforms[:used], max(alike, 0.93))
        if score < bar:
            pattern, shift = used, 0
            if used == most:
                # Full: a complex seen only once gives up its place.
                pattern = most - 1
                if counts[pattern] > 1:
                    continue
            used = pattern + 1
            counts[pattern], mass[pattern, 0], mass[pattern, 1] = 0, 0, 0
        counts[pattern] += 1
        for lead in range(2):
            weight = weights[n, lead] ** 2 + 1e-9
            mass[pattern, lead] += weight
            share = np.float32(weight / mass[pattern, lead])
            x, mean = signal[lead, at[n] + shift - HALF :], waveforms[pattern, lead]
            for k in range(LENGTH):
                mean[k] += share * (x[k] - mean[k])
        while pattern and counts[pattern] > counts[pattern - 1]:
            above = pattern - 1
            counts[above], counts[pattern] = counts[pattern], counts[above]
            for lead in range(2):
                mass[above, lead], mass[pattern, lead] = mass[pattern, lead], mass[above, lead]
                upper, lower = waveforms[above, lead], waveforms[pattern, lead]
                for k in range(LENGTH):
                    upper[k], lower[k] = lower[k], upper[k]
            pattern = above
    return waveforms, counts


@vector_kernel
def _match(signal: Array, at: Array, weights: Array, waveforms: Array) -> tuple[Array, Array]:
    patterns = np.empty(len(at), np.int64)
    found = np.empty((len(at), 6), np.float32)
    for n in range(len(at)):
        patterns[n], shift, score = _search(signal, at[n], weights[n], waveforms, CLOSE_ENOUGH)
        first, pattern = at[n] + shift - HALF, waveforms[patterns[n]]
        before = _similarity(signal, first - 1, weights[n], pattern)
        after = _similarity(signal, first + 1, weights[n], pattern)
        # The top of the parabola through three shifts.
        fraction = 0.5 * (after - before) / max(float(2 * score - before - after), 1e-6)
        found[n, 0], found[n, 1] = shift + min(max(float(fraction), -0.5), 0.5), score
        for lead in range(2):
            x, p = signal[lead, first:], pattern[lead]
            xp, pp = _dot(x, p), _dot(p, p)
            found[n, 2 + lead], found[n, 4 + lead] = 2 * xp / (_dot(x, x) + pp + 1e-9), xp / (pp + 1e-9)
    return patterns, found

"""Tables of two-lead waveforms: learning one from complexes, and finding a complex's best match in it.

Similarity in a lead is 2<x, p> / (<x, x> + <p, p>): 1 for equal waveforms, and less for another shape or
another size. The leads' similarities are blended by their weights, so a poor lead has little say. Every
shift is tried at once, on every other sample, which the 40 Hz low-pass allows.
"""

from dataclasses import dataclass

import numpy as np

from scanner.core.types import Array
from scanner.kernels.jit import bare_kernel
from scanner.kernels.simd import (
    AHEAD,
    LANES,
    aligned,
    broadcast,
    greater_mask,
    load,
    lowest_bit,
    maximum,
    prefetch,
    reduce_max,
    reduce_sum,
    store,
)

LENGTH = 64  # samples: 256 ms
HALF = LENGTH // 2
POINTS = LENGTH // 2  # in a pattern
REACH = LANES  # samples that a complex may be slid to fit
CLOSE_ENOUGH = 0.96  # the search ends at a match this good
_JOINS_AT_ONCE = 0.93
_LOADS = POINTS + LANES // 2

Leads = tuple[Array, Array]


@dataclass(frozen=True, eq=False)
class Patterns:
    """Commonest first."""

    waveforms: Array  # (patterns, 2, POINTS)
    counts: Array


@dataclass(frozen=True, eq=False)
class Matches:
    pattern: Array  # (n,)
    shift: Array  # (n,) samples, with a fraction
    similarity: Array  # (n,) blended
    per_lead: Array  # (2, n) similarity
    gain: Array  # (2, n): how much of the pattern is in the complex


def learn(signal: Leads, at: Array, weights: Array, alike: float, most: int, least_count: int) -> Patterns:
    """Averages the complexes at the samples `at` (n,) into at most `most` patterns.

    `signal` is two leads in mV, each (samples,), and `weights` (2, n) are theirs at each complex.

    The cleanest complexes go first, so they found the patterns. One that is less than `alike` to every
    pattern founds another; the threshold is lower for a noisy one. Patterns under `least_count` are dropped.
    """
    order = np.argsort(np.rint(-10 * (weights[0] + weights[1])), kind="stable")
    waveforms, counts = np.zeros((most, 2, POINTS), np.float32), np.zeros(most, np.int64)
    mass = np.zeros((most, 2))
    _learn(*signal, at, weights, order, thresholds(alike, weights), waveforms, mass, counts, _scratch())
    kept = max(np.count_nonzero(counts >= least_count), 1)
    return Patterns(waveforms[:kept], counts[:kept])


def match(signal: Leads, at: Array, weights: Array, waveforms: Array) -> Matches:
    """The best of `waveforms` (patterns, 2, POINTS) for each complex. The rest is as for `learn`."""
    pattern, found = np.empty(len(at), np.int64), np.empty((6, len(at)), np.float32)
    _match(*signal, at, weights, waveforms, _scratch(), pattern, found)
    return Matches(pattern, found[0], found[1], found[2:4], found[4:6])


def evenly(rows: Array, most: int) -> Array:
    """At most `most` of `rows` (n,). The steps are uneven, so that they cannot fall in with a bigeminy."""
    if len(rows) <= most:
        return rows
    steps = np.arange(most)
    return rows[((steps + steps * 0.618034 % 1) * (len(rows) / most)).astype(np.int64)]


def thresholds(alike: float, weights: Array) -> Array:
    """(n,): how like a pattern each complex must be to belong to it, by its leads' `weights` (2, n)."""
    return alike - 0.5 * (1 - np.maximum(weights[0], weights[1])) ** 2


def _scratch() -> Array:
    return aligned((2 * _LOADS + 18) * LANES)


# What `_search` leaves in the scratch space, after the loads: a value for each shift.
_SCORES, _ENERGIES, _PRODUCTS, _TRIED = (2 * _LOADS * LANES + 2 * LANES * n for n in (0, 1, 3, 5))


@bare_kernel
def _search(
    a: Array, b: Array, at: int, share: np.float32, waveforms: Array, enough: float, scratch: Array
) -> tuple[int, int]:
    """The best pattern, and its best shift plus `REACH`. `share` is the first lead's part of the weight."""
    for k in range(_LOADS):
        store(scratch, 2 * k * LANES, load(a, at - HALF - REACH + 2 * k))
        store(scratch, (2 * k + 1) * LANES, load(b, at - HALF - REACH + 2 * k))
    aa = bb = aa_late = bb_late = broadcast(1e-9)
    for k in range(0, 2 * POINTS * LANES, 2 * LANES):
        x, y = load(scratch, k), load(scratch, k + LANES)
        x_late, y_late = load(scratch, k + LANES * LANES), load(scratch, k + LANES * LANES + LANES)
        aa, bb, aa_late, bb_late = (
            aa + x * x,
            bb + y * y,
            aa_late + x_late * x_late,
            bb_late + y_late * y_late,
        )
    for n, energy in enumerate((aa, aa_late, bb, bb_late)):
        store(scratch, _ENERGIES + n * LANES, energy)
    best, best_score = 0, np.float32(-2)
    for pattern in range(len(waveforms)):
        if pattern % 2 == 0:
            _try_two(waveforms, pattern, min(pattern + 1, len(waveforms) - 1), scratch)
        row = _TRIED + pattern % 2 * 4 * LANES
        ap, ap_late = load(scratch, row), load(scratch, row + LANES)
        bq, bq_late = load(scratch, row + 2 * LANES), load(scratch, row + 3 * LANES)
        pp, qq = _energy(waveforms, pattern, 0), _energy(waveforms, pattern, 1)
        scores = ap * (2 * share) / (aa + pp) + bq * (2 - 2 * share) / (bb + qq)
        late = ap_late * (2 * share) / (aa_late + pp) + bq_late * (2 - 2 * share) / (bb_late + qq)
        score = reduce_max(maximum(scores, late))
        if score > best_score:
            best, best_score = pattern, score
            store(scratch, _SCORES, scores)
            store(scratch, _SCORES + LANES, late)
            for n, product in enumerate((ap, ap_late, bq, bq_late)):
                store(scratch, _PRODUCTS + n * LANES, product)
            if score >= enough:
                break
    lower = (
        greater_mask(best_score, load(scratch, _SCORES))
        | greater_mask(best_score, load(scratch, _SCORES + LANES)) << LANES
    )
    # Where every shift fits equally, as on a flat line, none is made.
    return best, lowest_bit(~lower) if lower >> REACH & 1 else REACH


@bare_kernel
def _try_two(waveforms: Array, one: int, other: int, scratch: Array) -> None:
    """Each pattern's products with both leads at every shift. Two take the processor as long as one."""
    ap = ap_late = bq = bq_late = ar = ar_late = bs = bs_late = broadcast(0)
    for k in range(POINTS):
        row = 2 * k * LANES
        a, a_late = load(scratch, row), load(scratch, row + LANES * LANES)
        b, b_late = load(scratch, row + LANES), load(scratch, row + LANES * LANES + LANES)
        p, q, r, s = (
            waveforms[one, 0, k],
            waveforms[one, 1, k],
            waveforms[other, 0, k],
            waveforms[other, 1, k],
        )
        ap, ap_late, bq, bq_late = ap + a * p, ap_late + a_late * p, bq + b * q, bq_late + b_late * q
        ar, ar_late, bs, bs_late = ar + a * r, ar_late + a_late * r, bs + b * s, bs_late + b_late * s
    for n, product in enumerate((ap, ap_late, bq, bq_late, ar, ar_late, bs, bs_late)):
        store(scratch, _TRIED + n * LANES, product)


@bare_kernel
def _expect(a: Array, b: Array, at: int) -> None:
    prefetch(a, at - HALF - REACH, LENGTH + 2 * REACH)
    prefetch(b, at - HALF - REACH, LENGTH + 2 * REACH)


@bare_kernel
def _energy(waveforms: Array, pattern: int, lead: int) -> float:
    early, late = load(waveforms, (pattern, lead, 0)), load(waveforms, (pattern, lead, LANES))
    return reduce_sum(early * early + late * late)


@bare_kernel
def _learn(
    a: Array,
    b: Array,
    at: Array,
    weights: Array,
    order: Array,
    needed: Array,
    waveforms: Array,
    mass: Array,
    counts: Array,
    scratch: Array,
) -> None:
    used = 0
    for turn, n in enumerate(order):
        _expect(a, b, at[order[min(turn + AHEAD, len(order) - 1)]])
        share = np.float32(weights[0, n] / (weights[0, n] + weights[1, n]))
        pattern, place = _search(a, b, at[n], share, waveforms[:used], _JOINS_AT_ONCE, scratch)
        if not used or scratch[_SCORES + place] < needed[n]:
            # When the table is full, a complex seen only once gives up its place.
            pattern, place = min(used, len(counts) - 1), REACH
            if counts[pattern] > 1:
                continue
            used = pattern + 1
            counts[pattern], mass[pattern, 0], mass[pattern, 1] = 0, 0, 0
        counts[pattern] += 1
        for lead in range(2):
            weight = weights[lead, n] ** 2 + 1e-9
            mass[pattern, lead] += weight
            pull = np.float32(weight / mass[pattern, lead])
            x, mean = (b if lead else a)[at[n] + place - REACH - HALF :], waveforms[pattern, lead]
            for k in range(POINTS):
                mean[k] += pull * (x[2 * k] - mean[k])
        while pattern and counts[pattern] > counts[pattern - 1]:
            ahead = pattern - 1
            counts[ahead], counts[pattern] = counts[pattern], counts[ahead]
            for lead in range(2):
                mass[ahead, lead], mass[pattern, lead] = mass[pattern, lead], mass[ahead, lead]
                for k in range(0, POINTS, LANES):
                    moved = load(waveforms, (ahead, lead, k))
                    store(waveforms, (ahead, lead, k), load(waveforms, (pattern, lead, k)))
                    store(waveforms, (pattern, lead, k), moved)
            pattern = ahead


@bare_kernel
def _match(
    a: Array, b: Array, at: Array, weights: Array, waveforms: Array, scratch: Array, best: Array, found: Array
) -> None:
    for n in range(len(at)):
        _expect(a, b, at[min(n + AHEAD, len(at) - 1)])
        share = np.float32(weights[0, n] / (weights[0, n] + weights[1, n]))
        best[n], place = _search(a, b, at[n], share, waveforms, CLOSE_ENOUGH, scratch)
        score, fraction = scratch[_SCORES + place], 0.0
        if 0 < place < 2 * REACH - 1:
            # The top of the parabola through three shifts.
            before, after = scratch[_SCORES + place - 1], scratch[_SCORES + place + 1]
            fraction = 0.5 * (after - before) / (2 * score - before - after + 1e-6)
        found[0, n], found[1, n] = place - REACH + fraction, score
        for lead in range(2):
            xp, pp = scratch[_PRODUCTS + 2 * LANES * lead + place], _energy(waveforms, best[n], lead) + 1e-9
            found[2 + lead, n] = 2 * xp / (scratch[_ENERGIES + 2 * LANES * lead + place] + pp)
            found[4 + lead, n] = xp / pp

"""A P wave that hides in the T wave before a beat, and deforms it."""

import numpy as np

from scanner.core.beats import Beats
from scanner.core.types import Array
from scanner.kernels.jit import bare_kernel
from scanner.kernels.running import kin_means, usual
from scanner.kernels.simd import (
    AHEAD,
    LANES,
    broadcast,
    exceeds,
    load,
    maximum,
    ones_between,
    prefetch,
    reduce_max,
    reduce_sum,
    store,
)
from scanner.models.features import Features
from scanner.waves.atrial_inputs import WAVES, Views

# Samples of the atrial views, which are 8 ms apart.
_TAIL_FROM, _TAIL = 8, 6 * LANES  # from a beat's time
_BEFORE, _ROOM = 58, 4 * LANES  # before the QRS onset; and that in whole vectors
_NEXT_P = 14  # a tail ends so long before the next QRS onset
_IN_QRS = 3  # the start of a tail
_FADE = 0.08
_PLACES, _MIDDLE = 21, 10  # at which a P wave is looked for; and the first of the late ones


def _bumps() -> Array:
    """(_ROOM, two vectors), for slopes: each of the first `_PLACES` columns answers to a P wave at one place,
    and not to level or slope. The others are zeros."""
    bump = np.hanning(15)[1:-1]
    bump = np.pad(bump, 2) - bump.sum() / 17
    levels = np.array([np.pad(bump, (n, _ROOM - 17 - n)) for n in range(0, 2 * _PLACES, 2)]).T
    return np.pad(levels[::-1].cumsum(axis=0)[::-1], [(0, 0), (0, 2 * LANES - _PLACES)]).astype(np.float32)


_BUMPS = _bumps()


def deformed_t(views: Views, beats: Beats, plain: Array, p_power: Array) -> Features:
    """The largest bump before each beat, once the ST-T that precedes beats on time is taken away.

    In the mean of a beat's family the noise is gone, and a hidden P wave that keeps its distance is left.
    `plain` (beats,) is how surely each is on time, and `p_power` (2, beats) is the usual P wave's.
    """
    count, families, mv = len(beats), beats.families.astype(np.int64), views.mv[WAVES]
    places = views.index(np.array([beats.times, beats.qrs_limits()[0]]))
    at, onsets = places.clip(_BEFORE + 1, mv.shape[1] - _TAIL_FROM - _TAIL)
    sums = np.zeros((count, 3, _ROOM), np.float32)
    weights = np.append(plain[1:], 1e-3).astype(np.float32)
    for way in (1, -1):
        tails = np.zeros((families.max() + 1, 3, _TAIL + 2 * _ROOM + 1), np.float32)
        _add_tails(mv, at, onsets, families, weights, way, tails, sums)
    rest = np.empty((count, 2, _ROOM), np.float32)
    _without_tails(mv, at, onsets, 1 / np.maximum(views.qrs_mv, 1e-3).astype(np.float32), sums, rest)

    bumps, sizes = (rest.reshape(-1, _ROOM) @ _BUMPS).reshape(count, 2, -1), np.empty((2, count), np.float32)
    _median_sizes(bumps, sizes)
    noise, sums = usual(sizes, plain) + 0.002, np.empty((7, count), np.float32)
    alike = kin_means(bumps.reshape(count, -1), 2 * families + (plain < 0.2), np.ones(count, "f4"), 0.05)
    _over_noise(bumps, alike.reshape(bumps.shape), noise, sums)
    largest, (own, kin, shared) = np.sqrt(sums[:4]), sums[4:]
    p_size = np.sqrt((p_power / noise**2).sum(axis=0) + 0.1)
    return Features.of(
        over_noise=np.log(largest + 0.3),
        over_p_wave=np.log(largest / p_size + 0.1),
        like_family=shared / np.sqrt(own * kin + 1),
    )


@bare_kernel
def _median_sizes(bumps: Array, out: Array) -> None:
    """The median is the largest of the sizes that exceed no more than `_MIDDLE` others."""
    for n in range(len(bumps)):
        for lead in range(2):
            early, late = load(bumps, (n, lead, 0)), load(bumps, (n, lead, LANES))
            early, late = maximum(early, 0 - early), maximum(late, 0 - late)
            under_early = under_late = broadcast(0)
            for k in range(_PLACES):
                size = abs(bumps[n, lead, k])
                under_early, under_late = under_early + exceeds(early, size), under_late + exceeds(late, size)
            low = maximum(early * exceeds(_MIDDLE + 1, under_early), late * exceeds(_MIDDLE + 1, under_late))
            out[lead, n] = reduce_max(low)


@bare_kernel
def _over_noise(bumps: Array, alike: Array, noise: Array, out: Array) -> None:
    """The greatest power of an early and of a late bump, in `bumps` and then in `alike`; the whole power of
    each; and their product."""
    for n in range(len(bumps)):
        first, second = np.float32(1) / noise[0, n], np.float32(1) / noise[1, n]
        own_early = own_late = kin_early = kin_late = owns = kins = shared = broadcast(0)
        for k in range(0, 2 * LANES, LANES):
            a, b = load(bumps, (n, 0, k)) * first, load(bumps, (n, 1, k)) * second
            c, d = load(alike, (n, 0, k)) * first, load(alike, (n, 1, k)) * second
            own, kin, early = a * a + b * b, c * c + d * d, ones_between(0, _MIDDLE - k)
            own_early, own_late = maximum(own_early, own * early), maximum(own_late, own * (1 - early))
            kin_early, kin_late = maximum(kin_early, kin * early), maximum(kin_late, kin * (1 - early))
            owns, kins, shared = owns + own, kins + kin, shared + a * c + b * d
        for row, powers in enumerate((own_early, own_late, kin_early, kin_late)):
            out[row, n] = reduce_max(powers)
        out[4, n], out[5, n], out[6, n] = reduce_sum(owns), reduce_sum(kins), reduce_sum(shared)


@bare_kernel
def _add_tails(
    mv: Array, at: Array, onsets: Array, families: Array, weights: Array, way: int, tails: Array, sums: Array
) -> None:
    """Walks one way, with fading sums of each family's `tails`: two leads' slopes, and their weights.

    Each beat adds to its `sums` the part that lies before it, of those of the family of the beat before.
    """
    for step in range(len(at)):
        n = step if way > 0 else len(at) - 1 - step
        family, weight, start, seen = families[n], weights[n], at[n] + _TAIL_FROM, _TAIL
        for lead in range(len(mv)):
            prefetch(mv[lead], at[min(max(n + way * AHEAD, 0), len(at) - 1)] + _TAIL_FROM, _TAIL)
        if n + 1 < len(at):
            seen = onsets[n + 1] - _NEXT_P - start
            first = _ROOM + min(max(onsets[n + 1] - _BEFORE - start, -_ROOM), _TAIL)
            for row in range(3):
                # So little weight as this keeps a tail that few beats show from counting.
                doubt = 0.01 * tails[family, 2, -1] + 1e-11 if row == 2 else 0.0
                for k in range(0, _ROOM, LANES):
                    more = load(tails, (family, row, first + k)) + doubt
                    store(sums, (n + 1, row, k), load(sums, (n + 1, row, k)) + more)
        kept = 1 - _FADE * weight
        tails[family, 2, -1] = tails[family, 2, -1] * kept + weight
        for k in range(0, _TAIL, LANES):
            share, place = ones_between(0, seen - k) * weight, _ROOM + k
            store(tails, (family, 2, place), load(tails, (family, 2, place)) * kept + share)
            for row in range(2):
                lead = min(row, len(mv) - 1)
                slopes = load(mv, (lead, start + k)) - load(mv, (lead, start + k - 1))
                store(tails, (family, row, place), load(tails, (family, row, place)) * kept + slopes * share)


@bare_kernel
def _without_tails(mv: Array, at: Array, onsets: Array, scales: Array, sums: Array, rest: Array) -> None:
    for n in range(len(at)):
        first = onsets[n] - _BEFORE
        free = at[n - 1] + _TAIL_FROM + _IN_QRS - first if n else 0
        for row in range(2):
            lead = min(row, len(mv) - 1)
            for k in range(0, _ROOM, LANES):
                slopes = load(mv, (lead, first + k)) - load(mv, (lead, first + k - 1))
                slopes -= load(sums, (n, row, k)) / (load(sums, (n, 2, k)) + 1e-20)
                store(rest, (n, row, k), slopes * ones_between(free - k, _BEFORE - k) * scales[lead])

"""A P wave that hides in the T wave before a beat, and deforms it."""

import numpy as np

from scanner.core.beats import Beats
from scanner.core.types import Array
from scanner.kernels.jit import bare_kernel
from scanner.kernels.running import kin_means, usual
from scanner.kernels.simd import AHEAD, LANES, load, ones_between, prefetch, store
from scanner.models.features import Features
from scanner.waves.atrial_inputs import WAVES, Views

# Samples of the atrial views, which are 8 ms apart.
_TAIL_FROM, _TAIL = 8, 6 * LANES  # from a beat's time
_BEFORE, _ROOM = 58, 4 * LANES  # before the QRS onset; and that in whole vectors
_NEXT_P = 14  # a tail ends so long before the next QRS onset
_IN_QRS = 3  # the start of a tail
_FADE = 0.08


def _bumps() -> Array:
    """(_ROOM, places), for slopes: each column answers to a P wave at one place, not to level or slope."""
    bump = np.hanning(15)[1:-1]
    bump = np.pad(bump, 2) - bump.sum() / 17
    levels = np.array([np.pad(bump, (n, _ROOM - 17 - n)) for n in range(0, _BEFORE - 16, 2)]).T
    return levels[::-1].cumsum(axis=0)[::-1].astype(np.float32)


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

    bumps = rest.reshape(-1, _ROOM) @ _BUMPS
    middle = bumps.shape[1] // 2
    noise = usual(np.sort(np.abs(bumps))[:, middle].reshape(count, 2).T, plain) + 0.002
    bumps = bumps.reshape(count, -1)
    alike = kin_means(bumps, 2 * families + (plain < 0.2), np.ones(count, "f4"), 0.05)
    bumps, alike = (np.ascontiguousarray(x.T).reshape(2, -1, count) / noise[:, None] for x in (bumps, alike))
    p_size = np.sqrt((p_power / noise**2).sum(axis=0) + 0.1)
    own, kin = (np.einsum("lkn,lkn->kn", x, x) for x in (bumps, alike))
    largest = np.sqrt([part.max(axis=0) for x in (own, kin) for part in (x[:middle], x[middle:])])
    return Features.of(
        over_noise=np.log(largest + 0.3),
        over_p_wave=np.log(largest / p_size + 0.1),
        like_family=np.einsum("lkn,lkn->n", bumps, alike) / np.sqrt(own.sum(axis=0) * kin.sum(axis=0) + 1),
    )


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

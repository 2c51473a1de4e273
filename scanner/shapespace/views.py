"""Five short views of each beat in each lead, and how two beats compare in them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from scanner.core.types import Array
from scanner.kernels.jit import bare_kernel, kernel
from scanner.kernels.simd import AHEAD, LANES, evens, load, maximum, prefetch, quick_log, reduce_sum, store
from scanner.kernels.windows import every_fourth
from scanner.qrs.pair import Pair

# The QRS and its sharp band; the whole beat with its T wave; the P wave; and the slopes of
# the P wave with the T wave before it taken away, which uncovers the P wave of a premature beat.
QRS, SHARP, WHOLE, ATRIAL, UNCOVERED = range(5)
VIEWS = 5
POINTS = 7 * LANES  # each QRS view has twice the points of the others
FLOORS = (0.01, 0.003, 0.004, 0.0004, 0.0003)  # energy that counts as nothing
_TAIL, _TAIL_FROM = 11 * LANES, 24  # samples: what follows a QRS, to 0.8 s
_P_FROM = 82  # samples before the R peak
_RAMP = np.arange(_TAIL, dtype=np.float32)


@dataclass(frozen=True, eq=False)
class Views:
    points: Array  # (beats, 2 leads, POINTS), free of baseline and in units of the lead's QRS size
    energies: Array  # (2, VIEWS, beats)


@dataclass(frozen=True, eq=False)
class Likeness:
    """Each (2, VIEWS, beats)."""

    correlation: Array
    log_size: Array  # of the beat over what it is compared with
    log_distance: Array  # of their difference over what it is compared with


def take_views(pair: Pair, position: Array, member: Array, sizes_mv: Array) -> tuple[Views, Array]:
    """The views of beats at `position` (beats,), in samples, whose families are `member` (beats,).

    `sizes_mv` (2,) scales the leads. It also returns (2, beats): the spread of the QRS's slopes in seconds,
    which is near a quarter of its duration.
    """
    points = np.empty((len(position), 2, POINTS), np.float32)
    widths_s = np.empty((2, len(position)), np.float32)
    for slot, lead in enumerate(pair.traces):
        _take(lead.mv, lead.sharp, position, 1 / sizes_mv[slot], _RAMP, points, slot, widths_s[slot])
        tails = np.zeros((member.max() + 1, 2, _TAIL + 8 * LANES), np.float32)
        _uncover(lead.mv, position, member, 1 / sizes_mv[slot], _RAMP, tails, points, slot)
    return measured(points), widths_s


def measured(points: Array) -> Views:
    return Views(points, _products(points, points, np.arange(len(points))))


def mean_views(views: Views, groups: Array, weights: Array) -> Views:
    """The mean beat of each group, for the beats' `groups` (beats,) and their leads' `weights` (2, beats)."""
    sums = np.zeros((groups.max() + 1, 2, POINTS), np.float32)
    mass = np.full((len(sums), 2, 1), 1e-12, np.float32)
    _add_up(views.points, groups, weights, sums, mass)
    return measured(sums / mass)


def compare(views: Views, others: Views, which: Array) -> Likeness:
    """Each beat against the one of `others` that `which` (beats,) names."""
    shared = _products(views.points, others.points, which)
    return likeness(views.energies, shared, others.energies.take(which, axis=2))


def likeness(own: Array, shared: Array, other: Array) -> Likeness:
    """From the energies of two beats and their products, each (2, VIEWS, beats)."""
    return Likeness(*_likeness(own, shared, other))


@bare_kernel
def view_products(a: Array, n: int, b: Array, m: int, slot: int, out: Array, column: int) -> None:
    """Writes the product of `a[n]` and `b[m]` in each view of one lead to `out[slot, :, column]`."""
    for view in range(WHOLE):
        k = 2 * view * LANES
        early = load(a, (n, slot, k)) * load(b, (m, slot, k))
        out[slot, view, column] = reduce_sum(
            early + load(a, (n, slot, k + LANES)) * load(b, (m, slot, k + LANES))
        )
    for view in range(WHOLE, VIEWS):
        k = (view + WHOLE) * LANES
        out[slot, view, column] = reduce_sum(load(a, (n, slot, k)) * load(b, (m, slot, k)))


@kernel
def _products(points: Array, others: Array, which: Array) -> Array:
    out = np.empty((2, VIEWS, len(points)), np.float32)
    _fill_products(points, others, which, out)
    return out


@bare_kernel
def _fill_products(points: Array, others: Array, which: Array, out: Array) -> None:
    for n in range(len(points)):
        for slot in range(2):
            view_products(points, n, others, which[n], slot, out, n)


@kernel
def _likeness(own: Array, shared: Array, other: Array) -> Array:
    out = np.empty((3, 2, VIEWS, own.shape[2]), np.float32)
    half = np.float32(0.5)
    for slot in range(2):
        for view in range(VIEWS):
            aa, ab, bb, floor = (
                own[slot, view],
                shared[slot, view],
                other[slot, view],
                np.float32(FLOORS[view]),
            )
            correlation, size, distance = out[0, slot, view], out[1, slot, view], out[2, slot, view]
            for n in range(len(aa)):
                apart = abs(aa[n] + bb[n] - ab[n] - ab[n]) + np.float32(0.1) * floor
                scale = np.float32(1) / (bb[n] + floor)
                correlation[n] = ab[n] * np.sqrt(scale / (aa[n] + floor))
                size[n], distance[n] = (
                    half * quick_log((aa[n] + floor) * scale),
                    half * quick_log(apart * scale),
                )
    return out


@bare_kernel
def _add_up(points: Array, groups: Array, weights: Array, sums: Array, mass: Array) -> None:
    for n in range(len(groups)):
        for slot in range(2):
            group, weight = groups[n], weights[slot, n]
            mass[group, slot, 0] += weight
            for k in range(0, POINTS, LANES):
                store(
                    sums, (group, slot, k), load(sums, (group, slot, k)) + load(points, (n, slot, k)) * weight
                )


@bare_kernel
def _every_other(signal: Array, first: int, late: float) -> Any:
    """Sixteen values two samples apart, from `first + late` on."""
    on = evens(load(signal, first), load(signal, first + LANES))
    return on + (evens(load(signal, first + 1), load(signal, first + 1 + LANES)) - on) * late


@bare_kernel
def _take(
    mv: Array,
    sharp: Array,
    position: Array,
    scale: float,
    ramp: Array,
    out: Array,
    slot: int,
    widths_s: Array,
) -> None:
    early_tilt, late_tilt, tilt = load(ramp, 0) - 15.5, load(ramp, LANES) - 15.5, load(ramp, 0) - 7.5
    for n in range(len(position)):
        at, soon = int(position[n]), int(position[min(n + AHEAD, len(position) - 1)])
        prefetch(mv, soon - 80, 180)
        prefetch(sharp, soon - 31, 64)
        late = position[n] - at
        # The whole beat ends before the next one begins.
        last = int(position[n + 1]) - 30 if n + 1 < len(position) else at + 200
        for k in range(LANES):
            i = np.uintp(min(at - 28 + 8 * k, last))
            out[n, slot, 4 * LANES + k] = np.float32(0.5) * (mv[i] + mv[i + np.uintp(4)])
        for view, signal in enumerate((mv, sharp)):
            a, b = _every_other(signal, at - 31, late), _every_other(signal, at + 1, late)
            mean, slope = (
                reduce_sum(a + b) * (1 / 32),
                reduce_sum(a * early_tilt + b * late_tilt) * (12 / (32**3 - 32)),
            )
            store(out, (n, slot, 2 * view * LANES), (a - mean - early_tilt * slope) * scale)
            store(out, (n, slot, (2 * view + 1) * LANES), (b - mean - late_tilt * slope) * scale)
        a = _every_other(mv, at - 80, late) + _every_other(mv, at - 78, late)
        b = _every_other(mv, at - 48, late) + _every_other(mv, at - 46, late)
        store(out, (n, slot, 5 * LANES), evens(a, b) * 0.5)
        for k in (4 * LANES, 5 * LANES):
            a = load(out, (n, slot, k))
            level = a - reduce_sum(a) * (1 / 16) - tilt * (reduce_sum(a * tilt) * (12 / (16**3 - 16)))
            store(out, (n, slot, k), level * scale)
        a = _every_other(mv, at - 29, late) - _every_other(mv, at - 31, late)
        b = _every_other(mv, at + 3, late) - _every_other(mv, at + 1, late)
        a, b = a * a, b * b
        power = reduce_sum(a + b) + 1e-9
        middle = reduce_sum(a * early_tilt + b * late_tilt) / power
        spread = reduce_sum(a * early_tilt * early_tilt + b * late_tilt * late_tilt) / power - middle * middle
        widths_s[n] = 0.008 * np.sqrt(max(spread, 0.25))


@bare_kernel
def _uncover(
    mv: Array, position: Array, member: Array, scale: float, ramp: Array, tails: Array, out: Array, slot: int
) -> None:
    """`tails` holds, for each family, running sums of the slopes after its QRS, and their weights."""
    taper = 1 - maximum(load(ramp, 0) - 13, 0) * 0.33  # a wide QRS reaches into the last points
    for n in range(len(position)):
        at = int(position[n] + 0.5)
        slopes = every_fourth(mv, at - _P_FROM + 3) - every_fourth(mv, at - _P_FROM - 3)
        last = int(position[n - 1] + 0.5) if n else at - 1000
        sums, mass = tails[member[n - 1], 0], tails[member[n - 1], 1]
        free = at - _P_FROM - last - _TAIL_FROM  # samples of the last beat's tail before this P wave
        if free < _TAIL:
            place = max(free + 4 * LANES, 0)
            slopes -= every_fourth(sums, place) / (every_fourth(mass, place) + 0.02)
            slopes *= 1 - maximum(1 - maximum(load(ramp, 0) * 4 + (free + 1), 0), 0)  # not the last QRS
        store(out, (n, slot, 6 * LANES), (slopes - reduce_sum(slopes) * (1 / 16)) * taper * scale)
        for k in range(0, min(free + 8, _TAIL) if n else 0, LANES):
            share = (1 - maximum(1 - maximum(free + 8 - load(ramp, k), 0), 0)) * 0.15
            first, place = last + _TAIL_FROM + k, k + 4 * LANES
            old, slopes = load(sums, place), load(mv, first + 3) - load(mv, first - 3)
            store(sums, place, old + (slopes - old) * share)
            store(mass, place, load(mass, place) * (1 - share) + share)

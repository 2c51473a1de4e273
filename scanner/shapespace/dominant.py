"""The dominant beat: the patient's own conducted beat, as it looks at each moment.

It is the family with the most beats nearby that seem normal, which need not be the commonest family.
Its waveform is a running mean, so it follows posture. The mean is taken from both directions, so one of
the two is right on each side of a sudden axis shift.
"""

from dataclasses import dataclass

import numpy as np

from scanner.core.types import Array
from scanner.kernels.jit import bare_kernel, kernel
from scanner.kernels.simd import LANES, load, reduce_sum, store
from scanner.shapespace.families import Families
from scanner.shapespace.views import POINTS, VIEWS, Views, mean_views, view_products

MEMORY_BEATS = 40  # over which families compete
FAMILY_PRIOR = 0.08  # the pull of a family's record over the whole piece
FOLLOW = 0.12  # the share of a new beat in the running mean


@dataclass(frozen=True, eq=False)
class Dominant:
    family: Array  # per beat
    weights: Array  # (2, beats): the beat's weight in the running mean
    overall: Views  # one beat: the mean of the piece's dominant family
    # Each has a first axis for the dominant beats before a beat and those after it.
    shared: Array  # (2, 2, VIEWS, beats): the beat's product with them
    energies: Array  # (2, 2, VIEWS, beats)
    unexplained: Array  # (2, 2, beats): the share of a lead's QRS that no turn of the heart's axis gives


def find_dominant(families: Families, views: Views, normal: Array, weights: Array) -> Dominant:
    """The dominant beat at each beat of a piece.

    `normal`, (beats,), is each beat's probability of being normal, and `weights` (2, beats) are its leads'.
    """
    member, count = families.member, len(families.member)
    merit = (normal * families.each(families.means(normal[None], np.ones_like(normal))[0])) ** 2 + 1e-9
    totals = np.bincount(member, merit).astype(np.float32)
    family = _leaders(
        member, merit, totals * np.float32(FAMILY_PRIOR * 2 * MEMORY_BEATS * merit.max() / totals.sum())
    )
    shares = np.sqrt((member == family) * merit / merit.max()) * weights / weights.max(axis=1, keepdims=True)
    overall = mean_views(views, np.zeros_like(member), (member == totals.argmax()) * merit * weights**2)
    shared, energies = np.empty((2, 2, 2, VIEWS, count), np.float32)
    unexplained = np.empty((2, 2, count), np.float32)
    for side, way in enumerate((1, -1)):
        mean = overall.points.copy()
        _follow(
            views.points, views.energies, shares, way, mean, shared[side], energies[side], unexplained[side]
        )
    return Dominant(family, shares, overall, shared, energies, unexplained)


@bare_kernel
def _qrs_product(a: Array, n: int, slot: int, mean: Array, other_slot: int) -> float:
    early = load(a, (n, slot, 0)) * load(mean, (0, other_slot, 0))
    return reduce_sum(early + load(a, (n, slot, LANES)) * load(mean, (0, other_slot, LANES)))


@bare_kernel
def _follow(
    points: Array,
    own: Array,
    shares: Array,
    way: int,
    mean: Array,
    shared: Array,
    energies: Array,
    rest: Array,
) -> None:
    """Walks one way through the beats, comparing each with `mean` and then moving `mean` towards it."""
    for step in range(len(points)):
        n = step if way > 0 else len(points) - 1 - step
        for slot in range(2):
            view_products(points, n, mean, 0, slot, shared, n)
            view_products(mean, 0, mean, 0, slot, energies, n)
        overlap = _qrs_product(mean, 0, 0, mean, 1)
        for slot in range(2):
            # Least squares on both leads of the dominant beat, which holds the other lead's part down.
            same, across = shared[slot, 0, n], _qrs_product(points, n, slot, mean, 1 - slot)
            a, b = energies[slot, 0, n] + 0.01, 1.1 * energies[1 - slot, 0, n] + 0.01
            fitted = (same * same * b - 2 * same * across * overlap + across * across * a) / (
                a * b - overlap**2
            )
            rest[slot, n] = 1 - fitted / (own[slot, 0, n] + 0.01)
        for slot in range(2):
            pull = FOLLOW * shares[slot, n]
            for k in range(0, POINTS, LANES):
                old = load(mean, (0, slot, k))
                store(mean, (0, slot, k), old + (load(points, (n, slot, k)) - old) * pull)


@kernel
def _leaders(member: Array, merit: Array, standing: Array) -> Array:
    count, fade = len(member), np.float32(1 - 1 / MEMORY_BEATS)
    rivals = 1  # families that could ever lead; the largest come first
    for family in range(len(standing)):
        if standing[family] > 0.002 * standing[0]:
            rivals = family + 1
    earlier = np.zeros((count + 1, rivals))
    for n in range(count):
        for family in range(rivals):
            earlier[n + 1, family] = earlier[n, family] * fade + merit[n] * (member[n] == family)
    later = np.zeros(rivals)
    leaders = np.empty(count, np.int64)
    for n in range(count - 1, -1, -1):
        best = -1.0
        for family in range(rivals):
            score = earlier[n + 1, family] + later[family] + standing[family]
            if score > best:
                best, leaders[n] = score, family
            later[family] = later[family] * fade + merit[n] * (member[n] == family)
    return leaders

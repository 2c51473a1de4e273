"""The dominant beat: the patient's own conducted beat, as it looks at each moment.

It is the family with the most beats nearby that seem normal, which need not be the commonest family.
Its waveform is a running mean, so it follows posture. The mean is taken from both directions, so one of
the two is right on each side of a sudden axis shift.
"""

from dataclasses import dataclass

import numpy as np

from scanner.core.jit import kernel, vector_kernel
from scanner.core.types import Array
from scanner.shapespace.families import Families, group_means

MEMORY_BEATS = 40  # over which families compete
LOYALTY = 0.08  # the pull of a family's record over the whole piece
FOLLOW = 0.12  # the share of a new beat in the running mean


@dataclass(frozen=True, eq=False)
class Dominant:
    family: Array  # per beat
    say: Array  # (beats, 2): the beat's weight in the running mean
    before: Array  # per beat, the views of the dominant beats before it
    after: Array
    overall: Array  # (1, 2, points): the views of the piece's dominant family


def find_dominant(families: Families, views: Array, normal: Array, weights: Array) -> Dominant:
    """`normal` is each beat's chance of being normal; `weights` are its leads' weights."""
    member = families.member
    merit = (normal * families.mean(normal[:, None])[:, 0]) ** 2 + 1e-6
    totals = np.bincount(member, merit)
    family = _leaders(member, merit, totals * (LOYALTY * 2 * MEMORY_BEATS / len(member)))
    say = ((member == family) * merit / merit.max())[:, None] * (weights / weights.max(axis=0)) ** 2
    say = np.sqrt(say).astype(np.float32)
    top = int(np.argmax(totals))
    overall = np.stack([group_means(member, views[:, n], merit * weights[:, n] ** 2)[top] for n in range(2)])[
        None
    ]
    return Dominant(family, say, *running_means(views, say * np.float32(FOLLOW), overall[0]), overall)


@vector_kernel
def running_means(values: Array, shares: Array, start: Array) -> tuple[Array, Array]:
    """For each row of `values` (n, leads, k), exponential means of the rows before it and after it."""
    count = len(values)
    before, after = np.empty_like(values), np.empty_like(values)
    for means, first, way in ((before, 0, 1), (after, count - 1, -1)):
        for lead in range(values.shape[1]):
            for k in range(values.shape[2]):
                means[first, lead, k] = start[lead, k]
            for n in range(first, first + way * (count - 1), way):
                old, new, value, share = (
                    means[n, lead],
                    means[n + way, lead],
                    values[n, lead],
                    shares[n, lead],
                )
                for k in range(values.shape[2]):
                    new[k] = old[k] + share * (value[k] - old[k])
    return before, after


@kernel
def _leaders(member: Array, merit: Array, standing: Array) -> Array:
    count, fade = len(member), 1 - 1 / MEMORY_BEATS
    earlier = np.zeros((count + 1, len(standing)))
    for n in range(count):
        for family in range(len(standing)):
            earlier[n + 1, family] = earlier[n, family] * fade
        earlier[n + 1, member[n]] += merit[n]
    later = np.zeros(len(standing))
    leaders = np.empty(count, np.int64)
    for n in range(count - 1, -1, -1):
        best = -1.0
        for family in range(len(standing)):
            score = earlier[n + 1, family] + later[family] + standing[family]
            if score > best:
                best, leaders[n] = score, family
            later[family] *= fade
        later[member[n]] += merit[n]
    return leaders

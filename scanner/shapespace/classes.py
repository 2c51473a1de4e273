"""Merges the 4,096 shapes into at most ten classes (Birman and Touch, 1987).

Each shape's count is merged with those of the shapes within two bits. Classes are then taken greedily,
and the tenth holds what is left. Two departures from the paper keep classes pure: a class is centred on
a shape that beats really have, so that it cannot straddle two crowds; and a shape within reach of two
centres joins the nearer.
"""

import numpy as np

from scanner.core.beats import CATCH_ALL
from scanner.core.types import Array
from scanner.shapespace.bits import SHAPES

RADIUS = 2
CENTRE_SHARE = 0.5  # a centre's own count is at least this share of the largest count that it merges


def classes_of(shapes: Array) -> Array:
    """(beats,): the class of each of `shapes` (beats,). 0 is the largest; `CATCH_ALL` holds the rest."""
    counts = np.bincount(shapes, minlength=SHAPES)
    seen = np.flatnonzero(counts)
    if not len(seen):
        return np.zeros(0, np.int16)
    left = counts[seen]
    apart = np.bitwise_count(seen[:, None] ^ seen)
    near = apart <= RADIUS
    centres: list[int] = []
    while len(centres) < CATCH_ALL and left.any():
        free = np.flatnonzero(left)
        around = near[free][:, free] * left[free]
        fit = left[free] >= CENTRE_SHARE * around.max(axis=1)
        centres.append(free[np.argmax(around.sum(axis=1) * fit)])
        left = left * ~near[centres[-1]]
    nearest = np.argmin(apart[centres], axis=0)
    sizes = np.bincount(nearest, counts[seen] * (left == 0), len(centres))
    table = np.zeros(SHAPES, np.int16)
    table[seen] = np.where(left > 0, CATCH_ALL, np.argsort(np.argsort(-sizes, kind="stable"))[nearest])
    return table[shapes]

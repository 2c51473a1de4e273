"""The twelve bits of a beat's shape: how its triangles and its waveform differ from the dominant beat's.

No bit knows a label. Classes swallow whatever lies within two bits of them, so an attribute is graded in
steps that make an abnormal beat flip at least three. None depends on lead order, polarity or gain.
"""

from dataclasses import dataclass

import numpy as np

from scanner.core.types import Array
from scanner.kernels.jit import bare_kernel
from scanner.qrs.pair import Pair
from scanner.shapespace.views import QRS, SHARP, WHOLE, Likeness

BIT_NAMES = (
    "Waveform opposite to the dominant beat's",
    "QRS unlike the dominant beat's in every good lead",
    "QRS slopes gentler than the dominant beat's",
    "Main triangle taller than the dominant beat's",
    "Main triangle lower than the dominant beat's",
    "QRS wider than the dominant beat's",
    "Main triangle of another height",
    "QRS of another size",
    "QRS that no turn of the axis explains",
    "Its family's QRS far from the dominant beat's",
    "Waveform differs by more than the noise",
    "Waveform differs by far more than the noise",
)
SHAPES = 1 << len(BIT_NAMES)
_VALUES = (1 << np.arange(len(BIT_NAMES), dtype=np.int16))[:, None]
_UNLIKE_BIT, _WIDER_BIT = 1 << 1, 1 << 5
OUTSIDE_BITS = 3  # one more than a class reaches
UNLIKE = 0.85  # correlation
OTHER_SIZE, WIDER, MUCH = 1.2, 1.3, 1.4  # ratios
FAR = 0.5  # of the dominant QRS
OVER_NOISE = (3.0, 4.5)  # times the distance of the dominant beats nearby from their mean
GOOD_LEAD = 0.5  # of the better lead's weight
_QRS_REACH = 20  # samples on each side of the R peak


@dataclass(frozen=True, eq=False)
class Deviation:
    """From the dominant beat. Each array is (2 leads, beats), and holds logs of ratios."""

    likeness: Likeness
    height: Array  # of the main triangle
    width: Array
    unexplained: Array  # the part of the QRS that no mix of the dominant beat's two leads gives
    over_noise: Array  # the whole beat's distance, over that of the dominant beats nearby
    family_distance: Array  # (beats,): the mean distance of the QRS complexes of its family


def shapes_of(deviation: Deviation, weights: Array) -> Array:
    """(beats,) of 0 to 4095, from the good leads by their `weights` (2, beats)."""
    good, likeness = weights >= GOOD_LEAD * weights.max(axis=0), deviation.likeness
    shares = good / good.sum(axis=0, dtype=np.float32)

    def mean(per_lead: Array) -> Array:
        return (per_lead * shares).sum(axis=0)

    log_size = likeness.log_size[:, QRS]
    bits = [
        mean(likeness.correlation[:, WHOLE]) < 0,
        (~good | (likeness.correlation[:, QRS] < UNLIKE)).all(axis=0),
        mean(log_size - likeness.log_size[:, SHARP]) > np.log(MUCH),
        mean(deviation.height) > np.log(MUCH),
        mean(deviation.height) < -np.log(MUCH),
        mean(deviation.width) > np.log(WIDER),
        mean(np.abs(deviation.height)) > np.log(OTHER_SIZE),
        mean(np.abs(log_size)) > np.log(OTHER_SIZE),
        mean(deviation.unexplained) > np.log(FAR),
        deviation.family_distance > np.log(FAR),
        *(mean(deviation.over_noise) > np.log(least) for least in OVER_NOISE),
    ]
    return (np.array(bits) * _VALUES).sum(axis=0, dtype=np.int16)


def main_triangles(pair: Pair, at: Array) -> Array:
    """(2 leads, beats): the height in mV of the tallest triangle of each QRS at the samples `at` (beats,)."""
    heights = np.zeros((2, len(at)), np.float32)
    for lead, out in zip(pair.traces, heights, strict=True):
        _tallest(lead.triangles.apexes, lead.triangles.heights, at, out)
    return heights


@bare_kernel
def _tallest(apexes: Array, heights: Array, at: Array, out: Array) -> None:
    first = 0
    for n in range(len(out)):
        while first and apexes[first - 1] >= at[n] - _QRS_REACH:
            first -= 1
        while first < len(apexes) and apexes[first] < at[n] - _QRS_REACH:
            first += 1
        for k in range(first, len(apexes)):
            if apexes[k] >= at[n] + _QRS_REACH:
                break
            out[n] = max(out[n], abs(heights[k]))


def unlike_dominant(shapes: Array) -> Array:
    """(beats,) bool: the `shapes` (beats,) whose QRS is unlike the dominant one in every good lead."""
    return shapes & _UNLIKE_BIT != 0


def wide_and_unlike(shapes: Array) -> Array:
    """(beats,) bool: the `shapes` (beats,) whose QRS is also wider than the dominant one."""
    return unlike_dominant(shapes) & (shapes & _WIDER_BIT != 0)


def far_from_dominant(shapes: Array) -> Array:
    """(beats,) bool: the `shapes` (beats,) that are unlike the dominant one, or outside its class."""
    return unlike_dominant(shapes) | (np.bitwise_count(shapes) >= OUTSIDE_BITS)


def describe(shape: int) -> list[tuple[str, bool]]:
    """Each bit in words, lowest first, and whether it is set."""
    return [(name, bool(shape >> bit & 1)) for bit, name in enumerate(BIT_NAMES)]

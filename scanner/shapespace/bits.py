"""The twelve bits of a beat's shape.

Classes swallow whatever lies within two bits of them, so the bits are chosen for an abnormal beat to
flip at least three. None depends on which lead comes first, or on polarity or gain.
"""

import numpy as np

from scanner.core.types import Array
from scanner.shapespace.views import QRS, WHOLE, Likeness

BIT_NAMES = (
    "QRS unlike the dominant beat's in a lead",
    "QRS unlike the dominant beat's in every good lead",
    "QRS turned over in a lead",
    "QRS larger than the dominant beat's",
    "QRS smaller than the dominant beat's",
    "QRS wider than the dominant beat's",
    "ST-T unlike the dominant beat's",
    "Possibly paced",
    "Probably paced",
    "Possibly ventricular",
    "Probably ventricular",
    "Clearly ventricular",
)
SHAPES = 1 << len(BIT_NAMES)
_VALUES = (1 << np.arange(len(BIT_NAMES), dtype=np.int16))[:, None]
_UNLIKE_BIT, _PACED_BITS, _VENTRICULAR_BITS = 1 << 1, 0b11 << 7, 0b111 << 9
UNLIKE = 0.85  # correlation
LARGER, SMALLER, WIDER = 1.4, 0.65, 1.3
PACED_PROBABILITIES = (0.3, 0.5)
VENTRICULAR_PROBABILITIES = (0.3, 0.5, 0.6)
GOOD_LEAD = 0.5  # of the better lead's weight


def shapes_of(
    likeness: Likeness, log_wider: Array, weights: Array, paced: Array, ventricular: Array
) -> Array:
    """(beats,) of 0 to 4095, from how each beat compares with the dominant beat in its good leads.

    `log_wider` and the leads' `weights` are (2, beats). `paced` and `ventricular` are probabilities,
    (beats,).
    """
    good = weights >= GOOD_LEAD * weights.max(axis=0)
    correlation, shares = likeness.correlation[:, QRS], good / good.sum(axis=0, dtype=np.float32)
    log_size = (likeness.log_size[:, QRS] * shares).sum(axis=0)
    bits = [
        (good & (correlation < UNLIKE)).any(axis=0),
        (~good | (correlation < UNLIKE)).all(axis=0),
        (good & (correlation < 0)).any(axis=0),
        log_size > np.log(LARGER),
        log_size < np.log(SMALLER),
        (log_wider * shares).sum(axis=0) > np.log(WIDER),
        (likeness.correlation[:, WHOLE] * shares).sum(axis=0) < 0.5,
        *(paced > least for least in PACED_PROBABILITIES),
        *(ventricular > least for least in VENTRICULAR_PROBABILITIES),
    ]
    return (np.array(bits) * _VALUES).sum(axis=0, dtype=np.int16)


def agreeing_with(shapes: Array, labels: Array) -> Array:
    """`shapes` (beats,) with their paced and ventricular bits set by given `labels` (beats,)."""
    return (
        shapes & ~(_PACED_BITS | _VENTRICULAR_BITS)
        | (labels == "P") * _PACED_BITS
        | (labels == "V") * _VENTRICULAR_BITS
    )


def unlike_dominant(shapes: Array) -> Array:
    """(beats,) bool: the `shapes` (beats,) whose QRS is unlike the dominant one in every good lead."""
    return shapes & _UNLIKE_BIT != 0


def ventricular_grades(shapes: Array) -> Array:
    """(beats,): how many of the three ventricular bits each of `shapes` (beats,) has."""
    return np.bitwise_count(shapes & _VENTRICULAR_BITS)


def describe(shape: int) -> list[tuple[str, bool]]:
    """Each bit in words, lowest first, and whether it is set."""
    return [(name, bool(shape >> bit & 1)) for bit, name in enumerate(BIT_NAMES)]

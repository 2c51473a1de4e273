"""The shape classes as a second opinion on the labels."""

import numpy as np

from scanner.core.beats import CLASS_COUNT, Beats
from scanner.core.types import Array

_CONDUCTED, _VENTRICULAR, _PACED, _UNKNOWN = range(4)
_ORIGINS = np.full(128, _UNKNOWN)
_ORIGINS[[ord(label) for label in "NSVFP"]] = _CONDUCTED, _CONDUCTED, _VENTRICULAR, _VENTRICULAR, _PACED


def likeliest_mistakes(beats: Beats) -> Array:
    """The indices, (n,), of the beats whose label disagrees with their class, the likeliest mistake first.

    N and S beats share a shape, so they agree with each other. The operator's own labels are never listed.
    """
    origins = _ORIGINS[beats.labels.view(np.uint32)]
    counts = np.bincount(4 * beats.classes + origins, minlength=4 * CLASS_COUNT).reshape(-1, 4)
    rows = np.flatnonzero((origins != counts.argmax(axis=1)[beats.classes]) & ~beats.edited)
    return rows[np.argsort(beats.confidence[rows], kind="stable")]

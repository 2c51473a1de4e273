"""The shape classes as a second opinion on the labels."""

import numpy as np

from scanner.core import spans
from scanner.core.beats import CLASS_COUNT, Beats
from scanner.core.types import Array

LISTED = 50  # slighter doubts fill the list up to this, less one for each beat that the operator has labelled
DOUBT, SLIGHT_DOUBT = 0.1, 0.0005  # probabilities that a label is wrong
_CLASS_WEIGHT = 0.6  # beside the labeller's own doubt
_CONDUCTED, _VENTRICULAR, _PACED, _UNKNOWN = range(4)
_ORIGINS = np.full(128, _UNKNOWN)
_ORIGINS[[ord(label) for label in "NSVFP"]] = _CONDUCTED, _CONDUCTED, _VENTRICULAR, _VENTRICULAR, _PACED


def likeliest_mistakes(beats: Beats, unreadable: Array) -> Array:
    """The indices, (n,), of the beats whose label their class disputes or the labeller doubts.

    The likeliest mistake comes first. N and S beats share a shape, so they agree with each other. The
    operator's own labels are never listed, nor any in the span set `unreadable`, in seconds.
    """
    origins = _ORIGINS[beats.labels.view(np.uint32)]
    counts = np.bincount(4 * beats.classes + origins, minlength=4 * CLASS_COUNT).reshape(-1, 4)
    disputed, doubts = origins != counts.argmax(axis=1)[beats.classes], _doubts(beats, origins)
    rows = np.flatnonzero((disputed | (doubts > SLIGHT_DOUBT)) & ~beats.edited)
    rows = rows[~spans.contains(unreadable, beats.times[rows])]
    against = 1 - counts[beats.classes[rows], origins[rows]] / counts.sum(axis=1)[beats.classes[rows]]
    scores = _logit(doubts[rows], 0.001) + _CLASS_WEIGHT * _logit(against, 0.02)
    least = max(LISTED - int(np.count_nonzero(beats.edited)), 0)
    best = np.argpartition(-scores, least)[:least] if least < len(rows) else slice(None)
    kept = disputed[rows] | (doubts[rows] > DOUBT)
    kept[best] = True
    return rows[kept][np.argsort(-scores[kept], kind="stable")]


def same_origin(label: str, other: str) -> bool:
    """Whether two labels can go with one shape. Anything but a label goes with none."""
    return len(other) == 1 and _ORIGINS[ord(label)] == _ORIGINS[ord(other)]


def _doubts(beats: Beats, origins: Array) -> Array:
    """(beats,): the labeller's probability that a V beat is not one, or that another beat is."""
    doubts = np.where(origins == _VENTRICULAR, 1 - beats.ventricular, beats.ventricular)
    fusion = np.flatnonzero(beats.labels == "F")
    doubts[fusion] = 1 - beats.confidence[fusion]
    return np.where(np.isnan(doubts), 1 - beats.confidence, doubts)


def _logit(probabilities: Array, least: float) -> Array:
    return np.log((probabilities + least) / (1 + least - probabilities))

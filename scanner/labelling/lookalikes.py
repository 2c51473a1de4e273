"""After a relabel: the beats that the operator may want to relabel too."""

import numpy as np

from scanner.core.beats import Beats
from scanner.core.types import Array
from scanner.shapespace.signatures import similarity

ALIKE = 0.94
SAME_PREMATURITY = 0.08  # as a log ratio
_USUAL_OVER = 8  # intervals


def look_alikes(beats: Beats, index: int) -> Array:
    """The indices, (n,), of beats that look like beat `index` and carry another label, likest first.

    A beat that the operator has labelled is never offered. N and S beats share a shape, so between those two
    a beat must also be as premature. For another label, an N beat must be more like this beat than like the
    normal beats around it.
    """
    label = beats.labels[index]
    rows = np.flatnonzero((beats.labels != label) & ~beats.edited)
    alike = similarity(beats.signatures[rows], beats.signatures[index])
    rows, alike = rows[alike >= ALIKE], alike[alike >= ALIKE]
    early = _log_prematurity(beats.times, rows) - _log_prematurity(beats.times, np.array([index]))
    if label in "NS":
        by_timing = np.isin(beats.labels[rows], ["N", "S"])
        fits = ~by_timing | ((early if label == "S" else -early) < SAME_PREMATURITY)
    else:
        fits = (beats.labels[rows] != "N") | (
            alike > similarity(beats.signatures[rows], _normal_near(beats, index))
        )
    return rows[fits][np.argsort(-alike[fits], kind="stable")]


def _log_prematurity(times: Array, rows: Array) -> Array:
    """Each beat's interval over the mean of those before it; 0 where there are none."""
    last, first = np.maximum(rows - 1, 0), np.maximum(rows - 1 - _USUAL_OVER, 0)
    usual = (times[last] - times[first]) / np.maximum(last - first, 1)
    return np.where(usual > 0, np.log((times[rows] - times[last] + 1e-6) / (usual + 1e-6)), 0.0)


def _normal_near(beats: Beats, index: int) -> Array:
    """The median signature of the N beats within a minute of a beat."""
    near = beats.take(beats.between(beats.times[index] - 60, beats.times[index] + 60))
    normal = near.signatures[near.labels == "N"]
    return np.median(normal, axis=0) if len(normal) else np.zeros_like(beats.signatures[index])

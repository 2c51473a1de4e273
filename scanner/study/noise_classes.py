"""Which classes hold noise rather than a form of beat."""

import numpy as np

from scanner.core.beats import Beats
from scanner.core.types import Array
from scanner.shapespace.signatures import similarity
from scanner.study.templates import spread

NOISE_NAME = "Noise"
MIN_BEATS = 3
SAMPLE_BEATS = 128
DOUBTFUL = 0.75  # confidence
REAL_V_SHARE = 0.25  # a class with so many believable V beats is never noise, however they differ
UNALIKE = 0.6  # the median similarity of two of its beats
UNALIKE_V = 0.3  # real PVCs still resemble one another through noise
_COMPARED_BEATS = 16  # each with the whole sample


def is_noise(beats: Beats, indices: Array) -> bool:
    """Whether most of the beats at `indices` (n,), a class, lie in noise, and they have no shape in common.

    They may be false detections or real beats: either way, noise gave them their shapes.
    """
    rows = spread(indices, SAMPLE_BEATS)
    if len(rows) < MIN_BEATS:
        return False
    labels, signatures = beats.labels[rows], beats.signatures[rows]
    clean = beats.clean[rows][:, signatures.any(axis=(0, 2))]  # a slot with no lead has no signature
    noisy = ~clean.any(axis=1) | (~clean.all(axis=1) & (beats.confidence[rows] < DOUBTFUL))
    spoilt = noisy | (labels == "Q")
    ventricular = np.isin(labels, ("V", "F"))
    believable = ventricular & (clean.any(axis=1) | beats.edited[rows])
    if not clean.size or spoilt.mean() < 0.5 or believable.mean() >= REAL_V_SHARE:
        return False
    alike = [
        np.delete(similarity(signatures, signatures[place]), place)
        for place in spread(np.arange(len(rows)), _COMPARED_BEATS)
    ]
    return bool(np.median(alike) < (UNALIKE_V if ventricular.mean() > 0.5 else UNALIKE))

"""Which families most deserve the operator's look."""

import numpy as np

from scanner.core.beats import Beats
from scanner.core.types import Array


def doubtful_families(beats: Beats) -> tuple[Array, Array]:
    """Family numbers, the most doubtful first, and the wrong labels expected in each; both (n,).

    A family that is wholly sure, as one that the operator has labelled is, is left out.
    """
    expected = np.bincount(beats.families, weights=1.0 - beats.confidence)
    order = np.argsort(-expected, kind="stable")[: np.count_nonzero(expected > 0)]
    return order, expected[order]

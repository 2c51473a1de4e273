"""A simulated operator, who sees only what the editor shows: one representative beat of each group."""

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from scanner.core.beats import Beats
from scanner.core.types import Array
from scanner.evaluation.beats import NO_BEAT, reference_labels
from scanner.evaluation.reference import Reference
from scanner.study.doubt import doubtful_families
from scanner.study.templates import main_label, representative

DECISIONS = (10, 20, 40)


def assisted(beats: Beats, reference: Reference, decisions: Sequence[int] = DECISIONS) -> dict[int, Beats]:
    """The beats after each number of decisions.

    The operator takes the classes in order, then the families in order of doubt. Where the reference
    label of the representative is not the one on the group's card, the whole group gets it, or is
    deleted if the representative is no beat. A group that is passed as right costs a decision too.
    """
    states = [beats, *islice(_decisions(beats, reference_labels(reference, beats.times)), max(decisions))]
    chosen = {count: states[min(count, len(states) - 1)] for count in decisions}
    return {count: state.take(state.labels != NO_BEAT) for count, state in chosen.items()}


def _decisions(beats: Beats, truth: Array) -> Iterator[Beats]:
    for number in np.unique(beats.classes):
        beats = _decided(beats, np.flatnonzero(beats.classes == number), truth)
        yield beats
    for number in doubtful_families(beats)[0]:
        beats = _decided(beats, np.flatnonzero(beats.families == number), truth)
        yield beats


def _decided(beats: Beats, rows: Array, truth: Array) -> Beats:
    label = truth[representative(beats, rows)]
    if label == main_label(beats, rows):
        return beats
    labels, confidence = beats.labels.copy(), beats.confidence.copy()
    labels[rows], confidence[rows] = label, 1.0
    return beats.replace(labels=labels, confidence=confidence)

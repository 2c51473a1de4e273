"""Gives each beat of a piece its shape, its label and a confidence."""

from dataclasses import dataclass

import numpy as np

from scanner.core.network import Networks, softmax
from scanner.core.types import Array
from scanner.labelling.features import (
    KINDS,
    Compared,
    F,
    Observed,
    P,
    V,
    compare_with_dominant,
    context_features,
)
from scanner.shapespace.bits import shapes_of
from scanner.shapespace.classes import classes_of

UNKNOWN_BELOW = 0.36  # a beat whose likeliest label is less likely than this is Q


@dataclass(frozen=True, eq=False)
class Labelled:
    labels: Array
    confidence: Array
    shapes: Array
    dominant: Array  # bool: the beat is of the family that is dominant at its time


def label_beats(observed: Observed, networks: Networks, shape_classes: bool = True) -> Labelled:
    compared = compare_with_dominant(observed, networks("origin")(observed.features))
    logits = networks("beat")(compared.features)
    if shape_classes:
        logits = networks("context")(with_votes(observed, compared, logits))
    odds = softmax(logits)
    confidence = odds.max(axis=1)
    labels = np.where(confidence < UNKNOWN_BELOW, "Q", np.array(KINDS)[odds.argmax(axis=1)])
    dominant = observed.families.member == compared.dominant.family
    return Labelled(labels, confidence, _shapes(observed, compared, odds), dominant)


def with_votes(observed: Observed, compared: Compared, beat_logits: Array) -> Array:
    """The inputs of the `context` network, in which the classes of the piece vote on their beats."""
    classes = classes_of(_shapes(observed, compared, softmax(beat_logits)))
    return context_features(observed, compared, beat_logits, classes.astype(np.int64))


def _shapes(observed: Observed, compared: Compared, odds: Array) -> Array:
    return shapes_of(
        compared.likeness, compared.log_wider, observed.weights, odds[:, P], odds[:, V] + 0.5 * odds[:, F]
    )

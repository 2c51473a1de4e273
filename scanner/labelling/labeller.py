"""Gives each beat of a piece its shape, its label and a confidence."""

from dataclasses import dataclass

import numpy as np

from scanner.core.types import Array
from scanner.labelling import sequence_network
from scanner.labelling.context import FAMILY_VOTE, context_features
from scanner.labelling.features import KINDS, Compared, F, N, Observed, P, S, V, compare_with_dominant
from scanner.models.network import Networks
from scanner.shapespace.bits import shapes_of
from scanner.shapespace.classes import classes_of

UNKNOWN_BELOW = 0.36  # a beat whose likeliest label is less likely than this is Q
FAMILY_SAY = 0.4  # how far a beat's log odds of V or F move to its family's
P_CAUTION = 2.0  # a ventricular rhythm that is taken for pacing goes unreported


@dataclass(frozen=True, eq=False)
class Labelled:
    labels: Array
    confidence: Array
    shapes: Array


def label_beats(observed: Observed, networks: Networks, in_sequence: bool = True) -> Labelled:
    compared = compare_with_dominant(observed, chances(networks("origin").across(observed.features)))
    odds = chances(networks("beat").across(compared.features))
    if in_sequence:
        features = with_votes(observed, compared, odds)
        odds = final_chances(features, sequence_network.run(networks("rhythm"), features))
    kinds = decide(odds)
    confidence = np.take_along_axis(odds, kinds[None], 0)[0]
    labels = np.where(odds.max(axis=0) < UNKNOWN_BELOW, "Q", np.array(KINDS)[kinds])
    return Labelled(labels, confidence, _shapes(observed, compared, odds))


def chances(logits: Array) -> Array:
    """Softmax down the columns."""
    odds = np.exp(np.maximum(logits - logits.max(axis=0), -20))
    return odds / odds.sum(axis=0)


def with_votes(observed: Observed, compared: Compared, odds: Array) -> Array:
    """The inputs of the `rhythm` network, in which the classes of the piece vote on their beats."""
    classes = classes_of(_shapes(observed, compared, odds))
    return context_features(observed, compared, odds, classes.astype(np.int64))


def final_chances(features: Array, outputs: Array) -> Array:
    """`rhythm` gives the logit of S against N, and corrects the log odds of V, F and P against the two."""
    logits = np.empty((len(KINDS), outputs.shape[1]), np.float32)
    logits[N] = -np.log1p(np.exp(np.minimum(outputs[0], 30)))
    logits[S] = logits[N] + outputs[0]
    logits[V:] = features[:3] + outputs[1:4]
    dissent = features[FAMILY_VOTE] - np.maximum(features[0], features[1])
    logits[V:P] += FAMILY_SAY * dissent.clip(-4, 4)
    logits[P] -= P_CAUTION
    return chances(logits)


def decide(odds: Array) -> Array:
    """The kind of each beat: first conducted, ventricular or paced, and then the likelier of two."""
    conducted, ventricular = odds[N] + odds[S], odds[V] + odds[F]
    kinds = np.where(ventricular > conducted, V + (odds[F] > odds[V]), odds[S] > odds[N])
    return np.where(odds[P] > np.maximum(conducted, ventricular), P, kinds)


def _shapes(observed: Observed, compared: Compared, odds: Array) -> Array:
    return shapes_of(
        compared.likeness, compared.log_wider, observed.weights, odds[P], odds[V] + 0.5 * odds[F]
    )

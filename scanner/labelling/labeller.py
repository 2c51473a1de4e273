"""Gives each beat of a piece its shape, its label and a confidence."""

from dataclasses import dataclass

import numpy as np

from scanner.core.types import Array
from scanner.labelling.context import context_features
from scanner.labelling.features import KINDS, Compared, F, N, Observed, P, S, V, compare_with_dominant
from scanner.models.features import Features
from scanner.models.runner import Model, Models, softmax
from scanner.shapespace.bits import shapes_of
from scanner.shapespace.classes import classes_of

KIND_LOGITS = tuple(f"logit_{kind.lower()}" for kind in KINDS)
UNKNOWN_BELOW = 0.36  # a beat whose likeliest label is less likely than this is Q
FAMILY_WEIGHT = 0.4  # how far a beat's logits of V and F move to its family's
# By what is stated of a pacemaker. A ventricular rhythm that is taken for pacing goes unreported.
PACED_PENALTIES = {"yes": 0.5, "": 2.0, "no": 40.0}


@dataclass(frozen=True, eq=False)
class Labelled:
    """Each (beats,)."""

    labels: Array  # N, S, V, F, P or Q
    confidence: Array  # 0 to 1
    shapes: Array  # 0 to 4095


def label_beats(
    observed: Observed, models: Models, in_sequence: bool = True, pacemaker: str = ""
) -> Labelled:
    """The label, confidence and shape of each beat. Without `in_sequence`, each is judged alone."""
    compared = compare_with_dominant(
        observed, kind_probabilities(models("dominant_finder"), observed.features)
    )
    probabilities = kind_probabilities(models("shape_labeller"), compared.features)
    if in_sequence:
        features = with_votes(observed, compared, probabilities)
        probabilities = _corrected(
            features, models("sequence_labeller")(features), PACED_PENALTIES[pacemaker]
        )
    kinds = decide(probabilities)
    confidence = np.take_along_axis(probabilities, kinds[None], 0)[0]
    labels = np.where(probabilities.max(axis=0) < UNKNOWN_BELOW, "Q", np.array(KINDS)[kinds])
    return Labelled(labels, confidence, _shapes(observed, compared, probabilities))


def kind_probabilities(model: Model, features: Features) -> Array:
    """(KINDS, beats), from a model that gives a logit for each kind."""
    return softmax(model(features).select(*KIND_LOGITS).values)


def with_votes(observed: Observed, compared: Compared, probabilities: Array) -> Features:
    """The inputs of `sequence_labeller`, in which the classes of the piece vote on their beats."""
    classes = classes_of(_shapes(observed, compared, probabilities))
    return context_features(observed, compared, probabilities, classes.astype(np.int64))


def _corrected(x: Features, outputs: Features, paced_penalty: float) -> Array:
    """`sequence_labeller` gives the logit of S against N, and corrects those of V, F and P against both."""
    normal = -np.log1p(np.exp(np.minimum(outputs["logit_s"], 30)))
    dissent = FAMILY_WEIGHT * (x["family_logit"] - np.maximum(x["logit_v"], x["logit_f"])).clip(-4, 4)
    v, f, p = (x[f"logit_{kind}"] + outputs[f"correction_{kind}"] for kind in "vfp")
    return softmax(
        np.array([normal, normal + outputs["logit_s"], v + dissent, f + dissent, p - paced_penalty])
    )


def decide(probabilities: Array) -> Array:
    """The kind of each beat: first conducted, ventricular or paced, and then the likelier of two."""
    conducted, ventricular = probabilities[N] + probabilities[S], probabilities[V] + probabilities[F]
    kinds = np.where(
        ventricular > conducted,
        V + (probabilities[F] > probabilities[V]),
        probabilities[S] > probabilities[N],
    )
    return np.where(probabilities[P] > np.maximum(conducted, ventricular), P, kinds)


def _shapes(observed: Observed, compared: Compared, probabilities: Array) -> Array:
    return shapes_of(
        compared.likeness,
        compared.log_wider,
        observed.weights,
        probabilities[P],
        probabilities[V] + 0.5 * probabilities[F],
    )

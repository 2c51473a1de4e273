"""Gives each beat of a piece its shape, its label and a confidence."""

from dataclasses import dataclass

import numpy as np

from scanner.core.beats import Beats
from scanner.core.types import Array
from scanner.labelling.context import context_features
from scanner.labelling.decision import decide, weighed
from scanner.labelling.evidence import Evidence, gather
from scanner.labelling.features import KINDS, Compared, F, Observed, V, compare_with_dominant
from scanner.models.features import Features
from scanner.models.runner import Model, Models, softmax
from scanner.triangles.conditioning import Piece
from scanner.waves.atria import AtrialTrack, track_atria
from scanner.waves.delineation import delineate

KIND_LOGITS = tuple(f"logit_{kind.lower()}" for kind in KINDS)
UNKNOWN_BELOW = 0.36  # a beat whose likeliest label is less likely than this is Q
FAMILY_WEIGHT = 0.4  # how far a beat's logits of V and F move to its family's
# By what is stated of a pacemaker. A ventricular rhythm that is taken for pacing goes unreported.
PACED_PENALTIES = {"yes": 0.5, "": 2.0, "no": 40.0}


@dataclass(frozen=True, eq=False)
class Examined:
    """A piece's beats, with only a first guess at their labels."""

    beats: Beats  # with shapes and wave limits
    track: AtrialTrack
    evidence: Evidence


def first_look(observed: Observed, models: Models) -> tuple[Array, Compared]:
    """The probabilities, (KINDS, beats), by which the dominant beat is found; and each beat against it."""
    probabilities = kind_probabilities(models("dominant_finder"), observed.features)
    return probabilities, compare_with_dominant(observed, probabilities)


def examine(
    piece: Piece, beats: Beats, observed: Observed, models: Models, with_classes: bool = True
) -> Examined:
    """Takes the shapes, then the classes and the atria. `beats` need families, signatures and `clean`."""
    probabilities, compared = first_look(observed, models)
    beats = delineate(piece, beats.replace(labels=np.array(KINDS)[decide(probabilities)]), models)
    track = track_atria(piece, beats, models)
    evidence = gather(piece, beats, observed, compared, probabilities, track, with_classes)
    return Examined(beats.replace(shapes=compared.shapes), track, evidence)


def label_beats(
    beats: Beats, evidence: Evidence, models: Models, in_sequence: bool = True, pacemaker: str = ""
) -> Beats:
    """`beats` with `labels`, `confidence` and `ventricular`. Without `in_sequence`, each is judged alone."""
    probabilities = kind_probabilities(models("shape_labeller"), evidence.features)
    if in_sequence:
        features = context_features(evidence, probabilities)
        probabilities = _corrected(
            features, models("sequence_labeller")(features), PACED_PENALTIES[pacemaker]
        )
        probabilities = weighed(probabilities, evidence)
    kinds = decide(probabilities)
    return beats.replace(
        labels=np.where(probabilities.max(axis=0) < UNKNOWN_BELOW, "Q", np.array(KINDS)[kinds]),
        confidence=np.take_along_axis(probabilities, kinds[None], 0)[0],
        ventricular=probabilities[V] + probabilities[F],
    )


def kind_probabilities(model: Model, features: Features) -> Array:
    """(KINDS, beats), from a model that gives a logit for each kind."""
    return softmax(model(features).select(*KIND_LOGITS).values)


def _corrected(x: Features, outputs: Features, paced_penalty: float) -> Array:
    """`sequence_labeller` gives the logit of S against N, and corrects those of V, F and P against both."""
    normal = -np.log1p(np.exp(np.minimum(outputs["logit_s"], 30)))
    dissent = FAMILY_WEIGHT * (x["family_logit"] - np.maximum(x["logit_v"], x["logit_f"])).clip(-4, 4)
    v, f, p = (x[f"logit_{kind}"] + outputs[f"correction_{kind}"] for kind in "vfp")
    return softmax(
        np.array([normal, normal + outputs["logit_s"], v + dissent, f + dissent, p - paced_penalty])
    )

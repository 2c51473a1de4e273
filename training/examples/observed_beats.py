"""The examples as the labeller sees them, through models that never saw the patient."""

from functools import cache

import numpy as np

from scanner.core.types import Array
from scanner.evaluation.beats import NO_BEAT, reference_labels
from scanner.labelling.features import KINDS, N, Observed, observe
from scanner.labelling.labeller import kind_probabilities
from scanner.models.features import Features
from scanner.qrs.detection import detect
from scanner.shapespace.families import find_families
from scanner.triangles.conditioning import FS
from training.examples.detections import paired
from training.examples.table import Table
from training.examples.variants import Example
from training.folds import fold_model, without_fold

FAIR_SHARE = 150  # a record's ectopic beats of one kind count less each once there are more than this


@cache
def observed(example: Example) -> tuple[Observed, Array]:
    """The detector's beats, and the number of each one's true kind; -1 where that is unknown."""
    pair = paired(example)
    found = detect(pair, without_fold(example.record.fold))
    families = find_families(pair, found.at if len(found.at) else pair.piece.index(example.reference.times))
    times = pair.piece.start_s + families.position / FS
    labels = reference_labels(example.reference, times)
    # A false beat does least harm when it is called normal.
    kinds = np.array([KINDS.index(k) if k in KINDS else N if k == NO_BEAT else -1 for k in labels])
    beats = observe(pair, families, np.resize(found.logits, len(times)), found.unreadable)
    return beats, np.where(example.is_scored(times), kinds, -1)


def first_look(example: Example) -> Array:
    """(KINDS, beats): the probabilities that `dominant_finder` gives."""
    model = fold_model("dominant_finder", example.record.fold)
    return kind_probabilities(model, observed(example)[0].features)


def beat_table(example: Example, features: Features, interest: Array) -> Table:
    """Keeps every ectopic beat, and of the normal beats mostly those of `interest`, 0 to 1."""
    kinds = observed(example)[1]
    counts = np.bincount(kinds + 1)[kinds + 1]
    share = np.where(kinds == N, 1, np.minimum(np.sqrt(FAIR_SHARE / counts), 1))
    keep = np.where(kinds == N, np.clip(interest, 0.1, 1), 1.0) * (kinds >= 0)
    weights = example.weight * share * np.where(kinds == N, 1, 1.5)
    return Table.thinned(features, [kinds], keep, example.record.fold, weights)

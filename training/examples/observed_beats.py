"""The examples as the labeller sees them, through models that never saw the patient."""

from dataclasses import replace
from functools import cache

import numpy as np

from scanner.analysis.beat_finding import observed_at
from scanner.core.beats import Beats
from scanner.core.types import Array
from scanner.evaluation.beats import NO_BEAT, reference_labels
from scanner.labelling.evidence import Evidence
from scanner.labelling.features import KINDS, N, Observed
from scanner.labelling.labeller import examine
from scanner.models.features import Features
from scanner.qrs.detection import Detection, detect
from scanner.qrs.pair import pair_up
from scanner.triangles.conditioning import Piece
from training.examples.detections import loaded
from training.examples.disputed_labels import in_doubt
from training.examples.table import Table
from training.examples.variants import Example
from training.folds import held_out, without_fold


def observed(example: Example) -> tuple[Piece, Beats, Observed, Array]:
    """The detector's beats, and the number of each one's true kind; -1 where that is unknown."""
    (piece, sizes_mv), models = loaded(example), without_fold(example.record.fold)
    pair = pair_up(piece, sizes_mv, models)
    found = detect(pair, models)
    if not len(found.at):
        at = piece.index(example.reference.times)
        found = Detection(at, np.zeros(len(at)), found.unreadable)
    beats, seen = observed_at(pair, sizes_mv, found)
    labels = reference_labels(example.reference, beats.times)
    # A false beat does least harm when it is called normal.
    kinds = np.array([KINDS.index(k) if k in KINDS else N if k == NO_BEAT else -1 for k in labels])
    return piece, beats, seen, np.where(example.is_scored(beats.times), kinds, -1)


@cache
def examined(example: Example) -> tuple[Evidence, Array]:
    """What the last two models are told of the example's beats, and their true kinds."""
    piece, beats, seen, kinds = observed(example)
    evidence = examine(piece, beats, seen, held_out(example.record)).evidence
    kinds = np.where(in_doubt(example, evidence, kinds), -1, kinds)
    return replace(evidence, features=evidence.features.map(lambda rows: rows.astype(np.float16))), kinds


def beat_table(example: Example, features: Features, kinds: Array, interest: Array, worth: Array) -> Table:
    """Each array is (beats,). Normal beats are kept by their `interest`, 0 to 1; others by their `worth`."""
    keep = np.where(kinds == N, np.clip(interest, 0.1, 1), np.minimum(worth, 1)) * (kinds >= 0)
    weights = example.weight * np.where(kinds == N, 1, worth)
    return Table.thinned(features, [kinds], keep, example.record.fold, weights)


def fair_shares(groups: Array, most: int) -> Array:
    """(beats,), 0 to 1. Once a group has more than `most` beats each counts less, lest one patient rule."""
    return np.sqrt(np.minimum(most / np.bincount(groups)[groups], 1))

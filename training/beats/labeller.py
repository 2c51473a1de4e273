"""Training tables for the labeller's networks."""

import numpy as np

from scanner.core.network import softmax
from scanner.core.types import Array
from scanner.evaluation.beats import NO_BEAT, reference_labels
from scanner.labelling.features import KINDS, N, Observed, compare_with_dominant, observe
from scanner.labelling.labeller import with_votes
from scanner.qrs.detection import detect
from scanner.shapespace.families import find_families
from scanner.triangles.conditioning import FS
from training.beats.augment import Example
from training.beats.corpus import UNLABELLED
from training.beats.detector import paired
from training.beats.fit import Table
from training.beats.store import held_out

FAIR_SHARE = 150  # a record's ectopic beats of one kind count less each once there are more than this

_observed: dict[Example, tuple[Observed, Array]] = {}


def observed(example: Example) -> tuple[Observed, Array]:
    """The detector's beats, and the number of each one's true kind; -1 where that is unknown."""
    if example not in _observed:
        pair = paired(example)
        detection = detect(pair, held_out(example.record.fold))
        families = find_families(pair, detection.at)
        times = pair.piece.start_s + families.position / FS
        labels = reference_labels(example.reference, times)
        # A false beat does least harm when it is called normal.
        kinds = np.array([KINDS.index(k) if k in KINDS else N if k == NO_BEAT else -1 for k in labels])
        known = example.is_scored(times) & (example.record.database not in UNLABELLED)
        _observed[example] = observe(pair, families, detection.logits), np.where(known, kinds, -1)
    return _observed[example]


def origin_table(example: Example) -> Table:
    beats, kinds = observed(example)
    early = beats.rr.before - beats.rr.usual < -0.1
    return _table(example, beats.features, kinds, early | (beats.families.member > 0))


def beat_table(example: Example) -> Table:
    beats, kinds = observed(example)
    logits = held_out(example.record.fold)("origin")(beats.features)
    return _table(
        example, compare_with_dominant(beats, logits).features, kinds, 20 * (1 - softmax(logits)[:, N])
    )


def context_table(example: Example) -> Table:
    beats, kinds = observed(example)
    networks = held_out(example.record.fold)
    compared = compare_with_dominant(beats, networks("origin")(beats.features))
    logits = networks("beat")(compared.features)
    return _table(example, with_votes(beats, compared, logits), kinds, 20 * (1 - softmax(logits)[:, N]))


def _table(example: Example, features: Array, kinds: Array, interest: Array) -> Table:
    """Keeps every ectopic beat, and of the normal beats mostly those of `interest`, 0 to 1."""
    counts = np.bincount(kinds + 1)[kinds + 1]
    share = np.where(kinds == N, 1, np.minimum(np.sqrt(FAIR_SHARE / counts), 1))
    keep = np.where(kinds == N, np.clip(interest, 0.1, 1), 1.0) * (kinds >= 0)
    weights = example.weight * share * np.where(kinds == N, 1, 1.5)
    return Table.thinned(features, kinds.astype(np.int8), keep, example.record.fold, weights)

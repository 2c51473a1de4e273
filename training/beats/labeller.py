"""Training tables for the labeller's networks."""

import numpy as np

from scanner.core.types import Array
from scanner.evaluation.beats import NO_BEAT, reference_labels
from scanner.labelling.features import KINDS, N, Observed, compare_with_dominant, observe
from scanner.labelling.labeller import chances, with_votes
from scanner.qrs.detection import detect
from scanner.shapespace.families import find_families
from scanner.triangles.conditioning import FS
from training.beats.augment import Example
from training.beats.corpus import UNLABELLED
from training.beats.detector import paired
from training.beats.fit import Table
from training.beats.store import held_out
from training.beats.streams import Sequence

FAIR_SHARE = 150  # a record's ectopic beats of one kind count less each once there are more than this

_observed: dict[Example, tuple[Observed, Array]] = {}


def observed(example: Example) -> tuple[Observed, Array]:
    """The detector's beats, and the number of each one's true kind; -1 where that is unknown."""
    if example not in _observed:
        pair = paired(example)
        detection = detect(pair, held_out(example.record.fold))
        families = find_families(
            pair, detection.at if len(detection.at) else pair.piece.index(example.reference.times)
        )
        times = pair.piece.start_s + families.position / FS
        labels = reference_labels(example.reference, times)
        # A false beat does least harm when it is called normal.
        kinds = np.array([KINDS.index(k) if k in KINDS else N if k == NO_BEAT else -1 for k in labels])
        known = example.is_scored(times) & (example.record.database not in UNLABELLED)
        _observed[example] = (
            observe(pair, families, np.resize(detection.logits, len(times)), detection.unreadable),
            np.where(known, kinds, -1),
        )
    return _observed[example]


def origin_table(example: Example) -> Table:
    beats, kinds = observed(example)
    early = beats.rr.before - beats.rr.usual < -0.1
    return _table(example, beats.features, kinds, early | (beats.families.member > 0))


def origin_odds(example: Example) -> Array:
    return chances(held_out(example.record.fold)("origin").across(observed(example)[0].features))


def beat_table(example: Example) -> Table:
    (beats, kinds), odds = observed(example), origin_odds(example)
    return _table(example, compare_with_dominant(beats, odds).features, kinds, 20 * (1 - odds[N]))


def sequence(example: Example) -> Sequence:
    beats, kinds = observed(example)
    compared = compare_with_dominant(beats, origin_odds(example))
    odds = chances(held_out(example.record.fold)("beat").across(compared.features))
    source = "varied" if example.kind in ("turned", "noisy") else example.kind
    return Sequence(with_votes(beats, compared, odds), kinds, source, example.record.fold)


def _table(example: Example, features: Array, kinds: Array, interest: Array) -> Table:
    """Keeps every ectopic beat, and of the normal beats mostly those of `interest`, 0 to 1."""
    counts = np.bincount(kinds + 1)[kinds + 1]
    share = np.where(kinds == N, 1, np.minimum(np.sqrt(FAIR_SHARE / counts), 1))
    keep = np.where(kinds == N, np.clip(interest, 0.1, 1), 1.0) * (kinds >= 0)
    weights = example.weight * share * np.where(kinds == N, 1, 1.5)
    return Table.thinned(features.T, kinds.astype(np.int8), keep, example.record.fold, weights)

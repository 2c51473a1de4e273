"""Learns from the candidate complexes that `peak_scorer` leaves."""

from scanner.qrs.candidates import candidate_features, find_candidates
from training.dense import Recipe, binary_loss
from training.examples.detections import complex_table, paired
from training.examples.table import Table
from training.examples.variants import Example


def table(example: Example) -> Table:
    pair = paired(example)
    candidates = find_candidates(pair)
    features, _ = candidate_features(pair, candidates)
    return complex_table(example, pair, candidates.at, features, candidates.logits)


prepare = Recipe(table, ["logit_qrs"], binary_loss, steps=2000).prepare

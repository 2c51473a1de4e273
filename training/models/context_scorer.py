"""Learns from the candidates that `candidate_scorer` leaves in doubt."""

from scanner.qrs.candidates import find_candidates
from scanner.qrs.detection import doubtful, weigh
from scanner.qrs.noise_context import learn_timing
from training.dense import Recipe, binary_loss
from training.examples.detections import complex_table, paired
from training.examples.table import Table
from training.examples.variants import Example
from training.folds import without_fold


def table(example: Example) -> Table:
    pair = paired(example)
    weighed = weigh(pair, find_candidates(pair), without_fold(example.record.fold))
    rows, features = doubtful(weighed, learn_timing(weighed.at, weighed.logits, weighed.ectopic))
    return complex_table(example, pair, weighed.at[rows], features, weighed.logits[rows])


prepare = Recipe(table, ["logit_qrs"], binary_loss, steps=2000).prepare

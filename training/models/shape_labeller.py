"""Learns from the detector's beats, set against the dominant beat that `dominant_finder` finds."""

from scanner.labelling.features import N, compare_with_dominant
from scanner.labelling.labeller import KIND_LOGITS
from training.dense import Recipe, class_loss
from training.examples.observed_beats import beat_table, first_look, observed
from training.examples.table import Table
from training.examples.variants import Example


def table(example: Example) -> Table:
    probabilities = first_look(example)
    compared = compare_with_dominant(observed(example)[0], probabilities)
    return beat_table(example, compared.features, 20 * (1 - probabilities[N]))


prepare = Recipe(table, KIND_LOGITS, class_loss, steps=2500, dropout=0.25, members=3).prepare

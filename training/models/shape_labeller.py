"""Learns from the detector's beats, set against the dominant beat, the atria and their classes."""

import numpy as np

from scanner.labelling.labeller import KIND_LOGITS
from scanner.models.features import beside
from training.dense import Recipe, class_loss
from training.examples.observed_beats import beat_table, examined, fair_shares
from training.examples.table import Table
from training.examples.variants import Example


def table(example: Example) -> Table:
    evidence, kinds = examined(example)
    x = evidence.features
    odd = (x["sinus_prematurity"][2] < -2) | (x["shape_bits"] > 1) | (x["in_dominant_family"] == 0)
    # A lone aberrant PAC is rare, and must not drown among the plain ones and the beats of runs.
    groups = 4 * (kinds + 1) + 2 * (beside(kinds, [-1])[0] == kinds) + (x["shape_bits"] > 2)
    return beat_table(example, x, kinds, np.where(odd, 0.6, 0), 2.5 * fair_shares(groups, 40))


RECIPE = Recipe(table, KIND_LOGITS, class_loss, steps=2500, dropout=0.25, members=3)
prepare = RECIPE.prepare

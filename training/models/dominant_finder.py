"""Learns from the detector's beats, with no idea of what is normal for the patient."""

from scanner.labelling.labeller import KIND_LOGITS
from training.dense import Recipe, class_loss
from training.examples.observed_beats import beat_table, fair_shares, observed
from training.examples.table import Table
from training.examples.variants import Example


def table(example: Example) -> Table:
    *_, beats, kinds = observed(example)
    early = beats.rr.before - beats.rr.usual < -0.1
    interest = early | (beats.families.member > 0)
    return beat_table(example, beats.features, kinds, interest, 1.5 * fair_shares(kinds + 1, 150))


prepare = Recipe(table, KIND_LOGITS, class_loss, steps=1500, dropout=0.15).prepare

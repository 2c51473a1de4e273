"""Trains a network that places limits on an averaged beat, from marked beats and drawn ones."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import torch
from torch.nn import functional

from scanner.models.card import Card
from scanner.models.runner import Model
from scanner.waves.delineation_inputs import TIMES_S, delineation_features
from training.data import Record, records
from training.examples.delineation import LIMITS, drawn_waveforms, join, marked_waveforms, varied
from training.folds import Trainer
from training.network import Network, minimise, values_for

EXAMPLES = 16_000  # of each kind, marked and drawn
BATCH = 64
TARGET_SPREAD = 0.7  # positions


@dataclass(frozen=True)
class Recipe:
    view: int
    steps: int

    def prepare(self, card: Card) -> Trainer:
        marked = records("qtdb", annotator="q1c")
        return lambda fold: [self._fit(card, [record for record in marked if record.fold != fold])]

    def _fit(self, card: Card, marked: Sequence[Record]) -> Model:
        torch.manual_seed(card.seed)
        rng = np.random.default_rng(card.seed)
        pools = join([marked_waveforms(one.path, rng) for one in marked]), drawn_waveforms(rng, EXAMPLES // 2)
        parts = [varied(pool, rng, 1000) for pool in pools for _ in range(EXAMPLES // 1000)]
        slopes, reaches, limits_s = (np.concatenate(column) for column in zip(*parts, strict=True))
        view = values_for(card, delineation_features(slopes, reaches)[self.view])
        times_s, wanted = TIMES_S[self.view], [LIMITS.index(n.removeprefix("logit_")) for n in card.outputs]
        step_s = times_s[1] - times_s[0]
        inputs, positions, truth = (
            torch.tensor(x).float() for x in (view, times_s / step_s, limits_s[:, wanted] / step_s)
        )
        network = Network(card)

        def loss() -> torch.Tensor:
            rows = torch.randint(len(truth), (BATCH,))
            log_probabilities = network(inputs[rows]).log_softmax(-1)
            target = (-(((positions - truth[rows, :, None]) / TARGET_SPREAD) ** 2) / 2).softmax(-1)
            miss = functional.smooth_l1_loss(log_probabilities.exp() @ positions, truth[rows])
            return miss / 2 - (target * log_probabilities).sum(-1).mean()

        minimise(loss, network.parameters(), self.steps, 0.015)
        return network.export()

"""Trains a network that places limits on an averaged beat, from marked beats and drawn ones."""

from dataclasses import dataclass

import numpy as np
import torch
from torch.nn import functional

from scanner.core.types import Array
from scanner.models.card import Card
from scanner.models.runner import Model
from scanner.waves.delineation_inputs import TIMES_S, T, delineation_features
from training.data import Record, checked, records
from training.examples.delineation.drawn import drawn_waveforms
from training.examples.delineation.marked import ludb_waveforms, qtdb_waveforms, with_ended_t_waves
from training.examples.delineation.variations import varied
from training.examples.delineation.waveforms import LIMITS, Waveforms, join
from training.folds import Trainer
from training.network import Network, minimise, values_for

BATCH = 64
TARGET_SPREAD = 0.7  # positions
_AT_ONCE = 500  # examples


@dataclass(frozen=True)
class Recipe:
    view: int
    steps: int
    examples: dict[str, int]  # from qtdb, from ludb and drawn

    def prepare(self, card: Card) -> Trainer:
        rng = np.random.default_rng(card.seed)
        marked = {one: qtdb_waveforms(one.path, rng) for one in records("qtdb", annotator="q1c")}
        marked |= {one: ludb_waveforms(one.path, rng) for one in checked("ludb")}
        return lambda fold: [self._fit(card, {one: marked[one] for one in marked if one.fold != fold})]

    def _examples(self, card: Card, marked: dict[Record, Waveforms]) -> tuple[Array, Array]:
        """The view of each example, and its limits as positions of that view."""
        rng = np.random.default_rng(card.seed)
        wanted = [LIMITS.index(name.removeprefix("logit_")) for name in card.outputs]
        views, limits = [], []
        for source, count in self.examples.items():
            parts = [waveforms for record, waveforms in marked.items() if record.database == source]
            parts = [with_ended_t_waves(part) for part in parts] if self.view == T else parts
            pool = drawn_waveforms(rng, count // 3) if source == "drawn" else join(parts)
            for _ in range(count // _AT_ONCE):
                *averages, limits_s = varied(pool, rng, _AT_ONCE)
                views.append(values_for(card, delineation_features(*averages)[self.view]).copy())
                limits.append(limits_s[:, wanted])
        times_s = TIMES_S[self.view]
        return np.concatenate(views), np.interp(np.concatenate(limits), times_s, np.arange(len(times_s)))

    def _fit(self, card: Card, marked: dict[Record, Waveforms]) -> Model:
        torch.manual_seed(card.seed)
        inputs, truth = (torch.from_numpy(x).float() for x in self._examples(card, marked))
        positions = torch.arange(inputs.shape[-1]).float()
        network = Network(card)

        def loss() -> torch.Tensor:
            rows = torch.randint(len(truth), (BATCH,))
            log_probabilities = network(inputs[rows]).log_softmax(-1)
            target = (-(((positions - truth[rows, :, None]) / TARGET_SPREAD) ** 2) / 2).softmax(-1)
            miss = functional.smooth_l1_loss(log_probabilities.exp() @ positions, truth[rows])
            return miss / 2 - (target * log_probabilities).sum(-1).mean()

        minimise(loss, network.parameters(), self.steps, 0.015, max_gradient=2.0)
        return network.export()

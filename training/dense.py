"""Trains a dense network on a table of examples."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import torch
from scipy.linalg import block_diag
from torch.nn import functional

from scanner.core.parallel import ordered_map
from scanner.core.types import Array
from scanner.models.card import Card
from scanner.models.features import Features
from scanner.models.runner import Model
from training.examples.table import Table
from training.examples.variants import Example, examples
from training.folds import Trainer
from training.network import Network, minimise

BATCH = 1024
Loss = Callable[[torch.Tensor, torch.Tensor], torch.Tensor]


def binary_loss(logits: torch.Tensor, targets: torch.Tensor) -> torch.Tensor:
    """(n,) from (outputs, n) of each. A negative target is unknown; outputs after the first count less."""
    losses = functional.binary_cross_entropy_with_logits(
        logits, targets.clamp(min=0).float(), reduction="none"
    )
    return torch.tensor([1.0] + [0.3] * (len(logits) - 1)) @ (losses * (targets >= 0))


def class_loss(logits: torch.Tensor, targets: torch.Tensor) -> torch.Tensor:
    """(n,) from the logits (classes, n) and the number of the right class (1, n)."""
    return functional.cross_entropy(logits.T, targets[0].long(), reduction="none", label_smoothing=0.002)


@dataclass(frozen=True)
class Recipe:
    table: Callable[[Example], Table]
    outputs: Sequence[str]  # in the order of the targets or classes
    loss: Loss
    steps: int
    dropout: float = 0.0  # of the inputs
    members: int = 1  # the card's layers hold this many networks side by side, and give their mean

    def prepare(self, card: Card) -> Trainer:
        table = Table.join(list(ordered_map(self.table, examples(card))))
        Features(table.features.T, table.sizes).require(card.inputs, card.name)
        hidden = [replace(layer, channels=layer.channels // self.members) for layer in card.layers[:-1]]
        member = replace(card, layers=[*hidden, card.layers[-1]])

        def train(fold: int | None) -> list[Model]:
            rows = np.flatnonzero(table.folds != fold)
            members = [self._fit(member, table, rows, card.seed + n) for n in range(self.members)]
            return [side_by_side(card, members)]

        return train

    def _fit(self, card: Card, table: Table, rows: Array, seed: int) -> Model:
        torch.manual_seed(seed)
        rng = np.random.default_rng(seed)
        sample = table.features[rng.choice(rows, 50_000)].astype(np.float32)
        mean, spread = sample.mean(axis=0), sample.std(axis=0) + 0.02
        network = Network(card, self.outputs)
        features, targets, centre = map(torch.from_numpy, (table.features, table.targets, mean))
        weights = torch.from_numpy(table.weights / table.weights.mean())
        kept = torch.rand(8 * BATCH, len(mean)) >= self.dropout
        masks = kept * torch.from_numpy(1 / spread) / (1 - self.dropout)

        def loss() -> torch.Tensor:
            batch = torch.from_numpy(rows[rng.integers(len(rows), size=BATCH)])
            first = rng.integers(7 * BATCH)
            inputs = (features.index_select(0, batch).float() - centre) * masks[first : first + BATCH]
            return (self.loss(network(inputs.T), targets[batch].T) * weights[batch]).mean()

        minimise(loss, network.parameters(), self.steps, 6e-3, decay=0.1, warm_up=0.1)
        return network.export(mean, spread)


def side_by_side(card: Card, members: Sequence[Model]) -> Model:
    """One model that gives the members' mean output, which varies less with the luck of training."""
    weights, last = {}, len(card.layers) - 1
    for n in range(last + 1):
        w, b = ([member.weights[f"{kind}{n}"] for member in members] for kind in "wb")
        weights[f"w{n}"] = np.hstack(w) / len(w) if n == last else block_diag(*w) if n else np.vstack(w)
        weights[f"b{n}"] = np.mean(b, axis=0) if n == last else np.vstack(b)
    return Model(card, weights)

"""Learns P waves and the atrial rhythm together. Each example holds the waves of one fold's patients."""

import numpy as np
import torch
from torch.nn import functional

from scanner.core.parallel import ordered_map
from scanner.core.types import Array
from scanner.models.card import Card
from scanner.models.runner import Model
from scanner.waves.atria import OUTPUTS
from training.data import FOLDS, Record, checked
from training.examples.atria.excerpts import Excerpt, excerpts_of
from training.examples.atria.maker import ExampleMaker
from training.folds import Trainer
from training.network import Network, drawn_batch, means_where_known, minimise, values_for

EXAMPLES_A_FOLD = 24_000
BATCH = 32
CYCLES = ((8000, 8e-3), (5500, 3e-3))  # of the learning rate: steps, and its peak
LOSS_WEIGHTS = torch.tensor([8.0, 0.15, 0.3, 0.7, 0.2])


def all_excerpts(card: Card) -> dict[Record, list[Excerpt]]:
    databases = [name for name in card.training_data if name not in ("nstdb", "synthetic")]
    chosen = [record for database in databases for record in checked(database)]
    return dict(zip(chosen, ordered_map(excerpts_of, chosen), strict=True))


def prepare(card: Card) -> Trainer:
    excerpts = all_excerpts(card)
    parts = [examples(card, {r: own for r, own in excerpts.items() if r.fold == n}, n) for n in range(FOLDS)]
    return lambda fold: [fit(card, [part for n, part in enumerate(parts) if n != fold])]


def examples(card: Card, excerpts: dict[Record, list[Excerpt]], fold: int) -> tuple[Array, Array]:
    maker, inputs, targets = ExampleMaker(excerpts, card.seed + fold), [], []
    for _ in range(EXAMPLES_A_FOLD):
        features, wanted = maker.make()
        inputs.append(values_for(card, features).astype(np.float16))
        targets.append(wanted.astype(np.float16))
    return np.array(inputs), np.array(targets)


def fit(card: Card, parts: list[tuple[Array, Array]]) -> Model:
    torch.manual_seed(card.seed)
    rng, network = np.random.default_rng(card.seed), Network(card, OUTPUTS)

    def loss() -> torch.Tensor:
        inputs, targets = drawn_batch(parts, BATCH, rng)
        outputs, known, targets = network(inputs), ~targets.isnan(), targets.nan_to_num()
        losses = functional.binary_cross_entropy_with_logits(outputs, targets, reduction="none")
        shifts = functional.smooth_l1_loss(outputs[:, 1:3], targets[:, 1:3], reduction="none", beta=0.2)
        losses = torch.cat([losses[:, :1], shifts, losses[:, 3:]], dim=1)
        return LOSS_WEIGHTS @ means_where_known(losses, known)

    for steps, rate in CYCLES:
        minimise(loss, network.parameters(), steps, rate, max_gradient=2.0)
    return network.export()

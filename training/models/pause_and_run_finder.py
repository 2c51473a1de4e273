"""Learns complexes, runs and pauses together. Each example holds the signal of one fold's patients."""

import numpy as np
import torch
from torch.nn import functional

from scanner.core.parallel import ordered_map
from scanner.core.types import Array
from scanner.models.card import Card
from scanner.models.runner import Model
from scanner.waves.second_look import OUTPUTS
from training.data import FOLDS, checked
from training.examples.grave.maker import ExampleMaker
from training.examples.grave.sources import Source, load_source
from training.folds import Trainer
from training.network import Network, drawn_batch, means_where_known, minimise, values_for

EXAMPLES_A_FOLD = 32_000
BATCH = 32
STEPS = 16_000
LOSS_WEIGHTS = torch.tensor([2.0, 2.0, 1.0])


def prepare(card: Card) -> Trainer:
    parts = [examples(card, sources(card, fold), fold) for fold in range(FOLDS)]
    return lambda fold: [fit(card, [part for n, part in enumerate(parts) if n != fold])]


def sources(card: Card, fold: int) -> list[Source]:
    databases = [name for name in card.training_data if name not in ("nstdb", "synthetic")]
    chosen = [record for database in databases for record in checked(database) if record.fold == fold]
    return list(ordered_map(load_source, [r for r in chosen if r.database != "qtdb" or r.has("atr")]))


def examples(card: Card, of_fold: list[Source], fold: int) -> tuple[Array, Array]:
    maker = ExampleMaker(of_fold, card.seed + fold)
    made = (maker.make() for _ in range(EXAMPLES_A_FOLD))
    inputs, targets = zip(*((values_for(card, x).astype(np.float16), y) for x, y in made), strict=True)
    return np.array(inputs), np.array(targets)


def fit(card: Card, parts: list[tuple[Array, Array]]) -> Model:
    torch.manual_seed(card.seed)
    rng, network = np.random.default_rng(card.seed), Network(card, OUTPUTS)

    def loss() -> torch.Tensor:
        inputs, targets = drawn_batch(parts, BATCH, rng)
        known = ~targets.isnan()
        losses = functional.binary_cross_entropy_with_logits(
            network(inputs), targets.nan_to_num(), reduction="none"
        )
        return LOSS_WEIGHTS @ means_where_known(losses, known)

    minimise(loss, network.parameters(), STEPS, 8e-3, max_gradient=2.0)
    return network.export()

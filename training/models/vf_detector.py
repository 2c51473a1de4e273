"""Learns from single leads, whose label at each moment is the set of outputs that would be right."""

from collections.abc import Sequence

import numpy as np
import torch

from scanner.core.types import Array
from scanner.models.card import Card
from scanner.models.runner import Model
from scanner.waves.vf import OUTPUTS
from training.data import records
from training.examples.vf import ExampleMaker, Source, load_noise, load_source
from training.folds import Trainer
from training.network import Network, minimise, values_for

EXAMPLES = 80_000
BATCH = 64
STEPS = 4000


def prepare(card: Card) -> Trainer:
    databases = [name for name in card.training_data if name not in ("nstdb", "synthetic")]
    sources, noise = [load_source(record) for record in records(*databases)], load_noise()
    return lambda fold: [_fit(card, [source for source in sources if source.fold != fold], noise)]


def _fit(card: Card, sources: Sequence[Source], noise: Array) -> Model:
    torch.manual_seed(card.seed)
    maker = ExampleMaker(list(sources), noise, card.seed)
    parts = [maker.make(EXAMPLES // 20) for _ in range(20)]
    inputs = torch.from_numpy(np.concatenate([values_for(card, features) for features, _ in parts]))
    labels = torch.from_numpy(np.concatenate([labels for _, labels in parts]))
    allowed = (labels[:, None] >> torch.arange(len(OUTPUTS))[:, None]) & 1 == 1
    network = Network(card, OUTPUTS)

    def loss() -> torch.Tensor:
        rows = torch.randint(len(inputs), (BATCH,))
        probabilities = network(inputs[rows]).softmax(dim=1)
        return -((probabilities * allowed[rows]).sum(dim=1) + 1e-4).log().mean()

    minimise(loss, network.parameters(), STEPS, 6e-3)
    return network.export()

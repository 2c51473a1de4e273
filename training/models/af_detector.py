"""Learns from beat streams without signal, together with `rr_pattern_encoder`, whose outputs it averages."""

from collections.abc import Sequence

import numpy as np
import torch
from torch.nn import functional

from scanner.core import spans
from scanner.core.types import Array
from scanner.models.card import Card, read_card
from scanner.models.runner import Model
from scanner.rhythm.af_intervals import PRIOR_BEATS, STRETCHES_S, patterns
from training.data import records
from training.examples.af import UNSURE, ExampleMaker, Stream, load_stream
from training.folds import Trainer
from training.network import Network, minimise, values_for

EXAMPLES = 24_000
BATCH = 24
STEPS = 4000


def prepare(card: Card) -> Trainer:
    streams = {record: load_stream(record) for record in records("beats-only")}
    return lambda fold: _fit(card, [stream for record, stream in streams.items() if record.fold != fold])


def _fit(card: Card, streams: Sequence[Stream]) -> list[Model]:
    torch.manual_seed(card.seed)
    encoder, detector = Network(read_card("rr_pattern_encoder")), Network(card, ["logit_af"])
    maker = ExampleMaker(list(streams), card.seed)
    made = [maker.make() for _ in range(EXAMPLES)]
    columns = zip(*(_example(encoder.card, stream, maker.rng) for stream in made), strict=True)
    inputs, usable, limits, af = (torch.from_numpy(np.array(column)) for column in columns)

    def loss() -> torch.Tensor:
        rows = torch.randint(len(inputs), (BATCH,))
        means = _stretch_means(encoder(inputs[rows]), usable[rows], limits[rows])
        probability = detector(means)[:, 0].sigmoid()
        right = torch.where(af[rows] == 1, probability, 1 - probability)
        return -((right + 0.005).log() * (af[rows] != UNSURE)).mean()  # some reference labels are wrong

    minimise(loss, [*encoder.parameters(), *detector.parameters()], STEPS, 8e-3)
    return [encoder.export(), detector.export()]


def _example(encoder: Card, stream: Stream, rng: np.random.Generator) -> tuple[Array, ...]:
    times = np.cumsum(stream.rr_s)
    holes = rng.uniform(0, times[-1], (rng.choice([0, 0, 0, 0, 1, 5]), 1)) + [0, rng.uniform(0.5, 6)]
    features, usable = patterns(times, stream.labels, spans.union(holes))
    limits = np.searchsorted(times, times + STRETCHES_S.T[..., None])
    return values_for(encoder, features), usable[None].astype(np.float32), limits, stream.af


def _stretch_means(traits: torch.Tensor, usable: torch.Tensor, limits: torch.Tensor) -> torch.Tensor:
    """`af_intervals.stretch_means` with a gradient. `limits`, (batch, 2, stretches, beats), bound each."""
    sums = functional.pad((torch.cat([traits, torch.ones_like(usable)], 1) * usable).cumsum(2), (1, 0))
    ends = sums.gather(2, limits.flatten(1)[:, None].expand(-1, sums.shape[1], -1))
    first, stop = ends.unflatten(2, limits.shape[1:]).unbind(2)
    totals, counts = (stop - first).split([traits.shape[1], 1], dim=1)
    return (totals / (counts + PRIOR_BEATS)).transpose(1, 2).flatten(1, 2)

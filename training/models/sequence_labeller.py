"""Learns from stretches of beats in order: those of the examples, and beat streams that have no signal."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import torch
from torch.nn import functional

from scanner.core.parallel import ordered_map
from scanner.core.types import Array
from scanner.labelling.context import context_features
from scanner.labelling.features import N, S, V
from scanner.labelling.labeller import kind_probabilities
from scanner.models.card import Card
from scanner.models.features import Features
from scanner.models.runner import Model
from training.examples.observed_beats import examined
from training.examples.streams import BeatSequence, streams
from training.examples.variants import Example, examples
from training.folds import Trainer, fold_model
from training.network import Network, minimise, values_for

OUTPUTS = ("logit_s", "correction_v", "correction_f", "correction_p")
CROP, BATCH, STEPS = 160, 24, 2800
SHARES = {
    "real": 0.22,
    "varied": 0.24,
    "spliced": 0.18,
    "diagnosed": 0.02,
    "brief": 0.02,
    "day": 0.16,
    "reference": 0.08,
    "synthetic": 0.08,
}
DROPOUT = 0.1  # of an input that needs the signal, for a whole stretch
RESTRAINT = 0.03  # on corrections to the logits of V, F and P


def prepare(card: Card) -> Trainer:
    def own(example: Example) -> BeatSequence:
        return sequence(example, fold_model("shape_labeller", example.record.fold))

    sequences = [*streams(), *ordered_map(own, examples(card))]
    return lambda fold: [fit(card, [one for one in sequences if one.fold != fold])]


def sequence(example: Example, shape_labeller: Model) -> BeatSequence:
    evidence, kinds = examined(example)
    evidence = replace(evidence, features=Features.of(evidence.features))
    probabilities = kind_probabilities(shape_labeller, evidence.features)
    source = "varied" if example.kind in ("turned", "noisy") else example.kind
    return BeatSequence(context_features(evidence, probabilities), kinds, source, example.record.fold)


def fit(card: Card, sequences: Sequence[BeatSequence]) -> Model:
    torch.manual_seed(card.seed)
    rng = np.random.default_rng(card.seed)
    real = np.hstack(
        [values_for(card, s.features)[:, ::7] for s in sequences if s.source in ("real", "spliced")]
    )
    mean, spread = real.mean(axis=1), real.std(axis=1) + 0.05
    # A stream has the rows before `has_signal`, and zeros from there on.
    row = Features(np.arange(len(mean))[:, None], card.inputs)
    flag, origin = row["has_signal"].item(), row.select("logit_v", "logit_f", "logit_p").values[:, 0]
    mean[flag], spread[flag] = 0, 1
    features, kinds, probabilities = _laid_out(sequences, mean, spread)
    centre, scale = (torch.from_numpy(x[origin, None]) for x in (mean, spread))
    network, middles = Network(card, OUTPUTS), iter(rng.choice(len(kinds), (STEPS, BATCH), p=probabilities))

    def loss() -> torch.Tensor:
        firsts = next(middles) + rng.integers(-CROP + 8, -8, BATCH)
        beats = torch.from_numpy(firsts[:, None] + np.arange(CROP))
        inputs, kept = features[beats].float().mT, torch.rand(BATCH, len(mean), 1) >= DROPOUT
        kept[:, : flag + 1] = True
        return _loss(
            network(inputs * kept), inputs[:, origin] * scale + centre, inputs[:, flag], kinds[beats]
        )

    minimise(loss, network.parameters(), STEPS, 5e-3, decay=0.3, warm_up=0.1, max_gradient=0.5)
    return network.export(mean, spread)


def _laid_out(
    sequences: Sequence[BeatSequence], mean: Array, spread: Array
) -> tuple[torch.Tensor, torch.Tensor, Array]:
    """All sequences end to end, and how likely each beat is to be drawn: more so if ectopic or uneven."""
    firsts = CROP + np.cumsum([0, *(len(s.kinds) + CROP // 4 for s in sequences)])
    features = np.zeros((firsts[-1] + CROP, len(mean)), np.float16)
    kinds, weights = np.full(len(features), -1), {source: np.zeros(len(features)) for source in SHARES}
    for first, one in zip(firsts, sequences, strict=False):
        x, beats, count = one.features, slice(first, first + len(one.kinds)), len(one.features.values)
        features[beats, :count] = (x.values.T - mean[:count]) / spread[:count]
        kinds[beats] = one.kinds
        uneven = np.abs(np.diff(x["timing_log_rr"], prepend=0)) > 0.12
        fast = x["timing_rr_plateau"].max(axis=0) > 0.12
        interest = (one.kinds >= 0) * (
            0.02 + 0.25 * uneven + 0.15 * fast + (one.kinds == S) + 0.3 * (one.kinds >= V)
        )
        # No one patient may outweigh the rest.
        weights[one.source][beats] = interest / np.sqrt(interest.sum() + 1)
    total = np.sum([share * weights[source] / weights[source].sum() for source, share in SHARES.items()], 0)
    return torch.from_numpy(features), torch.from_numpy(kinds), total / total.sum()


def _loss(
    outputs: torch.Tensor, base: torch.Tensor, signal: torch.Tensor, kinds: torch.Tensor
) -> torch.Tensor:
    """`outputs` and `base`, the logits that they correct, are (stretches, rows, beats)."""
    logit_s, corrections = outputs[:, 0], outputs[:, 1:]
    early = functional.binary_cross_entropy_with_logits(logit_s, (kinds == S).float(), reduction="none")
    logits = functional.pad(base + corrections, (0, 0, 1, 0))
    origin = functional.cross_entropy(logits, (kinds - S).clamp(min=0), reduction="none")
    origin = origin + RESTRAINT * corrections.square().sum(1)
    return (early * ((kinds == N) | (kinds == S)) + origin * signal * (kinds >= 0)).mean()

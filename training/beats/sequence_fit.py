"""Fits the `rhythm` network on stretches of beats in order."""

from collections.abc import Sequence as Many

import numpy as np
import torch
from torch import nn

from scanner.core.types import Array
from scanner.labelling.features import N, S, V
from scanner.labelling.sequence_network import DILATIONS, WIDTH
from scanner.models.network import Network
from training.beats.streams import Sequence

CROP, BATCH, STEPS = 160, 24, 2200
SHARES = {
    "real": 0.22,
    "varied": 0.26,
    "spliced": 0.12,
    "brief": 0.02,
    "day": 0.18,
    "reference": 0.08,
    "imagined": 0.12,
}
DROPOUT = 0.1  # of an input that needs the signal, for a whole stretch
DECAY = 0.3
_LOG_RR, _PLATEAUS = 4, slice(22, 26)  # rows of the inputs
RESTRAINT = 0.03  # on corrections to the odds of V, F and P


class Model(nn.Module):
    def __init__(self, inputs: int) -> None:
        super().__init__()
        sizes = [(inputs, WIDTH), *[(3 * WIDTH, WIDTH)] * len(DILATIONS), (WIDTH, 4)]
        self.layers = nn.ModuleList(nn.Linear(*size) for size in sizes)

    def forward(self, inputs: torch.Tensor) -> torch.Tensor:
        """(beats, stretches, inputs) to (beats, stretches, outputs)."""
        state = self.layers[0](inputs).relu()
        for layer, far in zip(self.layers[1:-1], DILATIONS, strict=True):
            padded = nn.functional.pad(state, (0, 0, 0, 0, far, far))
            state = state + layer(torch.cat([padded[: -2 * far], state, padded[2 * far :]], 2)).relu()
        return self.layers[-1](state)


def fit(sequences: Many[Sequence], stream_inputs: int) -> Network:
    torch.manual_seed(0)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    rng = np.random.default_rng(0)
    real = np.concatenate([s.features[:, ::7] for s in sequences if s.source in ("real", "spliced")], axis=1)
    mean, spread = real.mean(axis=1), real.std(axis=1) + 0.05
    mean[stream_inputs], spread[stream_inputs] = 0, 1  # the flag that says there is a signal
    features, kinds, odds = _laid_out(sequences, mean, spread)
    model = Model(len(mean))
    optimiser = torch.optim.AdamW(model.parameters(), weight_decay=DECAY, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 5e-3, total_steps=STEPS, pct_start=0.1)
    base = torch.from_numpy(mean[:3]), torch.from_numpy(spread[:3])
    for middles in rng.choice(len(odds), (STEPS, BATCH), p=odds):
        rows = torch.from_numpy(middles + rng.integers(-CROP + 8, -8, BATCH) + np.arange(CROP)[:, None])
        inputs, kept = features[rows].float(), torch.rand(BATCH, len(mean)) >= DROPOUT
        kept[:, : stream_inputs + 1] = True
        outputs = model(inputs * kept)
        error = _loss(outputs, inputs[..., :3] * base[1] + base[0], inputs[..., stream_inputs], kinds[rows])
        optimiser.zero_grad()
        error.backward()
        nn.utils.clip_grad_norm_(model.parameters(), 0.5)
        optimiser.step()
        schedule.step()
    matrices = [layer.weight.detach().numpy().T.copy() for layer in model.layers]
    biases = [layer.bias.detach().numpy().copy() for layer in model.layers]
    matrices[0] = matrices[0] / spread[:, None]
    biases[0] -= mean @ matrices[0]
    return Network(tuple(matrices), tuple(biases))


def _laid_out(
    sequences: Many[Sequence], mean: Array, spread: Array
) -> tuple[torch.Tensor, torch.Tensor, Array]:
    """All sequences end to end, and each beat's chance to be drawn: more for the ectopic and the uneven."""
    firsts = CROP + np.cumsum([0, *(len(s.kinds) + CROP // 4 for s in sequences)])
    features = np.zeros((firsts[-1] + CROP, len(mean)), np.float16)
    kinds, odds = np.full(len(features), -1), {source: np.zeros(len(features)) for source in SHARES}
    for first, one in zip(firsts, sequences, strict=False):
        rows, count = slice(first, first + len(one.kinds)), len(one.features)
        features[rows, :count] = (one.features.T - mean[:count]) / spread[:count]
        kinds[rows] = one.kinds
        uneven = np.abs(np.diff(one.features[_LOG_RR], prepend=0)) > 0.12
        fast = one.features[_PLATEAUS].max(axis=0) > 0.12
        interest = (one.kinds >= 0) * (
            0.02 + 0.25 * uneven + 0.15 * fast + (one.kinds == S) + 0.3 * (one.kinds >= V)
        )
        # No one patient may outweigh the rest.
        odds[one.source][rows] = interest / np.sqrt(interest.sum() + 1)
    chances = sum(share * odds[source] / odds[source].sum() for source, share in SHARES.items())
    return torch.from_numpy(features), torch.from_numpy(kinds), chances / np.sum(chances)


def _loss(
    outputs: torch.Tensor, base: torch.Tensor, signal: torch.Tensor, kinds: torch.Tensor
) -> torch.Tensor:
    early = nn.functional.binary_cross_entropy_with_logits(
        outputs[..., 0], (kinds == S).float(), reduction="none"
    )
    logits = nn.functional.pad(base + outputs[..., 1:], (1, 0))
    origin = logits.logsumexp(2) - logits.gather(2, (kinds - S).clamp(min=0)[..., None])[..., 0]
    origin = origin + RESTRAINT * outputs[..., 1:].square().sum(2)
    return (early * ((kinds == N) | (kinds == S)) + origin * signal * (kinds >= 0)).mean()

"""Trains the AF networks: `python -m training.af`.

Only beat streams without signal are used, so every record in mitdb, svdb and cpsc2021 is left out.
"""

import numpy as np
import torch
from torch import nn

from scanner.core import spans
from scanner.core.resources import resource
from scanner.models.network import Network
from scanner.rhythm.af_intervals import CHANNELS, PATTERN_BEATS, STRETCHES_S, patterns
from training.af_examples import UNSURE, ExampleMaker, Stream, load_stream
from training.event_folds import AF_NAMES, ECG

EXAMPLES = 24_000
BATCH = 24
STEPS = 4000
TRAITS = 8  # numbers that describe one pattern


class Model(nn.Module):
    """The networks of `scanner.rhythm.af_intervals`, joined so that they train together."""

    def __init__(self) -> None:
        super().__init__()
        self.first = _dense(PATTERN_BEATS * CHANNELS, 48, 32, TRAITS)
        self.second = _dense(TRAITS * len(STRETCHES_S), 32, 1)

    def forward(self, inputs: torch.Tensor, usable: torch.Tensor, limits: torch.Tensor) -> torch.Tensor:
        values = torch.cat([self.first(inputs).tanh(), torch.ones_like(usable)], dim=2) * usable
        sums = nn.functional.pad(values.cumsum(dim=1), (0, 0, 1, 0))
        rows = limits + sums.shape[1] * torch.arange(len(sums))[:, None, None, None]
        ends = sums.flatten(0, 1).index_select(0, rows.flatten()).view(*rows.shape, -1)
        first, stop = ends.unbind(dim=3)
        totals, counts = (stop - first).split([TRAITS, 1], dim=3)
        return self.second((totals / (counts + 2)).flatten(2))[..., 0]


def _dense(*widths: int) -> nn.Sequential:
    layers = [m for a, b in zip(widths, widths[1:], strict=False) for m in (nn.Linear(a, b), nn.ReLU())]
    return nn.Sequential(*layers[:-1])


def _export(layers: nn.Sequential) -> Network:
    weights = tuple(np.ascontiguousarray(layer.weight.detach().numpy().T) for layer in layers[::2])
    return Network(weights, tuple(layer.bias.detach().numpy() for layer in layers[::2]))


def _tensors(streams: list[Stream], rng: np.random.Generator) -> list[torch.Tensor]:
    columns = []
    for stream in streams:
        times = np.cumsum(stream.rr_s)
        holes = rng.uniform(0, times[-1], (rng.choice([0, 0, 0, 0, 1, 5]), 1)) + [0, rng.uniform(0.5, 6)]
        inputs, usable = patterns(times, stream.labels, spans.union(holes))
        limits = np.searchsorted(times, times[:, None, None] + STRETCHES_S)
        columns.append((inputs, usable[:, None].astype(np.float32), limits, stream.af))
    return [torch.from_numpy(np.array(column)) for column in zip(*columns, strict=True)]


def train(streams: list[Stream], seed: int = 0) -> tuple[Network, Network]:
    torch.manual_seed(seed)
    maker = ExampleMaker(streams, seed)
    inputs, usable, limits, af = _tensors([maker.make() for _ in range(EXAMPLES)], maker.rng)
    model = Model()
    optimiser = torch.optim.AdamW(model.parameters(), weight_decay=0.05, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 8e-3, total_steps=STEPS, pct_start=0.15)
    for _ in range(STEPS):
        rows = torch.randint(len(inputs), (BATCH,))
        chance = model(inputs[rows], usable[rows], limits[rows]).sigmoid()
        right = torch.where(af[rows] == 1, chance, 1 - chance)
        loss = -((right + 0.005).log() * (af[rows] != UNSURE)).mean()  # some reference labels are wrong
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
        schedule.step()
    return _export(model.first), _export(model.second)


def main() -> None:
    torch.set_num_threads(1)
    streams = [load_stream(path) for path in sorted((ECG / "beats-only").glob("*/*.hea"))]
    for name, network in zip(AF_NAMES, train(streams), strict=True):
        network.save(resource("models", f"{name}.npz"))


if __name__ == "__main__":
    main()

"""Trains the delineation networks on the QT Database's marks and on drawn beats.

`python -m training.delineation`. `training.events_score` needs a run with `--folds`.
"""

import argparse
from pathlib import Path

import numpy as np
import torch
from torch import nn
from torch.nn import functional

from scanner.core.resources import resource
from scanner.core.types import Array
from scanner.kernels.simd import LANES
from scanner.models.network import Network
from scanner.waves.delineation_inputs import CHANNELS, CONTEXT, PAD, QRS, TIMES_S, VIEWS_SHAPE, T, fill_views
from scanner.waves.delineation_network import DILATIONS, FIRST_TAPS, LEAD_DILATION
from training.beats.store import model_path
from training.delineation_examples import drawn_waveforms, join, marked_waveforms, varied
from training.event_folds import DELINEATION_NAMES, FOLDS, delineation_fold, delineation_records

EXAMPLES = 16_000  # of each kind, marked and drawn
BATCH = 64
QRS_STEPS, T_STEPS = 2000, 3000
TARGET_SPREAD = 0.7  # positions


class Model(nn.Module):
    """The network of `scanner.waves.delineation_network`."""

    def __init__(self, limits: int) -> None:
        super().__init__()
        self.magnitude = nn.Conv1d(2, LANES, FIRST_TAPS, padding=FIRST_TAPS // 2, bias=False)
        self.upright = nn.Conv1d(2, LANES, FIRST_TAPS, padding=FIRST_TAPS // 2, bias=False)
        self.lead = nn.Conv1d(LANES, LANES, 3, padding=LEAD_DILATION, dilation=LEAD_DILATION)
        self.context = nn.Conv1d(CHANNELS, LANES, 1, bias=False)
        self.trunk = nn.ModuleList(nn.Conv1d(LANES, LANES, 3, padding=d, dilation=d) for d in DILATIONS)
        self.head = nn.Conv1d(LANES, limits, 1, bias=False)

    def forward(self, view: torch.Tensor) -> torch.Tensor:
        leads = view[:, :CONTEXT]
        shown = leads.flatten(2).any(dim=2)[..., None, None]
        leads = leads.flatten(0, 1)
        features = (self.magnitude(leads[:, :2]).abs() + self.upright(leads[:, 2:]))[..., :-1].relu()
        features = (features + self.lead(features).relu()).unflatten(0, (-1, 2)) * shown
        features = torch.maximum(features[:, 0], features[:, 1]) + self.context(view[:, CONTEXT])
        for layer in self.trunk:
            features = features + layer(features).relu()
        return self.head(features)

    def export(self) -> Network:
        layers = [self.magnitude, self.upright, self.lead, self.context, *self.trunk]
        weights = [layer.weight.detach().permute(2, 1, 0).flatten(0, 1).numpy() for layer in layers]
        none = np.zeros(LANES, np.float32)
        biases = [none if layer.bias is None else layer.bias.detach().numpy() for layer in layers]
        return Network((*weights, self.head.weight.detach()[..., 0].numpy()), (*biases, none))


def views_of(slopes: Array, reaches: Array) -> Array:
    """(examples, views, planes, channels, positions)."""
    views, examples = np.zeros(VIEWS_SHAPE, np.float32), []
    for example, reach in zip(np.ascontiguousarray(slopes), reaches, strict=True):
        fill_views(example, reach, views)
        examples.append(views[:, :, PAD:-PAD, :CHANNELS].swapaxes(2, 3).copy())
    return np.array(examples)


def fit(view: Array, times_s: Array, limits_s: Array, steps: int) -> Network:
    step_s = times_s[1] - times_s[0]
    inputs, positions, truth = (torch.tensor(x).float() for x in (view, times_s / step_s, limits_s / step_s))
    model = Model(truth.shape[1])
    optimiser = torch.optim.AdamW(model.parameters(), weight_decay=0.05, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 0.015, total_steps=steps, pct_start=0.15)
    for _ in range(steps):
        rows = torch.randint(len(truth), (BATCH,))
        log_odds = model(inputs[rows]).log_softmax(-1)
        target = (-(((positions - truth[rows, :, None]) / TARGET_SPREAD) ** 2) / 2).softmax(-1)
        miss = functional.smooth_l1_loss(log_odds.exp() @ positions, truth[rows])
        optimiser.zero_grad()
        (miss / 2 - (target * log_odds).sum(-1).mean()).backward()
        optimiser.step()
        schedule.step()
    return model.export()


def train(headers: list[Path]) -> dict[str, Network]:
    rng = np.random.default_rng(0)
    torch.manual_seed(0)
    pools = join([marked_waveforms(header, rng) for header in headers]), drawn_waveforms(rng, EXAMPLES // 2)
    parts = [varied(pool, rng, 1000) for pool in pools for _ in range(EXAMPLES // 1000)]
    slopes, reaches, limits_s = (np.concatenate(column) for column in zip(*parts, strict=True))
    views = views_of(slopes, reaches)
    qrs = fit(views[:, QRS], TIMES_S[QRS], limits_s[:, :2], QRS_STEPS)
    t_end = fit(views[:, T], TIMES_S[T], limits_s[:, 2:], T_STEPS)
    return dict(zip(DELINEATION_NAMES, (qrs, t_end), strict=True))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folds", action="store_true", help="train one pair for each fold instead")
    folds = parser.parse_args().folds
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    if not folds:
        for name, network in train(delineation_records()).items():
            network.save(resource("models", f"{name}.npz"))
        return
    for fold in range(FOLDS):
        seen = [header for header in delineation_records() if delineation_fold(header) != fold]
        for name, network in train(seen).items():
            network.save(model_path(name, fold))


if __name__ == "__main__":
    main()

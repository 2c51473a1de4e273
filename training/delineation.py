"""Trains the delineation networks on the QT Database's marks and on drawn beats.

    python -m training.delineation ../shared/ecg/qtdb              writes resources/models/delineation.npz
    python -m training.delineation ../shared/ecg/qtdb --folds DIR  cross-validates by patient instead

It needs torch. Networks of folds are kept in DIR, and are scored again without training if they are there.
"""

import argparse
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import nn
from torch.nn import functional

from scanner.core.resources import resource
from scanner.core.types import Array
from scanner.evaluation.waves import limits_table, read_wave_marks
from scanner.ingest.reader import open_recording
from scanner.qrs.delineation_inputs import View, views
from scanner.qrs.delineation_network import DILATIONS, FIRST_TAPS, LEAD_DILATION, load_networks
from scanner.triangles.conditioning import load_piece
from training.delineation_examples import drawn_waveforms, join, marked_waveforms, varied

FOLDS = 4
EXAMPLES = 16_000  # of each kind, marked and drawn
BATCH = 64
QRS_CHANNELS, QRS_STEPS = 12, 1000
T_CHANNELS, T_STEPS = 16, 1600
TARGET_SPREAD = 0.7  # positions


class TorchNetwork(nn.Module):
    """`scanner.qrs.delineation_network.LimitNetwork`, for training."""

    def __init__(self, channels: int, limits: int) -> None:
        super().__init__()
        self.magnitude = nn.Conv1d(2, channels, FIRST_TAPS, padding=FIRST_TAPS // 2, bias=False)
        self.upright = nn.Conv1d(2, channels, FIRST_TAPS, padding=FIRST_TAPS // 2, bias=False)
        self.lead = nn.Conv1d(channels, channels, 3, padding=LEAD_DILATION, dilation=LEAD_DILATION)
        self.context = nn.Conv1d(4, channels, 1, bias=False)
        self.trunk = nn.ModuleList(nn.Conv1d(channels, channels, 3, padding=d, dilation=d) for d in DILATIONS)
        self.head = nn.Conv1d(channels, limits, 1, bias=False)

    def forward(self, leads: torch.Tensor, context: torch.Tensor) -> torch.Tensor:
        shown = leads.flatten(2).any(dim=2)[..., None, None]
        leads = leads.flatten(0, 1)
        features = (self.magnitude(leads[:, :2]).abs() + self.upright(leads[:, 2:]))[..., :-1].relu()
        features = (features + self.lead(features).relu()).unflatten(0, (-1, 2)) * shown
        features = torch.maximum(features[:, 0], features[:, 1]) + self.context(context)
        for layer in self.trunk:
            features = features + layer(features).relu()
        return self.head(features)


def fit(view: View, limits_s: Array, channels: int, steps: int) -> dict[str, Array]:
    leads, context = (torch.tensor(np.moveaxis(x, -1, 0).copy()) for x in (view.leads, view.context))
    step_s = float(view.times_s[1] - view.times_s[0])
    positions, truth = torch.tensor(view.times_s / step_s), torch.tensor(limits_s / step_s)
    network = TorchNetwork(channels, truth.shape[1])
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.05, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 0.015, total_steps=steps, pct_start=0.15)
    for _ in range(steps):
        rows = torch.randint(len(truth), (BATCH,))
        log_odds = network(leads[rows], context[rows]).log_softmax(-1)
        target = (-(((positions - truth[rows, :, None]) / TARGET_SPREAD) ** 2) / 2).softmax(-1)
        miss = functional.smooth_l1_loss(log_odds.exp() @ positions, truth[rows])
        optimiser.zero_grad()
        (miss / 2 - (target * log_odds).sum(-1).mean()).backward()
        optimiser.step()
        schedule.step()
    return {name: values.numpy() for name, values in network.state_dict().items()}


def train(headers: list[Path], path: Path) -> None:
    rng = np.random.default_rng(0)
    torch.manual_seed(0)
    pools = join([marked_waveforms(header, rng) for header in headers]), drawn_waveforms(rng, EXAMPLES // 2)
    parts = [varied(pool, rng, 1000) for pool in pools for _ in range(EXAMPLES // 1000)]
    slopes, lengths, limits_s = (np.concatenate(column) for column in zip(*parts, strict=True))
    qrs_view, t_view = views(slopes, lengths)
    networks = {
        "qrs": fit(qrs_view, limits_s[:, :2], QRS_CHANNELS, QRS_STEPS),
        "t": fit(t_view, limits_s[:, 2:], T_CHANNELS, T_STEPS),
    }
    arrays: dict[str, Any] = {f"{part}.{k}": v for part, net in networks.items() for k, v in net.items()}
    path.parent.mkdir(parents=True, exist_ok=True)
    np.savez(path, **arrays)


def patient(header: Path) -> str:
    """European ST-T records of one patient share the age, sex and history in their headers."""
    notes = [line for line in header.read_text().splitlines() if line.startswith("#")]
    history = [line for line in notes if "Produced by" not in line]
    return "".join(history) if header.stem.startswith("sele") else header.stem


def cross_validate(headers: list[Path], folder: Path) -> str:
    """Scores the whole scan's beats, delineated by networks that never saw the patient."""
    from scanner.qrs.delineation import delineate
    from scanner.study.pipeline import analyse

    patients = list(dict.fromkeys(map(patient, headers)))
    results = []
    for fold in range(FOLDS):
        held_out = [header for header in headers if patients.index(patient(header)) % FOLDS == fold]
        path = folder / f"fold{fold}.npz"
        if not path.exists():
            train([header for header in headers if header not in held_out], path)
        for header in held_out:
            recording = open_recording(header)
            analysis = analyse(recording)
            piece = load_piece(recording, analysis.leads, 0, recording.duration_s)
            results.append((read_wave_marks(header), delineate(piece, analysis.beats, load_networks(path))))
    return limits_table(results)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("qtdb", type=Path)
    parser.add_argument("--folds", type=Path, metavar="DIR")
    args = parser.parse_args()
    torch.set_num_threads(1)
    headers = sorted(path.with_suffix(".hea") for path in args.qtdb.glob("*.q1c"))
    if args.folds:
        print(cross_validate(headers, args.folds))
    else:
        train(headers, resource("models", "delineation.npz"))


if __name__ == "__main__":
    main()

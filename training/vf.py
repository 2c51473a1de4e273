"""Trains the VF network: `python -m training.vf`. `training.events_score` needs a run with `--folds`."""

import argparse

import numpy as np
import torch
from torch import nn

from scanner.core.resources import resource
from scanner.models.network import Network
from scanner.waves.vf_inputs import LAYERS
from training.beats.store import model_path
from training.event_folds import ECG, FOLDS, vf_fold, vf_records
from training.vf_examples import ExampleMaker, Source, load_noise, load_source

EXAMPLES = 80_000
BATCH = 64
STEPS = 4000


class Model(nn.Module):
    """The network of `scanner.waves.vf_inputs`, with batch normalisation to speed its training."""

    def __init__(self) -> None:
        super().__init__()
        inputs = [1, *(channels for _, _, channels in LAYERS)]
        self.convolutions = nn.ModuleList(
            nn.Conv1d(before, channels, width, stride, bias=False)
            for before, (width, stride, channels) in zip(inputs, LAYERS, strict=False)
        )
        self.norms = nn.ModuleList(nn.BatchNorm1d(channels) for channels in inputs[1:-1])
        self.prior = nn.Parameter(torch.zeros(inputs[-1], 1))

    def forward(self, values: torch.Tensor) -> torch.Tensor:
        values = self.norms[0](self.convolutions[0](values[:, None]).abs()).relu()
        for convolution, norm in zip(self.convolutions[1:-1], self.norms[1:], strict=True):
            values = norm(convolution(values)).relu()
        return self.convolutions[-1](values) + self.prior

    def export(self) -> Network:
        weights = [c.weight.detach().permute(2, 1, 0).flatten(0, 1).numpy() for c in self.convolutions]
        biases = []
        for depth, norm in enumerate(self.norms):
            scale = (norm.weight / (norm.running_var + norm.eps).sqrt()).detach().numpy()
            assert depth or scale.min() > 0, "a negative scale cannot pass through the absolute value"
            weights[depth] = weights[depth] * scale
            biases.append(norm.bias.detach().numpy() - scale * norm.running_mean.numpy())
        return Network(tuple(weights), (*biases, self.prior.detach().numpy().ravel()))


def train(sources: list[Source], noise: np.ndarray, seed: int = 0) -> Network:
    torch.manual_seed(seed)
    maker = ExampleMaker(sources, noise, seed)
    parts = [maker.make(EXAMPLES // 20) for _ in range(20)]
    inputs, labels = (torch.from_numpy(np.concatenate(column)) for column in zip(*parts, strict=True))
    allowed = (labels[:, None] >> torch.arange(3)[:, None]) & 1 == 1
    model = Model()
    optimiser = torch.optim.AdamW(model.parameters(), weight_decay=0.05, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 6e-3, total_steps=STEPS, pct_start=0.15)
    for _ in range(STEPS):
        rows = torch.randint(len(inputs), (BATCH,))
        chances = model(inputs[rows]).softmax(dim=1)
        loss = -((chances * allowed[rows]).sum(dim=1) + 1e-4).log().mean()
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
        schedule.step()
    return model.export()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folds", action="store_true", help="train one network for each fold instead")
    folds = parser.parse_args().folds
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    sources = [load_source(path) for path in vf_records()]
    noise = load_noise(ECG / "nstdb")
    if not folds:
        train(sources, noise).save(resource("models", "vf.npz"))
        return
    for fold in range(FOLDS):
        train([source for source in sources if vf_fold(source.path) != fold], noise).save(
            model_path("vf", fold)
        )


if __name__ == "__main__":
    main()

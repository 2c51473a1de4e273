"""Fits one small network for each fold, and one on everything."""

import multiprocessing
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import torch
from scipy.linalg import block_diag
from torch import nn

from scanner.core.types import Array
from scanner.models.network import Network
from training.beats.corpus import FOLDS
from training.beats.store import model_path

Loss = Callable[[torch.Tensor, torch.Tensor], torch.Tensor]
BATCH = 1024


@dataclass(frozen=True, eq=False)
class Table:
    features: Array
    targets: Array
    weights: Array
    folds: Array

    @classmethod
    def join(cls, parts: Sequence["Table"]) -> "Table":
        return cls(*(np.concatenate([getattr(p, name) for p in parts]) for name in cls.__annotations__))

    @classmethod
    def thinned(
        cls, features: Array, targets: Array, keep: Array, fold: int, weight: float | Array = 1.0
    ) -> "Table":
        """Each row kept with probability `keep`, and weighted up to make good the rest."""
        rows = np.random.default_rng(len(keep)).random(len(keep)) < keep
        weights = (np.broadcast_to(weight, len(keep))[rows] / keep[rows]).astype(np.float32)
        return cls(
            features[rows].astype(np.float16), targets[rows], weights, np.full(rows.sum(), fold, np.int8)
        )


def binary_loss(logits: torch.Tensor, targets: torch.Tensor) -> torch.Tensor:
    """Cross-entropy of each output. A negative target is unknown, and outputs after the first count less."""
    losses = nn.functional.binary_cross_entropy_with_logits(
        logits, targets.clamp(min=0).float(), reduction="none"
    )
    shares = torch.tensor([1.0] + [0.3] * (logits.shape[1] - 1))
    return (losses * (targets >= 0)) @ shares


def class_loss(logits: torch.Tensor, targets: torch.Tensor) -> torch.Tensor:
    return nn.functional.cross_entropy(logits, targets.long(), reduction="none", label_smoothing=0.002)


def fit_all(
    name: str, table: Table, sizes: Sequence[int], loss: Loss, steps: int, dropout: float, members: int
) -> None:
    """Save a network that has not seen each fold, and ship the one that has seen them all."""
    print(f"{name}: {table.features.shape[0]} rows of {table.features.shape[1]}", flush=True)

    def fit_one(fold: int | None) -> None:
        rows = np.arange(len(table.folds)) if fold is None else np.flatnonzero(table.folds != fold)
        network = _averaged([_fit(table, rows, sizes, loss, steps, dropout, seed) for seed in range(members)])
        network.save(model_path(name, fold))
        if fold is not None:
            held = np.flatnonzero(table.folds == fold)
            losses = loss(
                torch.from_numpy(network(table.features[held])), torch.from_numpy(table.targets[held])
            )
            print(
                f"  fold {fold}: loss {np.average(losses.numpy(), weights=table.weights[held]):.5f}",
                flush=True,
            )

    for_each_fold(fit_one)


def for_each_fold(job: Callable[[int | None], None]) -> None:
    """Runs `job` for each fold, and with None for the shipped network; side by side where fork exists."""
    folds = (*range(FOLDS), None)
    if sys.platform != "linux":
        for fold in folds:
            job(fold)
        return
    workers = [multiprocessing.get_context("fork").Process(target=job, args=(fold,)) for fold in folds]
    for worker in workers:
        worker.start()
    for worker in workers:
        worker.join()
    if any(worker.exitcode for worker in workers):
        sys.exit("Training failed.")


def _averaged(members: Sequence[Network]) -> Network:
    """One network that gives the members' mean output, which varies less with the luck of training."""
    weights = [[one.weights[n] for one in members] for n in range(len(members[0].weights))]
    biases = [[one.biases[n] for one in members] for n in range(len(weights))]
    middle = (block_diag(*layer) for layer in weights[1:-1])
    return Network(
        (np.hstack(weights[0]), *middle, np.vstack(weights[-1]) / len(members)),
        (*map(np.concatenate, biases[:-1]), np.mean(biases[-1], axis=0)),
    )


def _fit(
    table: Table, rows: Array, sizes: Sequence[int], loss: Loss, steps: int, dropout: float, seed: int
) -> Network:
    torch.manual_seed(seed)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    rng = np.random.default_rng(seed)
    sample = table.features[rng.choice(rows, 50_000)].astype(np.float32)
    mean, spread = sample.mean(axis=0), sample.std(axis=0) + 0.02
    linear = [nn.Linear(a, b) for a, b in zip((len(mean), *sizes), sizes, strict=False)]
    model = nn.Sequential(*(part for layer in linear[:-1] for part in (layer, nn.ReLU())), linear[-1])
    optimiser = torch.optim.AdamW(model.parameters(), weight_decay=0.1, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 6e-3, total_steps=steps, pct_start=0.1)
    features, targets = torch.from_numpy(table.features), torch.from_numpy(table.targets)
    weights = torch.from_numpy(table.weights / table.weights.mean())
    centre, scale = torch.from_numpy(mean), torch.from_numpy(1 / spread)
    masks = (torch.rand(8 * BATCH, len(mean)) >= dropout) * scale / (1 - dropout)
    for _ in range(steps):
        batch = torch.from_numpy(rows[rng.integers(len(rows), size=BATCH)])
        mask = masks[(first := rng.integers(7 * BATCH)) : first + BATCH]
        inputs = (features.index_select(0, batch).float() - centre) * mask
        error = (loss(model(inputs), targets[batch]) * weights[batch]).mean()
        optimiser.zero_grad()
        error.backward()
        optimiser.step()
        schedule.step()
    matrices = [layer.weight.detach().numpy().T.copy() for layer in linear]
    biases = [layer.bias.detach().numpy().copy() for layer in linear]
    matrices[0] = matrices[0] / spread[:, None]
    biases[0] -= mean @ matrices[0]
    return Network(tuple(matrices), tuple(biases))

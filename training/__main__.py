"""Trains the models in order: all of them, or those named.

Each is trained once for each fold, into build/folds, and once on every patient, into resources/models.
A later model learns from what the earlier ones give on patients that they never saw.
"""

import argparse
import importlib
import multiprocessing
import sys
import time
from collections.abc import Sequence

import torch

from scanner.core.errors import ScannerError
from scanner.core.parallel import keep_freed_memory, one_blas_thread
from scanner.models.card import read_card
from training import torch_outputs
from training.data import FOLDS
from training.folds import FOLDER, Trainer, model_path
from training.models import ORDER


def train(name: str, folds: Sequence[int | None]) -> None:
    """The folds run side by side where processes can fork."""
    trainer = importlib.import_module(f"training.models.{name}").prepare(read_card(name))
    FOLDER.mkdir(parents=True, exist_ok=True)
    if sys.platform != "linux":
        for fold in folds:
            _save(trainer, fold)
        return
    workers = [multiprocessing.get_context("fork").Process(target=_save, args=(trainer, f)) for f in folds]
    for worker in workers:
        worker.start()
    for worker in workers:
        worker.join()
    if any(worker.exitcode for worker in workers):
        raise ScannerError(f"The training of {name} failed.")


def _save(trainer: Trainer, fold: int | None) -> None:
    for model in trainer(fold):
        model.save(model_path(model.card.name, fold))
        if fold is None:
            torch_outputs.record(model)


def main() -> None:
    parser = argparse.ArgumentParser("python -m training", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(ORDER))
    parser.add_argument("--folds", action="store_true", help="leave the shipped weights as they are")
    args = parser.parse_args()
    if unknown := set(args.names) - set(ORDER):
        parser.error(f"no model is trained by the name {', '.join(sorted(unknown))}")
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    keep_freed_memory()
    with one_blas_thread():
        for name in (name for name in ORDER if name in (args.names or ORDER)):
            began = time.monotonic()
            train(name, [*range(FOLDS)] if args.folds else [*range(FOLDS), None])
            print(f"{name}: {time.monotonic() - began:.0f} s", flush=True)


if __name__ == "__main__":
    try:
        main()
    except ScannerError as error:
        sys.exit(str(error))

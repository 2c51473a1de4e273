"""Trains the beat networks in order: python -m training.beats.train [NAME ...]

Each network learns from what the earlier ones give on patients that they never saw. The shipped weights
go to resources/models, and those of each fold to build/folds, for `training.beats.score`.
"""

import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from scanner.core.network import one_blas_thread
from training.beats import detector, labeller
from training.beats.augment import Example, examples
from training.beats.fit import Loss, Table, binary_loss, class_loss, fit_all


@dataclass(frozen=True)
class Recipe:
    table: Callable[[Example], Table]
    sizes: tuple[int, ...]
    loss: Loss
    steps: int
    dropout: float = 0.0


RECIPES = {
    "peak": Recipe(detector.peak_table, (80, 32, 4), binary_loss, 4000),
    "candidate": Recipe(detector.candidate_table, (48, 24, 1), binary_loss, 2000),
    "look_back": Recipe(detector.look_back_table, (48, 24, 1), binary_loss, 2000),
    "origin": Recipe(labeller.origin_table, (64, 32, 5), class_loss, 1200, 0.05),
    "beat": Recipe(labeller.beat_table, (96, 48, 5), class_loss, 2000, 0.1),
    "context": Recipe(labeller.context_table, (64, 32, 5), class_loss, 1500, 0.05),
}


def train(names: Sequence[str], material: Sequence[Example]) -> None:
    with one_blas_thread():
        for name in names:
            recipe = RECIPES[name]
            table = Table.join([recipe.table(example) for example in material])
            fit_all(name, table, recipe.sizes, recipe.loss, recipe.steps, recipe.dropout)


if __name__ == "__main__":
    train(sys.argv[1:] or list(RECIPES), list(examples()))

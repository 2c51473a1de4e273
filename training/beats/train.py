"""Trains the beat networks in order: python -m training.beats.train [NAME ...]

Each network learns from what the earlier ones give on patients that they never saw. The shipped weights
go to resources/models, and those of each fold to build/folds, for `training.beats.score`.
"""

import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from scanner.core.parallel import ordered_map
from scanner.models.network import one_blas_thread
from training.beats import detector, labeller, sequence_fit
from training.beats.augment import Example, examples
from training.beats.fit import Loss, Table, binary_loss, class_loss, fit_all, for_each_fold
from training.beats.store import model_path
from training.beats.streams import streams


@dataclass(frozen=True)
class Recipe:
    table: Callable[[Example], Table]
    sizes: tuple[int, ...]
    loss: Loss
    steps: int
    dropout: float = 0.0
    members: int = 1


RECIPES = {
    "peak": Recipe(detector.peak_table, (48, 16, 4), binary_loss, 7000),
    "candidate": Recipe(detector.candidate_table, (48, 24, 1), binary_loss, 2000),
    "look_back": Recipe(detector.look_back_table, (48, 24, 1), binary_loss, 2000),
    "origin": Recipe(labeller.origin_table, (48, 16, 5), class_loss, 1500, 0.15),
    "beat": Recipe(labeller.beat_table, (48, 16, 5), class_loss, 2500, 0.25, members=3),
}


def train(names: Sequence[str], material: Sequence[Example]) -> None:
    with one_blas_thread():
        for name in names:
            if name == "rhythm":
                _train_rhythm(material)
            else:
                recipe = RECIPES[name]
                table = Table.join(list(ordered_map(recipe.table, material)))
                fit_all(name, table, recipe.sizes, recipe.loss, recipe.steps, recipe.dropout, recipe.members)


def _train_rhythm(material: Sequence[Example]) -> None:
    sequences = [*streams(), *ordered_map(labeller.sequence, material)]

    def fit_one(fold: int | None) -> None:
        network = sequence_fit.fit([one for one in sequences if one.fold != fold], len(sequences[0].features))
        network.save(model_path("rhythm", fold))

    for_each_fold(fit_one)


if __name__ == "__main__":
    train(sys.argv[1:] or [*RECIPES, "rhythm"], examples())

"""What the shape classes add: python -m training.scores.without_classes

The last two beat networks are trained again for each fold, with no input that comes from a shape or a class.
"""

from dataclasses import replace

import numpy as np
import torch

from scanner.core.parallel import one_blas_thread, ordered_map
from scanner.core.types import Array
from scanner.models.card import read_card
from scanner.models.runner import Model, Models
from training.data import FOLDS, Record
from training.examples.streams import BeatSequence, streams
from training.examples.table import Table
from training.examples.variants import Example, examples
from training.folds import held_out
from training.models import sequence_labeller, shape_labeller
from training.scores.page_one import ectopy_table, results


def _unrelated(sizes: dict[str, int]) -> Array:
    """(rows,) bool: those that owe nothing to the shape space."""
    related = [name.startswith(("of_class_", "class_", "shape_")) for name in sizes]
    return ~np.repeat(related, list(sizes.values()))


def _deaf(model: Model) -> Model:
    """It learned from zeros in those rows, and a scan must not tell it more."""
    return replace(model, weights=model.weights | {"w0": model.weights["w0"] * _unrelated(model.card.inputs)})


def _shape_labellers() -> list[Model]:
    def table(example: Example) -> Table:
        whole = shape_labeller.table(example)
        return replace(whole, features=whole.features * _unrelated(whole.sizes))

    trainer = replace(shape_labeller.RECIPE, table=table).prepare(read_card("shape_labeller"))
    return [_deaf(model) for (model,) in ordered_map(trainer, range(FOLDS))]


def _sequence_labellers(shape_labellers: list[Model]) -> list[Model]:
    card = read_card("sequence_labeller")

    def sequence(example: Example) -> BeatSequence:
        whole = sequence_labeller.sequence(example, shape_labellers[example.record.fold])
        return replace(whole, features=whole.features.map(lambda x: x * _unrelated(card.inputs)[:, None]))

    def fit(fold: int) -> Model:
        return _deaf(sequence_labeller.fit(card, [one for one in sequences if one.fold != fold]))

    sequences = [*streams(), *ordered_map(sequence, examples(card))]
    return list(ordered_map(fit, range(FOLDS)))


def retrained() -> dict[str, list[Model]]:
    torch.set_num_threads(1)
    with one_blas_thread():
        first = _shape_labellers()
        return {"shape_labeller": first, "sequence_labeller": _sequence_labellers(first)}


def ablation_table(own: dict[str, list[Model]]) -> str:
    def models(record: Record) -> Models:
        return lambda name: own[name][record.fold] if name in own else held_out(record)(name)

    return ectopy_table({"With classes": results(), "Trained without": results(models)})


if __name__ == "__main__":
    print(ablation_table(retrained()))

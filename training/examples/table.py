"""The examples of a dense model."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scanner.core.types import Array
from scanner.models.features import Features


@dataclass(frozen=True, eq=False)
class Table:
    """Stored with a row for each example, so that a random batch is quick to draw."""

    sizes: dict[str, int]  # the features' names
    features: Array
    targets: Array
    weights: Array
    folds: Array

    @classmethod
    def join(cls, parts: Sequence["Table"]) -> "Table":
        columns = zip(*((p.features, p.targets, p.weights, p.folds) for p in parts), strict=True)
        return cls(parts[0].sizes, *map(np.concatenate, columns))

    @classmethod
    def thinned(
        cls, features: Features, targets: Sequence[Array], keep: Array, fold: int, weight: float | Array = 1.0
    ) -> "Table":
        """Each example kept with probability `keep`, (n,), and weighted up to make good the rest."""
        kept = np.random.default_rng(len(keep)).random(len(keep)) < keep
        return cls(
            features.sizes,
            features.values.T[kept].astype(np.float16, order="C"),
            np.column_stack(targets)[kept].astype(np.int8),
            (np.broadcast_to(weight, len(keep))[kept] / keep[kept]).astype(np.float32),
            np.full(kept.sum(), fold, np.int8),
        )

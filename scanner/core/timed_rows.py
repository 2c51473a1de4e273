"""What the small tables of the pass have in common: columns of equal length, with rows in time order."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Self

import numpy as np

from scanner.core.types import Array


@dataclass(frozen=True, eq=False)
class TimedRows:
    times: Array = field(default_factory=lambda: np.empty(0))  # seconds from the start

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        """The rows of `parts`, one after another."""
        parts = [cls(), *parts]
        return cls(*(np.concatenate([getattr(p, spec.name) for p in parts]) for spec in fields(cls)))

    def __len__(self) -> int:
        return len(self.times)

    def columns(self) -> dict[str, Array]:
        return dict(vars(self))

    def take(self, rows: Array | slice) -> Self:
        """The rows at some indices, in a mask or in a slice."""
        return replace(self, **{name: column[rows] for name, column in self.columns().items()})

    def between(self, start_s: float, end_s: float) -> slice:
        """The rows with start <= time < end."""
        first, stop = self.times.searchsorted((start_s, end_s))
        return slice(int(first), int(stop))

    def during(self, start_s: float, end_s: float) -> Self:
        """The table of those rows."""
        return self.take(self.between(start_s, end_s))

    def moved(self, by_s: float) -> Self:
        """The same rows, later by so many seconds."""
        return replace(self, times=self.times + by_s)

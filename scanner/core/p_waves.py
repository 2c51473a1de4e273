"""The table of P waves that the automatic pass finds. Whether each conducts follows from the beats."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace

import numpy as np

from scanner.core.types import Array

SINUS_LIKENESS = 0.5


@dataclass(frozen=True, eq=False)
class PWaves:
    """Columns of equal length, in time order. Times are seconds from the start."""

    times: Array = field(default_factory=lambda: np.empty(0))  # the peak
    onsets: Array = field(default_factory=lambda: np.empty(0))
    confidence: Array = field(default_factory=lambda: np.empty(0, np.float32))  # 0 to 1, that it is one
    likeness: Array = field(default_factory=lambda: np.empty(0, np.float32))  # to the usual P wave; at most 1

    @property
    def sinus(self) -> Array:
        """Whether each is like this patient's sinus P wave, as far as the noise lets one see."""
        return self.likeness >= SINUS_LIKENESS

    @staticmethod
    def join(parts: Sequence["PWaves"]) -> "PWaves":
        """The rows of `parts`, one after another."""
        parts = [PWaves(), *parts]
        return PWaves(*(np.concatenate([getattr(p, spec.name) for p in parts]) for spec in fields(PWaves)))

    def __len__(self) -> int:
        return len(self.times)

    def columns(self) -> dict[str, Array]:
        return dict(vars(self))

    def take(self, rows: Array | slice) -> "PWaves":
        """The rows at some indices, in a mask or in a slice."""
        return replace(self, **{name: column[rows] for name, column in self.columns().items()})

    def between(self, start_s: float, end_s: float) -> slice:
        """The rows with start <= time < end."""
        first, stop = self.times.searchsorted((start_s, end_s))
        return slice(int(first), int(stop))

    def moved(self, by_s: float) -> "PWaves":
        """The same waves, later by so many seconds."""
        return replace(self, times=self.times + by_s, onsets=self.onsets + by_s)

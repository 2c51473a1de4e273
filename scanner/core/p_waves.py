"""The table of P waves that the automatic pass finds. Whether each conducts follows from the beats."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from scanner.core.timed_rows import TimedRows
from scanner.core.types import Array

SINUS_LIKENESS = 0.5


@dataclass(frozen=True, eq=False)
class PWaves(TimedRows):
    """Columns of equal length, in time order. Times are seconds from the start, at the peak."""

    onsets: Array = field(default_factory=lambda: np.empty(0))
    confidence: Array = field(default_factory=lambda: np.empty(0, np.float32))  # 0 to 1, that it is one
    likeness: Array = field(default_factory=lambda: np.empty(0, np.float32))  # to the usual P wave; at most 1

    @property
    def sinus(self) -> Array:
        """Whether each is like this patient's sinus P wave, as far as the noise lets one see."""
        return self.likeness >= SINUS_LIKENESS

    def moved(self, by_s: float) -> Self:
        """The same waves, later by so many seconds."""
        return replace(self, times=self.times + by_s, onsets=self.onsets + by_s)

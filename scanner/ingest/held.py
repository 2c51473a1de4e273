"""A source for samples that had to be decoded whole, and so are held in memory."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scanner.core.types import Array


@dataclass(frozen=True, eq=False)
class Held:
    """Each column starts at its own sample of the time axis, and is invalid outside its span."""

    values: Sequence[Array]  # per column
    firsts: Sequence[int]

    def fill(self, start: int, stop: int, columns: Sequence[int], rows: Sequence[Array]) -> None:
        for column, row in zip(columns, rows, strict=True):
            values, origin = self.values[column], self.firsts[column]
            first, last = max(start, origin), min(stop, origin + len(values))
            row[:] = np.nan
            if first < last:
                row[first - start : last - start] = values[first - origin : last - origin]

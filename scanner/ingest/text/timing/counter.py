"""A column that numbers the samples, and so tells how many were lost."""

import math

import numpy as np

from scanner.core.types import Array

_NEAR_TOP = 8  # steps from its top, where a counter that wraps round is seen
_LONGEST_LOSS = 1 << 40


class SampleCounter:
    """Takes the column in pieces. With no column, the samples are simply numbered."""

    def __init__(self, step: float = 0.0) -> None:
        """`step` is the counter's from one sample to the next; 0 where there is none."""
        self._step = step
        self._losses = [np.empty((0, 2), np.int64)]
        self._rows = self._lost = 0
        self._last = np.empty((0, 2))  # the last row that had a count, and that count
        self._top = 0.0

    def places(self, counts: Array) -> Array:
        """Where each of the next rows lies among all samples, lost ones included."""
        rows = np.arange(self._rows, self._rows + len(counts))
        self._rows += len(counts)
        stated = np.abs(counts) < _LONGEST_LOSS
        if not self._step or not stated.any():
            return rows + self._lost
        points = np.concatenate([self._last, np.column_stack([rows[stated], counts[stated]])])
        self._last, self._top = points[-1:], max(self._top, float(counts[stated].max()))
        passed, steps = np.diff(points, axis=0).T
        period = 2.0 ** math.ceil(math.log2(self._top + 1))
        if self._top + _NEAR_TOP * self._step >= period:  # otherwise a step back is a fresh start
            steps = np.where(steps < 0, steps + period, steps)
        lost = np.zeros(len(rows), np.int64)
        lost[points[1:, 0].astype(np.int64) - rows[0]] = np.maximum(np.rint(steps / self._step) - passed, 0)
        self._losses.append(np.column_stack([rows[lost > 0], lost[lost > 0]]))
        places = rows + self._lost + np.cumsum(lost)
        self._lost += int(lost.sum())
        return places

    @property
    def losses(self) -> Array:
        """(n, 2): a row, and the samples lost before it."""
        return np.concatenate(self._losses)

    def rows_at(self, places: Array) -> Array:
        """The first row at or after each place."""
        rows, lost = self.losses.T
        before = np.append(0, np.cumsum(lost))
        passed = np.searchsorted(rows + before[1:], places, "right")
        return np.minimum(places - before[passed], np.append(rows, self._rows)[passed])

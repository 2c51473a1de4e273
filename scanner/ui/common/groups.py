"""The beats of each class or family, and their labels. A relabel costs only the beats that it changed."""

from dataclasses import dataclass

import numpy as np

from scanner.core.beats import LABELS, Beats
from scanner.core.types import Array
from scanner.study.templates import group_label
from scanner.ui.common.change import same_column

_PLACES = np.zeros(128, np.int8)
_PLACES[[ord(label) for label in LABELS]] = range(len(LABELS))


def count_labels(labels: Array, keys: Array, key_count: int) -> Array:
    """How many beats have each key and each of LABELS: (key_count, labels)."""
    cells = keys.astype(np.intp) * len(LABELS) + _PLACES.take(labels.view(np.uint32))
    return np.bincount(cells, minlength=key_count * len(LABELS)).reshape(key_count, len(LABELS))


@dataclass(frozen=True, eq=False)
class Group:
    number: int
    indices: Array  # its beats, ascending; the same object for as long as they stay the same
    label_counts: dict[str, int]  # of the labels that occur, commonest first

    @property
    def count(self) -> int:
        return len(self.indices)

    @property
    def label(self) -> str:
        return group_label(self.label_counts)


class Groups:
    """Splits the beats by one column, "classes" or "families"."""

    def __init__(self, column: str) -> None:
        self._column = column
        self._beats = Beats.at([])
        self._counts: Array = np.zeros((0, len(LABELS)), np.int64)
        self._groups: dict[int, Group] = {}

    def of(self, beats: Beats) -> dict[int, Group]:
        """The groups that hold beats, by number."""
        old, keys = self._beats, getattr(beats, self._column)
        if not same_column(getattr(old, self._column), keys):
            self._split(keys, beats.labels)
        elif not same_column(old.labels, beats.labels):
            rows = np.flatnonzero(old.labels.view(np.uint32) != beats.labels.view(np.uint32))
            for sign, labels in ((-1, old.labels), (1, beats.labels)):
                self._counts += sign * count_labels(labels[rows], keys[rows], len(self._counts))
            for number in np.flatnonzero(np.bincount(keys[rows])).tolist():
                self._put(number, self._groups[number].indices)
        self._beats = beats
        return self._groups

    def _split(self, keys: Array, labels: Array) -> None:
        self._counts = count_labels(labels, keys, int(keys.max(initial=0)) + 1)
        sizes = self._counts.sum(axis=1)
        order = np.argsort(keys.astype(np.min_scalar_type(len(sizes))), kind="stable")  # a radix sort
        ends = sizes.cumsum()
        self._groups = {}
        for number in np.flatnonzero(sizes).tolist():
            self._put(number, order[ends[number] - sizes[number] : ends[number]])

    def _put(self, number: int, indices: Array) -> None:
        counts = sorted(zip(LABELS, self._counts[number].tolist(), strict=True), key=lambda pair: -pair[1])
        self._groups[number] = Group(number, indices, {label: count for label, count in counts if count})

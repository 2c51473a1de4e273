"""Changes to the beat table, as rows before and rows after. A beat is known by its time."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from math import prod

import numpy as np

from scanner.core.beats import Beats
from scanner.core.types import Array

Rows = Mapping[str, Array]
"""Some columns of some beats, in time order. `times` is always among them."""

_BLANK = Beats.at([np.nan]).columns()
_DERIVED = "pr_intervals"
_BEAT_COLUMNS = frozenset(_BLANK)
_STORED_TYPES = frozenset({"|b1", "|i1", "<i2", "<i4", "<i8", "<f4", "<f8", "<U1"})


@dataclass(frozen=True, eq=False)
class RowChange:
    """Where both sides hold the same times, they need only the columns that differ.

    Otherwise both hold whole rows: those in `before` leave the table, and those in `after` enter it.
    """

    before: Rows
    after: Rows

    @classmethod
    def update(cls, beats: Beats, indices: Array, **values: object) -> "RowChange":
        """Give the beats at the ascending `indices` new `values`: one for all, or one each."""
        before = {name: getattr(beats, name)[indices] for name in ("times", *values)}
        after = {name: column.copy() for name, column in before.items()}
        for name, value in values.items():
            after[name][...] = value
        return cls(before, after)

    @classmethod
    def exchange(cls, removed: Beats | None = None, added: Beats | None = None) -> "RowChange":
        return cls((removed or Beats.at([])).columns(), (added or Beats.at([])).columns())

    @property
    def in_place(self) -> bool:
        return np.array_equal(self.before["times"], self.after["times"])

    def reversed(self) -> "RowChange":
        return RowChange(self.after, self.before)

    def applied_to(self, beats: Beats) -> Beats:
        """A new table. It shares the columns that do not change with `beats`, which stays as it is."""
        indices = np.searchsorted(beats.times, self.before["times"])
        if self.in_place:
            columns = {name: getattr(beats, name).copy() for name in self.after if name != "times"}
            for name, column in columns.items():
                column[indices] = self.after[name]
            return beats.replace(**columns)
        added = _whole(self.after)
        places = np.searchsorted(beats.times, added.times)
        parts, cursor = [], 0
        if len(indices) + len(places) > 64:
            kept = np.delete(np.arange(len(beats)), indices)
            at = np.searchsorted(kept, places)
            order = np.insert(kept, at, len(beats) + np.arange(len(added)))
            return (Beats.join([beats, added]) if len(added) else beats).take(order)
        # Copying slices is many times quicker than gathering rows.
        for index, leaves, row in sorted(
            [(int(i), True, 0) for i in indices] + [(int(i), False, row) for row, i in enumerate(places)]
        ):
            parts.append(beats.take(slice(cursor, index)))
            if not leaves:
                parts.append(added.take(slice(row, row + 1)))
            cursor = index + leaves
        return Beats.join([*parts, beats.take(slice(cursor, None))])


def _whole(rows: Rows) -> Beats:
    return Beats.at(rows["times"], **{name: column for name, column in rows.items() if name != "times"})


def blank_columns(count: int) -> dict[str, Array]:
    """Every column, writable and holding its fill value."""
    return {n: np.full((count, *c.shape[1:]), c.flat[0], c.dtype) for n, c in _BLANK.items()}


def replay(columns: dict[str, Array], changes: Sequence[RowChange]) -> Beats:
    """The table after all `changes`, at a cost that grows with their rows and not their number.

    The arrays in `columns` are written to.
    """
    in_place = [change.in_place for change in changes]
    entered = [c.after["times"] for c, same in zip(changes, in_place, strict=True) if not same]
    present = np.ones(len(columns["times"]), bool)
    if entered:
        new = np.setdiff1d(np.concatenate(entered), columns["times"])
        places = np.searchsorted(columns["times"], new)
        present = np.insert(present, places, False)
        for name, column in columns.items() if len(new) else ():
            columns[name] = np.insert(column, places, new if name == "times" else _BLANK[name], axis=0)
    times = columns["times"]
    for change, same in zip(changes, in_place, strict=True):
        indices = times.searchsorted(change.after["times"])
        if not same:
            present[times.searchsorted(change.before["times"])] = False
            present[indices] = True
        for name, values in change.after.items():
            if name != "times":
                columns[name][indices] = values
    if not present.all():
        for name, column in columns.items():
            columns[name] = np.compress(present, column, axis=0)
    return Beats(**columns)


def pack(rows: Rows) -> tuple[str, bytes]:
    """The layout (JSON: each column's name, type and row shape) and the columns' bytes, end to end."""
    stored = {n: np.ascontiguousarray(c, c.dtype.newbyteorder("<")) for n, c in rows.items() if n != _DERIVED}
    layout = [[name, column.dtype.str, column.shape[1:]] for name, column in stored.items()]
    return json.dumps(layout, separators=(",", ":")), b"".join(column.data for column in stored.values())


def unpack(layout: str, data: bytes, known: frozenset[str] = _BEAT_COLUMNS) -> Rows:
    """Undo `pack`, without copying. A column that is not among those `known` is left out."""
    columns, row_bytes = _parse(layout, known)
    count, rest = divmod(len(data), row_bytes)
    if rest:
        raise ValueError("the rows do not fit their layout")
    return {
        name: np.ndarray((count, *shape), dtype, data, offset * count)
        for name, dtype, shape, offset in columns
    }


@lru_cache(maxsize=64)
def _parse(
    layout: str, known: frozenset[str]
) -> tuple[list[tuple[str, np.dtype, tuple[int, ...], int]], int]:
    columns, offset = [], 0
    for name, code, shape in json.loads(layout):
        if code not in _STORED_TYPES:
            raise ValueError("a column has an unknown type")
        if name in known:
            columns.append((name, np.dtype(code), tuple(shape), offset))
        offset += np.dtype(code).itemsize * prod(shape)
    return columns, offset

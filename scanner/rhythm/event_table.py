"""The event table: kinds by severity, and inside a kind the worst first.

Rows are kept in pages of a day, so that an edit copies and sorts one page however long the study is.
`Event` objects are made only for the rows that are asked for.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import overload

import numpy as np

from scanner.core import spans
from scanner.core.clock import DAY_S
from scanner.core.types import Array
from scanner.rhythm.criteria import Criteria
from scanner.rhythm.describe import make_event
from scanner.rhythm.event_rows import CONFIRMED, END, NO_ROWS, SEVERITY, START, VERDICT, starting_in
from scanner.rhythm.events import KIND_NAMES, KINDS, Event

_FIRST_ROWS = 64

Notes = Callable[[str, float, float], str]
"""The operator's words on the event of a kind, start and end."""


class _Page:
    def __init__(self, rows: Array) -> None:
        self.rows = rows

    @cached_property
    def order(self) -> Array:
        return np.argsort(-self.rows[:, SEVERITY], kind="stable")

    @cached_property
    def _ranked(self) -> tuple[Array, Array]:
        return -self.rows[:, SEVERITY].take(self.order), self.limits[0].take(self.order)

    def rank(self, severity: float, start_s: float) -> int:
        milder, starts = self._ranked
        first, stop = milder.searchsorted(-severity), milder.searchsorted(-severity, "right")
        return int(first + starts[first:stop].searchsorted(start_s))

    @cached_property
    def limits(self) -> tuple[Array, Array]:
        """Of each row its start, and the latest end up to it. Both ascend."""
        return self.rows[:, START].copy(), np.maximum.accumulate(self.rows[:, END])

    @cached_property
    def confirmed(self) -> int:
        return int(np.count_nonzero(self.rows[:, VERDICT] == CONFIRMED))


class KindRows:
    """The rows of one kind. Never changed: `spliced` gives a new one that shares untouched pages."""

    def __init__(self, pages: Mapping[int, _Page] | None = None) -> None:
        self._pages = dict(sorted((pages or {}).items()))
        self._count = sum(len(page.rows) for page in self._pages.values())
        self._worst = NO_ROWS
        self._greatest: dict[tuple[int, int], Array | None] = {}

    def __len__(self) -> int:
        return self._count

    def spliced(self, start_s: float, end_s: float, rows: Array) -> "KindRows":
        """With `rows` in place of those that start from `start_s` up to, but not at, `end_s`."""
        days = {day for day in self._pages if day * DAY_S < end_s and start_s < (day + 1) * DAY_S}
        if len(rows):
            days.update(range(int(rows[0, START] // DAY_S), int(rows[-1, START] // DAY_S) + 1))
        changed = {}
        for day in days:
            old = self._pages[day].rows if day in self._pages else NO_ROWS
            gone = starting_in(old, start_s, end_s)
            new = rows[starting_in(rows, day * DAY_S, (day + 1) * DAY_S)]
            if old[gone].tobytes() != new.tobytes():
                changed[day] = _Page(np.concatenate([old[: gone.start], new, old[gone.stop :]]))
        if not changed:
            return self
        return KindRows({day: page for day, page in (self._pages | changed).items() if len(page.rows)})

    def in_time_order(self) -> Array:
        return np.concatenate([NO_ROWS, *(page.rows for page in self._pages.values())])

    def worst(self, count: int) -> Array:
        """At least the first `count` rows in table order, if there are so many."""
        if len(self._worst) < min(count, len(self)):
            count = max(2 * count, _FIRST_ROWS)
            rows = np.concatenate([page.rows[page.order[:count]] for page in self._pages.values()])
            self._worst = rows[np.argsort(-rows[:, SEVERITY], kind="stable")[:count]]
        return self._worst

    def rank(self, severity: float, start_s: float) -> int:
        """How many rows come before one of this severity and start."""
        return sum(page.rank(severity, start_s) for page in self._pages.values())

    def greatest(self, column: int, sign: int) -> Array | None:
        """The row with the greatest value in a column, or with sign -1 the least; the worst on a tie."""
        if (column, sign) not in self._greatest:
            rows = self.in_time_order()
            rows = rows[~np.isnan(rows[:, column])]
            tied = rows[sign * rows[:, column] == (sign * rows[:, column]).max(initial=-np.inf)]
            self._greatest[column, sign] = tied[tied[:, SEVERITY].argmax()] if len(tied) else None
        return self._greatest[column, sign]

    def overlapping(self, start_s: float, end_s: float) -> Array:
        parts = []
        for page in self._pages.values():
            starts, reach = page.limits
            first, stop = reach.searchsorted(start_s), starts.searchsorted(end_s, "right")
            if first < stop:
                near = page.rows[first:stop]
                parts.append(near.compress(near[:, END] >= start_s, axis=0))
        return parts[0] if len(parts) == 1 else np.concatenate([NO_ROWS, *parts])

    def starting_before(self, times: Array) -> Array:
        counts = (page.rows[:, START].searchsorted(times) for page in self._pages.values())
        return sum(counts, np.zeros(len(times), np.intp))

    def time_covered(self) -> Array:
        return spans.union(*(page.rows[:, START : END + 1] for page in self._pages.values()))

    def confirmed(self) -> int:
        return sum(page.confirmed for page in self._pages.values())


EMPTY = KindRows()


class EventTable(Sequence[Event]):
    """A read-only sequence of events in table order."""

    def __init__(
        self,
        rows: Mapping[str, KindRows],
        criteria: Criteria,
        lead_names: tuple[str, ...],
        kinds: Sequence[str] = KINDS,
        notes: Notes | None = None,
    ) -> None:
        self._notes = notes
        self._all = rows
        self._rows = {kind: rows.get(kind, EMPTY) for kind in kinds}
        self._criteria = criteria
        self._lead_names = lead_names

    def __len__(self) -> int:
        return sum(len(rows) for rows in self._rows.values())

    @overload
    def __getitem__(self, index: int) -> Event: ...
    @overload
    def __getitem__(self, index: slice) -> list[Event]: ...
    def __getitem__(self, index: int | slice) -> Event | list[Event]:
        if isinstance(index, slice):
            return [self[i] for i in range(*index.indices(len(self)))]
        place = index + len(self) if index < 0 else index
        for kind, rows in self._rows.items():
            if 0 <= place < len(rows):
                return self._event(kind, rows.worst(place + 1)[place].tolist())
            place -= len(rows)
        raise IndexError(f"there is no event {index} among {len(self)}")

    def __iter__(self) -> Iterator[Event]:
        for kind, rows in self._rows.items():
            for place in range(len(rows)):
                yield self._event(kind, rows.worst(place + 1)[place].tolist())

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Sequence):
            return NotImplemented
        return len(self) == len(other) and all(a == b for a, b in zip(self, other, strict=True))

    def __repr__(self) -> str:
        return f"EventTable({self.counts()})"

    def _event(self, kind: str, row: list[float]) -> Event:
        note = self._notes(kind, row[START], row[END]) if self._notes else ""
        return make_event(kind, row, self._criteria, self._lead_names, note)

    def with_notes(self, notes: Notes) -> "EventTable":
        return EventTable(self._all, self._criteria, self._lead_names, list(self._rows), notes)

    def counts(self) -> dict[str, int]:
        """How many events there are of each kind that has any, most severe kind first."""
        return {kind: len(rows) for kind, rows in self._rows.items() if len(rows)}

    def confirmed_counts(self) -> dict[str, int]:
        """For the same kinds as `counts`, how many the operator has confirmed."""
        return {kind: rows.confirmed() for kind, rows in self._rows.items() if len(rows)}

    def of_kind(self, *kinds: str) -> "EventTable":
        """The part of the table that holds these kinds."""
        chosen = sorted(set(kinds), key=list(KIND_NAMES).index)
        return EventTable(self._all, self._criteria, self._lead_names, chosen, self._notes)

    def between(self, start_s: float, end_s: float) -> list[Event]:
        """The events that touch this time, in table order."""
        events: list[Event] = []
        for kind, rows in self._rows.items():
            if len(rows) and len(near := rows.overlapping(start_s, end_s)):
                events += [
                    self._event(kind, row) for row in sorted(near.tolist(), key=lambda row: -row[SEVERITY])
                ]
        return events

    def place_of(self, event: Event) -> int:
        """The event's index; or, if an edit has removed it, the index of the next worst."""
        order = list(KIND_NAMES)
        before = sum(len(self._rows.get(kind, EMPTY)) for kind in order[: order.index(event.kind)])
        return before + self._rows.get(event.kind, EMPTY).rank(event.severity, event.start)

    def rows(self, start_s: float = -math.inf, end_s: float = math.inf) -> Array:
        """The events that touch this time, as columns (see `scanner.rhythm.event_rows`), in time order."""
        parts = [rows.overlapping(start_s, end_s) for rows in self._rows.values() if len(rows)]
        if len(parts) == 1:
            return parts[0]
        rows = np.concatenate([NO_ROWS, *parts])
        return rows.take(np.argsort(rows[:, START], kind="stable"), axis=0)

    def starting_between(self, bounds: Array) -> Array:
        """(n - 1,): the events that start from each of the ascending `bounds` (n,) seconds to the next."""
        counts = (rows.starting_before(bounds) for rows in self._rows.values())
        return np.diff(sum(counts, np.zeros(len(bounds), np.intp)))

    def time_covered(self) -> Array:
        """The span set of the time in any of the events."""
        return spans.union(*(rows.time_covered() for rows in self._rows.values()))

    def greatest(self, column: int, sign: int = 1) -> Event | None:
        """The event with the greatest value in a column of its row, or with sign -1 the least.

        On a tie it is the first in the table.
        """
        found = ((kind, rows.greatest(column, sign)) for kind, rows in self._rows.items() if len(rows))
        known = [(kind, row.tolist()) for kind, row in found if row is not None]
        return self._event(*max(known, key=lambda each: sign * each[1][column])) if known else None

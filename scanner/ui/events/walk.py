"""The operator's place in the event table, and how it moves."""

from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QObject, Signal

from scanner.core.types import Array
from scanner.rhythm.events import (
    BLOCKS,
    KIND_NAMES,
    KINDS,
    POSSIBLE_KINDS,
    S_KINDS,
    SILENCES,
    V_KINDS,
    V_RUNS,
    Event,
)
from scanner.study import edits
from scanner.study.storage.journal import REVIEW_KINDS
from scanner.ui.common import worn
from scanner.ui.session import NO_BEATS, Session

GLASS_LEAD_S = 1.5  # how far into a stretch the glass may open and still show how it begins
_OPENED_INSIDE = (*POSSIBLE_KINDS, "failure_to_pace")


@dataclass(frozen=True)
class Place:
    bookmark: Event | None
    event: Event | None
    time_s: float
    away: bool


class Walk(QObject):
    """Two things are kept apart. `session.current_event` is what the page shows; it follows that event
    through edits, even down the table. `bookmark` is the event as it was when the operator came to it,
    so the walk goes on with the next worst, and none is skipped.
    """

    moved = Signal()
    dealt_with = Signal()  # the operator's edits have left nothing of the current event

    def __init__(self, session: Session, parent: QObject) -> None:
        super().__init__(parent)
        self.session = session
        self.bookmark: Event | None = None
        self.away = False  # the page shows an event out of turn
        self._own_beats: Array = NO_BEATS  # the times of the current event's ectopic beats
        self._places: dict[int, Place] = {}  # where each edit was made, by its undo step
        self._revision = len(session.study.history)
        session.changed.connect(self._follow_edit)

    def show(self, event: Event) -> None:
        self.bookmark, self.away = event, False
        self._bring_up(event)

    def visit(self, event: Event) -> None:
        """Show an event out of turn, and leave the bookmark where it is."""
        self.away = True
        self._bring_up(event)

    def _bring_up(self, event: Event) -> None:
        rows = self._ectopics(event)
        self._own_beats = self.session.study.beats.times[rows]
        self.session.show_event(event, rows, self._opening_s(event))
        self.moved.emit()

    def up_next(self) -> int:
        """The index in the table of the event after the bookmark; the table's length at its end.

        Back from an event out of turn, it is the bookmark itself, which the operator has yet to judge.
        """
        if self.bookmark is None:
            return 0
        events = self.session.study.events
        place = events.place_of(self.bookmark)
        still_there = place < len(events) and ranks_alike(events[place], self.bookmark)
        return place + (still_there and not self.away)

    def begin(self) -> None:
        """Open on the worst event that is not confirmed."""
        events = self.session.study.events
        if len(events):
            self.show(next((event for event in events if not event.verdict), events[0]))

    def step(self, by: int) -> None:
        events = self.session.study.events
        backwards = events.place_of(self.bookmark) - 1 if self.bookmark else 0
        place = self.up_next() if by > 0 else backwards
        if 0 <= place < len(events):
            self.show(events[place])
        else:
            self.session.notify("That was the last event" if by > 0 else "This is the first event")

    def next_unconfirmed(self) -> bool:
        """False if there is none further down the table."""
        events = self.session.study.events
        later = (events[place] for place in range(self.up_next(), len(events)))
        if event := next((event for event in later if not event.verdict), None):
            self.show(event)
        return event is not None

    def first_unsettled(self) -> None:
        if possible := self.session.study.events.of_kind(*POSSIBLE_KINDS):
            self.show(possible[0])

    def step_kind(self, by: int) -> None:
        here = KINDS.index(self.bookmark.kind) if self.bookmark else -1
        kinds = [kind for kind in self.session.study.events.counts() if (KINDS.index(kind) - here) * by > 0]
        if kinds:
            self.open_kind(kinds[0 if by > 0 else -1])
        else:
            self.session.notify("There is no further kind of event")

    def open_kind(self, kind: str) -> None:
        """Go to the worst event of a kind that is not yet confirmed."""
        events = self.session.study.events.of_kind(kind)
        self.show(next((event for event in events if not event.verdict), events[0]))

    def in_sight(self) -> Event | None:
        """The current event, if it is on the page. If not, one is brought up: nobody judges unseen."""
        event, (start_s, end_s) = self.session.current_event, self.session.page_span
        if event is None:
            self.step(1)
        elif event.end < start_s or event.start > end_s:
            self._bring_up(event)
        else:
            return event
        return None

    def confirm(self) -> str:
        """Returns what came of it in words, or "" if nothing was judged."""
        event = self.in_sight()
        if event is None or not (event.verdict or self.session.apply(edits.judge, event, "confirmed")):
            return ""
        if event.kind not in POSSIBLE_KINDS:
            return f"Confirmed: {event.description}"
        kinds = SILENCES if event.kind == "possible_pause" else (*V_RUNS, "vf")
        near = self.session.study.events.of_kind(*kinds).between(event.start, event.end)
        real = max(near, key=lambda e: min(e.end, event.end) - max(e.start, event.start), default=None)
        if real is None:
            return f"{KIND_NAMES[event.kind]} settled: its signal is readable where there is any"
        return f"{KIND_NAMES[event.kind]} settled as real. It is now: {real.description}"

    def unconfirm(self) -> None:
        event = self.session.current_event
        if event and event.verdict and self.session.apply(edits.judge, event, ""):
            self.session.notify(f"No longer confirmed: {event.description}")

    def reject(self) -> str:
        """Returns words, as `confirm` does."""
        event = self.in_sight()
        if event is None:
            return ""
        if event.kind == "unreadable":
            self.session.notify("This is noise already. Space confirms it; Shift+X makes a range readable")
            return ""
        self._own_beats = NO_BEATS  # the caller moves on, so the edit must not
        if not self.session.apply(edits.reject_as_noise, event):
            return ""
        if event.kind in POSSIBLE_KINDS:
            return f"{KIND_NAMES[event.kind]} settled as not real. Its beats and signal stay as they were"
        return f"Rejected as noise: {event.description}"

    def add_strip(self) -> None:
        """The dragged range; or else the event, if it is on the page; or else the current time."""
        from scanner.report.edits import add_strip

        session, event = self.session, self.session.current_event
        start_s, end_s, caption = session.time_s, session.time_s, ""
        if session.range_s:
            start_s, end_s = session.range_s
        elif event and event.start <= session.time_s <= event.end:
            start_s, end_s, caption = event.start, event.end, event.description
        if session.apply(add_strip, start_s, end_s, caption):
            session.notify(f"Strip at {session.clock(start_s)} added to the report")

    def _ectopics(self, event: Event) -> Array:
        label = "S" if event.kind in S_KINDS else "V" if event.kind in (*V_KINDS, "r_on_t") else None
        if label is None:
            return NO_BEATS
        beats = self.session.study.beats
        rows = beats.between(event.start, np.nextafter(event.end, np.inf))
        return rows.start + np.flatnonzero(beats.labels[rows] == label)

    def _opening_s(self, event: Event) -> float | None:
        """Where the glass is put, if not at the event's start."""
        if event.kind in _OPENED_INSIDE:
            return event.start + min(event.duration_s / 2, GLASS_LEAD_S)
        if event.kind == "unreadable":
            bounds = worn.bounds(self.session.study.findings)
            return next((time_s for _, time_s in bounds if event.start <= time_s <= event.end), None)
        return self._first_blocked_s(event) if event.kind in BLOCKS else None

    def _first_blocked_s(self, event: Event) -> float | None:
        """A block starts with beats that conduct, so the glass is put on the first P wave that does not."""
        waves = self.session.study.findings.p_waves_between(event.start, event.end)
        return float(waves.times[waves.blocked][0]) if waves.blocked.any() else None

    def _successor(self, event: Event) -> Event | None:
        """The event as it is now: one of its kind in its place."""
        if event.kind not in KINDS:
            return event
        near = self.session.study.events.of_kind(event.kind).between(event.start, event.end)
        same_lead = [other for other in near if other.lead == event.lead]
        return min(same_lead, key=lambda other: other.start != event.start, default=None)

    def _follow_edit(self) -> None:
        session, history = self.session, self.session.study.history
        if len(history) == self._revision:
            return
        self._revision, entry = len(history), history[-1]
        event = session.current_event
        if entry.action == "edit":
            self._places[entry.step] = Place(self.bookmark, event, session.time_s, self.away)
        elif entry.kind in REVIEW_KINDS and (place := self._places.get(entry.step)):
            self._return_to(place)
            return
        session.current_event = self._successor(event) if event else None
        if event and session.current_event is None and self._dealt_with(event):
            self.dealt_with.emit()
        self.moved.emit()

    def _dealt_with(self, event: Event) -> bool:
        """Whether all the event's beats have been corrected. Until then the page holds still."""
        start_s, end_s = self.session.page_span
        on_page = start_s <= event.end and event.start <= end_s
        return on_page and len(self._own_beats) > 0 and not len(self._ectopics(event))

    def _return_to(self, place: Place) -> None:
        """Show the operator what was undone or redone."""
        session = self.session
        event = self._successor(place.event) if place.event else None
        shown = session.current_event
        if event and not (shown and shown.kind == event.kind and shown.start == event.start):
            self._bring_up(event)
        session.current_event, self.bookmark, self.away = event, place.bookmark, place.away
        if place.time_s != session.time_s:
            session.pointer.rest()
        session.go_to(place.time_s)
        self.moved.emit()


def ranks_alike(one: Event, other: Event | None) -> bool:
    return other is not None and (one.kind, one.start, one.severity) == (
        other.kind,
        other.start,
        other.severity,
    )


def facts_of(event: Event) -> str:
    """An event's description without the name of its kind, which the table gives once."""
    name, _, facts = event.description.partition(", ")
    return f"Sustained, {facts}" if name.startswith("Sustained") else facts or KIND_NAMES[event.kind]

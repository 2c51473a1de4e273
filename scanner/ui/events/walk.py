"""The operator's place in the event table, and how it moves."""

from dataclasses import dataclass

from PySide6.QtCore import QObject, Signal

from scanner.rhythm.events import KINDS, POSSIBLE_KINDS, Event
from scanner.study import event_edits
from scanner.study.storage.journal import REVIEW_KINDS
from scanner.ui.events.opening import ectopic_beats, opening_s
from scanner.ui.session import Session


@dataclass(frozen=True)
class Place:
    bookmark: Event | None
    event: Event | None
    time_s: float
    away: bool


class Walk(QObject):
    """Two things are kept apart. `session.current_event` is what the page shows; it follows that event
    through edits, even down the table. `bookmark` is the event as it was when the operator came to it,
    so the walk goes on with the next worst, and none is skipped. An edit never moves the page.
    """

    moved = Signal()

    def __init__(self, session: Session, parent: QObject) -> None:
        super().__init__(parent)
        self.session = session
        self.bookmark: Event | None = None
        self.away = False  # the page shows an event out of turn
        self.guided = False  # each verdict leads to the next step of the finish, not down the table
        self._places: dict[int, Place] = {}  # where each edit was made, by its undo step
        self._revision = len(session.study.history)
        session.changed.connect(self._follow_edit)
        session.event_wanted.connect(self.show)
        session.event_made.connect(self._adopt)

    def show(self, event: Event) -> None:
        self.bookmark, self.away, self.guided = event, False, False
        self._bring_up(event)

    def visit(self, event: Event) -> None:
        """Show an event out of turn, and leave the bookmark where it is."""
        self.away = True
        self._bring_up(event)

    def _bring_up(self, event: Event) -> None:
        findings = self.session.study.findings
        self.session.show_event(event, ectopic_beats(findings, event), opening_s(findings, event))
        self.moved.emit()

    def _adopt(self, event: Event) -> None:
        """An event that the operator has made becomes the current one, where it is."""
        session, self.away = self.session, True
        session.current_event = event
        if session.selected_by_event:
            session.select(ectopic_beats(session.study.findings, event))
            session.selected_by_event = True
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
        place = events.place_of(self.bookmark) - 1 if by < 0 and self.bookmark else self.up_next()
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
        """The current event, if it is on the page. If it is not, it is brought up: nobody judges unseen."""
        seen, event = self.session.event_on_page(), self.session.current_event
        if event and not seen:
            self._bring_up(event)
        return seen

    def unconfirm(self) -> None:
        session, event = self.session, self.session.current_event
        if event and event.verdict and session.apply(event_edits.withdraw_verdicts, [event]):
            still = session.current_event and session.current_event.verdict
            session.notify(
                "You added this event, so dismiss it instead"
                if still
                else f"No longer confirmed: {event.description}"
            )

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

    def _successor(self, event: Event) -> Event | None:
        """The event as it is now: one of its kind in its place. A rate must be of the very same beats."""
        if event.kind in KINDS:
            return self.session.event_like(event)
        extremes = self.session.study.events.of_kind(event.kind)
        return next(
            (now for now in extremes.between(event.start, event.start) if now.start == event.start), None
        )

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
        self.moved.emit()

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

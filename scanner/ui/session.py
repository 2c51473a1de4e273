"""What all views of one study share: its time, its selection and the way to edit it."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from PySide6.QtCore import QObject, Signal

from scanner.core import clock
from scanner.core.errors import ScannerError
from scanner.core.types import Array
from scanner.core.words import count_of
from scanner.ui.displayed_signal import extents
from scanner.ui.pointer import Pointer

if TYPE_CHECKING:
    from scanner.rhythm.events import Event
    from scanner.study.study import Study

Indices = Array | Sequence[int]
NO_BEATS = np.empty(0, np.int64)


class Session(QObject):
    """One open study. Views read `study`, edit it through `apply`, and redraw on the signals."""

    changed = Signal()  # after any edit, undo or redo
    moved = Signal()  # `time_s` changed
    selected = Signal()  # `selection` or `range_s` changed
    event_shown = Signal()  # the operator went to `current_event`
    event_replaced = Signal()  # `current_event` is another, or was altered by an edit
    paged = Signal()  # `page_span` changed
    page_wanted = Signal()  # a view asks for the full page to come to the front
    event_wanted = Signal(object)  # a view asks for an event of the table to be shown there
    event_made = Signal(object)  # the operator has just added or reshaped this event
    step_done = Signal(str)  # a view has done its part of the guided finish, with this outcome
    relabelled = Signal(object)  # the indices of the beats that the operator has just labelled
    notified = Signal(str)
    refused = Signal(str)

    def __init__(self, study: "Study", parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.study = study
        self.time_s = 0.0
        self.page_span = (0.0, 0.0)  # start and end of the signal on the page
        self.selection: Array = NO_BEATS  # ascending beat indices
        self.range_s: tuple[float, float] | None = None  # where the selection is a dragged stretch of time
        self.selected_by_event = False
        self.page_only = False  # no view in front shows the selection but the page
        self._current_event: Event | None = None
        self.pointer = Pointer(self)
        self.pointer_s: float | None = None  # the time under the pointer, while that is over signal
        self._pointed: Array = NO_BEATS
        self._times = study.beats.times
        self._extents_mv: dict[tuple[object, ...], Array] = {}
        self.pointer.rested.connect(self._aim_at_nothing)
        study.subscribe(self._study_changed)

    @property
    def duration_s(self) -> float:
        return self.study.recording.duration_s

    @property
    def current_event(self) -> "Event | None":
        return self._current_event

    @current_event.setter
    def current_event(self, event: "Event | None") -> None:
        before, self._current_event = self._current_event, event
        if event != before:
            self.event_replaced.emit()

    def clock(self, time_s: float, day: bool = False) -> str:
        """A time as the operator reads it. With `day`, a recording longer than one also names the day."""
        return clock.format_time(time_s, self.study.start, day=day and clock.needs_days(self.duration_s))

    def extents_mv(self, leads: tuple[int, ...]) -> Array:
        """The room that each lead's beats take. It is measured once, so that the gain holds still."""
        study = self.study
        hook_up_s, removal_s = study.findings.worn
        if (key := (leads, hook_up_s, removal_s)) not in self._extents_mv:
            worn = (hook_up_s, removal_s) if hook_up_s < removal_s else None
            self._extents_mv[key] = extents(study.recording, leads, study.beats, worn)
        return self._extents_mv[key]

    @property
    def unsettled(self) -> int:
        """How many possible pauses and possible VTs await the operator."""
        return sum(self.study.summary.unsettled.values())

    def close(self) -> None:
        self.study.unsubscribe(self._study_changed)
        self.study.close()

    def go_to(self, time_s: float) -> None:
        """Bring a time into view in every linked view."""
        self.time_s = min(max(float(time_s), 0.0), self.duration_s)
        self.moved.emit()

    def show_page(self, time_s: float) -> None:
        """Go to a time and bring the full page to the front, as a double click should."""
        self.go_to(time_s)
        self.page_wanted.emit()

    def show_event(self, event: "Event", beats: Indices, time_s: float | None = None) -> None:
        """Put an event in the middle of the page, with its beats selected. Go to `time_s`, or its start."""
        self.pointer.rest()
        self.current_event = event
        self.select(beats)
        self.selected_by_event = True
        self.event_shown.emit()
        self.go_to(event.start if time_s is None else time_s)

    def set_page_span(self, start_s: float, end_s: float) -> None:
        self.page_span = (start_s, end_s)
        self.paged.emit()

    def select(self, indices: Indices) -> None:
        self.selected_by_event = False
        chosen = np.unique(np.asarray(indices, np.int64))
        if self.range_s or not np.array_equal(chosen, self.selection):
            self.selection, self.range_s = chosen, None
            self.selected.emit()

    def select_range(self, start_s: float, end_s: float) -> None:
        """Select a stretch of time, and the beats in it."""
        self.selected_by_event = False
        self.range_s = (max(float(start_s), 0.0), min(float(end_s), self.duration_s))
        rows = self.study.beats.between(*self.range_s)
        self.selection = np.arange(rows.start, rows.stop)
        self.selected.emit()

    def point_at(self, indices: Indices | None, time_s: float | None = None) -> None:
        """Views say here which beats are under the pointer, and give None when it leaves them.

        A resting pointer points at nothing, whatever comes to lie under it.
        """
        if not self.pointer.resting:
            self.aim(indices, time_s)

    def aim(self, indices: Indices | None, time_s: float | None = None) -> None:
        """Make the keys mean these beats, wherever the pointer is."""
        self._pointed = NO_BEATS if indices is None else np.asarray(indices, np.int64)
        self.pointer_s = time_s

    def _aim_at_nothing(self) -> None:
        self.aim(None)

    def targets(self) -> Array:
        """The beats that a key acts on: those under the pointer, or else the selection.

        Pointing at a part of what the operator selected means all of it, as does any key while a range
        is dragged out. The beats of an event are selected for the operator, so there one beat means one.
        Selected beats that the page has left behind are not edited unseen.
        """
        if self.range_s:
            return self.selection
        if not len(self._pointed):
            return NO_BEATS if self._selection_unseen() else self.selection
        if not self.selected_by_event and np.isin(self._pointed, self.selection).all():
            return self.selection
        return self._pointed

    def _selection_unseen(self) -> bool:
        on_page = self.study.beats.between(*self.page_span)
        first, stop = np.searchsorted(self.selection, [on_page.start, on_page.stop])
        return (self.page_only or self.selected_by_event) and bool(first == stop)

    def event_on_page(self) -> "Event | None":
        """The current event, if the operator can see it."""
        event, (start_s, end_s) = self.current_event, self.page_span
        return event if event and self.page_only and event.end >= start_s and event.start <= end_s else None

    def means_event(self) -> bool:
        """Whether a key means the current event: nothing else is pointed at or was selected."""
        chosen = self.range_s or len(self._pointed) or (len(self.targets()) and not self.selected_by_event)
        event, time_s = self.event_on_page(), self.pointer_s
        return event is not None and not chosen and (time_s is None or event.start <= time_s <= event.end)

    def stretch(self, instant: bool = False) -> tuple[float, float] | None:
        """The dragged range, or else the time of the event on the page: with `instant`, even of no length."""
        event = self.event_on_page()
        return self.range_s or ((event.start, event.end) if event and (instant or event.duration_s) else None)

    def event_like(self, event: "Event", *kinds: str) -> "Event | None":
        """Of the events of its kind, or of `kinds`, the one on its lead that shares most of its time."""
        near = self.study.events.of_kind(*kinds or [event.kind]).between(event.start, event.end)
        return max(
            (other for other in near if other.lead == event.lead),
            key=lambda e: (
                e.start == event.start,
                min(e.end, event.end) - max(e.start, event.start),
                -e.duration_s,
            ),
            default=None,
        )

    def beat_near(self, time_s: float, reach_s: float) -> int | None:
        """The index of the nearest beat, if one is within reach."""
        rows = self.study.beats.between(time_s - reach_s, time_s + reach_s)
        if rows.start == rows.stop:
            return None
        return rows.start + int(np.argmin(np.abs(self.study.beats.times[rows] - time_s)))

    def apply(self, edit: Callable[..., object], *args: Any, **kwargs: Any) -> bool:
        """Run `edit(study, *args)`. A refusal is shown to the operator, and gives False."""
        try:
            edit(self.study, *args, **kwargs)
        except ScannerError as refusal:
            self.refused.emit(str(refusal))
            return False
        return True

    def relabel(self, indices: Indices, label: str) -> bool:
        """Label beats, say so, and let the window offer their look-alikes."""
        rows = np.asarray(indices, np.int64)
        if not len(rows) or not self.apply(lambda study: study.relabel(rows, label)):
            return False
        self.notify(f"{count_of(len(rows), 'beat')} labelled {label}")
        self.relabelled.emit(rows)
        return True

    def notify(self, text: str) -> None:
        """Say something in passing, in the status bar."""
        self.notified.emit(text)

    def _study_changed(self, *_: object) -> None:
        before, self._times = self._times, self.study.beats.times
        selection = self.selection
        if not np.may_share_memory(before, self._times) or len(before) != len(self._times):
            self.selection = _follow(selection, before, self._times)
            self._pointed = _follow(self._pointed, before, self._times)
        self.changed.emit()
        if not np.array_equal(selection, self.selection):
            self.selected.emit()


def _follow(indices: Array, before: Array, after: Array) -> Array:
    """Where the same beats are once others have been inserted or deleted."""
    if not len(indices) or not len(after):
        return NO_BEATS
    times = before[indices]
    found = np.minimum(np.searchsorted(after, times), len(after) - 1)
    return found[after[found] == times]

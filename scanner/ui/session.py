"""What all views of one study share: its time, its selection and the way to edit it."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from PySide6.QtCore import QObject, Signal

from scanner.core.errors import ScannerError
from scanner.core.types import Array

if TYPE_CHECKING:
    from scanner.study.study import Study

Indices = Array | Sequence[int]
NO_BEATS = np.empty(0, np.int64)


class Session(QObject):
    """One open study. Views read `study`, edit it through `apply`, and redraw on the signals."""

    changed = Signal()  # after any edit, undo or redo
    moved = Signal()  # `time_s` changed
    selected = Signal()  # `selection` changed
    paged = Signal()  # `page_span` changed
    page_wanted = Signal()  # a view asks for the full page to come to the front
    relabelled = Signal(object)  # the indices of the beats that the operator has just labelled
    notified = Signal(str)
    refused = Signal(str)

    def __init__(self, study: "Study", parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.study = study
        self.time_s = 0.0
        self.page_span = (0.0, 0.0)  # start and end of the signal on the page
        self.selection: Array = NO_BEATS  # ascending beat indices
        self._pointed: Array = NO_BEATS
        self._times = study.beats.times
        study.subscribe(self._study_changed)

    @property
    def duration_s(self) -> float:
        return self.study.recording.duration_s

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

    def set_page_span(self, start_s: float, end_s: float) -> None:
        self.page_span = (start_s, end_s)
        self.paged.emit()

    def select(self, indices: Indices) -> None:
        chosen = np.unique(np.asarray(indices, np.int64))
        if not np.array_equal(chosen, self.selection):
            self.selection = chosen
            self.selected.emit()

    def point_at(self, indices: Indices | None) -> None:
        """Views say here which beats are under the pointer, and give None when it leaves them."""
        self._pointed = NO_BEATS if indices is None else np.asarray(indices, np.int64)

    def targets(self) -> Array:
        """The beats that a key acts on: those under the pointer, or else the selection.

        Pointing at a part of the selection means all of it.
        """
        if not len(self._pointed) or np.isin(self._pointed, self.selection).all():
            return self.selection
        return self._pointed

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


def count_of(count: int, noun: str) -> str:
    """'1 beat', '1,200 beats'."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"

"""After a relabel, offers the beats that look the same. It never interrupts: one key accepts it."""

import numpy as np
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QFrame, QHBoxLayout

from scanner.core.beats import Beats
from scanner.core.types import Array
from scanner.core.words import count_of
from scanner.labelling.lookalikes import look_alikes
from scanner.study.templates import representative
from scanner.ui import shortcuts, widgets
from scanner.ui.jobs import Job
from scanner.ui.session import NO_BEATS, Session

LULL_MS = 150  # the search waits for a lull, and runs off the GUI thread


class LookAlikeOffer(QFrame):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.offered: Array = NO_BEATS
        self._examples: Array = NO_BEATS
        self._label = ""
        self._job: Job | None = None
        self._timer = QTimer(self, singleShot=True, interval=LULL_MS)
        self._timer.timeout.connect(self._search)
        self.setProperty("role", "offer")
        self.words = widgets.label()
        self.take, dismiss = widgets.tool(), widgets.tool("✕", "Leave them as they are")
        self.look = widgets.tool("Show", "Select them, and go to the first. The keys , and . go through them")
        row = QHBoxLayout(self)
        row.setContentsMargins(8, 0, 0, 0)
        row.setSpacing(4)
        row.addWidget(self.words)
        for button, run in ((self.take, self.accept), (self.look, self._show_them), (dismiss, self.withdraw)):
            button.setProperty("role", "link")
            button.clicked.connect(run)
            row.addWidget(button)
        self.hide()
        session.changed.connect(self.withdraw)
        session.relabelled.connect(self._consider)

    def withdraw(self) -> None:
        """Any edit ends the offer, whose indices it may have spoiled."""
        self._timer.stop()
        if self._job:
            self._job.cancel()
        self.offered, self._job = NO_BEATS, None
        self.hide()

    def accept(self) -> None:
        rows, label = self.offered, self._label
        if not len(rows):
            self.session.notify("No look-alikes are on offer")
        elif self.session.apply(lambda study: study.relabel(rows, label)):
            self.session.notify(f"{count_of(len(rows), 'look-alike')} labelled {label}")

    def _show_them(self) -> None:
        self.session.select(self.offered)
        self.session.go_to(self.session.study.beats.times[self.offered[0]])

    def _consider(self, rows: Array) -> None:
        self._examples, self._label = rows, str(self.session.study.beats.labels[rows[0]])
        self._timer.start()

    def _search(self) -> None:
        beats, examples = self.session.study.beats, self._examples
        self._job = Job(lambda _: _find(beats, examples))
        self._job.succeeded.connect(self._offer)
        self._job.start()

    def _offer(self, rows: Array) -> None:
        self.offered = rows
        if not len(rows):
            return
        labels, counts = np.unique(self.session.study.beats.labels[rows], return_counts=True)
        now = ", ".join(f"{count:,} {label}" for label, count in zip(labels, counts, strict=True))
        verb = "looks" if len(rows) == 1 else "look"
        self.words.setText(f"{count_of(len(rows), 'more beat')} {verb} the same (now {now})")
        self.take.setText(f"Label {self._label} ({shortcuts.keys_of('look_alikes')[0]})")
        self.show()


def _find(beats: Beats, examples: Array) -> Array:
    return np.asarray(look_alikes(beats, representative(beats, examples)), np.int64)

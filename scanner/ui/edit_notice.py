"""Tells of an edit that reached many beats, and offers to take it back."""

import time

import numpy as np
from PySide6.QtCore import QEvent, QObject, QPoint, QRect
from PySide6.QtWidgets import QFrame, QHBoxLayout, QPushButton, QWidget

from scanner.core.words import count_of
from scanner.study.study import Study
from scanner.ui import shortcuts, widgets
from scanner.ui.session import Session

MANY_BEATS = 20  # an edit of more than this gets a notice
SEEN_S = 8.0  # after this long, the operator's going on shows that the edit was meant
MARGIN_PX = 8


class EditNotice(QFrame):
    """It lies over the foot of an area. A bar in the layout would move other beats under the pointer."""

    def __init__(self, session: Session, area: QWidget, parent: QWidget) -> None:
        super().__init__(parent)
        self.session, self._area, self._room = session, area, parent
        self._step = 0  # the edit's place on the undo stack
        self._shown_at = 0.0
        self._actions = len(session.study.history)
        self._worn = session.study.findings.worn
        self.setProperty("role", "notice")
        self.setAccessibleName("Notice of a large edit")
        self.count, self.words = widgets.label(role="heading"), widgets.ElidedLabel()
        self.undo = widgets.mouse_only(QPushButton())
        self.keep = widgets.mouse_only(QPushButton("Keep"), "Leave the edit, and close this notice")
        row = QHBoxLayout(self)
        row.setContentsMargins(16, 9, 10, 9)
        row.setSpacing(12)
        for part in (self.count, self.words, self.undo, self.keep):
            row.addWidget(part, int(part is self.words))
        self.hide()
        self.lie_over(area)
        self.undo.clicked.connect(self._take_back)
        self.keep.clicked.connect(self.hide)
        session.changed.connect(self._follow_edit)
        session.moved.connect(self._hide_once_seen)

    def lie_over(self, area: QWidget) -> None:
        """Earlier areas stay watched: one that holds this one carries it along when it moves."""
        self._area = area
        area.installEventFilter(self)
        self._place()

    def _follow_edit(self) -> None:
        study = self.session.study
        history = study.history
        if len(history) == self._actions:
            return
        self._actions, entry = len(history), history[-1]
        worn, self._worn = self._worn, study.findings.worn
        crossed = np.abs(np.diff(study.beats.times.searchsorted([worn, self._worn]), axis=0)).sum()
        if entry.action != "undo" and (reached := max(study.beats_reached(), int(crossed))) > MANY_BEATS:
            self._step, self._shown_at = entry.step, time.monotonic()
            self.count.setText(f"This edit changed {count_of(reached, 'beat')}")
            self.words.setText(entry.text)
            self.show()
            self.raise_()
        elif self._later_edits() < 0:
            self.hide()
        else:
            self._hide_once_seen()
        if not self.isHidden():
            later, key = self._later_edits(), shortcuts.keys_of("undo")[0]
            self.undo.setText(f"Undo it and {count_of(later, 'later edit')}" if later else f"Undo ({key})")
            self._place()

    def _later_edits(self) -> int:
        """How many edits lie on top of this one; negative once it is undone."""
        return len(self.session.study.edits_in_force) - self._step

    def _hide_once_seen(self) -> None:
        if time.monotonic() - self._shown_at >= SEEN_S:
            self.hide()

    def _take_back(self) -> None:
        session = self.session
        if all(session.apply(Study.undo) for _ in range(self._later_edits() + 1)):
            session.notify(session.study.history[-1].text)

    def _place(self) -> None:
        corner = self._area.mapTo(self._room, QPoint())
        area, wanted = QRect(corner, self._area.size()), self.sizeHint()
        self.resize(min(wanted.width(), area.width() - 2 * MARGIN_PX), wanted.height())
        self.move(area.center().x() - self.width() // 2, area.bottom() - self.height() - MARGIN_PX)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Resize, QEvent.Type.Move):
            self._place()
        return False

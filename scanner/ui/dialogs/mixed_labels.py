"""Asks before one label for a whole class or family wipes out the difference between its N and S beats."""

from collections.abc import Callable

import numpy as np
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QApplication, QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from scanner.core.beats import LABEL_NAMES
from scanner.core.types import Array
from scanner.core.words import count_of
from scanner.study.mixed_groups import at_stake
from scanner.ui import widgets
from scanner.ui.dialogs.base import Dialog
from scanner.ui.session import Session

ALL_KEY = "A"


def ask_first(session: Session, rows: Array, label: str, run: Callable[[str], object]) -> None:
    """Call `run` with the label of the beats to spare, or "": at once if `label` puts none at stake."""
    if label and not session.range_s and (other := at_stake(session.study.beats, rows, label)):
        count = int(np.count_nonzero(session.study.beats.labels[rows] == other))
        MixedLabelsDialog(len(rows), label, count, other, run, QApplication.activeWindow()).open()
    else:
        run("")


class MixedLabelsDialog(Dialog):
    def __init__(
        self,
        total: int,
        label: str,
        count: int,
        other: str,
        run: Callable[[str], object],
        parent: QWidget | None,
    ) -> None:
        super().__init__(f"Label {count_of(total, 'beat')} {label}", parent)
        self._run = run
        kind = f"{LABEL_NAMES[other].lower()} ({other})"
        self.question = widgets.label(
            f"{count:,} of these {total:,} beats {'is' if count == 1 else 'are'} {kind}.", "heading"
        )
        why = widgets.label("N and S beats share a shape, and only their timing tells them apart.", "muted")
        self.keep = QPushButton(f"Keep the {count_of(count, f'{other} beat')} (Enter)")
        self.keep.setProperty("role", "primary")
        self.all = QPushButton(f"Label all {label} ({ALL_KEY})")
        self.cancel = QPushButton("Cancel (Esc)")
        buttons = QHBoxLayout()
        buttons.addStretch()
        for button in (self.keep, self.all, self.cancel):
            buttons.addWidget(button)
        column = QVBoxLayout(self)
        column.setContentsMargins(16, 16, 16, 12)
        column.addWidget(self.question)
        column.addWidget(why)
        column.addSpacing(10)
        column.addLayout(buttons)
        self.keep.setDefault(True)
        self.keep.setFocus()
        self.keep.clicked.connect(lambda: self._answer(other))
        self.all.clicked.connect(lambda: self._answer(""))
        self.cancel.clicked.connect(self.reject)
        QShortcut(QKeySequence(ALL_KEY), self, self.all.click)

    def _answer(self, spared: str) -> None:
        self.accept()
        self._run(spared)

"""Asks for one of some choices, each of which is one key away."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Generic, NamedTuple, TypeVar

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QApplication, QGridLayout, QLineEdit, QPushButton, QVBoxLayout

from scanner.ui import widgets
from scanner.ui.dialogs.base import Dialog

T = TypeVar("T")


class Option(NamedTuple, Generic[T]):
    key: str  # "" for none
    text: str
    value: T
    worded: bool = False  # it means nothing without a note


class Chooser(Dialog, Generic[T]):
    """`columns` are by heading. `run` gets the value and the note. With no `note_length` there is no note."""

    def __init__(
        self,
        title: str,
        question: str,
        columns: Mapping[str, Sequence[Option[T]]],
        run: Callable[[T, str], object],
        note_length: int = 0,
    ) -> None:
        super().__init__(title, QApplication.activeWindow())
        self.setStyleSheet("QPushButton { text-align: left; padding: 3px 8px; }")
        self._run = run
        self._awaiting_note: Option[T] | None = None
        self.question = widgets.label(question, "heading", wrap=True)
        self.buttons: dict[str, QPushButton] = {}
        self.note = QLineEdit(
            maxLength=note_length, placeholderText="A note, if you want one: Tab, type, Enter"
        )
        self.note.setAccessibleName("Note")
        self.note.returnPressed.connect(self._noted)
        grid = QGridLayout()
        grid.setHorizontalSpacing(4)
        grid.setVerticalSpacing(2)
        for number, (heading, options) in enumerate(columns.items()):
            grid.addWidget(widgets.label(heading, "muted"), 0, 2 * number + 1)
            grid.setColumnStretch(2 * number + 1, 1)
            for row, option in enumerate(options, 1):
                key = widgets.label(option.key.replace("Shift+", "⇧"), "heading")
                key.setContentsMargins(10 * bool(number), 0, 2, 0)
                grid.addWidget(key, row, 2 * number, Qt.AlignmentFlag.AlignRight)
                grid.addWidget(self._button(option), row, 2 * number + 1)
        column = QVBoxLayout(self)
        column.setContentsMargins(16, 12, 16, 12)
        column.addWidget(self.question)
        column.addLayout(grid)
        if note_length:
            column.addSpacing(6)
            column.addWidget(self.note)
        self.setMinimumWidth(340)

    def _button(self, option: Option[T]) -> QPushButton:
        self.buttons[option.text] = button = widgets.mouse_only(QPushButton(option.text.replace("&", "&&")))
        button.setAutoDefault(False)
        button.clicked.connect(partial(self._choose, option))
        if option.key:
            QShortcut(QKeySequence(option.key), self, button.click)
        return button

    def focus_first_field(self) -> None:
        """The keys choose, so no field takes them until it is asked to."""
        self.setFocus()

    def _choose(self, option: Option[T]) -> None:
        if option.worded and not self.note.text().strip():
            self._awaiting_note = option
            self.note.setPlaceholderText("Say what it is, then press Enter")
            self.note.setFocus()
            return
        note = self.note.text()
        self.accept()
        self._run(option.value, note)

    def _noted(self) -> None:
        if self._awaiting_note:
            self._choose(self._awaiting_note)
        else:
            self.setFocus()

"""Small building blocks that keep the views alike."""

import html
from collections.abc import Mapping
from typing import Any, TypeVar

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction, QPainter, QPaintEvent
from PySide6.QtWidgets import QComboBox, QLabel, QLayout, QSizePolicy, QToolButton, QWidget

_TICK_AND_MARGINS_PX = 48

L = TypeVar("L", bound=QLayout)
W = TypeVar("W", bound=QWidget)


def label(text: str = "", role: str = "", wrap: bool = False) -> QLabel:
    """A label that never reads its text as markup."""
    widget = QLabel()
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setText(text)
    widget.setProperty("role", role)
    widget.setWordWrap(wrap)
    return widget


def mouse_only(widget: W, tip: str = "") -> W:
    """The widget, which now never takes the keyboard: that belongs to the beat keys."""
    widget.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    widget.setToolTip(tip)
    return widget


def tool(text: str = "", tip: str = "", command: QAction | None = None) -> QToolButton:
    """A flat button. Given a command, it runs it and takes its tip and its state."""
    button = mouse_only(QToolButton(), tip)
    button.setText(text)
    if command:
        command.setIconText(text)
        button.setDefaultAction(command)
    return button


def flush(layout: L) -> L:
    """The layout, with no margins and no gaps."""
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(0)
    return layout


def plain_tip(text: str) -> str:
    """A tooltip that shows `text` as typed."""
    return f"<p style='white-space: pre-wrap'>{html.escape(text)}</p>" if text else ""


class ComboBox(QComboBox):
    """Under a style sheet, Qt makes the list only as wide as the box, and cuts its items short."""

    def showPopup(self) -> None:
        widths = [self.fontMetrics().horizontalAdvance(self.itemText(row)) for row in range(self.count())]
        self.view().setMinimumWidth(max(widths, default=0) + _TICK_AND_MARGINS_PX)
        super().showPopup()


class Choice(ComboBox):
    """A drop-down of values. It never takes the keyboard, which belongs to the beat keys."""

    def __init__(self, texts: Mapping[Any, str], current: object, tip: str) -> None:
        super().__init__()
        self.values = list(texts)
        self.addItems(list(texts.values()))
        self.setCurrentIndex(self.values.index(current))
        self.setToolTip(tip)
        self.setAccessibleName(tip)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)

    @property
    def value(self) -> Any:
        return self.values[self.currentIndex()]

    def step(self, by: int) -> None:
        self.setCurrentIndex(min(max(self.currentIndex() + by, 0), self.count() - 1))


class ElidedLabel(QLabel):
    """One line of plain text that ends in an ellipsis rather than widen the window."""

    def __init__(self, text: str = "", role: str = "") -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setProperty("role", role)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        self.setText(text)

    def setText(self, text: str) -> None:
        super().setText(" ".join(text.splitlines()))
        if (tip := plain_tip(text)) != self.toolTip():
            self.setToolTip(tip)

    def set_role(self, role: str) -> None:
        if role != self.property("role"):
            self.setProperty("role", role)
            self.style().polish(self)

    def minimumSizeHint(self) -> QSize:
        return QSize(0, super().minimumSizeHint().height())

    def paintEvent(self, event: QPaintEvent) -> None:
        area = self.contentsRect()
        text = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, area.width() + 1)
        with QPainter(self) as painter:
            painter.drawText(area, self.alignment(), text)

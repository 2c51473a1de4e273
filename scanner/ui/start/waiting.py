"""What the window shows while a job runs."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QProgressBar, QPushButton, QVBoxLayout, QWidget

from scanner.core.words import COMPILING
from scanner.ui import widgets

STEPS = 1000


class WaitingScreen(QWidget):
    cancelled = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.title = widgets.ElidedLabel(role="title")
        self.stage = widgets.label(role="muted", wrap=True)
        self.note = widgets.label(role="warning")
        self.bar = QProgressBar()
        self.cancel = QPushButton("Cancel")
        self.cancel.setShortcut("Esc")
        self.cancel.clicked.connect(self.cancelled)
        sheet = QWidget()
        sheet.setFixedWidth(480)
        column = QVBoxLayout(sheet)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(12)
        for part in (self.title, self.bar, self.stage, self.note):
            column.addWidget(part)
        column.addWidget(self.cancel, 0, Qt.AlignmentFlag.AlignRight)
        QVBoxLayout(self).addWidget(sheet, 0, Qt.AlignmentFlag.AlignCenter)

    def begin(self, title: str) -> None:
        self.title.setText(title)
        self.note.clear()
        self.advance(0.0, "Starting")

    def tell_of_compiling(self) -> None:
        self.note.setText(COMPILING)

    def advance(self, fraction: float, stage: str) -> None:
        """The bar sweeps until there is progress to show."""
        self.bar.setRange(0, STEPS if fraction > 0 else 0)
        self.bar.setValue(round(fraction * STEPS))
        self.stage.setText(f"{stage}… {fraction:.0%}" if fraction > 0 else f"{stage}…")

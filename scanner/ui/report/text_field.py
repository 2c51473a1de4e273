"""A box for the operator's words. It stores them after a pause in typing, and says if they may be stale."""

from collections.abc import Callable

from PySide6.QtCore import QEvent, QObject, QTimer, Signal
from PySide6.QtWidgets import QHBoxLayout, QPlainTextEdit, QPushButton, QToolButton, QVBoxLayout, QWidget

from scanner.ui.widgets import label

STORE_AFTER_MS = 900

Store = Callable[[str | None], bool]
"""Given the words, or None for the automatic ones. False if the study refused them."""


class TextField(QWidget):
    entered = Signal()  # the cursor came into the box

    def __init__(self, title: str, rows: int) -> None:
        super().__init__()
        self.box = QPlainTextEdit()
        self.box.setTabChangesFocus(True)
        self.box.setAccessibleName(title)
        self.box.setFixedHeight(rows * self.box.fontMetrics().lineSpacing() + 20)
        self.box.installEventFilter(self)
        self.box.textChanged.connect(self._typed)
        self.reset_button = QToolButton()
        self.reset_button.setText("Use the automatic text")
        self.reset_button.setProperty("role", "link")
        self.reset_button.clicked.connect(self._reset)
        self.warning = label(role="warning", wrap=True)
        self.keep_button = QPushButton("Still right")
        self.keep_button.setToolTip("Keep these words, and take the warning off the report")
        self.keep_button.clicked.connect(self._store_now)
        self._store: Store = lambda text: True
        self._unstored = False
        self._pause = QTimer(self, singleShot=True, interval=STORE_AFTER_MS)
        self._pause.timeout.connect(self.flush)

        top, bottom = QHBoxLayout(), QHBoxLayout()
        top.addWidget(label(title, "heading"), 1)
        top.addWidget(self.reset_button)
        bottom.addWidget(self.warning, 1)
        bottom.addWidget(self.keep_button)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(3)
        column.addLayout(top)
        column.addWidget(self.box)
        column.addLayout(bottom)

    def show_text(self, text: str, automatic: str, store: Store, warning: str = "") -> None:
        """Show what the study holds. Words still being typed are left alone, and go where they were going."""
        if self._unstored:
            return
        self._store = store
        typed = self.box.toPlainText().strip()
        cleared = self.box.hasFocus() and not typed and text == automatic  # to type anew
        if text.strip() != typed and not cleared:
            self.box.blockSignals(True)
            self.box.setPlainText(text)
            self.box.blockSignals(False)
        self.reset_button.setVisible(bool(automatic) and text != automatic)
        self.warning.setText(warning)
        self.warning.setVisible(bool(warning))
        self.keep_button.setVisible(bool(warning))

    def flush(self) -> None:
        """Store what was typed. If the study refuses, the words stay in the box."""
        self._pause.stop()
        if self._unstored:
            self._store_now()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.FocusOut:
            self.flush()
        elif event.type() == QEvent.Type.FocusIn:
            self.entered.emit()
        return False

    def _typed(self) -> None:
        self._unstored = True
        self._pause.start()

    def _reset(self) -> None:
        self._pause.stop()
        self._unstored = False
        self.box.clearFocus()
        self._store(None)

    def _store_now(self) -> None:
        self._unstored = False  # first, since storing may move the focus and so flush again
        self._unstored = not self._store(self.box.toPlainText())

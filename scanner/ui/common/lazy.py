"""The base of every pane: it follows the study, but works only while it can be seen."""

from PySide6.QtCore import QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from scanner.ui import theme
from scanner.ui.session import Session

STRIP_DELAY_MS = 250  # the strips beside the page wait for a lull in the editing


class LazyPane(QWidget):
    """Calls `refresh` when shown, and after an edit or a change of theme; never inside the edit itself."""

    def __init__(self, session: Session, parent: QWidget | None = None, delay_ms: int = 0) -> None:
        super().__init__(parent)
        self.session = session
        self.stale = True
        self._timer = QTimer(self, singleShot=True, interval=delay_ms)
        self._timer.timeout.connect(self.catch_up)
        session.changed.connect(self.invalidate)
        theme.changed.connect(self.invalidate)

    def refresh(self) -> None:
        raise NotImplementedError

    def invalidate(self) -> None:
        self.stale = True
        if self.isVisible():
            self._timer.start()

    def catch_up(self) -> None:
        """Refresh now if that is due. Call it before using beat indices kept from the last refresh."""
        self._timer.stop()
        if self.stale and self.isVisible():
            self.stale = False
            self.refresh()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self.catch_up()
        if self.focusProxy() and not event.spontaneous():
            self.setFocus()

"""Whether the pointer means anything: after a key has led elsewhere it does not, until it is used again."""

from PySide6.QtCore import QEvent, QObject, QPoint, Qt, Signal
from PySide6.QtGui import QContextMenuEvent, QCursor, QKeyEvent, QKeySequence, QSinglePointEvent

MOVED_PX = 2  # less than this is a tremor
_FINDING_KEYS = {  # by which lists, grids and the focus are moved
    *(Qt.Key.Key_Left, Qt.Key.Key_Right, Qt.Key.Key_Up, Qt.Key.Key_Down),
    *(Qt.Key.Key_PageUp, Qt.Key.Key_PageDown, Qt.Key.Key_Home, Qt.Key.Key_End),
    *(Qt.Key.Key_Tab, Qt.Key.Key_Backtab, Qt.Key.Key_Return, Qt.Key.Key_Enter),
}
_OUT_OF_SIGHT = (QEvent.Type.Leave, QEvent.Type.WindowBlocked)
_DELIBERATE = (QEvent.Type.MouseButtonPress, QEvent.Type.Wheel)


class Pointer(QObject):
    """Install it as an event filter of the window's `QWindow`. Views also show it their mouse events."""

    rested = Signal()  # views drop their mark of what was pointed at

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._last: QPoint | None = None  # None where it may have moved unseen
        self._rests_at: QPoint | None = None

    @property
    def resting(self) -> bool:
        return self._rests_at is not None

    def rest(self) -> None:
        if self._last is None:  # asking the desktop waits for all its painting, so it is rare
            self._last = QCursor.pos()
        self._rests_at = self._last
        self.rested.emit()

    def follow(self, event: QSinglePointEvent | QContextMenuEvent) -> None:
        """Qt also sends moves to a widget that appears under a still pointer, so only the place tells."""
        if isinstance(event, QContextMenuEvent):
            if event.reason() == QContextMenuEvent.Reason.Mouse:
                self._rests_at = None
            return
        self._last = place = event.globalPosition().toPoint()
        moved = self._rests_at is not None and (place - self._rests_at).manhattanLength() >= MOVED_PX
        if moved or event.type() in _DELIBERATE:
            self._rests_at = None

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QSinglePointEvent):
            self.follow(event)
        elif event.type() in _OUT_OF_SIGHT:
            self._last = None
        elif isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress and _finds(event):
            self.rest()
        return False


def _finds(event: QKeyEvent) -> bool:
    return event.key() in _FINDING_KEYS or event.matches(QKeySequence.StandardKey.SelectAll)

"""Shows an unexpected error, and lets the operator carry on."""

import sys
import traceback
from types import TracebackType

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtWidgets import QWidget

from scanner.core.errors import ScannerError
from scanner.ui.dialogs.base import tell

APOLOGY = (
    "Something unexpected went wrong, and the last action may not have been done.\n\n"
    "Every edit made before it is safe on disk. You can carry on, or close the study and open it again."
)


class CrashGuard(QObject):
    """Catches what escapes a slot. Nothing is logged, as an error's text may hold patient data."""

    _caught = Signal(str, str)

    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        self._window = window
        self._showing = False
        self._seen: set[str] = set()
        self._caught.connect(self._show, Qt.ConnectionType.QueuedConnection)

    def install(self) -> None:
        sys.excepthook = self.catch

    def catch(self, kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        if isinstance(error, KeyboardInterrupt):
            self._window.close()
        elif isinstance(error, ScannerError):
            self._caught.emit(str(error), "")
        else:
            self._caught.emit(APOLOGY, "".join(traceback.format_exception(kind, error, trace)))

    def _show(self, text: str, details: str) -> None:
        """One dialog at a time, and one for each fault in painting, which closing a dialog would repeat."""
        if self._showing or details in self._seen:
            return
        if "paint" in details.lower():
            self._seen.add(details)
        self._showing = True
        tell(self._window, "Unexpected error" if details else "Not done", text, details).finished.connect(
            self._closed
        )

    def _closed(self) -> None:
        self._showing = False

"""Starts the workstation."""

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from scanner.core.config import APP_NAME
from scanner.core.errors import ScannerError
from scanner.kernels import pool
from scanner.ui import settings, theme
from scanner.ui.dialogs.crash import CrashGuard
from scanner.ui.placement import show_on_screen
from scanner.ui.window import MainWindow

if TYPE_CHECKING:
    from scanner.monitor.watch import Watch


def application() -> QApplication:
    """The one Qt application, in the remembered theme, or else the desktop's."""
    app = QApplication.instance() or QApplication(sys.argv[:1])
    assert isinstance(app, QApplication)
    app.setApplicationName(APP_NAME)
    desktop = "dark" if app.styleHints().colorScheme() == Qt.ColorScheme.Dark else "light"
    theme.apply(settings.choice("theme", theme.THEMES, desktop))
    return app


def _compile_ahead() -> None:
    """Kernels are compiled while the operator chooses a file and fills in the import step, and never here."""
    pool.keep_out = True
    pool.start_if_needed()


def main(path: str | os.PathLike[str] | None = None, demo: bool = False) -> int:
    """Run the workstation, on a recording, a study or the demo if one is given. Returns the exit status."""
    _compile_ahead()
    app = application()
    window = MainWindow()
    CrashGuard(window).install()
    show_on_screen(window)
    if demo:
        window.open_demo()
    elif path is not None:
        window.open_path(Path(path))
    return app.exec()


def monitor(watch: "Watch") -> int:
    """Show a stream until the last window closes. Returns the exit status."""
    from scanner.ui.monitor.window import MonitorWindow

    _compile_ahead()
    app = application()
    window, editor = MonitorWindow(watch), MainWindow()
    window.review_wanted.connect(editor.review)
    CrashGuard(window).install()
    show_on_screen(window)
    status = app.exec()
    if window.problem:
        raise ScannerError(window.problem)
    return status

"""Starts the workstation."""

import os
import sys
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from scanner.core.config import APP_NAME
from scanner.ui import settings, theme
from scanner.ui.dialogs.crash import CrashGuard
from scanner.ui.placement import show_on_screen
from scanner.ui.window import MainWindow


def application() -> QApplication:
    """The one Qt application, in the remembered theme, or else the desktop's."""
    app = QApplication.instance() or QApplication(sys.argv[:1])
    assert isinstance(app, QApplication)
    app.setApplicationName(APP_NAME)
    desktop = "dark" if app.styleHints().colorScheme() == Qt.ColorScheme.Dark else "light"
    theme.apply(settings.choice("theme", theme.THEMES, desktop))
    return app


def main(path: str | os.PathLike[str] | None = None, demo: bool = False) -> int:
    """Run the workstation, on a recording, a study or the demo if one is given. Returns the exit status."""
    app = application()
    window = MainWindow()
    CrashGuard(window).install()
    show_on_screen(window)
    if demo:
        window.open_demo()
    elif path is not None:
        window.open_path(Path(path))
    return app.exec()

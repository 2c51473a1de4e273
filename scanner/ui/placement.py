"""Keeps a window, with its title bar and borders, inside the screen."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QWidget

FIRST_SIZE = QSize(1600, 940)
FRAME = QSize(16, 64)  # room for the desktop's frame, whose size is known only once the window is shown


def room_for(window: QWidget) -> QSize:
    """The largest size of the window's inside that fits on its screen."""
    return window.screen().availableSize() - FRAME


def fit_to_screen(window: QWidget, wanted: QSize = FIRST_SIZE) -> None:
    window.resize(wanted.boundedTo(room_for(window)))


def show_on_screen(window: QWidget) -> None:
    """Show a main window. One that takes all the room of a small screen is maximised."""
    if not window.isMaximized() and not window.isFullScreen():
        fit_to_screen(window, window.size())
        if window.size() == room_for(window):
            window.setWindowState(Qt.WindowState.WindowMaximized)
    window.show()

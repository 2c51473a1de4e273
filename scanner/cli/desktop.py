"""Opens the workstation, or says what is missing. Qt itself would abort the process."""

import ctypes
import os
import re
import shutil
import signal
import sys
from importlib.util import find_spec
from pathlib import Path

from scanner.core.errors import ScannerError

# What the Qt wheels need of the system, by package manager.
QT_PACKAGES = {
    "apt-get": "libdbus-1-3 libegl1 libfontconfig1 libgl1 libglib2.0-0 libx11-xcb1 libxcb-cursor0 "
    "libxcb-icccm4 libxcb-image0 libxcb-keysyms1 libxcb-randr0 libxcb-render-util0 libxcb-shape0 "
    "libxcb-xkb1 libxkbcommon-x11-0 libxkbcommon0",
    "dnf": "dbus-libs fontconfig glib2 libglvnd-egl libglvnd-glx libX11-xcb libxkbcommon-x11 "
    "xcb-util-cursor xcb-util-image xcb-util-keysyms xcb-util-renderutil xcb-util-wm",
    "pacman": "dbus fontconfig glib2 libglvnd libxkbcommon-x11 xcb-util-cursor xcb-util-image "
    "xcb-util-keysyms xcb-util-renderutil xcb-util-wm",
}
_INSTALL = {"apt-get": "install", "dnf": "install", "pacman": "-S --needed"}
_UNSEEN = ("offscreen", "minimal")
_PLUGINS = {"xcb": "libqxcb.so", "offscreen": "libqoffscreen.so", "wayland": "libqwayland*.so"}


def _platform() -> str:
    """The name of the Qt platform that would be used; "" where there is no display."""
    if chosen := re.split("[:;]", os.environ.get("QT_QPA_PLATFORM", ""))[0]:
        return chosen
    if sys.platform in ("win32", "darwin"):
        return "native"
    return "wayland" if os.environ.get("WAYLAND_DISPLAY") else "xcb" if os.environ.get("DISPLAY") else ""


def has_display() -> bool:
    """Whether a person would see a window."""
    platform = _platform()
    return platform not in ("", *_UNSEEN) and (platform != "xcb" or _x_answers())


def _x_answers() -> bool:
    try:
        xcb = ctypes.CDLL("libxcb.so.1")
    except OSError:
        return True  # `qt_problem` will name the library
    xcb.xcb_connect.restype = ctypes.c_void_p
    connection = ctypes.c_void_p(xcb.xcb_connect(None, None))
    failed = xcb.xcb_connection_has_error(connection)
    xcb.xcb_disconnect(connection)
    return not failed


def qt_problem(platform: str | None = None) -> str | None:
    """Why Qt cannot start, with the command that mends it; None if it can."""
    try:
        spec = find_spec("PySide6")
    except (ImportError, ValueError):
        spec = None
    if spec is None or spec.origin is None:
        return "Qt is not installed. Install it with: pip install PySide6-Essentials"
    plugin = _PLUGINS.get(platform or _platform())
    try:
        __import__("PySide6.QtWidgets")
        for path in (Path(spec.origin).parent / "Qt/plugins/platforms").glob(plugin) if plugin else ():
            ctypes.CDLL(str(path))
    except (ImportError, OSError) as error:
        return explain_missing_library(str(error))
    return None


def explain_missing_library(loader_message: str) -> str:
    missing = re.match(r"(\S+\.so[\d.]*): cannot open shared object", loader_message)
    if not missing:
        return f"Qt cannot start: {loader_message}"
    manager = next((name for name in QT_PACKAGES if shutil.which(name)), None)
    if manager is None:
        return f"Qt needs the system library {missing[1]}. Install it with your system's package manager."
    command = f"sudo {manager} {_INSTALL[manager]} {QT_PACKAGES[manager]}"
    return f"Qt needs the system library {missing[1]}. Install it with: {command}"


def require_desktop(instead: str = "`scanner scan` and `scanner report` need none.") -> None:
    """Refuse, with the cause, where Qt could not make a window."""
    if _platform() not in _UNSEEN and not has_display():
        raise ScannerError(f"There is no display for a window. {instead}")
    if problem := qt_problem():
        raise ScannerError(problem)


def show_window(path: Path | None = None, demo: bool = False) -> int:
    require_desktop()
    from scanner.ui.app import main

    end_at_signals()
    return main(path, demo=demo)


def end_at_signals() -> None:
    """Qt's event loop would swallow an exception from Ctrl+C or `kill`. All work is on disk already."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_DFL)

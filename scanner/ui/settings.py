"""What the workstation remembers between runs."""

from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TypeVar

from PySide6.QtCore import QByteArray, QSettings

from scanner.core.config import config_folder
from scanner.core.errors import ScannerError
from scanner.core.files import atomic_path
from scanner.core.text import decode, find_encoding

T = TypeVar("T")


def store() -> QSettings:
    return QSettings(_in_utf8(config_folder() / "workstation.ini"), QSettings.Format.IniFormat)


@cache
def _in_utf8(path: Path) -> str:
    """Qt reads nothing else, and an editor may have saved the file as UTF-16."""
    with suppress(OSError, ScannerError):
        data = path.read_bytes()
        if not find_encoding(data).startswith("utf-8"):
            with atomic_path(path) as temporary:
                temporary.write_text(decode(data), "utf-8")
    return str(path)


def text(key: str, default: str = "") -> str:
    value = store().value(key)
    return value if isinstance(value, str) and value else default


def choice(key: str, allowed: Iterable[T], default: T) -> T:
    """The remembered one of `allowed`. Anything else in the file gives `default`."""
    value = str(store().value(key, "")).lower()
    return next((each for each in allowed if str(each).lower() == value), default)


def layout(key: str) -> QByteArray:
    """What a window or splitter saved of itself; empty if there is nothing."""
    value = store().value(f"layout/{key}")
    return value if isinstance(value, QByteArray) else QByteArray()

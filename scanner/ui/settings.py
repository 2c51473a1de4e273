"""What the workstation remembers between runs."""

from collections.abc import Iterable
from typing import TypeVar

from PySide6.QtCore import QByteArray, QSettings

from scanner.core.config import config_folder

T = TypeVar("T")


def store() -> QSettings:
    return QSettings(str(config_folder() / "workstation.ini"), QSettings.Format.IniFormat)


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

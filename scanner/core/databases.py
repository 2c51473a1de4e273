"""Tells an SQLite file from others, without opening it outside SQLite.

When a process closes any descriptor of a file, POSIX takes away all its locks on that file. So a plain look
at a study would let another process into a transaction that is under way. SQLite itself holds back its
closing until no lock is left.
"""

import os
import sqlite3
from contextlib import closing
from pathlib import Path

from scanner.core.errors import ScannerError

_HEADER_BYTES = 100


def uri_of(path: Path) -> str:
    """The file: URI by which SQLite opens `path`, on a network share too."""
    # SQLite takes the server of a Windows share as part of the path, not as the URI's authority.
    uri = path.absolute().as_uri()
    return uri if uri.startswith("file:///") else "file:////" + uri.removeprefix("file://")


def application_id(path: str | os.PathLike[str]) -> int | None:
    """The number by which a database names its program; None for any other file. It waits for no lock."""
    try:
        if not os.path.isfile(path) or os.path.getsize(path) < _HEADER_BYTES:
            return None
        with closing(sqlite3.connect(uri_of(Path(path)) + "?mode=ro&immutable=1", uri=True)) as sql:
            sql.execute("PRAGMA writable_schema = ON")  # or a file that is cut short gives no answer
            return int(sql.execute("PRAGMA application_id").fetchone()[0])
    except (OSError, ValueError, sqlite3.Error):
        return None


def refuse_database(path: str | os.PathLike[str], wanted: str) -> None:
    """Call this before opening a file that the user named. `wanted` is what it should be: "a picture"."""
    if application_id(path) is not None:
        raise ScannerError(f"{Path(path).name} is a study or another database, not {wanted}.")

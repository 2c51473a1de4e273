"""The SQLite file of a study: its tables, its transactions, and its failures in the user's words."""

import os
import sqlite3
import stat
import threading
import weakref
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from scanner.core.databases import application_id, uri_of
from scanner.core.errors import ScannerError
from scanner.study.storage import descriptors
from scanner.study.storage.naming import SUFFIX

FORMAT = 2
APPLICATION_ID = int.from_bytes(b"HOLT")
JOURNAL_SUFFIX = "-journal"
BUSY_TIMEOUT_S = 20.0
_PAGE_BYTES = 16384

# docs/study-file.md describes these tables.
REPORTS_TABLE = """CREATE TABLE IF NOT EXISTS reports (
    version INTEGER PRIMARY KEY, crc INTEGER NOT NULL, pdf BLOB NOT NULL)"""
_SCHEMA = f"""
{REPORTS_TABLE};
CREATE TABLE info (name TEXT PRIMARY KEY, json TEXT NOT NULL, crc INTEGER NOT NULL);
CREATE TABLE samples (
    id INTEGER PRIMARY KEY, type TEXT NOT NULL, step_mv REAL NOT NULL, zero_mv REAL NOT NULL,
    crc INTEGER NOT NULL, data BLOB NOT NULL);
CREATE TABLE beats (
    block INTEGER PRIMARY KEY, count INTEGER NOT NULL, layout TEXT NOT NULL,
    crc INTEGER NOT NULL, data BLOB NOT NULL);
CREATE TABLE p_waves (
    block INTEGER PRIMARY KEY, count INTEGER NOT NULL, layout TEXT NOT NULL,
    crc INTEGER NOT NULL, data BLOB NOT NULL);
CREATE TABLE spikes (
    block INTEGER PRIMARY KEY, count INTEGER NOT NULL, layout TEXT NOT NULL,
    crc INTEGER NOT NULL, data BLOB NOT NULL);
CREATE TABLE edits (
    step INTEGER PRIMARY KEY, splices TEXT NOT NULL, layout TEXT NOT NULL,
    crc INTEGER NOT NULL, old BLOB NOT NULL, new BLOB NOT NULL);
CREATE TABLE history (
    id INTEGER PRIMARY KEY, time TEXT NOT NULL, operator TEXT NOT NULL, text TEXT NOT NULL,
    kind TEXT NOT NULL, action TEXT NOT NULL, step INTEGER NOT NULL);
"""

# What reading values that are not as they were written can raise.
_BAD_CONTENT = (ValueError, TypeError, LookupError, ArithmeticError, AttributeError, RecursionError)


class Database:
    """One connection, which threads take in turn."""

    def __init__(self, connection: sqlite3.Connection, path: Path | None) -> None:
        self.path = path
        self.name = path.name if path else "The study"
        self._connection = connection
        self._turn = threading.RLock()
        self._closer = weakref.finalize(self, connection.close)

    @classmethod
    def create(cls, scratch: Path | None = None, path: Path | None = None) -> "Database":
        """Empty tables, in memory or in a `scratch` file that is to become `path`."""
        with _explained(path.name if path else "The study"):
            database = cls(_connect(str(scratch or ":memory:")), path)
            database._connection.executescript(
                f"PRAGMA page_size = {_PAGE_BYTES}; PRAGMA journal_mode = MEMORY; PRAGMA synchronous = OFF;"
                f"PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {FORMAT}; {_SCHEMA}"
            )
        return database

    @classmethod
    def open(cls, path: Path) -> "Database":
        """An existing study. SQLite first rolls back any edit that a crash cut short."""
        _require_study(path)
        with _explained(path.name), descriptors.kept_open():
            database = cls(_connect(uri_of(path) + "?mode=rw", uri=True), path)
            try:
                database._prepare()
            except BaseException:
                database.close()
                raise
        return database

    def _prepare(self) -> None:
        # EXTRA also syncs the removal of the rollback journal, which is what commits an edit.
        # Without fullfsync, macOS would leave it in the drive's cache.
        self._connection.executescript(
            "PRAGMA trusted_schema = OFF; PRAGMA cell_size_check = ON; PRAGMA synchronous = EXTRA;"
            "PRAGMA fullfsync = ON;"
        )
        with self.reading() as sql:
            (version,) = sql.execute("PRAGMA user_version").fetchone()
            if version > FORMAT:
                raise ScannerError(
                    f"{self.name} was written by a newer version of Holter Scanner (format {version}; "
                    f"this one reads up to {FORMAT}). Update the program to open it."
                )
            active = "SELECT 1 FROM sqlite_master WHERE type IN ('trigger', 'view') OR sql LIKE '%VIRTUAL%'"
            if version < 1 or sql.execute(active).fetchone():
                raise ValueError("not the tables of a study")

    @contextmanager
    def reading(self) -> Iterator[sqlite3.Connection]:
        """One consistent view. Content that makes no sense is reported as damage."""
        with self._turn, _explained(self.name), descriptors.kept_open():
            sql = self._open_connection()
            if sql.in_transaction:
                yield sql
                return
            sql.execute("BEGIN")
            try:
                yield sql
            finally:
                sql.rollback()

    @contextmanager
    def writing(self) -> Iterator[sqlite3.Connection]:
        """All of it is on disk when the block ends, or none of it."""
        with self._turn, _explained(self.name, content_errors=()), descriptors.kept_open():
            sql = self._open_connection()
            sql.execute("BEGIN IMMEDIATE")
            try:
                yield sql
                sql.commit()
            except BaseException:
                with suppress(sqlite3.Error):
                    sql.rollback()
                raise

    def _open_connection(self) -> sqlite3.Connection:
        if not self._closer.alive:
            raise ScannerError(f"{self.name} has been closed.")
        return self._connection

    def close(self) -> None:
        with self._turn:
            self._closer()


def checksum(*parts: bytes | memoryview | str) -> int:
    """The CRC-32 of the parts end to end, with text as UTF-8."""
    crc = 0
    for part in parts:
        crc = zlib.crc32(part.encode() if isinstance(part, str) else part, crc)
    return crc


def verify(crc: int, *parts: bytes | str) -> None:
    if crc != checksum(*parts):
        raise ValueError("a checksum does not match")


def damaged(name: str) -> ScannerError:
    return ScannerError(f"{name} is damaged. Use a backup of it, or scan the recording again.")


def is_study(path: str | os.PathLike[str]) -> bool:
    """Whether the file begins as a study does, whatever its name."""
    return application_id(path) == APPLICATION_ID


def why_unwritable(path: Path) -> str | None:
    """Edits need the file, and its folder for SQLite's rollback journal."""
    if not os.access(path, os.W_OK) or not path.stat().st_mode & (stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH):
        return f"{path.name} is read-only, so edits cannot be saved."
    if not os.access(path.parent, os.W_OK):
        return f"The folder of {path.name} is read-only, so edits cannot be saved."
    return None


def _require_study(path: Path) -> None:
    if is_study(path):
        return
    try:
        status = path.stat()
    except FileNotFoundError:
        raise ScannerError(f"{path} does not exist.") from None
    except (OSError, ValueError) as error:
        raise ScannerError(f"Cannot read {path}: {getattr(error, 'strerror', error)}.") from error
    if not stat.S_ISREG(status.st_mode):
        raise ScannerError(f"{path} is {'a folder' if path.is_dir() else 'a device'}, not a study.")
    if not os.access(path, os.R_OK):
        raise ScannerError(f"Cannot read {path}: permission denied.")
    if not status.st_size:
        raise ScannerError(f"{path.name} is empty, so it is not a study.")
    raise ScannerError(
        f"{path.name} is not a Holter Scanner study, or is damaged. `scanner scan` makes a study "
        "from a recording."
    )


def _connect(target: str, uri: bool = False) -> sqlite3.Connection:
    return sqlite3.connect(target, BUSY_TIMEOUT_S, isolation_level=None, check_same_thread=False, uri=uri)


@contextmanager
def _explained(name: str, content_errors: tuple[type[Exception], ...] = _BAD_CONTENT) -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        raise _in_words(name, getattr(error, "sqlite_errorname", "")) from error
    except content_errors as error:
        raise damaged(name) from error


def _in_words(name: str, code: str) -> ScannerError:
    causes = {
        "FULL": f"The disk is full, so nothing was saved to {name}. Free some space and try again.",
        "READONLY_DBMOVED": f"{name} was moved, replaced or deleted, so nothing was saved. Open it again.",
        "READONLY_ROLLBACK": f"{name} needs repair after a crash, but is read-only. Copy it and its "
        "-journal file to a folder that you can write to, and open the copy.",
        "READONLY": f"{name} or its folder is read-only, so nothing was saved.",
        "CANTOPEN": f"Cannot open {name} or write beside it. Check the folder's permissions and free space.",
        "BUSY": f"Another program is holding {name}. Close that program and try again.",
        "IOERR_READ": f"The disk failed while reading {name}.",
        "IOERR": f"The disk is full or failed, so nothing was saved to {name}.",
        "NOMEM": f"There is not enough memory for {name}.",
    }
    cause = next((text for prefix, text in causes.items() if code.startswith(f"SQLITE_{prefix}")), None)
    return ScannerError(cause) if cause else damaged(name)


def meant_as_study(path: Path) -> bool:
    """By its content, or else by its name: a damaged study must not be refused as a recording."""
    return is_study(path) or path.suffix.lower() == SUFFIX

"""Writes a new study on a thread: its signal during the scan, and its beats while events are found."""

import sqlite3
from collections.abc import Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from pathlib import Path

from scanner.core.files import sync_file
from scanner.core.types import Progress
from scanner.ingest.recording import Recording
from scanner.study.storage import store

_TICK_S = 0.05


class Writer:
    def __init__(self, sql: sqlite3.Connection, recording: Recording, pool: ThreadPoolExecutor) -> None:
        self.abandoned = False
        self._sql, self._pool, self._fraction = sql, pool, 0.0
        self._written = pool.submit(self._write_signal, recording)

    def _write_signal(self, recording: Recording) -> None:
        store.write_signal(self._sql, recording, self._note)
        self._sync()

    def _write_results(self, signal_written: Future[None], content: store.Content) -> None:
        signal_written.result()
        store.write_results(self._sql, content)
        self._sync()

    def _sync(self) -> None:
        sync_file(self._sql.execute("SELECT CAST(file AS BLOB) FROM pragma_database_list").fetchone()[0])

    def _note(self, fraction: float, _: str) -> None:
        if self.abandoned:
            raise CancelledError
        self._fraction = fraction

    def check(self) -> None:
        """Raise what the writing has met so far, such as a full disk."""
        if self._written.done():
            self._written.result()

    def hand_in(self, content: store.Content) -> None:
        self._written = self._pool.submit(self._write_results, self._written, content)

    def finish(self, progress: Progress) -> None:
        """Wait until all is written. `progress` is told how much of the signal is."""
        while not self._written.done():
            progress(self._fraction, "Saving")
            wait([self._written], _TICK_S)
        self.check()
        progress(1.0, "Saving")


@contextmanager
def writing_ahead(path: Path, recording: Recording, overwrite: bool) -> Iterator[Writer]:
    """The block must hand in its results, and finish. If it raises, `path` stays as it was."""
    with store.creating(path, overwrite) as sql, ThreadPoolExecutor(1) as pool:
        writer = Writer(sql, recording, pool)
        try:
            yield writer
        finally:
            writer.abandoned = True

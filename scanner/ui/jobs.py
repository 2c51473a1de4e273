"""Runs long work off the GUI thread, with progress and a way to cancel."""

import threading
from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QObject, Qt, Signal

from scanner.core.errors import Cancelled, ScannerError
from scanner.core.types import Progress
from scanner.kernels import pool

_running: set["Job"] = set()


class Job(QObject):
    """`work(progress)` on a thread of its own. All signals arrive on the GUI thread.

    After `cancel` nothing more is sent. A result that comes all the same goes to `discard`.
    """

    progressed = Signal(float, str)
    succeeded = Signal(object)
    refused = Signal(ScannerError)
    compiling = Signal()  # a kernel was not in the cache, so the work will take longer
    _returned = Signal()

    def __init__(self, work: Callable[[Progress], Any], discard: Callable[[Any], None] | None = None) -> None:
        super().__init__()
        self._work, self._discard = work, discard
        self._awaited = False
        self._result: Any = None
        self._error: Exception | None = None
        self._cancelled = threading.Event()
        self._thread = threading.Thread(target=self._run, name="scanner-job")
        self._returned.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    def start(self) -> None:
        _running.add(self)
        self._thread.start()

    def cancel(self) -> None:
        self._cancelled.set()

    def wait(self) -> None:
        """Block until the work has ended, and send what came of it."""
        self._awaited = True
        self._deliver()

    def _progress(self, fraction: float, stage: str) -> None:
        if self._cancelled.is_set():
            raise Cancelled()
        self.progressed.emit(fraction, stage)

    def _compiling(self) -> None:
        if not self._cancelled.is_set():
            self.compiling.emit()

    def _run(self) -> None:
        try:
            from scanner.kernels.jit import on_first_compile  # numba loads here, off the GUI thread

            with on_first_compile(self._compiling):
                self._result = self._work(self._progress)
            if pool.keep_out and pool.busy() and _is_study(self._result):
                self._compiling()  # the editor calls kernels on the GUI thread, so it must find them all
                pool.wait(lambda: self._awaited or self._cancelled.is_set())
        except Exception as error:
            self._error = error
        self._returned.emit()

    def _deliver(self) -> None:
        if self not in _running:
            return
        self._thread.join()
        _running.discard(self)
        result, error = self._result, self._error
        self._result = self._error = None
        if self._cancelled.is_set():
            if error is None and self._discard:
                self._discard(result)
        elif error is None:
            self.succeeded.emit(result)
        elif isinstance(error, ScannerError):
            self.refused.emit(error)
        else:
            self.refused.emit(ScannerError("It stopped on an unexpected error."))
            raise error


def _is_study(result: object) -> bool:
    from scanner.study.study import Study

    return isinstance(result, Study)


def busy() -> bool:
    return bool(_running)


def stop_all() -> None:
    """Cancel every job and wait for it, so that none is cut off in the middle of a file."""
    for job in _running:
        job.cancel()
    pool.cancelled = True
    try:
        for job in list(_running):
            job.wait()
    finally:
        pool.cancelled = False

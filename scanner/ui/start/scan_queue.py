"""Scans dropped recordings one after another, while the operator goes on working."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from scanner.core.errors import ScannerError
from scanner.ingest.suffixes import OPENED_SUFFIXES
from scanner.ui import places
from scanner.ui.jobs import Job
from scanner.ui.start import work

_SIGNAL_SUFFIXES = (*OPENED_SUFFIXES, places.SUFFIX)


def recordings_among(paths: Iterable[Path]) -> list[Path]:
    """Each recording once: a WFDB header stands for its files, and a recording for its annotations."""
    alike: dict[Path, list[Path]] = {}
    for path in dict.fromkeys(paths):
        alike.setdefault(path.parent / path.stem, []).append(path)
    found = []
    for files in alike.values():
        headers = [path for path in files if path.suffix.lower() == ".hea"]
        found += headers or [path for path in files if path.suffix.lower() in _SIGNAL_SUFFIXES] or files[:1]
    return found


@dataclass
class Queued:
    """A recording that has no study yet."""

    path: Path
    folder: Path  # of its study
    done: float | None = None  # the share of its scan, once that has begun
    problem: str = ""  # why it was not scanned


class ScanQueue(QObject):
    changed = Signal()
    scanned = Signal(Path)  # a study

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.items: list[Queued] = []
        self._job: Job | None = None

    @property
    def left(self) -> int:
        """How many are being scanned, or wait for it."""
        return sum(not item.problem for item in self.items)

    def add(self, paths: Iterable[Path]) -> None:
        for path in paths:
            self.forget(path)
            if all(item.path != path for item in self.items):
                self.items.append(Queued(path, places.study_folder()))
        self._go_on()

    def forget(self, path: Path) -> None:
        """Take a recording that was not scanned off the list."""
        self.items = [item for item in self.items if item.path != path or not item.problem]
        self.changed.emit()

    def stop(self) -> None:
        if self._job:
            self._job.cancel()
        self._job, self.items = None, [item for item in self.items if item.problem]
        self.changed.emit()

    def _go_on(self) -> None:
        if not self._job and (item := next((item for item in self.items if not item.problem), None)):
            item.done = 0.0
            self._job = Job(partial(work.scan_unattended, item.path, item.folder))
            self._job.progressed.connect(self._progressed)
            self._job.succeeded.connect(self._succeeded)
            self._job.refused.connect(self._refused)
            self._job.start()
        self.changed.emit()

    def _running(self) -> Queued | None:
        return next((item for item in self.items if item.done is not None), None)

    def _progressed(self, fraction: float, stage: str) -> None:
        if item := self._running():
            item.done = fraction
            self.changed.emit()

    def _succeeded(self, study: Path) -> None:
        self._job, self.items = None, [item for item in self.items if item.done is None]
        self.scanned.emit(study)
        self._go_on()

    def _refused(self, refusal: ScannerError) -> None:
        if item := self._running():
            item.done, item.problem = None, str(refusal)
        self._job = None
        self._go_on()

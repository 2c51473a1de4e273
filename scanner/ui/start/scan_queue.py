"""Scans dropped recordings one after another, while the operator goes on working."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from scanner.core.errors import ScannerError
from scanner.ingest.suffixes import OPENED_SUFFIXES, RECORDING_SUFFIXES
from scanner.ui import places
from scanner.ui.jobs import Job
from scanner.ui.start import work


def recordings_among(paths: Iterable[Path]) -> list[Path]:
    """The studies among dropped files, and the recordings as a batch finds them.

    Any other file is kept too, so that the operator is told why it cannot be opened; but not one that is
    named after a recording, as its annotations are.
    """
    paths = list(dict.fromkeys(paths))
    if len(paths) < 2:
        return paths
    from scanner.ingest import formats

    found = formats.recordings_among(paths)
    kept = [path for path, sure in found.items() if sure or path.suffix.lower() in OPENED_SUFFIXES]
    kept += [path for path in paths if path.suffix.lower() == places.SUFFIX and path not in kept]
    parts = [path for path in paths if path.suffix.lower() in RECORDING_SUFFIXES]
    named = {path.parent / path.stem for path in (*kept, *parts)}
    for path in (*found, *paths):
        if path.parent / path.stem not in named:
            named.add(path.parent / path.stem)
            kept.append(path)
    return kept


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

"""Finds the studies that were made of a recording before."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from scanner.core.errors import ScannerError
from scanner.ingest.origin import same_signal
from scanner.ingest.recording import Recording
from scanner.study.storage import store


def studies_of(recording: Recording, candidates: Iterable[Path]) -> list[Path]:
    """Those of the study files `candidates` that hold its signal, the last edited first."""
    found: dict[Path, float] = {}
    for path in dict.fromkeys(map(store.resolved, candidates)):
        with suppress(ScannerError, OSError), store.recording_as_scanned(path) as scanned:
            if same_signal(recording, scanned):
                found[path] = path.stat().st_mtime
    return sorted(found, key=lambda path: -found[path])

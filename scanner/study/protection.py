"""The one way by which an export, a report or a table takes the place of an existing file."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path

from scanner.core.errors import ScannerError
from scanner.core.files import atomic_path, cause
from scanner.ingest.origin import same_file, same_signal, source_file
from scanner.ingest.reader import open_recording
from scanner.ingest.recording import Recording
from scanner.study.storage import store
from scanner.study.storage.database import JOURNAL_SUFFIX, is_study
from scanner.study.storage.file_kinds import FileKind, kind_of_file
from scanner.study.storage.naming import SUFFIX
from scanner.study.study import Study


@contextmanager
def replacing(path: str | os.PathLike[str], study: Study | None = None) -> Iterator[Path]:
    """An `atomic_path` that `protect` allows, before the block and again just before the move."""
    protect(Path(path), study)
    with atomic_path(path) as temporary:
        yield temporary
        protect(Path(path), study)


def protect(file: Path, study: Study | None = None) -> None:
    """Raise ScannerError unless writing to `file` would destroy nothing but an older export or a document.

    An export that was scanned is kept too: by `study`, or by a study in its folder or in that of `file`.
    """
    try:
        what = _why_kept(file, study)
    except OSError as error:
        raise ScannerError(f"Cannot write {file}: {cause(error)}.") from error
    if what:
        raise ScannerError(f"{file} is {what}, so it is not replaced. Choose another name.")


def _why_kept(file: Path, study: Study | None) -> str | None:
    if file.name.endswith(JOURNAL_SUFFIX) and is_study(os.fspath(file).removesuffix(JOURNAL_SUFFIX)):
        return "a study's rollback journal"
    if not os.path.isfile(file):
        return "a device or a pipe" if os.path.exists(file) and not os.path.isdir(file) else None
    kind = kind_of_file(file)
    if kind in (FileKind.EXPORTED_SIGNAL, FileKind.EXPORTED_ANNOTATIONS):
        return _scanned_by(_Export(file, kind), study)
    return None if kind in (FileKind.EMPTY, FileKind.DOCUMENT, FileKind.EXPORTED_RESULTS) else kind.value


class _Export:
    """An export that a scan can read."""

    def __init__(self, path: Path, kind: FileKind) -> None:
        self.path, self._kind, self._file = path, kind, source_file(path)

    def is_source_of(self, unedited: Recording) -> bool:
        if unedited.sources is not None:
            return any(same_file(self._file, source) for source in unedited.sources)
        # Format 1 names no source. A study's own export has its signal too, but its events in the diary.
        own = self._recording
        return own is not None and own.diary == unedited.diary and same_signal(own, unedited)

    @cached_property
    def _recording(self) -> Recording | None:
        with suppress(ScannerError):
            return open_recording(self.path) if self._kind is FileKind.EXPORTED_SIGNAL else None
        return None


def _scanned_by(export: _Export, study: Study | None) -> str | None:
    if study:
        recording = study.automatic().recording if study.recording.sources is None else study.recording
        if export.is_source_of(recording):
            return "a source of this study"
    folders = {store.resolved(export.path).parent, *([study.path.parent] if study and study.path else [])}
    for other in (path for folder in folders for path in folder.glob(f"*{SUFFIX}")):
        with suppress(ScannerError), store.recording_as_scanned(other) as recording:
            if export.is_source_of(recording):
                return f"a source of the study {other.name}"
    return None

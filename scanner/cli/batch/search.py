"""Finds the recordings in a folder tree, each once, and names their studies."""

import os
import unicodedata
from contextlib import suppress
from pathlib import Path

from scanner.cli.batch.job import Candidate
from scanner.cli.batch.outcome import Outcome, Status
from scanner.core.errors import ScannerError
from scanner.core.files import cause
from scanner.ingest.reader import Format, identify
from scanner.ingest.wfdb.record import read_header
from scanner.study.storage.naming import SUFFIX

# A file with such a name is meant as a recording, so it is a failure if it cannot be read.
_RECORDING_SUFFIXES = {".hea", ".dat", ".edf", ".bdf", ".rec", ".ecg", ".csv", ".tsv", ".bin", ".raw"}


def find_recordings(folder: Path, out: Path, table: Path) -> tuple[list[Candidate], list[Outcome]]:
    """The files to try, and a failure for each folder that cannot be listed.

    Hidden files, links to folders, `out` and the cohort `table` are left out.
    """
    if not folder.is_dir():
        raise ScannerError(f"{folder} {'is not a folder' if folder.exists() else 'does not exist'}.")
    root, out, table = folder.resolve(), out.resolve(), table.resolve()
    found: list[Candidate] = []
    errors: list[OSError] = []
    for name, folders, files in os.walk(root, onerror=errors.append):
        here = Path(name)
        folders[:] = sorted(f for f in folders if not f.startswith(".") and here / f != out)
        paths = [here / file for file in sorted(files) if not file.startswith(".") and here / file != table]
        sources = _sources(paths)
        for source, stem in _stems(sources).items():
            relative = source.relative_to(root)
            study = relative.with_name(stem + SUFFIX)
            found.append(Candidate(relative.as_posix(), source, out, study, sources[source]))
    return found, [
        Outcome(Path(e.filename).relative_to(root).as_posix(), Status.FAILED, f"Cannot list it: {cause(e)}.")
        for e in errors
    ]


def _sources(paths: list[Path]) -> dict[Path, bool]:
    """The files of one folder that may be recordings, and whether each is surely meant as one."""
    sources: dict[Path, bool] = {}
    headed = {_folded(path.stem) for path in paths if path.suffix.lower() == ".hea"}
    segments: set[str] = set()
    for path in paths:
        suffix = path.suffix.lower()
        try:
            found, file = identify(path)
        except ScannerError:
            found, file = None, path
        if found is Format.WFDB:
            sources[file] = True
            with suppress(ScannerError):
                segments.update(_folded(name) for name, _ in read_header(file).segments)
        elif found in (Format.EDF, Format.ISHNE):
            sources[path] = True
        elif suffix == ".dat" and _folded(path.stem) in headed:
            continue  # its header stands for it, however broken
        elif suffix in _RECORDING_SUFFIXES or found is Format.TEXT:
            sources[path] = suffix in _RECORDING_SUFFIXES
    return {
        path: sure
        for path, sure in sources.items()
        if not (path.suffix.lower() == ".hea" and _folded(path.stem) in segments)
    }


def _stems(sources: dict[Path, bool]) -> dict[Path, str]:
    """A different name for each study, also on a disk that ignores case.

    Of files with one stem, a WFDB header keeps it, or else the first; the others add their extension.
    """
    stems: dict[Path, str] = {}
    taken: set[str] = set()
    for path in sorted(sources, key=lambda p: (p.suffix.lower() != ".hea", not sources[p], p.name)):
        stem = path.name if _folded(path.stem) in taken else path.stem
        while _folded(stem) in taken:
            stem += "_"
        taken.add(_folded(stem))
        stems[path] = stem
    return dict(sorted(stems.items()))


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()

"""Finds the recordings in a folder tree, each once, and names their studies."""

import os
from pathlib import Path

from scanner.cli.batch.job import Candidate
from scanner.cli.batch.outcome import Outcome, Status
from scanner.core.errors import ScannerError
from scanner.core.files import cause
from scanner.ingest.archive import unpacked_name
from scanner.ingest.formats import recordings_among
from scanner.ingest.wfdb.record import folded
from scanner.study.storage.naming import SUFFIX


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
        sources = recordings_among(paths)
        for source, stem in _stems(sources).items():
            relative = source.relative_to(root)
            study = relative.with_name(stem + SUFFIX)
            found.append(Candidate(relative.as_posix(), source, out, study, sources[source]))
    return found, [
        Outcome(Path(e.filename).relative_to(root).as_posix(), Status.FAILED, f"Cannot list it: {cause(e)}.")
        for e in errors
    ]


def _stems(sources: dict[Path, bool]) -> dict[Path, str]:
    """A different name for each study, also on a disk that ignores case.

    Of files with one stem, a WFDB header keeps it, or else the first; the others add their extension.
    """
    stems: dict[Path, str] = {}
    taken: set[str] = set()
    for path in sorted(sources, key=lambda p: (p.suffix.lower() != ".hea", not sources[p], p.name)):
        stem = unpacked_name(path).stem
        stem = path.name if folded(stem) in taken else stem
        while folded(stem) in taken:
            stem += "_"
        taken.add(folded(stem))
        stems[path] = stem
    return dict(sorted(stems.items()))

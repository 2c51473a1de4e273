"""Names an export's files, and writes all of them or none."""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from scanner.core.errors import ScannerError
from scanner.core.files import cause
from scanner.core.types import Progress, no_progress
from scanner.study.export import csv_tables
from scanner.study.export.annotations import write_annotations
from scanner.study.export.edf import write_edf
from scanner.study.export.extract import Extract
from scanner.study.export.summary import write_summary
from scanner.study.protection import replacing
from scanner.study.study import Study

Writer = Callable[[Extract, BinaryIO, Progress], None]

_SINGLE_FILES: dict[str, tuple[str, Writer]] = {
    "wfdb": (".ann", write_annotations),
    "json": (".json", write_summary),
    "edf": (".edf", write_edf),
    "rhythms": ("-rhythms.csv", csv_tables.write_rhythms),
    "p-waves": ("-p-waves.csv", csv_tables.write_p_waves),
}
FORMATS = ("wfdb", "csv", "json", "edf", "rhythms", "p-waves")


def export(
    study: Study,
    format: str,
    path: str | os.PathLike[str],
    *,
    anonymous: bool = False,
    start_s: float | None = None,
    end_s: float | None = None,
    progress: Progress = no_progress,
) -> list[Path]:
    """Write `study` to `path`, a file or a folder, and return the files. See docs/exports.md.

    An older export is replaced, but never a study, a recording or another's annotations.
    """
    if format not in FORMATS:
        raise ScannerError(f"The format must be one of {', '.join(FORMATS)}, not {format!r}.")
    extract = Extract.of(study, anonymous, start_s, end_s)
    if format == "json" and not extract.is_whole:
        raise ScannerError("The JSON summary is of the whole recording, so it takes no time range.")
    target = Path(path)
    is_folder = (
        os.path.isdir(target)
        or os.fspath(path).endswith(("/", os.sep))
        or (format == "csv" and not target.suffix)
    )
    files = _files(format, target, is_folder, extract.recording.name)
    with ExitStack() as stack:
        if is_folder:
            stack.enter_context(_folder(target))
        temporaries = {file: stack.enter_context(replacing(file, study)) for file in files}
        for file, write in files.items():
            with temporaries[file].open("wb") as stream:
                write(extract, stream, progress)
        progress(1.0, "Exporting")
    return list(files)


def _files(format: str, target: Path, is_folder: bool, name: str) -> dict[Path, Writer]:
    if format == "csv" and is_folder:
        return {target / f"{table}.csv": write for table, write in csv_tables.WRITERS.items()}
    if format == "csv":
        return {
            target if table == "beats" else target.with_stem(f"{target.stem}-{table}"): write
            for table, write in csv_tables.WRITERS.items()
        }
    suffix, write = _SINGLE_FILES[format]
    if is_folder:
        target /= (re.sub(r"[^\w-]+", "_", name)[:60].strip("_") or "recording") + suffix
    elif format == "wfdb" and not target.suffix:  # WFDB tools find an annotator by the extension
        target = target.with_suffix(suffix)
    return {target: write}


@contextmanager
def _folder(path: Path) -> Iterator[None]:
    """The folder exists in the block. If it was made for a block that fails, it goes again."""
    new = not os.path.isdir(path)
    try:
        path.mkdir(exist_ok=True)
    except OSError as error:
        raise ScannerError(f"Cannot make the folder {path}: {cause(error)}.") from error
    try:
        yield
    except BaseException:
        if new:
            with suppress(OSError):
                path.rmdir()
        raise

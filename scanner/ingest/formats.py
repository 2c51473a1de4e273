"""Finds a file's format from its content, and the recordings among a folder's files."""

from collections.abc import Iterable
from contextlib import suppress
from enum import Enum
from pathlib import Path

from scanner.core.databases import refuse_database
from scanner.core.errors import ScannerError
from scanner.core.text import decode, is_text
from scanner.ingest import foreign
from scanner.ingest.archive import is_archive
from scanner.ingest.binary import ishne
from scanner.ingest.dicom.waveform import is_dicom
from scanner.ingest.edf.header import is_edf
from scanner.ingest.leads import MIN_FS
from scanner.ingest.scp.record import is_scp
from scanner.ingest.source import HEAD_BYTES, cannot_read, file_size, read_bytes
from scanner.ingest.suffixes import RECORDING_SUFFIXES
from scanner.ingest.text.sample_table import table_head
from scanner.ingest.wfdb.annotations import parse_annotations
from scanner.ingest.wfdb.header import is_header
from scanner.ingest.wfdb.record import find_file, folded, header_listing, read_header

_MAX_ANNOTATION_BYTES = 2 << 20  # ten days of beats
_BARE = (".bin", ".raw", ".dat", "")


class Format(Enum):
    WFDB = "WFDB"
    EDF = "EDF"
    ISHNE = "ISHNE"
    SCP = "SCP-ECG"
    DICOM = "DICOM"
    ARCHIVE = "archive"
    TEXT = "text"
    BINARY = "binary"  # of no known kind; it may hold bare samples


_SIGNED = {
    Format.ISHNE: lambda head: head.startswith(ishne.MAGIC),
    Format.EDF: is_edf,
    Format.DICOM: is_dicom,
    Format.SCP: is_scp,
}


def identify(path: Path) -> tuple[Format, Path]:
    """The format, and the file to open: for any name of a WFDB record, its header.

    A format that is known but not read is refused by its name.
    """
    try:
        if not path.is_file():
            if header := find_file(path.parent, f"{path.name}.hea"):
                return Format.WFDB, header
            problem = (
                "is a folder" if path.is_dir() else "is not a file" if path.exists() else "does not exist"
            )
            raise ScannerError(f"{path} {problem}.")
        refuse_database(path, "a recording")
        head = read_bytes(path, 0, HEAD_BYTES)
        if signed := next((found for found, fits in _SIGNED.items() if fits(head)), None):
            return signed, path
        text = decode(head)
        if is_text(text) and is_header(text):
            return Format.WFDB, path
        if header := header_listing(path, search_folder=not is_text(text)):
            return Format.WFDB, header
    except OSError as error:
        raise cannot_read(path, error) from error
    if not head or (len(head) < HEAD_BYTES and not text.strip() and any(head)):
        raise ScannerError(f"{path} is empty.")
    if is_archive(head):
        return Format.ARCHIVE, path
    if known := foreign.by_content(head):
        raise known.refusal(path.name)
    if text.strip() and is_text(text):
        return Format.TEXT, path
    if known := foreign.by_suffix(path) or (foreign.WFDB_ANNOTATIONS if _holds_annotations(path) else None):
        raise known.refusal(path.name)
    return Format.BINARY, path


def _holds_annotations(path: Path) -> bool:
    """WFDB's end with a word of 0, and so may bare samples that are padded."""
    size = file_size(path)
    end = read_bytes(path, max(size - 4, 0), 4)
    if size > _MAX_ANNOTATION_BYTES or any(end[-2:]) or (not any(end) and path.suffix.lower() in _BARE):
        return False
    return bool(parse_annotations(path))


def holds_recording(path: Path) -> bool:
    """Whether an existing file is part of a recording in a format that can be recognised."""
    try:
        found, _ = identify(path)
        if found is Format.TEXT:
            head = table_head(path)
            return head is not None and len(head.lines) - head.layout.first_line >= MIN_FS
    except ScannerError:
        return False
    return found not in (Format.BINARY, Format.ARCHIVE)


def recordings_among(paths: Iterable[Path]) -> dict[Path, bool]:
    """The files that may be recordings, each once, and whether each is surely meant as one.

    A WFDB header stands for its signal files and its segments.
    """
    paths = list(paths)
    sources: dict[Path, bool] = {}
    headed = {_record(path) for path in paths if path.suffix.lower() == ".hea"}
    segments: set[tuple[Path, str]] = set()
    for path in paths:
        suffix = path.suffix.lower()
        try:
            found, file = identify(path)
        except ScannerError:
            found, file = None, path
        if found is Format.WFDB:
            sources[file] = True
            with suppress(ScannerError):
                segments.update((file.parent, folded(name)) for name, _ in read_header(file).segments)
        elif found in (Format.EDF, Format.ISHNE, Format.SCP):
            sources[path] = True
        elif found is not Format.TEXT and suffix in (".dat", ".ecg") and _record(path) in headed:
            continue  # its header stands for it, however broken
        elif suffix in RECORDING_SUFFIXES or found in (Format.TEXT, Format.DICOM, Format.ARCHIVE):
            sources[path] = suffix in RECORDING_SUFFIXES
    return {
        path: sure
        for path, sure in sources.items()
        if not (path.suffix.lower() == ".hea" and _record(path) in segments)
    }


def _record(path: Path) -> tuple[Path, str]:
    return path.parent, folded(path.stem)

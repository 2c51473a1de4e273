"""Opens a recording in any supported format, which it finds from the file's content."""

import os
from collections.abc import Sequence
from dataclasses import replace
from enum import Enum
from numbers import Real
from pathlib import Path

from scanner.core.databases import refuse_database
from scanner.core.errors import ScannerError
from scanner.core.files import cause
from scanner.core.text import decode, is_text
from scanner.ingest.binary import ishne
from scanner.ingest.binary.headerless import read_headerless
from scanner.ingest.channels import mv_per_unit
from scanner.ingest.edf.header import is_edf
from scanner.ingest.edf.record import EdfFile
from scanner.ingest.leads import MIN_FS, assemble, check_rate
from scanner.ingest.origin import source_file
from scanner.ingest.recording import Recording
from scanner.ingest.source import Contents, NeedsInput, read_bytes
from scanner.ingest.text.sample_table import read_table, table_layout
from scanner.ingest.wfdb.header import is_header
from scanner.ingest.wfdb.record import find_file, header_listing, header_of, read_wfdb

__all__ = ["Format", "NeedsInput", "holds_recording", "identify", "open_recording", "pick_leads"]

_HEAD_BYTES = 1 << 14
_READABLE = "The formats read are WFDB, EDF, BDF, ISHNE and CSV."
_FOREIGN = {
    b"SQLite format 3": "a study or another database",
    b"ANN  1.0": "an ISHNE annotation file",
    b"%PDF": "a PDF document",
    b"PK\x03\x04": "a ZIP archive or a workbook (unpack it, or save it as CSV)",
    b"\xd0\xcf\x11\xe0": "an Office document (save a workbook as CSV)",
    b"\x1f\x8b\x08": "a gzip archive (unpack it)",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff\xe0": "a picture",
    b"\xff\xd8\xff\xe1": "a picture",
    b"RIFF": "a sound or video file",
    b"\x89HDF": "an HDF5 file",
    b"MATLAB": "a MATLAB file without a WFDB header",
    b"<?xml": "an XML document",
    b"\x7fELF": "a program",
}


class Format(Enum):
    WFDB = "WFDB"
    EDF = "EDF"
    ISHNE = "ISHNE"
    TEXT = "text"
    BINARY = "binary"  # of no known kind; it may hold bare samples


def open_recording(
    path: str | os.PathLike[str],
    fs: float | None = None,
    units: str | None = None,
    channels: int | None = None,
    gain: float | None = None,
) -> Recording:
    """All ECG leads of the recording at `path`.

    `fs` (Hz) and `units` (mV, uV or V) serve where the file does not state them. `channels` and `gain`
    (steps per mV) describe bare 16-bit samples. Raises NeedsInput where one of them is needed.
    """
    if fs is not None:
        if not isinstance(fs, Real):
            raise ScannerError(f"The sampling rate must be a number, not {fs!r}.")
        fs = float(fs)
        check_rate(fs, "The rate given")
    if units is not None and mv_per_unit(units) is None:
        raise ScannerError(f"The units must be mV, uV or V, not {units!r}.")
    found, file = identify(Path(path))
    try:
        contents = _read(found, file, fs, units, channels, gain)
    except OSError as error:
        raise ScannerError(f"Cannot read {error.filename or file}: {cause(error)}.") from error
    own = max((channel.fs for channel in contents.channels), default=None)
    if fs and own and all(abs(channel.fs / fs - 1) > 0.01 for channel in contents.channels):
        contents.warnings.append(f"The file gives its own rate ({own:g} Hz), so {fs:g} Hz was not used.")
    return replace(assemble(contents, file.name, units), sources=(source_file(file),))


def identify(path: Path) -> tuple[Format, Path]:
    """The format, and the file to open: for any name of a WFDB record, its header."""
    try:
        if not path.is_file():
            if header := find_file(path.parent, f"{path.name}.hea"):
                return Format.WFDB, header
            problem = (
                "is a folder" if path.is_dir() else "is not a file" if path.exists() else "does not exist"
            )
            raise ScannerError(f"{path} {problem}.")
        refuse_database(path, "a recording")
        head = read_bytes(path, 0, _HEAD_BYTES)
        if head.startswith(ishne.MAGIC):
            return Format.ISHNE, path
        if is_edf(head):
            return Format.EDF, path
        text = decode(head)
        if is_text(text) and is_header(text):
            return Format.WFDB, path
        if header := header_listing(path, search_folder=not is_text(text)):
            return Format.WFDB, header
    except OSError as error:
        raise ScannerError(f"Cannot read {path}: {cause(error)}.") from error
    if not head or (len(head) < _HEAD_BYTES and not text.strip() and any(head)):
        raise ScannerError(f"{path} is empty.")
    if what := next((what for magic, what in _FOREIGN.items() if head.startswith(magic)), None):
        raise ScannerError(f"{path.name} is {what}, not a recording. {_READABLE}")
    return Format.TEXT if text.strip() and is_text(text) else Format.BINARY, path


def holds_recording(path: Path) -> bool:
    """Whether an existing file is part of a recording in a format that can be recognised."""
    try:
        found, _ = identify(path)
        return found is not Format.BINARY and (found is not Format.TEXT or _is_long_table(path))
    except ScannerError:
        return False


def _is_long_table(path: Path) -> bool:
    found = table_layout(path)
    return found is not None and len(found[1]) - found[0].first_line >= MIN_FS


def _read(
    found: Format, path: Path, fs: float | None, units: str | None, channels: int | None, gain: float | None
) -> Contents:
    if found is Format.WFDB:
        return read_wfdb(path, fs)
    if found is Format.EDF:
        return EdfFile(path).contents()
    if found is Format.ISHNE:
        return ishne.read_ishne(path)
    if found is Format.TEXT and (contents := read_table(path, fs)):
        return contents
    if fs is not None and channels is not None:
        return read_headerless(path, fs, channels, gain, units)
    if path.suffix.lower() == ".hea":
        raise ScannerError(f"{path.name} is not a WFDB header: it has no record line and signal lines.")
    if found is Format.TEXT:
        raise ScannerError(f"{path.name} is text with no table of samples, not a recording. {_READABLE}")
    options = {"fs": fs, "channels": channels, "gain": gain}
    missing = [name for name, value in options.items() if value is None]
    raise NeedsInput(
        f"{path.name} {_why_unknown(path)}. If it holds bare 16-bit samples, "
        f"give {', '.join(f'--{name}' for name in missing)}.",
        missing,
    )


def _why_unknown(path: Path) -> str:
    suffix = path.suffix.lower()
    if header := header_of(path):
        return f"is not one of the signal files of {header.name}"
    if suffix == ".dat":
        return f"has no WFDB header ({path.stem}.hea is missing)"
    claimed = {".ecg": "an ISHNE", ".edf": "an EDF", ".bdf": "a BDF", ".csv": "a CSV"}.get(suffix)
    return f"is not {claimed} file" if claimed else "is in no known format (WFDB, EDF, BDF, ISHNE or CSV)"


def pick_leads(recording: Recording, leads: str | int | Sequence[str | int]) -> tuple[int, ...]:
    """The indices of one or two leads, given as "A,B" or as a sequence of names or 0-based indices."""
    names = [lead.name for lead in recording.leads]
    if isinstance(leads, str):
        leads = [leads] if leads in names else [part for part in leads.split(",") if part.strip()]
    wanted = [leads] if isinstance(leads, int) else list(leads)
    chosen = tuple(_lead_index(names, str(lead).strip(), by_name=isinstance(lead, str)) for lead in wanted)
    if len(chosen) not in (1, 2) or len(set(chosen)) < len(chosen):
        raise ScannerError(f"Choose one lead or two different leads from {', '.join(names)}.")
    return chosen


def _lead_index(names: list[str], lead: str, by_name: bool) -> int:
    folded = [name.casefold() for name in names]
    if by_name and lead in names:
        return names.index(lead)
    if by_name and lead.casefold() in folded:
        return folded.index(lead.casefold())
    if lead in map(str, range(len(names))):
        return int(lead)
    raise ScannerError(f"There is no ECG lead {lead!r}. The leads are {', '.join(names)}.")

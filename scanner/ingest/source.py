"""What every format's reader gives: channels of stored numbers, and the facts around them."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from pathlib import Path
from typing import Protocol

import numpy as np

from scanner.core.errors import ScannerError
from scanner.core.files import cause
from scanner.core.types import Array
from scanner.ingest.channels import Kind
from scanner.ingest.recording import DiaryEntry, Patient

HEAD_BYTES = 1 << 14  # from which a file's format is told
BLOCK_BYTES = 1 << 20  # read at a time: memory stays flat, and a piece's thread seldom waits for the GIL
MADE_UP_DATE = date(2000, 1, 1)  # carries a time of day whose date is unknown
UNEVEN_LEADS = "The leads cover different times. Outside its own time, a lead is a gap."


class NeedsInput(ScannerError):
    """The file does not state a fact that the user can give. `missing` names the arguments to pass."""

    def __init__(self, message: str, missing: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.missing = tuple(missing)


class Damaged(Exception):
    """A file contradicts itself. The message is a clause that says how, and quotes no patient's details."""


class Unsupported(Exception):
    """A file uses a feature of its format that is not read. The message names it."""


class Source(Protocol):
    def fill(self, start: int, stop: int, columns: Sequence[int], rows: Sequence[Array]) -> None:
        """Write each column's stored numbers into its float32 row; NaN where invalid or past the end.

        The columns have one sampling rate, which `start` and `stop` count in.
        """


@dataclass(frozen=True, eq=False)
class Channel:
    """One signal of a file, ECG or not. Its value in `units` is (stored - baseline) * scale."""

    source: Source
    column: int
    name: str
    units: str
    fs: float
    length: int
    scale: float = 1.0
    baseline: float = 0.0
    step: float = 0.0  # the converter's step in `units`; 0 where unknown
    kind: Kind | None = None  # where the file tells it by other means than the name and units
    title: str = ""  # what the user knows it by, where that is not `name`


@dataclass
class Contents:
    """All that a file holds, before the ECG leads are chosen and checked."""

    channels: list[Channel]
    name: str
    start: datetime | None = None
    date_known: bool = True
    patient: Patient = Patient()
    diary: list[DiaryEntry] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    simulated: bool = False
    only_ecg: bool = False  # the format holds nothing else
    mostly_ecg: bool = False  # in this format, a channel with an unfamiliar name is likely to be ECG
    table: bool = False  # anything may be a column of it, so even one named as ECG is judged by its samples


def cannot_read(path: Path, error: OSError) -> ScannerError:
    return ScannerError(f"Cannot read {path}: {cause(error)}.")


def has_shrunk(path: Path) -> ScannerError:
    return ScannerError(f"{path} has become shorter since it was opened.")


def read_bytes(path: Path, offset: int, size: int) -> bytes:
    """Up to `size` bytes from `offset`. No handle is kept, so threads may call this at once."""
    try:
        with path.open("rb") as file:
            file.seek(offset)
            if size > BLOCK_BYTES:  # `read` sets aside all that it is asked for
                size = min(size, max(os.fstat(file.fileno()).st_size - offset, 0))
            return file.read(size)
    except OSError as error:
        raise cannot_read(path, error) from error


def file_size(path: Path) -> int:
    """In bytes."""
    return os.stat(path).st_size


def blocks(start: int, stop: int, item_bytes: float) -> Iterator[tuple[int, int]]:
    """`start` to `stop`, cut into ranges of about BLOCK_BYTES."""
    step = max(1, int(BLOCK_BYTES / item_bytes))
    for first in range(start, stop, step):
        yield first, min(first + step, stop)


def copy_valid(stored: Array, row: Array, invalid: int | None) -> None:
    """Fill `row` from `stored`. NaN stands for `invalid`, the lowest code, and for all past its end."""
    filled = row[: len(stored)]
    np.copyto(filled, stored, casting="unsafe")
    row[len(stored) :] = np.nan
    if invalid is not None and len(filled) and filled.min() <= invalid:
        filled[stored == invalid] = np.nan


def length_warning(stated: float, held: float, fs: float) -> str:
    """For a file that is shorter or longer than its header says."""
    return (
        f"The header states {stated / fs:,.2f} s of signal, but the file is "
        f"{'shorter' if held < stated else 'longer'}: it holds {held / fs:,.2f} s. "
        "All that is there was read."
    )


@dataclass(frozen=True, eq=False)
class Gapped:
    """Lays the runs of a source, which are stored end to end, on a time axis with gaps between them."""

    source: Source
    rates: Sequence[float]  # per column
    starts_s: Array  # of each run on the time axis
    stored_s: Array  # of each run in the source, and then the source's end

    def fill(self, start: int, stop: int, columns: Sequence[int], rows: Sequence[Array]) -> None:
        fs = self.rates[columns[0]]
        for row in rows:
            row[:] = np.nan
        low, high = np.searchsorted(self.starts_s, [start / fs, (stop + 1) / fs])
        for run in range(max(int(low) - 1, 0), int(high)):
            origin = round(self.starts_s[run] * fs)
            stored, stored_end = round(self.stored_s[run] * fs), round(self.stored_s[run + 1] * fs)
            first, last = max(start, origin), min(stop, origin + stored_end - stored)
            if first < last:
                parts = [row[first - start : last - start] for row in rows]
                self.source.fill(first - origin + stored, last - origin + stored, columns, parts)


def gap_warning(count: int, total_s: float) -> str:
    breaks = "once" if count == 1 else f"{count:,} times"
    return f"The recording breaks off {breaks}, for {total_s:,.2f} s in all. That time is a gap."

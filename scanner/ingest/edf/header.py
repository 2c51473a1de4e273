"""Parses the header of an EDF, EDF+ or BDF file, and accepts the faults that real ones have."""

import math
import re
from dataclasses import dataclass
from datetime import date, datetime, time
from pathlib import Path

from scanner.core.errors import ScannerError
from scanner.core.text import decode
from scanner.ingest.dates import make_date, parse_date
from scanner.ingest.recording import Patient
from scanner.ingest.source import MADE_UP_DATE, read_bytes

BDF_MAGIC = b"\xffBIOSEMI"
_VERSION = re.compile(rb"0[ \0]{7}")
# From the start's date to the number of signals. They tell a file whose version field is wrong.
_LATER_FIELDS = re.compile(rb".{168}(\d\d\D\d\d\D\d\d){2}[\d ]{8}.{44}[-\d ]{8}[\d. ]{8}[\d ]{4}", re.DOTALL)
FILE_FIELDS = {
    "version": 8,
    "patient": 80,
    "recording": 80,
    "date": 8,
    "time": 8,
    "header size": 8,
    "reserved": 44,
    "record count": 8,
    "record duration": 8,
    "signal count": 4,
}
SIGNAL_FIELDS = {
    "label": 16,
    "transducer": 80,
    "units": 8,
    "physical minimum": 8,
    "physical maximum": 8,
    "digital minimum": 8,
    "digital maximum": 8,
    "filters": 80,
    "samples per record": 8,
    "reserved": 32,
}
BLOCK = 256  # bytes of the file's fields, and of each signal's
LAST_SHORT_YEAR = 2084  # EDF's two-digit years run from 1985
END_NOTE = "Recording ends"  # the customary annotation where the padding of the last record begins
RHYTHM_NOTE = "Rhythm: "  # opens each note of the rhythm track in an export
EQUIPMENT = "holter-scanner"  # how this program signs the files that it writes
SIMULATED = "simulated"


@dataclass(frozen=True)
class EdfSignal:
    label: str
    units: str
    width: int  # samples per record
    digital_min: float
    scale: float  # 0 where the stated ranges give none
    baseline: float

    @property
    def is_annotations(self) -> bool:
        return self.label.lower() in ("edf annotations", "bdf annotations")


@dataclass(frozen=True)
class EdfHeader:
    size: int
    sample_bytes: int
    discontinuous: bool
    record_count: int  # 0 or less where it is not stated
    record_s: float
    signals: tuple[EdfSignal, ...]
    start: datetime | None
    date_known: bool
    patient: Patient
    warnings: tuple[str, ...]
    exported: bool  # this program wrote it
    simulated: bool


def is_edf(head: bytes) -> bool:
    """Whether a file that begins with these bytes is EDF or BDF."""
    if head.startswith(BDF_MAGIC):
        return True
    return bool(_VERSION.match(head) or _LATER_FIELDS.match(head)) and b"\n" not in head[:BLOCK]


def read_edf_header(path: Path) -> EdfHeader:
    """The header of an EDF or BDF file. Raises ScannerError where it is cut short or malformed."""
    head = _read_whole(path, 0, BLOCK)
    (fields,) = _split(head, FILE_FIELDS, 1)
    count = _count(fields, "signal count", path)
    described = _split(_read_whole(path, BLOCK, BLOCK * count), SIGNAL_FIELDS, count)
    stated_count = _number(fields["record count"])
    warnings: list[str] = []
    bdf = head.startswith(BDF_MAGIC)
    if not bdf and not _VERSION.match(head):
        bdf = "BIOSEMI" in fields["version"] or fields["reserved"].startswith(("24BIT", "BDF"))
        warnings.append(
            f"The header's version field is wrong. The file was read as {'BDF' if bdf else 'EDF'}."
        )
    start, date_known = _start(fields, warnings)
    return EdfHeader(
        size=BLOCK * (count + 1),
        sample_bytes=3 if bdf else 2,
        discontinuous=fields["reserved"][3:5].upper() == "+D",
        record_count=int(stated_count) if math.isfinite(stated_count) else 0,
        record_s=_number(fields["record duration"]),
        signals=tuple(_signal(signal, path) for signal in described),
        start=start,
        date_known=date_known,
        patient=_patient(fields["patient"]),
        warnings=tuple(warnings),
        exported=fields["recording"].split()[4:5] == [EQUIPMENT],
        simulated=fields["recording"].endswith(f"{EQUIPMENT} {SIMULATED}"),
    )


def _read_whole(path: Path, offset: int, size: int) -> bytes:
    data = read_bytes(path, offset, size)
    if len(data) < size:
        raise ScannerError(f"{path.name} is cut short: it ends inside its EDF header.")
    return data


def _split(data: bytes, sizes: dict[str, int], count: int) -> list[dict[str, str]]:
    """Each field is stored for all `count` items before the next field."""
    items: list[dict[str, str]] = [{} for _ in range(count)]
    place = 0
    for name, size in sizes.items():
        for item in items:
            item[name] = decode(data[place : place + size].replace(b"\0", b" ") + b" ").strip()
            place += size
    return items


def _number(text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan


def _count(fields: dict[str, str], name: str, path: Path) -> int:
    value = _number(fields[name])
    if not (0 <= value < 10 ** len(fields[name]) and value.is_integer()):
        raise ScannerError(f"{path.name} has a damaged EDF header: its {name} is {fields[name]!r}.")
    return int(value)


def _signal(fields: dict[str, str], path: Path) -> EdfSignal:
    low, high = _number(fields["physical minimum"]), _number(fields["physical maximum"])
    digital_low, digital_high = _number(fields["digital minimum"]), _number(fields["digital maximum"])
    scale = (high - low) / (digital_high - digital_low) if digital_high != digital_low else 0.0
    scale = scale if math.isfinite(scale) else 0.0
    baseline = digital_low - low / scale if scale else 0.0
    width = _count(fields, "samples per record", path)
    return EdfSignal(fields["label"], fields["units"], width, digital_low, scale, baseline)


def _start(fields: dict[str, str], warnings: list[str]) -> tuple[datetime | None, bool]:
    """The start, and whether its date is real. EDF+ repeats the date in full, or withholds it with X."""
    try:
        hour, minute, second = map(int, re.findall("[0-9]+", fields["time"]))
        clock = time(hour, minute, second)
    except ValueError:
        warnings.append(f"The start time {fields['time']!r} is invalid, so times count from the start.")
        return None, True
    words = fields["recording"].upper().split()
    full = words[1] if len(words) > 1 and words[0] == "STARTDATE" else ""
    if full == "X" and clock == time():  # both are withheld
        return None, True
    day = None if full == "X" else parse_date(full) or _short_date(fields["date"])
    if day is None and full != "X":
        warnings.append(f"The start date {fields['date']!r} is invalid; the time of day was kept.")
    return datetime.combine(day or MADE_UP_DATE, clock), day is not None


def _short_date(text: str) -> date | None:
    numbers = [int(digits) for digits in re.findall("[0-9]+", text)]
    if len(numbers) != 3:
        return None
    day, month, year = numbers
    return make_date(year + (0 if year > 99 else 1900 if 2000 + year > LAST_SHORT_YEAR else 2000), month, day)


def _patient(text: str) -> Patient:
    """EDF+ gives code, sex, birth date and name, with X for unknown. Plain EDF gives free text."""
    words = ["" if word == "X" else word for word in text.split()]
    if len(words) < 4 or words[1].upper() not in ("", "M", "F"):
        return Patient(name=text if any(words) else "")
    code, sex, birth, name = words[:4]
    return Patient(name=name.replace("_", " "), id=code, birth_date=parse_date(birth), sex=sex.upper())

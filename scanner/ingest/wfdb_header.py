"""Parses a WFDB header. It accepts what people write, which the wfdb package often refuses."""

import math
import re
from dataclasses import dataclass
from datetime import datetime

from scanner.core.errors import ScannerError
from scanner.ingest.dates import parse_stamp
from scanner.ingest.recording import Patient

DEFAULT_FS = 250.0  # header(5) of the WFDB manual
DEFAULT_GAIN = 200.0
_NUMBER = r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d+)?"
_RECORD = re.compile(
    rf"(?P<name>[^\s,;]+(?: [^\s\d][^\s,;]*)*?)\s+(?P<count>\d{{1,6}})"
    rf"(?:\s+(?P<fs>{_NUMBER})(?:/\S*)?(?:\s+(?P<length>-?\d{{1,30}})(?:\.0*)?)?(?:\s+(?P<start>.*))?)?",
    re.IGNORECASE | re.ASCII,
)
_SIGNAL = re.compile(
    r"(?P<file>.+?)\s+(?P<format>\d{1,3})(?:x(?P<width>\d{1,5}))?(?::(?P<skew>\d{1,9}))?"
    r"(?:\+(?P<offset>\d{1,15}))?(?:\s+(?P<rest>.*))?",
    re.IGNORECASE | re.ASCII,
)
_GAIN = re.compile(
    rf"(?P<gain>{_NUMBER})(?:\((?P<baseline>{_NUMBER})\))?(?:/(?P<units>.*))?", re.IGNORECASE | re.ASCII
)
_SEGMENT = re.compile(r"(.+?)\s+(\d{1,18})", re.ASCII)
_INTEGER = re.compile(r"[+-]?\d{1,18}", re.ASCII)
_MAX_LINE = 1000


@dataclass(frozen=True)
class Signal:
    file: str
    format: int
    width: int  # samples per frame
    skew: int
    offset: int
    gain: float
    baseline: float
    units: str
    first_value: int
    name: str


@dataclass(frozen=True)
class Header:
    fs: float | None  # frames per second
    length: int  # frames; 0 where it is not stated
    start: datetime | None
    date_known: bool
    signals: tuple[Signal, ...]
    segments: tuple[tuple[str, int], ...]  # name and frames
    patient: Patient
    warnings: tuple[str, ...]


def is_header(text: str) -> bool:
    """Whether `text` starts like a header, and not like a table of numbers."""
    lines = _lines(text)
    if not lines or not _RECORD.fullmatch(lines[0]):
        return False
    if len(lines) == 1:
        return True
    if re.match(r"\S+/\d+\s", lines[0]):
        return bool(_SEGMENT.fullmatch(lines[1]))
    signal = _SIGNAL.fullmatch(lines[1])
    return bool(signal and re.search(r"\.[^\W\d]\w*$|^~$", signal["file"]))


def parse_header(text: str, file_name: str) -> Header:
    lines = _lines(text)
    record = _RECORD.fullmatch(lines[0]) if lines else None
    if not record:
        raise ScannerError(f"{file_name} is not a WFDB header: its first line is no record line.")
    warnings: list[str] = []
    start, date_known = _start(record["start"] or "", warnings)
    parts = [_SEGMENT.fullmatch(line) for line in lines[1:]]
    signals: tuple[Signal, ...] = ()
    segments: tuple[tuple[str, int], ...] = ()
    if (
        re.search(r"/\d+$", record["name"])
        and parts
        and all(p and not p[1].lower().endswith(".dat") for p in parts)
    ):
        segments = tuple((part[1], int(part[2])) for part in parts if part)
    else:
        count = int(record["count"])
        if len(lines) - 1 < count:
            raise ScannerError(
                f"{file_name} is cut short: it states {count} signals and describes {len(lines) - 1}."
            )
        signals = tuple(_signal(line, file_name) for line in lines[1 : count + 1])
    fs = _number(record["fs"]) if record["fs"] else None
    length = max(int(record["length"] or 0), 0)
    return Header(fs, length, start, date_known, signals, segments, _patient(text), tuple(warnings))


def _lines(text: str) -> list[str]:
    stripped = (line[:_MAX_LINE].replace("\xa0", " ").strip() for line in text.split("\n"))
    return [line for line in stripped if line and not line.startswith("#")]


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def _signal(line: str, file_name: str) -> Signal:
    found = _SIGNAL.fullmatch(line)
    words = (found["rest"] or "").split() if found else []
    scale = _GAIN.fullmatch(words[0] if words else "0")
    if not found or not scale:
        raise ScannerError(f"{file_name} has a signal line that cannot be read: {line[:60]!r}.")
    integers: list[int] = []  # resolution, zero, first value, checksum, block size
    while len(integers) < min(5, len(words) - 1) and _INTEGER.fullmatch(words[len(integers) + 1]):
        integers.append(int(words[len(integers) + 1]))
    zero = integers[1] if len(integers) > 1 else 0
    gain = _number(scale["gain"]) or DEFAULT_GAIN
    baseline = _number(scale["baseline"]) if scale["baseline"] else float(zero)
    if not (math.isfinite(gain) and math.isfinite(baseline)):
        raise ScannerError(f"{file_name} states a gain that is no number: {words[0][:30]!r}.")
    return Signal(
        file=found["file"],
        format=int(found["format"]),
        width=max(int(found["width"] or 1), 1),
        skew=int(found["skew"] or 0),
        offset=int(found["offset"] or 0),
        gain=gain,
        baseline=baseline,
        units=scale["units"] or "mV",
        first_value=integers[2] if len(integers) > 2 else zero,
        name=" ".join(words[len(integers) + 1 :]),
    )


def _start(text: str, warnings: list[str]) -> tuple[datetime | None, bool]:
    """The base time and date, and whether the date is real."""
    if not text:
        return None, True
    stamp = parse_stamp(text)
    if stamp and stamp.dated and stamp.clock_s is not None:
        if stamp.day_first is None:
            warnings.append(f"The header's date {text!r} was read with the month before the day.")
        return stamp.moment(month_first=stamp.day_first is None), True
    clocks = [parse_stamp(word) for word in text.split() if ":" in word]
    if not clocks or not clocks[0] or clocks[0].clock_s is None or clocks[0].clock_s >= 86400:
        warnings.append(
            f"The header's start {text[:40]!r} has no time of day, so times count from the start."
        )
        return None, True
    if len(text.split()) > 1:
        warnings.append(f"The header's start {text[:40]!r} has no full date; its time of day was kept.")
    return clocks[0].moment(), False


def _patient(text: str) -> Patient:
    """The comment conventions of PhysioNet: "<sex>: M", "Sex: M", and "75 F ..." in MIT-BIH."""
    comments = "\n".join(
        line.strip()[1:_MAX_LINE] for line in text.split("\n") if line.strip().startswith("#")
    )
    sex = re.search(r"\bsex>?:\s*([mf])|\A\s*\d{1,3} ([mf]) ", comments, re.IGNORECASE)
    drugs = re.search(r"\bmedications?>?:[ \t]*([^<\n]*)", comments, re.IGNORECASE)
    return Patient(
        sex=(sex[1] or sex[2]).upper() if sex else "", medication=drugs[1].strip() if drugs else ""
    )

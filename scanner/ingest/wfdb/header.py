"""Parses a WFDB header. It accepts what people write, which the wfdb package often refuses."""

import math
import re
from dataclasses import dataclass
from datetime import datetime

from scanner.core.clock import DAY_S
from scanner.core.errors import ScannerError
from scanner.ingest.dates import parse_stamp
from scanner.ingest.recording import Patient

DEFAULT_FS = 250.0  # header(5) of the WFDB manual
DEFAULT_GAIN = 200.0
_NUMBER = r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d+)?"
_FLAGS = re.IGNORECASE | re.ASCII
_AFTER_NAME = (
    r"\s+(?P<count>\d{1,6})"
    rf"(?:\s+(?P<fs>{_NUMBER})(?:/\S*)?(?:\s+(?P<length>-?\d{{1,30}})(?:\.0*)?)?(?:\s+(?P<start>.*))?)?"
)
_AFTER_FILE = (
    r"\s+(?P<format>\d{1,3})(?:x(?P<width>\d{1,5}))?(?::(?P<skew>\d{1,9}))?(?:\+(?P<offset>\d{1,15}))?"
    r"(?:\s+(?P<rest>.*))?"
)
_RECORD = re.compile(rf"(?P<name>[^\s,;]+(?: [^\s\d][^\s,;]*)*?){_AFTER_NAME}", _FLAGS)
_SIGNAL = re.compile(rf"(?P<file>\S+){_AFTER_FILE}", _FLAGS)
_NAMED_SIGNAL = re.compile(rf"(?P<file>.+?\.dat){_AFTER_FILE}", _FLAGS)  # may hold spaces
_GAIN = re.compile(rf"(?P<gain>{_NUMBER})(?:\((?P<baseline>{_NUMBER})\))?(?:/(?P<units>.*))?", _FLAGS)
_SEGMENT = re.compile(r"(\S+)(?<!\.dat)\s+(\d{1,18})", _FLAGS)
_INTEGER = re.compile(r"[+-]?\d{1,18}", re.ASCII)
_SAMPLES = re.compile(r"(?=.*\.|(\S+\s+){6})[\d\s.+-]*")  # a record line has at most four plain numbers
_MAX_LINE = 1000


@dataclass(frozen=True)
class Signal:
    file: str
    format: int
    width: int  # samples per frame
    skew: int
    offset: int
    gain: float  # 0 where it is not stated
    baseline: float
    units: str
    first_value: int
    name: str


@dataclass(frozen=True)
class Header:
    name: str  # without any folder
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
    record = _record(lines)
    if not record or len(lines) == 1:
        return bool(record) and not _SAMPLES.fullmatch(lines[0][:_MAX_LINE])
    signal = _NAMED_SIGNAL.fullmatch(lines[1]) or _SIGNAL.fullmatch(lines[1])
    names_file = signal and re.search(r"\.[^\W\d]\w*$|^~$", signal["file"])
    return bool(names_file or _segments(record["name"], lines[:2]))


def parse_header(text: str, file_name: str) -> Header:
    lines = _lines(text)
    record = _record(lines)
    if not record:
        raise ScannerError(f"{file_name} is not a WFDB header: it has no record line.")
    warnings: list[str] = []
    start, date_known = _start(record["start"] or "", warnings)
    segments = _segments(record["name"], lines)
    count = 0 if segments else int(record["count"])
    if len(lines) - 1 < count:
        raise ScannerError(
            f"{file_name} is cut short: it states {count} signals and describes {len(lines) - 1}."
        )
    return Header(
        name=re.split(r"[/\\]", record["name"])[-1],
        fs=_number(record["fs"]) if record["fs"] else None,
        length=max(int(record["length"] or 0), 0),
        start=start,
        date_known=date_known,
        signals=tuple(_signal(line, file_name) for line in lines[1 : count + 1]),
        segments=segments,
        patient=_patient(text),
        warnings=tuple(warnings),
    )


def _record(lines: list[str]) -> re.Match[str] | None:
    """A name with spaces and digits ("day 1") is told from the numbers after it by the signal file's name."""
    if not lines:
        return None
    signal = _NAMED_SIGNAL.fullmatch(lines[1]) if len(lines) > 1 else None
    stem = signal["file"].rpartition(".")[0] if signal else ""
    by_file = (
        re.fullmatch(f"(?P<name>{re.escape(stem)}){_AFTER_NAME}", lines[0], _FLAGS) if " " in stem else None
    )
    return by_file or _RECORD.fullmatch(lines[0])


def _segments(name: str, lines: list[str]) -> tuple[tuple[str, int], ...]:
    """Empty unless this is a multi-segment record: "mitdb/208" is a folder and a name, not 208 segments."""
    parts = [_SEGMENT.fullmatch(line) for line in lines[1:]] if re.search(r"/\d+$", name) else []
    found = tuple((part[1], int(part[2])) for part in parts if part)
    return found if len(found) == len(parts) else ()


def _lines(text: str) -> list[str]:
    stripped = (line[:_MAX_LINE].replace("\xa0", " ").strip() for line in text.split("\n"))
    return [line for line in stripped if line and not line.startswith("#")]


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def _signal(line: str, file_name: str) -> Signal:
    found = _NAMED_SIGNAL.fullmatch(line) or _SIGNAL.fullmatch(line)
    words = (found["rest"] or "").split() if found else []
    scale = _GAIN.fullmatch(words[0] if words else "0")
    if not found or not scale:
        raise ScannerError(f"{file_name} has a signal line that cannot be read: {line[:60]!r}.")
    integers: list[int] = []  # resolution, zero, first value, checksum, block size
    while len(integers) < min(5, len(words) - 1) and _INTEGER.fullmatch(words[len(integers) + 1]):
        integers.append(int(words[len(integers) + 1]))
    zero = integers[1] if len(integers) > 1 else 0
    gain = _number(scale["gain"])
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
    if not text.strip("0:/. "):  # zeros stand for a start that is not known
        return None, True
    stamp = parse_stamp(text)
    if stamp and stamp.dated and stamp.clock_s is not None:
        if stamp.day_first is None:
            warnings.append(f"The header's date {text!r} was read with the month before the day.")
        return stamp.moment(month_first=stamp.day_first is None), True
    clocks = [parse_stamp(word) for word in text.split() if ":" in word]
    if not clocks or not clocks[0] or clocks[0].clock_s is None or clocks[0].clock_s >= DAY_S:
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

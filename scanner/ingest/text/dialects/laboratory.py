"""Reads the headers of OpenSignals, LabChart and AcqKnowledge. Each gives None for a damaged one."""

import json
import re
from collections.abc import Sequence
from datetime import timedelta
from typing import Any

from scanner.core.clock import DAY_S
from scanner.ingest.channels import Kind
from scanner.ingest.dates import SPREADSHEET_DAYS, SPREADSHEET_EPOCH, Stamp, parse_stamp, stamp_of
from scanner.ingest.text.dialects.header import Header, Meaning
from scanner.ingest.text.layout import SECONDS_PER_UNIT, split, to_number
from scanner.ingest.text.titles import Titles, plain_rate

# The converter's range at the electrodes: the supply's mV over the ECG sensor's gain, by the data sheets.
_BITALINO_MV, _BIOSIGNALSPLUX_MV = 3300 / 1100, 3000 / 1019
_UNSAID_SENSOR = re.compile(r"raw|custom.*|unknown|")
_QUANTITY = re.compile(r"([-+]?[\d.,]+(?:e[-+]?\d+)?)\s*(.*)", re.IGNORECASE | re.ASCII)
_LONGEST_HEADER = 300  # lines


def opensignals(lines: Sequence[str]) -> Header | None:
    """A JSON object has the settings of each device. Their columns stand side by side."""
    found = next((line for line in lines[:_LONGEST_HEADER] if re.match(r"#\s*\{", line)), "")
    try:
        devices = sorted(json.loads(found[1:]).values(), key=lambda device: device.get("position", 0))
        columns = [meaning for device in devices for meaning in _device_columns(device)]
        fs = float(devices[0]["sampling rate"])
        start = parse_stamp(f"{devices[0].get('date', '')} {devices[0].get('time', '')}")
    except (ValueError, TypeError, LookupError, AttributeError, ArithmeticError, RecursionError):
        return None
    return Header(lines.index(found) + 1, Titles(fs, start=start), dict(enumerate(columns)))


def _device_columns(device: dict[str, Any]) -> list[Meaning]:
    """The counter and the digital lines come first, and the sensors last."""
    names, sensors = [str(name) for name in device["column"]], [str(s).lower() for s in device["sensor"]]
    count = len(sensors)
    labels, bits = device.get("label") or names[-count:], device.get("resolution", [])[-count:]
    columns = [Meaning(name, kind=None if name == "nSeq" else Kind.OTHER) for name in names[:-count]]
    for number, (sensor, name) in enumerate(zip(sensors, names[-count:], strict=True)):
        label = str(labels[number]) if len(labels) == count else name
        if not sensor.startswith("ecg"):
            columns.append(
                Meaning(label, kind=Kind.UNKNOWN if _UNSAID_SENSOR.fullmatch(sensor) else Kind.OTHER)
            )
        elif device.get("convertedValues"):
            columns.append(Meaning(label, "mV", Kind.ECG))
        elif len(bits) == count:
            span_mv = _BITALINO_MV if "bitalino" in str(device.get("device")).lower() else _BIOSIGNALSPLUX_MV
            steps = 2.0 ** float(bits[number])
            columns.append(Meaning(label, "mV", Kind.ECG, span_mv / steps, steps / 2))
        else:
            columns.append(Meaning(label, kind=Kind.ECG))
    return columns


def labchart(lines: Sequence[str]) -> Header | None:
    """Lines of a keyword and its values. The rows may open with the date and the time."""
    fields: dict[str, list[str]] = {}
    separator, length = "\t", 0
    for length, line in enumerate(lines[:_LONGEST_HEADER]):  # noqa: B007
        if keyword := re.match(r'"?(\w+)="?([\t;, ]?)', line):
            separator = separator if fields else keyword[2] or separator
            fields[keyword[1]] = split(line[keyword.end() :], separator)
        elif fields and line.strip():
            break
    interval_s, titles = _seconds(" ".join(fields.get("Interval", []))), fields.get("ChannelTitle", [])
    titles = titles or [f"Channel {n}" for n, span in enumerate(fields.get("Range", []), 1) if span]
    while titles and not titles[-1]:
        titles.pop()
    rows = [re.split(r"\s+#", line)[0] for line in lines[length : length + 2]]
    cells = [split(row, separator if separator in row else " ") for row in rows]
    if not titles or not cells:
        return None
    leading = min(max(len(cells[0]) - (not cells[0][-1]) - len(titles), 0), 2)
    columns: dict[int, Meaning | None] = dict.fromkeys(range(leading))
    for number, title in enumerate(titles):
        stated, span = ("".join(fields.get(key, [])[number : number + 1]) for key in ("UnitName", "Range"))
        columns[leading + number] = Meaning(title, stated.strip("*") or _quantity(span)[1])
    if not interval_s:
        return Header(length, Titles(), columns | ({leading - 1: Meaning("Time", "s")} if leading else {}))
    times = [_quantity(row[leading - 1])[0] for row in cells if 0 < leading <= len(row)]
    if len(times) == 2 and 1.9 * interval_s < times[1] - times[0] < 1000 * interval_s:  # exported downsampled
        interval_s *= round((times[1] - times[0]) / interval_s)
    into_block_s = times[0] if times and fields.get("TimeFormat", [""])[0] == "StartOfBlock" else 0.0
    start = _spreadsheet_stamp(_quantity(fields.get("ExcelDateTime", [""])[0])[0], into_block_s)
    return Header(length, Titles(plain_rate(1 / interval_s), start=start), columns)


def acqknowledge(lines: Sequence[str]) -> Header | None:
    """The interval, the channel count, each one's name and units, and rows of headings and of counts."""
    plain = [line.strip('\t;, "') for line in lines[:_LONGEST_HEADER]]
    at = next((number for number, line in enumerate(plain) if "sec/sample" in line.lower()), len(plain))
    count = re.match(r"([0-9]{1,3}) channels?", "".join(plain[at + 1 : at + 2]), re.IGNORECASE)
    if not count or not (interval_s := _seconds(plain[at].partition("/")[0])):
        return None
    length = at + 2 + 2 * int(count[1])
    described, below = plain[at + 2 : length], [*plain[length : length + 2], "", ""]
    if len(described) < 2 * int(count[1]):
        return None
    headings = re.split(r"[\t;, ]+", below[0])
    if re.fullmatch(r"CH\d+", headings[-1]):
        length += 1 + bool(re.fullmatch(r"(\d+( samples)?([\t;, ]+|$))+", below[1][:2000]))
    leading = int(len(headings) > int(count[1]))
    columns: dict[int, Meaning | None] = dict.fromkeys(range(leading))
    columns |= enumerate(map(Meaning, described[::2], described[1::2]), leading)
    starts = (parse_stamp(line.partition(":")[2]) for line in plain[:at] if line.startswith("Recording on:"))
    return Header(length, Titles(plain_rate(1 / interval_s), start=next(starts, None)), columns)


def _quantity(text: str) -> tuple[float, str]:
    """The number, or 0, and the units after it."""
    found = _QUANTITY.fullmatch(text.strip())
    number = to_number(found[1].replace(",", "."), ".") if found else None
    return (number, found[2]) if found and number is not None and abs(number) < 1e15 else (0.0, "")


def _seconds(text: str) -> float:
    number, units = _quantity(text)
    seconds = number * SECONDS_PER_UNIT.get(units.lower() or "s", 0.0)
    return seconds if seconds > 1e-9 else 0.0


def _spreadsheet_stamp(days: float, later_s: float) -> Stamp | None:
    if not (SPREADSHEET_DAYS[0] < days < SPREADSHEET_DAYS[1] and abs(later_s) < 1e7):
        return None
    return stamp_of(SPREADSHEET_EPOCH + timedelta(seconds=round(days * DAY_S + later_s, 3)))

"""Reads samples from CSV and other text tables, as spreadsheets and wearables save them."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from scanner.core.errors import ScannerError
from scanner.core.text import decode, find_encoding
from scanner.core.types import Array
from scanner.ingest.channels import Kind, kind_of, mv_per_unit
from scanner.ingest.dates import Stamp, parse_stamp
from scanner.ingest.leads import MAX_LEADS, check_rate, possible_gaps, rate_is_supported
from scanner.ingest.source import (
    Channel,
    Contents,
    Gapped,
    NeedsInput,
    Source,
    gap_warning,
    read_bytes,
)
from scanner.ingest.text.layout import SECONDS_PER_UNIT, Column, Holds, Layout, find_layout, split, to_number
from scanner.ingest.text.rows import RowReader, Spool
from scanner.ingest.text.times import DAY_S, TimeAxis, Timing, round_rate
from scanner.ingest.text.titles import read_titles

_HEAD_BYTES = 1 << 18
_MAX_COLUMNS = 4 * MAX_LEADS
_MAX_BAD_SHARE = 0.2
_MAX_CLOCK_CHANGES = 5
_MAX_STRAY_S = 0.5
_TIME_NAME = re.compile(r"time|elapsed|epoch|unix|clock|date|zeit|temps|tiempo|tempo|tijd|时间|^ts?$")
_COUNTER_NAME = re.compile(
    r"(sample|row|frame)s?[ _]?(#|no\.?|nr|num\w*|index|id|count\w*)?|index|idx|n[or]?\.?|#"
)
_UNIT_NAMES = {1.0: "seconds", 1e-3: "milliseconds", 1e-6: "microseconds", 1e-9: "nanoseconds", DAY_S: "days"}
_UNIX_S = (1.1e9, 4.1e9)  # 2004 to 2099; some sensors count from 2000, which gives less
_SPREADSHEET_DAYS = (36526, 73050)  # 2000 to 2099
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)


def table_layout(path: Path) -> tuple[Layout, list[str], str] | None:
    """The layout, the first lines and the encoding; None where the file is no table of numbers."""
    head = read_bytes(path, 0, _HEAD_BYTES)
    lines = decode(head).split("\n")
    lines = lines[:-1] if len(head) == _HEAD_BYTES else lines
    layout = find_layout(lines)
    return (layout, lines, find_encoding(head)) if layout else None


def read_table(path: Path, fs: float | None = None) -> Contents | None:
    """None where the file is no table of numbers. `fs` serves where it gives no rate."""
    found = table_layout(path)
    if found is None:
        return None
    layout, lines, encoding = found
    titles = read_titles(layout.titles)
    time, signals = column_roles(layout, path)
    if not (time or titles.fs or fs):
        raise _no_rate(path, "has no time column and states no sampling rate")
    reader, spool, axis = RowReader(layout, signals, time), Spool(len(signals)), TimeAxis()
    with path.open(encoding=encoding, errors="replace") as file, np.errstate(all="ignore"):
        for times, samples in reader.pieces(file):
            spool.append(samples)
            axis.add(times)
        timing = axis.timing()
    warnings = _row_warnings(reader, spool.length, path)
    unit_s = (
        _seconds_per_unit(time, timing, axis.origin, titles.fs or fs, warnings) if time and timing else None
    )
    source: Source = spool
    length = spool.length
    if timing and unit_s:
        rate = round_rate(1 / (timing.step * unit_s), timing.doubt, (titles.fs, fs))
        check_rate(rate, f"The rate that the times in {path.name} give")
        starts = _run_starts(timing, unit_s, rate, path, warnings)
        length += int(starts[-1] - timing.rows[-1])
        if length > spool.length:
            stored_s = np.append(timing.rows, spool.length) / rate
            source = Gapped(spool, [rate] * len(signals), starts / rate, stored_s)
            gaps = np.count_nonzero(np.diff(starts - timing.rows))
            warnings.append(gap_warning(int(gaps), (length - spool.length) / rate))
    elif stated := titles.fs or fs:
        rate = stated
    elif timing:
        raise _no_rate(path, "has a column that may count samples or milliseconds")
    else:
        raise _no_rate(path, "has times that do not increase")
    lone_name = titles.lead if len(signals) == 1 else ""
    channels = [
        Channel(source, number, column.name or lone_name, column.units or titles.units, rate, length)
        for number, column in enumerate(signals)
    ]
    contents = Contents(channels, path.stem, patient=titles.patient, warnings=warnings, mostly_ecg=True)
    stamp = _first_stamp(layout, lines) or titles.start
    if stamp:
        _start_from_stamp(contents, stamp, reader.stamps.orders)
    elif unit_s and time and time.holds is Holds.NUMBERS:
        _start_from_number(contents, axis.origin, unit_s)
    return contents


def _no_rate(path: Path, reason: str) -> NeedsInput:
    return NeedsInput(f"{path.name} {reason}. Give the sampling rate (--fs).", ["fs"])


def column_roles(layout: Layout, path: Path) -> tuple[Column | None, list[Column]]:
    """The column that tells the time best, and those that hold signals."""
    clocks = [c for c in layout.columns if c.holds is Holds.STAMPS and _has_clock(c.examples)]
    times, signals = [], []
    for column in (column for column in layout.columns if column.holds is Holds.NUMBERS):
        name = column.name.lower()
        rises = _rises(column)
        if _TIME_NAME.search(name) and not mv_per_unit(column.units):
            times.append(column)
        elif _COUNTER_NAME.fullmatch(name) and (rises or len(layout.columns) > 1):
            continue
        elif rises and column.index < 2 and len(layout.columns) > 1 and not mv_per_unit(column.units):
            times.append(column)
        else:
            signals.append(column)
    if not signals:
        raise ScannerError(f"{path.name} has no ECG channel: it has no column of samples.")
    if len(signals) > _MAX_COLUMNS:
        signals = [column for column in signals if kind_of(column.name, column.units) is Kind.ECG]
    if not 0 < len(signals) <= _MAX_COLUMNS:
        raise ScannerError(
            f"{path.name} has too many columns: each lead must be a column, each sample a row."
        )
    with_units = [column for column in times if column.units.lower() in SECONDS_PER_UNIT and _rises(column)]
    uncounted = sorted(times, key=lambda column: not _TIME_NAME.search(column.name.lower()))
    if len(times) == 2 and not any(column.name for column in times):  # a row number, and then the time
        uncounted.reverse()
    return next(iter(with_units + clocks + uncounted), None), signals


def _has_clock(cells: Sequence[str]) -> bool:
    stamp = parse_stamp(cells[len(cells) // 2])
    return stamp is not None and stamp.clock_s is not None


def _rises(column: Column) -> bool:
    values = np.array([to_number(cell, column.decimal or ".") for cell in column.examples], np.float64)
    steps = np.diff(values[np.abs(values) < 1e30])
    return bool(len(steps) and np.mean(steps >= 0) > 0.99 and np.mean(steps > 0) > 0.1)


def _row_warnings(reader: RowReader, rows: int, path: Path) -> list[str]:
    warnings = []
    if reader.bad_rows:
        where = f"{reader.bad_rows:,} rows, the first on line {reader.first_bad_line}"
        if reader.bad_rows > max(_MAX_BAD_SHARE * rows, 20):
            raise ScannerError(f"{path.name} has text in place of numbers in {where}.")
        warnings.append(f"Text in place of a number was left out in {where}.")
    if reader.skipped_empty_rows:
        warnings.append(f"{reader.skipped_empty_rows:,} empty rows were skipped, and not taken for samples.")
    return warnings


def _seconds_per_unit(
    time: Column, timing: Timing, origin: float, stated_fs: float | None, warnings: list[str]
) -> float | None:
    """Units are a thousand apart, so at most one gives a rate that an ECG can have. None where in doubt."""
    named = 1.0 if time.holds is Holds.STAMPS else SECONDS_PER_UNIT.get(time.units.lower())
    units = [named] if named else list(_UNIT_NAMES)
    fitting = [unit for unit in units if rate_is_supported(1 / (timing.step * unit))]
    if not fitting:
        counts = not named and timing.step >= 1 and not _TIME_NAME.search(time.name.lower())
        if stated_fs:
            warnings.append(f"The time column gives no usable rate, so {stated_fs:g} Hz was used.")
        return None if stated_fs or counts else named or (1.0 if timing.step < 5 else 1e-3)
    unit = fitting[0]
    rate = 1 / (timing.step * unit)
    if named or unit == 1.0 or _UNIX_S[0] < origin * unit < _UNIX_S[1]:
        return unit
    if stated_fs and abs(rate / stated_fs - 1) < 0.01:
        return unit
    if stated_fs or abs(timing.step - 1) < 1e-3:
        return None
    warnings.append(
        f"The times have no units. They were read as {_UNIT_NAMES[unit]}, which gives {rate:.5g} Hz."
    )
    return unit


def _run_starts(timing: Timing, unit_s: float, fs: float, path: Path, warnings: list[str]) -> Array:
    """The sample on the time axis at which each run starts."""
    if timing.backward_rows:
        where = f"at sample {timing.backward_rows[0] + 1:,}"
        if len(timing.backward_rows) > _MAX_CLOCK_CHANGES:
            raise ScannerError(f"The rows of {path.name} are not in time order, first {where}. Sort them.")
        warnings.append(f"The clock steps back {where}. The rows were read in the file's order.")
    if timing.stray * unit_s > _MAX_STRAY_S:
        warnings.append(f"The rate is not steady: times are off by up to {timing.stray * unit_s:.1f} s.")
    missing = np.clip(np.rint(timing.starts * unit_s * fs) - timing.rows, 0, 1e15)
    gaps_s = possible_gaps(
        np.diff(np.maximum.accumulate(missing), prepend=0) / fs, timing.rows[-1] / fs, warnings
    )
    return timing.rows + np.rint(np.cumsum(gaps_s) * fs).astype(np.int64)


def _first_stamp(layout: Layout, lines: Sequence[str]) -> Stamp | None:
    """The first row's clock time, with its date even where that has a column of its own."""
    cells = split(lines[layout.first_line], layout.separator)
    texts = [cells[c.index] for c in layout.columns if c.holds is Holds.STAMPS and c.index < len(cells)]
    for text in [" ".join(texts[:2]), *texts]:
        stamp = parse_stamp(text)
        if stamp and stamp.clock_s is not None:
            elapsed = not stamp.dated and (
                stamp.clock_s < 1 or text.count(":") == 1 or stamp.clock_s >= DAY_S
            )
            return None if elapsed else stamp
    return None


def _start_from_stamp(contents: Contents, stamp: Stamp, orders: Sequence[bool]) -> None:
    readings = sorted({moment for order in orders if (moment := stamp.moment(order))})
    if len(readings) == 1:
        contents.start, contents.date_known = readings[0], stamp.dated
        return
    contents.start, contents.date_known = Stamp(None, None, stamp.clock_s).moment(), False
    dates = " or ".join(f"{moment:%d %B %Y}" for moment in readings)
    contents.warnings.append(f"The date could be {dates}, so only the time of day was kept.")


def _start_from_number(contents: Contents, origin: float, unit_s: float) -> None:
    if unit_s == DAY_S and _SPREADSHEET_DAYS[0] < origin < _SPREADSHEET_DAYS[1]:
        contents.start = _SPREADSHEET_EPOCH + timedelta(days=origin)
    elif _UNIX_S[0] < origin * unit_s < _UNIX_S[1]:
        contents.start = datetime.fromtimestamp(origin * unit_s)
        contents.warnings.append("The times are Unix times; the start is given in this computer's time zone.")

"""Which of a table's columns tells the time, which counts the samples, and which hold signals."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scanner.core.errors import ScannerError
from scanner.core.types import Array
from scanner.ingest.channels import Kind, kind_of, mv_per_unit
from scanner.ingest.dates import parse_stamp
from scanner.ingest.leads import MAX_LEADS
from scanner.ingest.text.layout import SECONDS_PER_UNIT, Column, Holds, Layout, to_number
from scanner.ingest.text.spool import measurable

UNIX_S = (1.1e9, 4.1e9)  # 2004 to 2099; some sensors count from 2000, which gives less
_MAX_COLUMNS = 4 * MAX_LEADS
_PACKET_SAMPLES = (4, 512)
_FEWEST_PACKETS = 8
_TIME_NAME = re.compile(r"time|elapsed|epoch|unix|clock|date|zeit|temps|tiempo|tempo|tijd|时间|^ts?$")
_COUNTER_NAME = re.compile(
    r"(sample|row|frame)s?[ _]?(#|no\.?|nr|num\w*|index|id|count\w*)?|index|idx|n[or]?\.?|#|n?seq\w*|counter"
)


@dataclass(frozen=True)
class Roles:
    signals: Sequence[Column]
    time: Column | None = None
    counter: Column | None = None
    counter_step: float = 0.0  # from one sample to the next
    packed: bool = False  # a row is a packet, and the signals are one lead's samples in turn


def column_roles(layout: Layout, name: str, wanted: Sequence[str] = ()) -> Roles:
    """Of the file `name`. A column that is `wanted` by its name is a signal."""
    clocks = [c for c in layout.columns if c.holds is Holds.STAMPS and _has_clock(c)]
    numeric = [column for column in layout.columns if column.holds is Holds.NUMBERS]
    folded = {word.casefold() for word in wanted}
    times, counters, signals = [], [], []
    for column in numeric:
        if column.kind or len(layout.columns) == 1 or column.name.casefold() in folded:
            signals.append(column)
        elif is_named_time(column) or _is_unix_time(column) or _rises_in_time_units(column):
            times.append(column)
        elif mv_per_unit(column.units):
            signals.append(column)
        elif _counter_step(column):
            counters.append(column)
        elif _rises(column) and (column.index < 2 or (column is numeric[-1] and _always_moves(column))):
            times.append(column)
        else:
            signals.append(column)
    if not signals:
        raise ScannerError(f"{name} has no ECG channel: it has no column of samples.")
    packed = _is_packed(signals)
    if len(signals) > _MAX_COLUMNS and not packed:
        signals = [column for column in signals if kind_of(column.name, column.units) is Kind.ECG]
        if not 0 < len(signals) <= _MAX_COLUMNS:
            raise ScannerError(f"{name} has too many columns: each lead must be a column, each sample a row.")
    with_units = [column for column in times if _rises_in_time_units(column)]
    others = sorted(times, key=lambda column: (not is_named_time(column), not _is_unix_time(column)))
    time = next(iter(with_units + clocks + others), None)
    if packed or not counters:  # a counter of packets is a clock without units
        return Roles(signals, time or next(iter(counters), None), packed=packed)
    return Roles(signals, time, counters[0], _counter_step(counters[0]))


def is_named_time(column: Column) -> bool:
    return bool(_TIME_NAME.search(column.name.lower())) and not mv_per_unit(column.units)


def _rises_in_time_units(column: Column) -> bool:
    return column.units.lower() in SECONDS_PER_UNIT and _rises(column)


def _numbers(cells: Sequence[str], column: Column) -> Array:
    values = np.array([to_number(cell, column.decimal or ".") for cell in cells], np.float64)
    return measurable(values)


def _stated(cells: Sequence[str], column: Column) -> Array:
    values = _numbers(cells, column)
    return values[np.isfinite(values)]


def _has_clock(column: Column) -> bool:
    cells = [cell for cell in column.examples if cell]
    stamp = parse_stamp(cells[len(cells) // 2])
    return stamp is not None and stamp.clock_s is not None


def _is_unix_time(column: Column) -> bool:
    values = _stated(column.examples, column)
    if not len(values) or mv_per_unit(column.units) or np.ptp(values) > 1e-3 * values[0]:
        return False
    in_range = any(UNIX_S[0] < values[0] * unit < UNIX_S[1] for unit in (1.0, 1e-3, 1e-6, 1e-9))
    return in_range and np.median(np.diff(values, prepend=values[0])) >= 0 and _rises(column, least=1)


def _rises(column: Column, least: int = 5) -> bool:
    """Both from row to row and over the first lines. A slow wave does only the first."""
    if not is_named_time(column) and kind_of(column.name, "") is Kind.OTHER:
        return False
    near, far = (np.diff(_stated(cells, column)) for cells in (column.examples, column.spread))
    if np.count_nonzero(near < 0) > 0.15 * len(near) or np.count_nonzero(far < 0) > 0.1 * len(far):
        return False
    ups, downs = (int(np.count_nonzero(np.append(near, far) * way > 0)) for way in (1, -1))
    return ups >= max(min(least, len(near)), 4 * downs, 1)


def _always_moves(column: Column) -> bool:
    """As a clock does, and a count of laps or of beats does not."""
    steps = np.diff(_stated(column.examples, column))
    return bool(np.count_nonzero(steps) > len(steps) / 2)


def _counter_step(column: Column) -> float:
    """What a column adds at each row, if it numbers them; otherwise 0."""
    steps = np.diff(_stated(column.examples, column))
    if not len(steps) or not column.whole_numbers:
        return 0.0
    step = float(np.median(steps))
    wraps = np.count_nonzero(steps < -8 * step) > 0 and np.ptp(_stated(column.spread, column)) < 256
    named = _COUNTER_NAME.fullmatch(column.name.lower())
    return step if step > 0 and np.mean(steps == step) > 0.85 and (step == 1 or wraps or named) else 0.0


def _is_packed(signals: Sequence[Column]) -> bool:
    """Whether the values run on smoothly along each row and into the next, as leads never do."""
    if not _PACKET_SAMPLES[0] <= len(signals) <= _PACKET_SAMPLES[1]:
        return False
    table = np.column_stack([_numbers(column.examples, column) for column in signals])
    table = table[np.isfinite(table).all(axis=1)]
    if len(table) < _FEWEST_PACKETS:
        return False
    along, down, onward = (
        float(np.median(np.abs(steps)))
        for steps in (np.diff(table, axis=1), np.diff(table, axis=0), table[1:, 0] - table[:-1, -1])
    )
    return along < 0.7 * down and onward <= min(3 * along, 0.8 * down)

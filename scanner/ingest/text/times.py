"""A table's time column: from its cells to a sampling rate and the breaks in recording."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scanner.core.types import Array
from scanner.ingest.dates import Stamp, parse_stamp

DAY_S = 86400.0
_SECONDS = re.compile(r"(.*?\d:\d\d:)(\d\d(?:[.,]\d+)?)(?![\d:])(.*)", re.ASCII)
_WIDE_ROWS = 1000  # spans several packets of a wireless sensor
_NEIGHBOURS = 200


class StampReader:
    """Turns dates and clock times into seconds, row after row, through midnight and the new year."""

    def __init__(self) -> None:
        self.first: Stamp | None = None
        self.orders = [False, True]  # the values of month_first that fit the dates so far
        self._minute: tuple[str, str] | None = None
        self._minute_s = math.nan
        self._last: Stamp | None = None
        self._days_s = 0.0

    def seconds(self, cells: Sequence[str]) -> Array:
        """NaN for a cell that is no time. The rows of one minute share one full parse."""
        times = []
        for cell in cells:
            found = _SECONDS.match(cell)
            if found is None:
                times.append(self._advance(cell))
                continue
            before, seconds, after = found.groups()
            if (before, after) != self._minute:
                self._minute, self._minute_s = (before, after), self._advance(cell)
                self._minute_s -= float(seconds.replace(",", "."))
            times.append(self._minute_s + float(seconds.replace(",", ".")))
        return np.array(times, np.float64)

    def _advance(self, cell: str) -> float:
        stamp, last = parse_stamp(cell), self._last
        if stamp is None or (last and stamp.dated != last.dated):
            return math.nan
        clock_s = stamp.clock_s or 0.0
        if stamp.dated:
            days = {order: _days_between(last or stamp, stamp, order) for order in self.orders}
            nearest = min(days.values(), key=abs)
            if math.isinf(nearest):
                return math.nan
            self.orders = [order for order in self.orders if days[order] == nearest]
            self._days_s += nearest * DAY_S
        elif last and last.clock_s:
            period_s = 3600.0 if cell.count(":") == 1 and last.clock_s < 3600 else DAY_S  # mm:ss wraps hourly
            self._days_s += period_s * (last.clock_s - clock_s > period_s / 2)
        self.first, self._last = self.first or stamp, stamp
        return self._days_s + clock_s - stamp.utc_offset_s


def _days_between(before: Stamp, after: Stamp, month_first: bool) -> float:
    first, second = ((s.month_first if month_first else s.day_first) for s in (before, after))
    return (second - first).days if first and second else math.inf


@dataclass(frozen=True, eq=False)
class Timing:
    """In the column's own units."""

    step: float  # from one sample to the next
    doubt: float  # the relative error that `step` may have
    rows: Array  # the first row of each unbroken run
    starts: Array  # each run's time, from the first row's
    stray: float  # how far the stated times are seen to lie from an even grid
    backward_rows: tuple[int, ...]  # where the clock was set back


class TimeAxis:
    """Takes a time column in pieces and keeps only its breaks.

    Written times are rounded, repeated or jittered, so no single step shows the rate or proves a gap.
    The rate comes from whole runs, and a gap is a long step after which the times stay late.
    """

    def __init__(self) -> None:
        self.origin = math.nan  # the first time stated
        self._rows = 0
        self._last: tuple[int, float] | None = None
        self._step = self._limit = self._jitter = math.nan
        self._marks: list[list[tuple[int, float]]] = []  # per run, a few rows and their times

    def add(self, times: Array) -> None:
        rows = np.flatnonzero(np.isfinite(times))
        values, rows = times[rows], rows + self._rows
        self._rows += len(times)
        if not len(rows):
            return
        if self._last is None:
            self.origin = float(values[0])
            self._last = (int(rows[0]), 0.0)
            self._marks.append([self._last])
        rows, values = np.append(self._last[0], rows), np.append(self._last[1], values - self.origin)
        changes = np.append(True, np.diff(values) != 0)  # a repeated stamp is true only of its first row
        rows, values = rows[changes], values[changes]
        if len(rows) < 2:
            return
        if math.isnan(self._step):
            self._calibrate(rows, values)
            if len(rows) > 3 and rows[2] - rows[1] > 2:  # the first stamp may have begun before the file did
                self._marks[0] = [(int(rows[1]), float(values[1]))]
        for point in self._breaks(rows, values):
            self._marks[-1].append((int(rows[point]), float(values[point])))
            self._marks.append([(int(rows[point + 1]), float(values[point + 1]))])
        self._last = (int(rows[-1]), float(values[-1]))
        self._marks[-1].append(self._last)

    def _calibrate(self, rows: Array, values: Array) -> None:
        steps, counts = np.diff(values), np.diff(rows)
        self._limit = 1.45 * float(np.quantile(np.abs(steps), 0.9))
        usual = np.abs(steps) <= self._limit
        self._step = float(steps[usual].sum() / counts[usual].sum())
        reach = min(max(1, int(_WIDE_ROWS / counts.mean())), len(steps) // 4 + 1)
        wide = float(np.median((values[reach:] - values[:-reach]) / (rows[reach:] - rows[:-reach])))
        if 0 < 2 * self._step < wide:  # stamped on arrival, in bursts
            self._step, self._limit = wide, 2.5 * float(np.median(steps[steps >= min(5 * wide, steps.max())]))
            usual = np.abs(steps) <= self._limit
        self._jitter = float(np.quantile(np.abs(steps - counts * self._step)[usual], 0.995))

    def _breaks(self, rows: Array, values: Array) -> list[int]:
        """The points after which the times jump, and do not come back."""
        steps = np.diff(values)
        lateness = values - rows * self._step
        breaks: list[int] = []
        for point in np.flatnonzero(np.abs(steps) > self._limit).tolist():
            jump = lateness[point + 1] - lateness[point]
            before = lateness[max(point - _NEIGHBOURS, 0) : point + 1].min()
            if breaks and point - breaks[-1] <= _NEIGHBOURS:
                before = lateness[breaks[-1] + 1 : point + 1].min()
            shift = lateness[point + 1 : point + 1 + _NEIGHBOURS].min() - before
            if abs(jump) > self._step / 2 and shift / jump > 0.5:
                breaks.append(point)
        return breaks

    def timing(self) -> Timing | None:
        """None where the times do not advance."""
        ends = np.array([(*marks[0], *marks[-1]) for marks in self._marks]).reshape(-1, 4)
        first_rows, first_times, last_rows, last_times = ends.T
        span, count = float(np.sum(last_times - first_times)), float(np.sum(last_rows - first_rows))
        if not (0 < span < math.inf and count > 0):
            return None
        step = span / count
        lateness = first_times - first_rows * step
        jumps = lateness[1:] - (last_times - last_rows * step)[:-1]
        rows = np.append(0, first_rows[1:]).astype(np.int64)
        stray = max(
            abs(time - row * step - late)
            for marks, late in zip(self._marks, lateness.tolist(), strict=True)
            for row, time in marks
        )
        backward = jumps < 0
        set_back = np.append(0, np.cumsum(np.where(backward, -jumps, 0)))
        starts = rows * step + lateness - lateness[0] + set_back
        doubt = 2 * self._jitter * math.sqrt(len(rows)) / span
        return Timing(step, doubt, rows, starts, stray, tuple(rows[1:][backward].tolist()))


def round_rate(fs: float, doubt: float, stated: Sequence[float | None] = ()) -> float:
    """A stated rate, or else the plainest number, that the times cannot tell from `fs`."""
    candidates = [*filter(None, stated), *(round(fs, digits) for digits in range(4))]
    return next((float(rate) for rate in candidates if abs(rate - fs) <= fs * max(doubt, 1e-7)), fs)

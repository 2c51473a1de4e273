"""Turns a column of dates and clock times into seconds."""

import math
import re
from collections.abc import Sequence

import numpy as np

from scanner.core.clock import DAY_S
from scanner.core.types import Array
from scanner.ingest.dates import Stamp, parse_stamp

_SECONDS = re.compile(r"(.*?\d:\d\d:)(\d\d(?:[.,]\d+)?)(?![\d:])(.*)", re.ASCII)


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
                times.append(self._advance(cell) if cell else math.nan)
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

"""The trends and the hourly summary of a stream (Schluter, Table 9-1), from the bins that a study uses."""

from dataclasses import dataclass, fields, replace
from datetime import datetime

import numpy as np

from scanner.core.clock import HOUR_S, seconds_of_day
from scanner.core.types import Array
from scanner.measure.findings import Findings
from scanner.measure.periods import Period, hourly
from scanner.measure.trends import Trends, binned

BIN_S = 5
KEPT_S = 12 * HOUR_S
RECOUNTED_S = 120.0  # a run counts where it starts, so its bin stays open this long


@dataclass(frozen=True)
class Span:
    name: str
    duration_s: int
    step_s: int  # for the rate and the longest run
    ectopy_step_s: int  # PVCs and S beats are rarer, and are averaged over longer


SPANS = (
    Span("15 min", 900, 5, 30),
    Span("1 h", HOUR_S, 15, 60),
    Span("3 h", 3 * HOUR_S, 60, 120),
    Span("12 h", 12 * HOUR_S, 300, 300),
)


@dataclass(frozen=True, eq=False)
class Trending:
    """It never changes: `updated` gives a new one. Bins are cut on the clock, like the hours."""

    start: datetime | None
    bins: Trends | None = None
    past_hours: tuple[Period, ...] = ()  # those whose bins are gone

    def updated(self, findings: Findings, origin_s: float, since_s: float) -> "Trending":
        """With the bins counted again from RECOUNTED_S before `since_s`. `origin_s` is 0 in `findings`."""
        offset_s, end_s = seconds_of_day(self.start), origin_s + findings.duration_s
        first_s = (since_s - RECOUNTED_S + offset_s) // BIN_S * BIN_S - offset_s
        edges = np.unique(np.append(np.arange(first_s, end_s - 1e-3, BIN_S), end_s).clip(0))
        new = replace(binned(findings, edges - origin_s), starts=edges[:-1], ends=edges[1:])
        if self.bins is None:
            return replace(self, bins=new)
        hours = self._steps(self.bins, HOUR_S)
        gone = hours < (end_s + offset_s - KEPT_S) // HOUR_S
        past = self._hourly(_taken(self.bins, gone)) if gone.any() else ()
        old = _taken(self.bins, ~gone & (self.bins.times < edges[0]))
        joined = {f.name: np.concatenate([getattr(old, f.name), getattr(new, f.name)]) for f in fields(new)}
        return Trending(self.start, Trends(**joined), self.past_hours + past)

    def over(self, duration_s: float, step_s: float) -> Trends | None:
        """The last `duration_s` in bins of `step_s`."""
        if self.bins is None:
            return None
        bins = _taken(self.bins, self.bins.ends > self.bins.ends[-1] - duration_s)
        return bins.grouped(self._steps(bins, step_s))

    def hours(self) -> tuple[Period, ...]:
        return self.past_hours + (self._hourly(self.bins) if self.bins else ())

    def _hourly(self, bins: Trends) -> tuple[Period, ...]:
        return hourly(bins.grouped(self._steps(bins, HOUR_S)), self.start)

    def _steps(self, bins: Trends, step_s: float) -> Array:
        return (bins.times + seconds_of_day(self.start)) // step_s


def _taken(bins: Trends, rows: Array) -> Trends:
    return Trends(**{f.name: getattr(bins, f.name)[rows] for f in fields(bins)})

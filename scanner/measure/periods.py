"""The hourly, daily and day-and-night tables. All are sums of the same hours, so they add up."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from scanner.core.clock import DAY_S, HOUR_S, day_number, format_time, seconds_of_day
from scanner.measure.findings import Findings
from scanner.measure.missing import FEW_IN_A_ROW, NO_BEATS, Missing
from scanner.measure.rate_range import rate_range
from scanner.measure.trends import Trends, binned

_HOURS_AT_ONCE = 30
_RATES = ("rate_min_bpm", "rate_mean_bpm", "rate_max_bpm")
_FROM_P_WAVES = ("av_block_s", "junctional_s", "blocked_pacs")


@dataclass(frozen=True)
class Period:
    """One row of a table. Its zeros mean nothing where `analysable_s` is 0."""

    label: str  # "14:00", "Day 2, 2024-03-02", "Night, 22:00 to 06:00" or "Total"
    day: int  # on which it starts, from 1
    start: float
    end: float
    recorded_s: float
    analysable_s: float
    beats: int
    rate_min_bpm: float | Missing
    rate_mean_bpm: float | Missing
    rate_max_bpm: float | Missing
    v_beats: int
    v_singles: int
    v_couplets: int
    v_runs: int
    v_run_beats: int
    s_beats: int
    s_singles: int
    s_couplets: int
    s_runs: int
    s_run_beats: int
    paced_beats: int
    pauses: int  # asystole included
    longest_pause_s: float
    af_s: float
    flutter_s: float | Missing
    av_block_s: float | Missing  # of second or third degree
    junctional_s: float | Missing
    blocked_pacs: int | Missing
    pr_ms: float | Missing  # the mean
    possible_pauses: int | Missing  # unsettled, and in none of the figures above
    possible_vts: int | Missing


def hours(findings: Findings, start: datetime | None) -> Trends:
    """Bins cut on the hours of the clock, or of elapsed time where the start is unknown."""
    inner = np.arange(HOUR_S - seconds_of_day(start) % HOUR_S, findings.duration_s, HOUR_S)
    return binned(findings, np.concatenate([[0.0], inner, [findings.duration_s]]), _HOURS_AT_ONCE)


def hourly(bins: Trends, start: datetime | None) -> tuple[Period, ...]:
    """A row of the hourly table for each of `bins`, named by its clock time."""
    return _periods(bins, [format_time(t, start, seconds=False) for t in bins.starts], start)


def daily(bins: Trends, start: datetime | None) -> tuple[Period, ...]:
    """By calendar day, or by 24 hours where the start is unknown."""
    days = bins.grouped((bins.times + seconds_of_day(start)) // DAY_S)
    labels = [
        f"Day {i + 1}, {start.date() + timedelta(days=i)}" if start else f"Day {i + 1}"
        for i in range(len(days))
    ]
    return _periods(days, labels, start)


def day_and_night(
    bins: Trends, start: datetime | None, day_h: int, night_h: int
) -> tuple[Period, ...] | Missing:
    """A row for the day and a row for the night, or just the one that the recording covers."""
    if start is None:
        return Missing("the start time is unknown")
    is_night = ((bins.times + seconds_of_day(start)) // HOUR_S - day_h) % 24 >= (night_h - day_h) % 24
    names = {
        False: f"Day, {day_h:02d}:00 to {night_h:02d}:00",
        True: f"Night, {night_h:02d}:00 to {day_h:02d}:00",
    }
    return _periods(bins.grouped(is_night), [names[night] for night in np.unique(is_night).tolist()], start)


def total(bins: Trends) -> Period:
    return _periods(bins.grouped(np.zeros(len(bins))), ["Total"], None)[0]


def _periods(bins: Trends, labels: list[str], start: datetime | None) -> tuple[Period, ...]:
    names = [name for name in Period.__dataclass_fields__ if name not in ("label", "day", "start", "end")]
    columns = {name: getattr(bins, name).tolist() for name in names}
    periods = []
    for i, label in enumerate(labels):
        row = {name: column[i] for name, column in columns.items()}
        for name in _RATES:
            if np.isnan(row[name]):
                row[name] = FEW_IN_A_ROW if row["beats"] else NO_BEATS
        row["rate_min_bpm"], row["rate_max_bpm"] = rate_range(*(row[name] for name in _RATES))
        if np.isnan(row["pr_ms"]):
            unseen = Missing("no conducted P waves") if row["beats"] else NO_BEATS
            row |= {name: unseen for name in _FROM_P_WAVES if not row[name]} | {"pr_ms": unseen}
        first_s, last_s = float(bins.starts[i]), float(bins.ends[i])
        periods.append(Period(label, day_number(first_s + 1e-6, start), first_s, last_s, **row))
    return tuple(periods)

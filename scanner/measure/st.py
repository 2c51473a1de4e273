"""ST trends, the patient's reference level, episodes and posture steps."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from scanner.core import spans
from scanner.core.beats import Beats
from scanner.core.types import Array
from scanner.measure.st_reference import DAY_STEPS, POSTURE, TURN_STEPS, Day, Lead, follow_lead, rhythm_shifts
from scanner.measure.st_trend import STEP_S, StAverages, average_st, smoothed
from scanner.rhythm.criteria import Criteria

MIN_MEASURED_SHARE = 2 / 3  # of the steps in the time that makes an episode
PEAK_STEPS = 3  # an episode's depth is a mean over this many steps


@dataclass(frozen=True)
class StEpisode:
    slot: int
    start: float
    end: float
    peak_uv: float  # against the reference level; negative for depression
    peak_s: float


@dataclass(frozen=True)
class PostureStep:
    """A sudden change of the ST level together with the QRS: a change of posture, or of conduction."""

    time_s: float
    shift_uv: tuple[float, ...]  # per slot; 0 for a lead whose level did not jump


@dataclass(frozen=True, eq=False)
class StResult:
    """Trends are (len(times), slots), NaN where nothing could be measured."""

    times: Array  # the middle of each STEP_S
    level_uv: Array  # against the PR level
    slope_uv_s: Array
    reference_uv: Array
    episodes: tuple[StEpisode, ...]  # in time order
    steps: tuple[PostureStep, ...]
    averages: StAverages  # before smoothing; kept so that an edit averages only what it touched
    days: list[list[Day]]  # per slot; kept for the same reason
    rhythms: Sequence[Array]  # as they were given; likewise
    blocked: Array  # likewise
    shifts_uv: Array  # (slots, steps): the part of the reference level that is due to the rhythm


def reported_st(beats: Beats) -> tuple[Array, Array]:
    """st_uv and st_slope_uv_s, each (beats, 2), as they may be shown: NaN but on N beats in a clean lead."""
    counts = beats.clean & (beats.labels == "N")[:, None]
    return np.where(counts, beats.st_uv, np.nan), np.where(counts, beats.st_slope_uv_s, np.nan)


def analyse_st(
    beats: Beats,
    blocked: Array,
    duration_s: float,
    criteria: Criteria,
    slots: int,
    previous: StResult | None = None,
    changed: Array | None = None,
    rhythms: Sequence[Array] = (),
) -> StResult:
    """Nothing is measured in the span set `blocked`. Each span set of `rhythms` has a level of its own.

    `previous`, for the same recording and criteria, and the spans `changed` since then only save time.
    """
    averages = average_st(beats, blocked, duration_s, slots, previous.averages if previous else None, changed)
    if previous and averages is previous.averages:
        same_limits = not previous.episodes or np.array_equal(blocked, previous.blocked)
        if same_limits and all(map(np.array_equal, rhythms, previous.rhythms)):
            return previous
    fresh = range(0) if previous and averages is previous.averages else averages.fresh
    stale = range(max(fresh.start - 1, 0), fresh.stop + 1)  # smoothing reaches one step further
    if previous:
        times, trends = previous.times, _smoothed_again(previous, averages, stale)
    else:
        starts = np.arange(len(averages.values)) * STEP_S
        times = (starts + np.minimum(starts + STEP_S, duration_s)) / 2
        trends = [smoothed(averages.level_uv), smoothed(averages.slope_uv_s)]
    level_uv, slope_uv_s = trends
    reference_uv = np.full(level_uv.shape[::-1], np.nan)
    shifts_uv, codes = np.zeros(reference_uv.shape), np.zeros(len(times), np.int8)
    for code, spells in enumerate(rhythms, 1):
        for first, stop in times.searchsorted(spells).tolist():
            codes[first:stop] = code
    readable = spans.subtract(np.array([[0.0, duration_s]]), blocked)
    days: list[list[Day]] = []
    episodes: list[StEpisode] = []
    jumps: list[tuple[float, int, float]] = []
    for slot, lead_uv in enumerate(np.ascontiguousarray(level_uv.T)):
        measured = ~np.isnan(lead_uv)
        rows, measured_uv = np.flatnonzero(measured), lead_uv[measured]
        old = previous.days[slot] if previous else ()
        shifts_uv[slot][measured] = shift_uv = rhythm_shifts(measured_uv, codes[measured])
        moved = np.flatnonzero(shifts_uv[slot] != previous.shifts_uv[slot]) if previous else rows[:0]
        touched = range(min(stale.start, moved[0]), max(stale.stop, moved[-1] + 1)) if len(moved) else stale
        lead = Lead(measured_uv - shift_uv, rows, averages.outlines, averages.qrs_ms[:, slot])
        days.append(follow_lead(lead, float(criteria.st_threshold_uv), old, touched))
        reference_uv[slot][measured] = np.concatenate([day.reference_uv for day in days[slot]]) + shift_uv
        jumps += [
            (time_s, slot, uv)
            for day in days[slot]
            for time_s, uv in day.jumps
            if abs(uv) >= POSTURE.shift_uv
        ]
        facts = (slot, days[slot], lead_uv, reference_uv[slot], blocked, criteria)
        if previous and _same_episodes(previous, *facts):
            episodes += [episode for episode in previous.episodes if episode.slot == slot]
        else:
            episodes += _episodes(slot, lead_uv - reference_uv[slot], readable, criteria)
    episodes.sort(key=lambda episode: episode.start)
    return StResult(
        times,
        level_uv,
        slope_uv_s,
        reference_uv.T,
        tuple(episodes),
        _joined(jumps, slots),
        averages,
        days,
        rhythms,
        blocked,
        shifts_uv,
    )


def _smoothed_again(previous: StResult, averages: StAverages, rows: range) -> list[Array]:
    """The level and slope trends, smoothed afresh only in `rows`."""
    trends = [previous.level_uv.copy(), previous.slope_uv_s.copy()]
    before = min(rows.start, 1)
    for trend, values in zip(trends, (averages.level_uv, averages.slope_uv_s), strict=True):
        trend[rows.start : rows.stop] = smoothed(values[rows.start - before : rows.stop + 1])[before:][
            : len(rows)
        ]
    return trends


def _same_episodes(
    previous: StResult,
    slot: int,
    days: list[Day],
    level_uv: Array,
    reference_uv: Array,
    blocked: Array,
    criteria: Criteria,
) -> bool:
    """Whether the deviation has changed only far from every step that is, or was, at the threshold."""
    if not np.array_equal(blocked, previous.blocked):
        return False
    new = [number for number, day in enumerate(days) if day is not previous.days[slot][number]]
    if not new:
        return True
    reach = math.ceil((criteria.st_min_s + criteria.st_apart_s) / STEP_S) + 2
    rows = slice(max(new[0] * DAY_STEPS - reach, 0), (new[-1] + 1) * DAY_STEPS + reach)
    was_uv = previous.level_uv[rows, slot] - previous.reference_uv[rows, slot]
    now_uv = level_uv[rows] - reference_uv[rows]
    changed = np.flatnonzero((was_uv != now_uv) & ~(np.isnan(was_uv) & np.isnan(now_uv)))
    past = np.flatnonzero(np.fmax(np.abs(was_uv), np.abs(now_uv)) >= criteria.st_threshold_uv)
    return np.array_equal(changed.searchsorted(past - reach), changed.searchsorted(past + reach))


def _episodes(slot: int, deviation_uv: Array, readable: Array, criteria: Criteria) -> Iterator[StEpisode]:
    """Time in which the deviation holds the threshold for `st_min_s`.

    It holds if its mean is a standard deviation beyond the threshold, and it never falls below half of it.
    One stray step then neither makes nor breaks an episode.
    """
    width = int(np.ceil(criteria.st_min_s / STEP_S))
    # Only the steps near one that reaches the threshold are looked at, end to end.
    past = spans.runs(np.abs(deviation_uv) >= criteria.st_threshold_uv) + (-width, width)
    near = spans.union(past.clip(0, len(deviation_uv)), bridge_s=criteria.st_apart_s / STEP_S).astype(int)
    if not len(near) or len(deviation_uv) < width:
        return
    places = np.concatenate([np.arange(first, stop) for first, stop in near])
    deviation_uv = deviation_uv[places]
    measured = ~np.isnan(deviation_uv)
    counts = _sums(measured, width)
    enough = (counts >= MIN_MEASURED_SHARE * width) & measured[: len(counts)] & measured[width - 1 :]
    enough &= places[width - 1 :] - places[: len(counts)] == width - 1
    for sign in (1, -1):
        depth_uv = np.where(measured, sign * deviation_uv, 0.0)
        held = enough & (_sums(depth_uv >= criteria.st_threshold_uv / 2, width) == counts)
        mean_uv, mean_square = (_sums(depth_uv**power, width) / np.maximum(counts, 1) for power in (1, 2))
        held &= mean_uv - np.sqrt(np.abs(mean_square - mean_uv**2)) >= criteria.st_threshold_uv
        found = spans.union(
            places[held.nonzero()][:, None] + (0, width), bridge_s=criteria.st_apart_s / STEP_S - 1e-6
        )
        for limits, (first, stop) in zip(found * STEP_S, places.searchsorted(found).tolist(), strict=True):
            rows = first + np.flatnonzero(measured[first:stop])
            steps = min(PEAK_STEPS, len(rows))
            depths_uv = _sums(depth_uv[rows], steps) / steps
            peak = int(depths_uv.argmax())
            seen = readable[
                readable[:, 1].searchsorted(limits[0], "right") : readable[:, 0].searchsorted(limits[1])
            ]
            start, end = float(max(seen[0, 0], limits[0])), float(min(seen[-1, 1], limits[1]))
            peak_s = min(max(float(places[rows[peak + steps // 2]] + 0.5) * STEP_S, start), end)
            yield StEpisode(slot, start, end, sign * float(depths_uv[peak]), peak_s)


def _sums(values: Array, width: int) -> Array:
    """The sum of each `width` neighbouring values."""
    totals = np.concatenate([[0], np.cumsum(values)])
    return totals[width:] - totals[:-width]


def _joined(jumps: list[tuple[float, int, float]], slots: int) -> tuple[PostureStep, ...]:
    """One step for the jumps of both leads at about the same time."""
    steps: list[tuple[float, list[float]]] = []
    for time_s, slot, shift_uv in sorted(jumps):
        if not steps or time_s - steps[-1][0] > TURN_STEPS * STEP_S:
            steps.append((float(time_s), [0.0] * slots))
        steps[-1][1][slot] = float(shift_uv)
    return tuple(PostureStep(time_s, tuple(shifts_uv)) for time_s, shifts_uv in steps)

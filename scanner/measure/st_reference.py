"""The patient's own resting ST level in one lead, as it drifts and as it jumps.

It jumps with posture, with conduction and with the rhythm.

The functions take only the steps in which the lead was measured. A patient who turns over usually makes
noise; with the noise left out, the change is as sudden as any other.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from scanner.core.clock import DAY_S
from scanner.core.columns import median_past_nan
from scanner.core.types import Array
from scanner.kernels.jit import bare_kernel
from scanner.measure.st_trend import STEP_S


class Pattern(NamedTuple):
    """Level, jump, level again, in the ST level and the QRS at once. Ischaemia builds up more slowly."""

    level_steps: int  # on each side
    shift_uv: float
    qrs_change: float  # the distance between two outlines, in QRS sizes
    in_every_lead: bool


POSTURE = Pattern(7, 30.0, 0.1, False)
CONDUCTION = Pattern(3, 100.0, 0.35, True)  # bundle branch block and pre-excitation may come and go quickly
TURN_STEPS = 2  # between the sides
WIDER_MS = 25.0  # the QRS changes by this much from one step to the next but one, if conduction does
SETTLING_STEPS = 2  # after a change of rhythm, before the new level is read
MIN_SUDDEN_SHARE = 0.7  # of the jump, made during the turn
MAX_UNREST = 0.15  # of the jump: the mean distance of a side's levels from their median
MAX_QRS_UNREST = 0.3  # breathing moves the QRS too

FIRST_STEPS = 180  # the starting level comes from the first half hour that was measured
SAME_LEVEL_UV = 25.0
USUAL_LEVEL_UV = 300.0  # a resting level this far from the PR level counts half
DRIFT_UV_H = 40.0  # a slower change is drift, and the reference follows it
POSTURES_KEPT = 8
DAY_STEPS = round(DAY_S / STEP_S)
_CONTEXT_STEPS = 30  # on each side of a day, so that a posture step at its edge is seen whole
_OUTLINE_FOLLOWS = np.float32(0.05)  # share of each resting step in its posture's outline


class Lead(NamedTuple):
    """The steps in which one lead was measured."""

    level_uv: Array
    rows: Array  # of `outlines`
    outlines: Array  # (all steps, slots, points), NaN where a lead was not measured
    qrs_ms: Array  # (all steps,)

    def take(self, steps: slice) -> "Lead":
        return Lead(self.level_uv[steps], self.rows[steps], self.outlines, self.qrs_ms)


class Postures(NamedTuple):
    """The last few, oldest first: the resting level and QRS outline of each, and which one holds now."""

    rests_uv: Array
    shapes: Array
    now: int


class Steps(NamedTuple):
    """Where each new posture begins, and the level before and after."""

    turns: Array
    before_uv: Array
    after_uv: Array

    def among(self, first: float, stop: float) -> "Steps":
        rows = slice(*self.turns.searchsorted((first, stop)))
        return Steps(*(column[rows] for column in self))


_NO_STEPS = Steps(np.empty(0, np.int64), np.empty(0), np.empty(0))


class Day(NamedTuple):
    """A lead is followed a day at a time, so that an edit costs no more in a long recording."""

    before: Postures | None  # None until the lead has been measured
    after: Postures | None
    reference_uv: Array  # for each of the day's measured steps
    jumps: list[tuple[float, float]]  # the time of each posture step, and its size in µV
    steps: Steps = _NO_STEPS  # the same, by their rows of `outlines`


def follow_lead(lead: Lead, threshold_uv: float, old: Sequence[Day], changed: range) -> list[Day]:
    """The days of a lead. One in `old` is kept if it starts the same and no `changed` step reaches it."""
    days: list[Day] = []
    bounds = lead.rows.searchsorted(np.arange(0, len(lead.outlines) + DAY_STEPS, DAY_STEPS)).tolist()
    for number, (first, stop) in enumerate(pairwise(bounds)):
        before = days[-1].after if days else None
        low, high = max(first - _CONTEXT_STEPS, 0), stop + _CONTEXT_STEPS
        earlier = low > 0 and changed.stop <= lead.rows[low]
        later = high < len(lead.rows) and changed.start >= lead.rows[high]
        if old and (earlier or later) and _same(old[number].before, before):
            days.append(old[number])
        else:
            part, own = lead.take(slice(low, high)), slice(first - low, stop - low)
            steps = _steps_again(part, old[number].steps, changed) if old else _find_steps(part)
            days.append(_follow_day(part, own, steps, before, threshold_uv))
    return days


def _same(one: Postures | None, other: Postures | None) -> bool:
    if one is other or one is None or other is None:
        return one is other
    return all(
        np.array_equal(np.asarray(a), np.asarray(b), equal_nan=True) for a, b in zip(one, other, strict=True)
    )


def _follow_day(lead: Lead, own: slice, steps: Steps, before: Postures | None, threshold_uv: float) -> Day:
    level_uv, rows = lead.level_uv[own], lead.rows[own]
    if not len(rows):
        return Day(before, before, np.empty(0), [])
    turns, before_uv, after_uv = steps.among(own.start, own.stop)
    known = before
    if known is None:
        rest_uv = _starting_level(lead.level_uv[: min([FIRST_STEPS, *turns[:1]])])
        known = Postures(np.array([rest_uv]), lead.outlines[rows[:1]], 0)
    rests_uv = np.append(known.rests_uv, np.zeros(len(turns)))
    shapes = np.concatenate([known.shapes, lead.outlines[lead.rows.take(turns + TURN_STEPS, mode="clip")]])
    out = np.empty(len(rows))
    changes = turns - own.start, before_uv, after_uv
    now = _follow(level_uv, rows, lead.outlines, changes, rests_uv, shapes, known.now, threshold_uv, out)
    gone = max(len(rests_uv) - POSTURES_KEPT - 1, 0)
    jumps = list(zip((lead.rows[turns] * STEP_S).tolist(), (after_uv - before_uv).tolist(), strict=True))
    after = Postures(rests_uv[gone:], shapes[gone:], now - gone)
    return Day(before, after, out, jumps, Steps(lead.rows[turns], before_uv, after_uv))


def _steps_again(lead: Lead, old: Steps, changed: range) -> Steps:
    """As `_find_steps` for one day, but they are looked for only near the `changed` rows of `outlines`."""
    first, stop = lead.rows.searchsorted((changed.start, changed.stop)).tolist()
    first, stop = max(first - _CONTEXT_STEPS, 0), stop + _CONTEXT_STEPS
    low = max(first - _CONTEXT_STEPS, 0)
    new = _find_steps(lead.take(slice(low, stop + _CONTEXT_STEPS)))
    new, old = new._replace(turns=new.turns + low), old._replace(turns=lead.rows.searchsorted(old.turns))
    parts = old.among(0, first), new.among(first, stop), old.among(stop, len(lead.rows))
    return Steps(*map(np.concatenate, zip(*parts, strict=True)))


def _find_steps(lead: Lead) -> Steps:
    found = np.concatenate([_matches(lead, pattern) for pattern in (POSTURE, CONDUCTION)])
    found = found[np.argsort(found[:, 0], kind="stable")]
    found, known = found[np.diff(found[:, 0], prepend=-np.inf) > TURN_STEPS], _conduction_changes(lead)
    found = found[(np.abs(found[:, :1] - known[:, 0]) > TURN_STEPS).all(axis=1)]
    found = np.concatenate([found, known])
    rows, before_uv, after_uv = found[np.argsort(found[:, 0])].T.copy()
    return Steps(rows.astype(np.int64), before_uv, after_uv)


def _conduction_changes(lead: Lead) -> Array:
    """Rows as those of `_matches`, wherever the width of the QRS changes, however briefly."""
    qrs_ms = lead.qrs_ms[lead.rows]
    wider_ms, steps_ms = np.abs(qrs_ms[2:] - qrs_ms[:-2]), np.abs(np.diff(qrs_ms))
    # A change inside a step shows in two differences, and is placed at the larger.
    middles = np.flatnonzero(wider_ms >= WIDER_MS)
    if not len(middles):
        return np.empty((0, 3))
    turns = np.unique(middles + 1 + (steps_ms[middles + 1] > steps_ms[middles]))
    bounds = np.concatenate([[0], turns, [len(lead.rows)]])[:, None]
    side = np.arange(CONDUCTION.level_steps)
    before = np.maximum(turns[:, None] - 1 - side, bounds[:-2])
    after = np.minimum(turns[:, None] + side, bounds[2:] - 1)
    return np.column_stack([turns, _medians(lead.level_uv[np.stack([before, after], axis=1)])])


def rhythm_shifts(level_uv: Array, rhythms: Array) -> Array:
    """(steps,): how far the rhythm has moved each level. `rhythms` has a number for each, and 0 for sinus.

    A spell has the shift with which it began. That ends with it, so no spell hides what follows.
    """
    usual = np.flatnonzero(rhythms == 0)
    if len(usual) in (0, len(rhythms)):
        return np.zeros(len(level_uv))
    bounds = np.concatenate([[0], np.flatnonzero(rhythms[1:] != rhythms[:-1]) + 1, [len(rhythms)]])
    firsts, stops = bounds[:-1], bounds[1:]
    before, settled = usual.searchsorted(firsts), SETTLING_STEPS + CONDUCTION.level_steps
    own = _last_medians(level_uv, firsts, np.where(before, np.minimum(firsts + settled, stops), stops))
    beside = _last_medians(level_uv[usual], 0, np.where(before, before, min(settled, len(usual))))
    return np.where(rhythms[firsts], own - beside, 0.0).repeat(stops - firsts)


def _last_medians(level_uv: Array, firsts: Array | int, stops: Array) -> Array:
    """For each stretch of steps, the median of its last few levels."""
    steps = stops - 1 - np.arange(CONDUCTION.level_steps)[:, None]
    return median_past_nan(np.where(steps >= firsts, level_uv.take(steps, mode="clip"), np.nan))


def _matches(lead: Lead, pattern: Pattern) -> Array:
    """Rows of: where the new level begins, the level before, the level after. A jump may match twice."""
    level_uv, side = lead.level_uv, np.arange(pattern.level_steps)
    sudden_uv = np.abs(level_uv[TURN_STEPS + 1 :] - level_uv[: -TURN_STEPS - 1])
    turns = np.flatnonzero(sudden_uv >= MIN_SUDDEN_SHARE * pattern.shift_uv) + 1
    turns = turns[(turns >= len(side)) & (turns <= len(level_uv) - len(side) - TURN_STEPS)]
    if not len(turns):
        return np.empty((0, 3))
    sides = turns[:, None, None] + np.array([side - len(side), side + TURN_STEPS])
    sides = sides[_jumps(level_uv[sides, None], pattern.shift_uv, MAX_UNREST)]
    if not len(sides):
        return np.empty((0, 3))
    leads = lead.outlines[lead.rows[sides]].transpose(3, 0, 1, 2, 4)
    changed = np.array([_jumps(one, pattern.qrs_change, MAX_QRS_UNREST) for one in leads])
    unseen = np.isnan(leads[..., 0]).any(axis=(2, 3))
    sides = sides[changed.any(axis=0) & ((changed | unseen).all(axis=0) | (not pattern.in_every_lead))]
    before_uv, after_uv = _medians(level_uv[sides]).T
    turn = sides[:, 0, -1:] + 1 + np.arange(TURN_STEPS)
    not_yet = np.abs(level_uv[turn] - before_uv[:, None]) < np.abs(level_uv[turn] - after_uv[:, None])
    return np.column_stack([turn[:, 0] + not_yet.sum(axis=1), before_uv, after_uv])


def _jumps(sides: Array, least: float, max_unrest: float) -> Array:
    """Which of `sides`, shaped (turns, 2, steps, points), are level on each side of a sudden jump."""
    medians = _medians(sides)
    jump = np.linalg.norm(medians[:, 1] - medians[:, 0], axis=1)
    sudden = np.linalg.norm(sides[:, 1, 0] - sides[:, 0, -1], axis=1)
    unrest = np.linalg.norm(sides - medians[:, :, None], axis=3).mean(axis=2).max(axis=1)
    return (jump >= least) & (sudden >= MIN_SUDDEN_SHARE * jump) & (unrest <= max_unrest * jump)


def _medians(sides: Array) -> Array:
    return np.sort(sides, axis=2)[:, :, sides.shape[2] // 2]


def _starting_level(level_uv: Array) -> float:
    """The level held longest. Early minutes count most, as the patient is at rest when the leads go on."""
    weights = 1 / (np.arange(len(level_uv)) * STEP_S + 60.0)
    alike = weights * np.exp(-(((level_uv[:, None] - level_uv) / SAME_LEVEL_UV) ** 2) / 2)
    best = np.argmax(alike.sum(axis=1) / (1 + (level_uv / USUAL_LEVEL_UV) ** 2))
    return float(np.average(level_uv, weights=alike[best]))


@bare_kernel
def _follow(
    level_uv: Array,
    rows: Array,
    outlines: Array,
    steps: tuple[Array, Array, Array],
    rests_uv: Array,
    shapes: Array,
    now: int,
    threshold_uv: float,
    out: Array,
) -> int:
    """Each posture has a resting level and a QRS outline, which are kept up to date while it lasts.

    A step never starts or deepens a deviation, and never turns it over. A patient who slides back to an
    earlier posture without a clear step is known by showing both its level and its outline again.
    """
    drift_uv = DRIFT_UV_H * STEP_S / 3600
    turns, before_uv, after_uv = steps
    step, newest = 0, len(rests_uv) - len(turns) - 1
    for row in range(len(level_uv)):
        outline = outlines[rows[row]]
        if step < len(turns) and row == turns[step]:
            was_uv = before_uv[step] - rests_uv[now]
            left_uv = min(max(after_uv[step] - rests_uv[now], min(was_uv, 0.0)), max(was_uv, 0.0))
            rests_uv[newest + 1] = after_uv[step] - left_uv
            newest = now = newest + 1
            step += 1
        if abs(level_uv[row] - rests_uv[now]) >= threshold_uv / 2:
            nearest = _apart(outline, shapes[now])
            for posture in range(max(newest - POSTURES_KEPT, 0), newest + 1):
                apart = _apart(outline, shapes[posture])
                if apart < nearest and abs(level_uv[row] - rests_uv[posture]) < threshold_uv / 2:
                    nearest, now = apart, posture
        deviation_uv = level_uv[row] - rests_uv[now]
        if abs(deviation_uv) < threshold_uv:
            rests_uv[now] += min(max(deviation_uv, -drift_uv), drift_uv)
        if abs(deviation_uv) < threshold_uv / 4:
            for slot in range(len(outline)):
                shape, seen = shapes[now, slot], outline[slot]
                if not np.isnan(seen[0]):
                    unknown = np.isnan(shape[0])
                    for k in range(len(seen)):
                        shape[k] = seen[k] if unknown else shape[k] + _OUTLINE_FOLLOWS * (seen[k] - shape[k])
        out[row] = rests_uv[now]
    return now


@bare_kernel
def _apart(one: Array, other: Array) -> float:
    """The mean square difference over the points that both outlines have."""
    total, count = 0.0, 0
    for slot in range(len(one)):
        for k in range(one.shape[1]):
            if not np.isnan(one[slot, k] - other[slot, k]):
                total, count = total + (one[slot, k] - other[slot, k]) ** 2, count + 1
    return total / count

"""Pauses, missed beats, slow and fast episodes, and the lowest and highest rates."""

import numpy as np

from scanner.core import spans
from scanner.core.beats import Beats
from scanner.core.columns import link_spans, shifted, steps
from scanner.core.types import Array
from scanner.rhythm.conduction import Conduction
from scanner.rhythm.event_rows import (
    AV_BLOCK,
    IN_AF,
    IN_FLUTTER,
    IN_S_RUN,
    IN_V_RUN,
    NO_ROWS,
    PACED,
    Found,
    make_rows,
)
from scanner.rhythm.pause_causes import pause_causes
from scanner.rhythm.timing import RATE_INTERVALS, Setting, Timing, at_least, near, touching

CELL_S = 60.0  # each cell of time keeps its own lowest and highest rate


def silences(conduction: Conduction, start_s: float, end_s: float) -> Found:
    """Pauses and asystole: long intervals, and silence at either edge of readable time in the stretch.

    An edge is placed only to a second or two, so silence there counts only if it is long enough for asystole,
    or the operator has confirmed it.
    """
    timing = conduction.timing
    criteria, times = timing.criteria, timing.times
    long = np.flatnonzero(at_least(timing.rr_s, criteria.pause_s))
    readable = timing.setting.readable
    opens, closes = readable[touching(readable, start_s, end_s)].T
    first, stop = times.searchsorted(opens), times.searchsorted(closes)
    has_beats = stop > first
    heard = closes.copy()
    heard[has_beats] = times[first[has_beats]]

    starts = np.concatenate([times[long - 1], opens, times[stop[has_beats] - 1]])
    ends = np.concatenate([times[long], heard, closes[has_beats]])
    cut_short = np.arange(len(starts)) >= len(long)
    asystole = at_least(ends - starts, criteria.asystole_s)
    kept = starts.argsort(kind="stable")
    vouched = at_least(ends - starts, criteria.pause_s) & spans.overlaps(timing.setting.vouched, starts, ends)
    kept = kept[((asystole | vouched | ~cut_short) & (starts >= start_s) & (starts < end_s))[kept]]
    starts, ends, asystole = starts[kept], ends[kept], asystole[kept]
    rows = make_rows(
        starts, ends, ends - starts, detail=cut_short[kept], context=pause_causes(conduction, starts, ends)
    )
    return {"asystole": rows[asystole], "pause": rows[~asystole]}


def missed_beats(conduction: Conduction) -> Found:
    """Intervals long for the rhythm but short of a pause (Schluter, Table 9-2).

    AF has none, and one that holds a blocked P wave is an event of that kind instead.
    """
    timing, criteria = conduction.timing, conduction.timing.criteria
    ratio = timing.rr_s / timing.regular_rr_s
    rows = np.flatnonzero(ratio > min(criteria.missed_ratio, criteria.missed_after_ectopic_ratio))
    if not len(rows):
        return {"missed_beat": NO_ROWS}
    limit = np.where(timing.regular[rows - 1], criteria.missed_ratio, criteria.missed_after_ectopic_ratio)
    # A rhythm that slows and stays slow has missed nothing, so the intervals after must be shorter again.
    after_s = np.fmin(shifted(timing.rr_s, -1, np.nan)[rows], shifted(timing.rr_s, -2, np.nan)[rows])
    stays_slow = at_least(after_s, criteria.missed_ratio * timing.regular_rr_s[rows])
    missed = (ratio[rows] > limit) & ~stays_slow & ~at_least(timing.rr_s[rows], criteria.pause_s)
    # Just after AF, what is expected still comes from its intervals.
    lately_af = timing.in_af.take(rows[:, None] - np.arange(RATE_INTERVALS), mode="clip").any(axis=1)
    rows = rows[missed & ~lately_af & ~conduction.interrupted[rows]]
    return {"missed_beat": make_rows(timing.times[rows - 1], timing.times[rows], ratio[rows])}


def rate_spans(timing: Timing) -> Found:
    """For bradycardia and tachycardia, where the rate is past the limit and where it is not yet back."""
    criteria, rate_bpm = timing.criteria, timing.rate_bpm
    under, over = criteria.bradycardia_bpm - rate_bpm, rate_bpm - criteria.tachycardia_bpm
    found = {}
    for kind, excess in (("bradycardia", under), ("tachycardia", over)):
        found[kind] = link_spans(timing.times, excess > 1e-6 - criteria.hysteresis_bpm)
        found[f"{kind} past"] = link_spans(timing.times, excess > 1e-6)
    return found


def held_episodes(held: Array, past: Array, min_s: float) -> Array:
    """The span set of the episodes of something past a limit, at most one in each span of `held`.

    One starts where it first stays `past` the limit for `min_s`, and ends where it last is past it.
    """
    long = past[at_least(past[:, 1] - past[:, 0], min_s)]
    holders, firsts = np.unique(held[:, 0].searchsorted(long[:, 0], side="right") - 1, return_index=True)
    ends = past[past[:, 1].searchsorted(held[holders, 1], side="right") - 1, 1]
    return np.column_stack([long[firsts, 0], ends])


def episode_rows(
    kind: str, episodes: Array, beats: Beats, setting: Setting, rhythms: dict[int, Array]
) -> Array:
    """Bradycardia or tachycardia. `rhythms` has a span set for each CONTEXT that it may lie in.

    Its extreme is taken as the lowest or highest rate is, from the intervals that are fit, if any are.
    """
    starts, ends = episodes.T
    first, stop = beats.times.searchsorted(starts), beats.times.searchsorted(ends, side="right")
    rate_bpm = np.empty(len(starts))
    for i in range(len(starts)):
        inside = beats.times[first[i] : stop[i]]
        intervals = min(RATE_INTERVALS, len(inside) - 1)
        lasting_s = inside[intervals:] - inside[:-intervals]
        unknown = beats.labels[first[i] : stop[i]] == "Q"
        unfit = unknown[1:] | unknown[:-1] | at_least(np.diff(inside), setting.criteria.asystole_s)
        for left_out in (near(setting.blocked, inside), near(setting.discounted, inside)):
            unfit |= len(left_out) > 0 and spans.overlaps(left_out, inside[:-1], inside[1:])
        if unfit.any() and (fit := np.convolve(unfit, np.ones(intervals), "valid") == 0).any():
            lasting_s = lasting_s[fit]
        rate_bpm[i] = 60 * intervals / (lasting_s.max() if kind == "bradycardia" else lasting_s.min())
    severity = 60 / rate_bpm if kind == "bradycardia" else rate_bpm
    context = np.zeros(len(starts))
    for code, rhythm in rhythms.items() if len(starts) else ():
        shared_s = np.diff(spans.seconds_before(near(rhythm, episodes.ravel()), episodes)).ravel()
        context[2 * shared_s.round(3) > ends - starts] = code
    return make_rows(starts, ends, severity, beats=stop - first, rate_bpm=rate_bpm, context=context)


def rate_extremes(conduction: Conduction) -> Found:
    """The lowest and the highest rate that start in each cell."""
    timing = conduction.timing
    rows = np.flatnonzero(~np.isnan(timing.steady_rate_bpm))
    rate_bpm = timing.steady_rate_bpm[rows]
    opens = np.flatnonzero(steps(np.floor(timing.times[rows] / CELL_S), -np.inf))
    found, counts = {}, steps(np.append(opens[1:], len(rows))[: len(opens)], 0)
    for kind, severity in (("lowest_rate", 60 / rate_bpm), ("highest_rate", rate_bpm)):
        greatest = np.maximum.reduceat(severity, opens).repeat(counts)
        ties = np.flatnonzero(severity == greatest)
        best = ties[ties.searchsorted(opens)]
        starts, ends = timing.times[rows[best]], timing.times[rows[best] + RATE_INTERVALS]
        context = _main_rhythm(conduction, rows[best, None] + np.arange(1, RATE_INTERVALS + 1))
        found[kind] = make_rows(
            starts, ends, severity[best], beats=RATE_INTERVALS + 1, rate_bpm=rate_bpm[best], context=context
        )
    return found


def _main_rhythm(conduction: Conduction, groups: Array) -> Array:
    """For each row of beat numbers, the CONTEXT code of the rhythm that most of them are in."""
    timing = conduction.timing
    rhythms = {
        IN_AF: timing.in_af,
        IN_FLUTTER: timing.in_flutter,
        IN_S_RUN: timing.labelled("S"),
        PACED: timing.paced,
        IN_V_RUN: timing.labelled("V"),
        AV_BLOCK: conduction.in_block,
    }
    context = np.zeros(len(groups))
    for code, member in rhythms.items():
        if member.any():
            context[2 * member[groups].sum(axis=1) > groups.shape[1]] = code
    return context


def mean_rates(times: Array, episodes: Array, pieces: Array) -> tuple[Array, Array]:
    """For each of `episodes`, the number of beats in its readable `pieces`, and their rate a minute.

    Both are span sets, and `times` is (beats,), in seconds. Each result is (episodes,); a rate is NaN with no
    interval.
    """
    first, stop = times.searchsorted(pieces.T)
    held = stop > first
    owners, first, stop = (
        episodes[:, 0].searchsorted(pieces[held, 0], side="right") - 1,
        first[held],
        stop[held],
    )
    beats, intervals, lasting_s = (
        np.bincount(owners, values, len(episodes))
        for values in (stop - first, stop - first - 1, times[stop - 1] - times[first])
    )
    with np.errstate(invalid="ignore", divide="ignore"):
        return beats, 60 * intervals / lasting_s

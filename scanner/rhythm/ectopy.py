"""Ventricular and supraventricular ectopy: singles, couplets, runs and patterns."""

import numpy as np

from scanner.core import spans
from scanner.core.beats import RUN_BEATS
from scanner.core.columns import link_spans, shifted
from scanner.core.types import Array
from scanner.rhythm.criteria import Criteria
from scanner.rhythm.event_rows import NO_ROWS, Found, make_rows
from scanner.rhythm.timing import Timing, at_least

INTERPOLATED_RATIO = (0.85, 1.30)  # the interval around the PVC, against the expected (Schluter, chapter 7)
ESCAPE_MIN_S = 1.0  # no ventricular pacemaker escapes faster than 60 a minute
ABRUPT_RATIO = 1.5  # a change of rate that parts a tachycardia from a slow run around it
MINUTE_S = 60.0


class Ectopy:
    """The beats of one label, V or S, and how they follow one another."""

    def __init__(self, timing: Timing, label: str) -> None:
        self.timing = timing
        self.beats = timing.labelled(label)
        fast_bpm = timing.criteria.vt_bpm if label == "V" else timing.criteria.svt_bpm
        in_a_row = self.beats & shifted(self.beats, 1) & timing.joined
        links = _part_at_escapes(in_a_row, timing.rr_s, 60 / fast_bpm, timing.criteria.pause_s)
        links = _part_at_abrupt_changes(links, timing.rr_s, 60 / fast_bpm)
        if len(timing.setting.whole_runs):
            links = links | (in_a_row & timing.crossing(timing.setting.whole_runs))
        # A beat with the subtype is not premature, so it is in no couplet and no pattern. It can be in a run.
        self.escapes = self.beats & timing.beats.of_subtype("escape")
        couplets = links & ~shifted(links, 1) & ~shifted(links, -1)
        self.links = links & ~(couplets & (self.escapes | shifted(self.escapes, 1)))
        self.believed = self.beats & ~self.escapes & ~timing.within(timing.setting.struck)
        self.singles = self.beats & ~self.links & ~shifted(self.links, -1)

    def groups(self) -> Array:
        """The span set of couplets and runs."""
        return link_spans(self.timing.times, self.links)

    def outside_runs(self) -> Array:
        """The singles and the beats of couplets."""
        middles = self.links & shifted(self.links, -1)
        return self.beats & ~(middles | shifted(middles, 1) | shifted(middles, -1))

    def cycles(self, period: int) -> Array:
        """The span set from each single to another `period` beats later, with only other labels between."""
        timing = self.timing
        singles = self.singles & self.believed
        closes = singles & shifted(singles, period) & timing.joined
        if not closes.any():
            return spans.empty()
        plain = timing.joined & ~self.beats
        for back in range(1, period):
            closes &= shifted(plain, back)
        links = closes.copy()
        for back in range(1, period):
            links |= shifted(closes, -back)
        return link_spans(timing.times, links)


def _part_at_escapes(links: Array, rr_s: Array, fast_s: float, pause_s: float) -> Array:
    """Cut at a late beat next to three fast ones, and at a pause that is not part of an escape rhythm."""
    fast = links & at_least(-rr_s, -fast_s)
    late = links & ~fast & at_least(rr_s, ESCAPE_MIN_S)
    if not late.any():
        return links
    by_fast = (shifted(fast, 1) & shifted(fast, 2)) | (shifted(fast, -1) & shifted(fast, -2))
    lone_pause = at_least(rr_s, pause_s) & ~shifted(late, 1) & ~shifted(late, -1)
    return links & ~(late & (by_fast | lone_pause))


def _part_at_abrupt_changes(links: Array, rr_s: Array, fast_s: float) -> Array:
    """Cut a run between three slow beats and three much faster ones, lest its mean hide a tachycardia."""
    fast = links & at_least(-rr_s, -fast_s)
    slow = links & ~fast
    if not fast.any() or not slow.any():
        return links
    kept = links.copy()
    for step in (1, -1):
        cuts = slow & shifted(fast, step) & shifted(fast, 2 * step)
        rows = np.flatnonzero(cuts & shifted(slow, -step) & shifted(slow, -2 * step))
        fast_side_s = rr_s[rows - step] + rr_s[rows - 2 * step]
        slow_side_s = rr_s[rows + step] + rr_s[rows + 2 * step]
        kept[rows[slow_side_s >= ABRUPT_RATIO * fast_side_s]] = False
    return kept


def _single_rows(timing: Timing, chosen: Array) -> Array:
    if not len(rows := np.flatnonzero(chosen)):
        return NO_ROWS
    times, early = timing.times[rows], timing.prematurity[rows]
    return make_rows(
        times, times, np.where(np.isnan(early), 0, early), beats=1, detail=1e3 * timing.rr_s[rows]
    )


def single_pacs(ectopy: Ectopy) -> Found:
    return {"pac": _single_rows(ectopy.timing, ectopy.singles)}


def late_as_an_escape(timing: Timing, in_af: Array) -> Array:
    """(beats,) bool: those that come as late as a ventricular escape. In AF that takes a pause."""
    late = at_least(-timing.prematurity, timing.criteria.premature_pct / 100)
    return late & (timing.rr_s >= np.where(in_af, timing.criteria.pause_s, ESCAPE_MIN_S))


def single_pvcs(ectopy: Ectopy) -> Found:
    """Each single V beat is an escape, an interpolated PVC or a plain PVC."""
    timing, rr_s = ectopy.timing, ectopy.timing.rr_s
    escape = ectopy.singles & (late_as_an_escape(timing, timing.in_af) | ectopy.escapes)

    around = (rr_s + shifted(rr_s, -1, np.nan)) / timing.regular_rr_s
    interpolated = ectopy.singles & shifted(timing.regular, 1) & shifted(timing.regular, -1)
    interpolated &= (around >= INTERPOLATED_RATIO[0]) & (around <= INTERPOLATED_RATIO[1])
    interpolated &= ~timing.in_af & ~escape
    escape_times = timing.times[escape]
    return {
        "ventricular_escape": make_rows(escape_times, escape_times, np.nan_to_num(rr_s[escape]), beats=1),
        "interpolated_pvc": _single_rows(timing, interpolated),
        "pvc": _single_rows(timing, ectopy.singles & ~escape & ~interpolated),
    }


def count_inside(times: Array, span_set: Array) -> Array:
    """How many of `times` lie in each span, both ends included."""
    return times.searchsorted(span_set[:, 1], side="right") - times.searchsorted(span_set[:, 0])


def group_rows(groups: Array, times: Array, fast_bpm: float, kinds: tuple[str, str, str]) -> Found:
    """Couplets, fast runs and slow runs, under the three `kinds`. Runs rank by length, then rate."""
    starts, ends = groups.T
    beats = count_inside(times, groups)
    rate_bpm = 60 * (beats - 1) / (ends - starts)
    is_run = beats >= RUN_BEATS
    severity = np.where(is_run, beats + np.minimum(rate_bpm, 999) / 1000, rate_bpm)
    rows = make_rows(starts, ends, severity, beats=beats, rate_bpm=rate_bpm)
    fast = at_least(rate_bpm, fast_bpm)
    return dict(zip(kinds, (rows[~is_run], rows[is_run & fast], rows[is_run & ~fast]), strict=True))


def pattern_rows(cycles: Array, times: Array, period: int, criteria: Criteria) -> Array:
    """Bigeminy or trigeminy. Each PVC makes one cycle with the beats before it."""
    pvcs = (count_inside(times, cycles) - 1) // period + 1
    return make_rows(cycles[:, 0], cycles[:, 1], pvcs, beats=pvcs)[pvcs >= criteria.pattern_cycles]


def within_a_minute(starts: Array, ends: Array, blocked: Array) -> Array:
    """The span set of those pairs of times that are under a minute apart, with nothing blocked between."""
    kept = ~at_least(ends - starts, MINUTE_S)
    if len(blocked):
        kept &= ~spans.overlaps(blocked, starts, ends)
    return spans.union(np.column_stack([starts[kept], ends[kept]]))


def crowded(pvc_times: Array, blocked: Array, criteria: Criteria) -> Array:
    """The span set where PVCs are frequent."""
    others = criteria.frequent_per_min - 1
    return within_a_minute(pvc_times[:-others], pvc_times[others:], blocked)


def frequent_rows(crowds: Array, pvc_times: Array) -> Array:
    starts, ends = crowds.T
    pvcs = count_inside(pvc_times, crowds)
    return make_rows(starts, ends, pvcs * MINUTE_S / np.maximum(ends - starts, MINUTE_S), beats=pvcs)

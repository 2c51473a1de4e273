"""Judges the P waves that do not conduct: AV block of which type, a blocked PAC, or no fault at all.

A block is opened only by a plain P wave that comes on time. Near one, a long interval is believed on less,
since the next blocked P waves may hide in a T wave or in noise.
"""

import numpy as np

from scanner.core import spans
from scanner.core.cached import cached_property
from scanner.core.columns import around, nearest, shifted, spread, steps
from scanner.core.types import Array
from scanner.rhythm import fates
from scanner.rhythm.pairing import PR_RANGE_S, Pairing
from scanner.rhythm.timing import near

_ENOUGH, _LIKELY = 0.55, 0.65  # the confidence of a P wave that helps to open a block, and of a blocked PAC
_WENCKEBACH_S = (
    0.08  # a PR that has grown, and then recovers by this much, leaves no doubt of what came between
)
_PLAIN = 0.85  # the confidence and likeness of one that opens a block alone
_AGAIN, _AGAIN_BEATS = 3, 16
_USUAL_T_END_S = 0.4
_NEIGHBOURS = np.array([-4, -3, -2, -1, 2, 3, 4, 5])  # PP intervals, counted from the one that it ends
_NEIGHBOUR_S = 12.0
_SHORTEST_PP_S, _LONGEST_PP_S = 0.35, 1.8
_FAST_PP_S = 0.48
_SAME_PP = 0.2
_REGULAR_SHARE = 0.6  # of the neighbours are the same, or twice as long where a P wave is hidden
_LATE = 1.3
_DROPPED_RR = 1.4  # PP intervals: the RR around a blocked P wave, however much the PR recovers
_HIGH_GRADE_RR = (2.1, 2.6)  # with two blocked P waves seen, and with fewer
_NEAR_BEATS = 30
CYCLE_BEATS = 8  # blocked P waves this few beats apart belong to one episode
_CONCEALED_S = 0.8  # after a ventricular beat, the AV node may not conduct for this long
_PREEMPTED_S = 0.3  # a P wave that a beat follows so soon had no chance to conduct
_PR_RECOVERY_S = 0.03  # in Mobitz I the PR after the blocked P wave is shorter by more
_STANDSTILL_WAVES = 5  # blocked in a row make the block complete

_PAC_RR = 1.12  # sinus intervals: a blocked PAC resets the sinus node
_LEAST_PAC_RR_S = 1.1  # where blocked PACs follow every beat, so that the sinus interval never shows


class Conduction(Pairing):
    """The pairs, and what became of the P waves that have no beat."""

    @cached_property
    def _pp_s(self) -> Array:
        """(P waves + 1,): the interval before each, and none after the last. None spans hidden time."""
        times = self.p_waves.times
        pp_s = np.diff(times, prepend=np.nan, append=np.nan)
        pp_s[:-1][spans.crosses(self.hidden, times)] = np.nan
        return pp_s

    @cached_property
    def _early(self) -> Array:
        """Against the interval after it, since the sinus interval may never show."""
        return self._pp_s[:-1] < (1 - self.timing.criteria.blocked_pac_pct / 100) * self._pp_s[1:]

    @cached_property
    def _unconducted(self) -> Array:
        """Not the last P wave of readable time, whose beat may lie beyond its edge."""
        later = self.p_waves.times + PR_RANGE_S[1]
        closed = self.of_beat(self.timing.joined) | spans.contains_sorted(
            near(self.timing.setting.readable, later), later
        )
        return ~self.conducted & closed

    @cached_property
    def _at_fault(self) -> Array:
        """The P waves that did not conduct, though no ventricular or paced beat stood in their way."""
        timing, times = self.timing, self.p_waves.times
        wide, paced = timing.labelled("V") | timing.labelled("F"), timing.labelled("P")
        excused = self.of_beat(wide, -1) & (times - self.of_beat(timing.times, -1) < _CONCEALED_S)
        excused |= self.of_beat(paced, -1) | self.of_beat(paced | self.escaping)
        return self._unconducted & ~excused & ~(self.of_beat(timing.times) - times < _PREEMPTED_S)

    @cached_property
    def _plain_rr_s(self) -> Array:
        """For each beat, the sinus interval of late, from intervals with no P wave but their own."""
        timing = self.timing
        led = ~np.isnan(self.pr_s)
        plain = timing.joined & self.sinus_led & shifted(led, 1) & (self.count_before(~self.conducted) == 0)
        return timing.recent_median(timing.rr_s, plain)

    @cached_property
    def _blocked_pacs(self) -> Array:
        timing, found = self.timing, self._at_fault & self._early & shifted(self.conducted, 1)
        if not found.any():
            return found
        least_s = np.where(np.isnan(self._plain_rr_s), _LEAST_PAC_RR_S, _PAC_RR * self._plain_rr_s)
        found &= (self.p_waves.confidence >= _LIKELY) | self.of_beat(
            timing.rr_s >= _DROPPED_RR * self._plain_rr_s
        )
        return found & self.of_beat((timing.rr_s >= least_s) & ~timing.labelled("V"))

    @cached_property
    def _marching(self) -> Array:
        """The middle one of three sure and steady P waves with no beat among them, whatever their form."""
        sure = self._unconducted & (self.p_waves.confidence >= _PLAIN) & ~self.of_beat(self.escaping)
        links = sure & shifted(sure, 1) & (steps(self.following, -1) == 0)
        before_s, after_s = self._pp_s[:-1], self._pp_s[1:]
        steady = (np.abs(before_s - after_s) <= _SAME_PP * before_s) & (before_s > _SHORTEST_PP_S)
        return links & shifted(links, -1) & steady & (before_s < _LONGEST_PP_S)

    @cached_property
    def _opening(self) -> Array:
        """The P waves that prove a block."""
        p_waves, on_time, beats = self.p_waves, self._on_time, self.timing.beats
        if not on_time.any():
            return self._marching
        # A bump in a T wave may be part of it, and must come again to be believed.
        t_ends = np.where(np.isnan(beats.t_ends), beats.times + _USUAL_T_END_S, beats.t_ends)
        plain = ~(p_waves.onsets < self.of_beat(t_ends, -1)) & (
            np.minimum(p_waves.confidence, p_waves.likeness) >= _PLAIN
        )
        # So must one amid an uneven series, which PACs can make, or at a rate that they alone may reach.
        uneven = np.abs(np.diff(self._pp_s)) > _SAME_PP * self._pp_s[1:]
        plain &= around(uneven, 2) == 0
        needed = np.where(self._pp_s[:-1] < _FAST_PP_S, _AGAIN + 1, _AGAIN)
        again = self.of_beat(around(self.count_before(on_time), _AGAIN_BEATS)) >= needed
        return self._marching | (on_time & (plain | again))

    @cached_property
    def _on_time(self) -> Array:
        """The sinus P waves of a regular series that should have conducted, and did not."""
        timing, p_waves, pp_s = self.timing, self.p_waves, self._pp_s
        grown_s = np.where(self.pr_s > shifted(self.pr_s, 1, np.nan), self.pr_s, np.nan)
        wenckebach = self.of_beat(shifted(grown_s, 1, np.nan) - self.pr_s > _WENCKEBACH_S)
        found = self._at_fault & (((p_waves.confidence >= _ENOUGH) & p_waves.sinus) | wenckebach)
        if not len(rows := np.flatnonzero(found)):
            return found
        before_s, after_s = pp_s[rows], pp_s[rows + 1]
        others = (rows[:, None] + _NEIGHBOURS).clip(0, len(p_waves))
        close = np.abs(p_waves.times.take(others, mode="clip") - p_waves.times[rows, None]) < _NEIGHBOUR_S
        cycles = np.where(close, pp_s[others], np.nan) / ((before_s + after_s) / 2)[:, None]
        same = np.abs(cycles - 1) <= _SAME_PP
        fitting = same | (np.abs(cycles - 2) <= _SAME_PP)
        on_time = (fitting.sum(axis=1) >= _REGULAR_SHARE * (cycles > 0).sum(axis=1)) & (same.sum(axis=1) >= 2)
        on_time &= ~self._early[rows] & (before_s <= np.minimum(_LATE * after_s, _LONGEST_PP_S))

        # A T wave that is taken for a P wave makes its interval no longer than those that have none.
        rr_s, plain_s = self.of_beat(timing.rr_s)[rows], self.of_beat(self._plain_rr_s)[rows]
        in_most = self.of_beat(around(self.count_before(found) > 0, 2) >= 4)[rows]
        lengthened = in_most | ~(rr_s < _DROPPED_RR * plain_s)
        # The beat before must not be premature, or the node has had no time to recover.
        recovered = self.of_beat(~np.isnan(self.pr_s) | (timing.rr_s > _LONGEST_PP_S / 2), -1)[rows]
        closed = (rr_s >= _DROPPED_RR * before_s) & lengthened & recovered
        # At an edge of readable time no beat closes the interval, but further P waves may follow.
        found[rows] = on_time & np.where(np.isnan(rr_s), shifted(self._at_fault, -1)[rows], closed)
        return found

    @cached_property
    def blocks(self) -> Array:
        """For each beat, the type of the block in its interval, from `scanner.rhythm.fates`; or 0."""
        timing, rr_s = self.timing, self.timing.rr_s
        if not self._opening.any():
            return np.zeros(len(rr_s), np.int8)
        pp_s = np.full(len(rr_s) + 1, np.nan)
        pp_s[self.following[self._opening]] = ((self._pp_s[:-1] + self._pp_s[1:]) / 2)[self._opening]
        opened = ~np.isnan(pp_s[:-1])
        since, until = nearest(opened)
        cycle_s = pp_s.take(np.arange(len(rr_s)) + np.where(since <= until, -since, until), mode="clip")
        cycles, seen = rr_s / cycle_s, self.count_before(self._at_fault & ~self._blocked_pacs)
        led, wide = ~np.isnan(self.pr_s), timing.labelled("V") | timing.labelled("P")
        premature = shifted(rr_s, 1, np.nan) < (1 - _SAME_PP) * cycle_s
        unseen = (
            (cycles < 2 + 2 * _SAME_PP) & (led | shifted(led, 1)) & ~wide & ~shifted(wide, 1) & ~premature
        )
        dropped = (np.minimum(since, until) <= _NEAR_BEATS) & (cycles >= _DROPPED_RR) & ((seen > 0) | unseen)
        dropped &= ~timing.in_af & ~self.escaping
        dropped &= self.count_before(self._blocked_pacs & ~self.p_waves.sinus) == 0
        dropped = (dropped | opened) & timing.joined
        chained = np.add(*nearest(dropped)) <= CYCLE_BEATS
        dropped &= (seen > 0) | spread(opened, chained & shifted(chained, 1), _NEAR_BEATS)

        seen = np.where(self.count_before(self._marching) > 0, self.count_before(~self.conducted), seen)
        recovery_s = shifted(self.pr_s, 1, np.nan) - self.pr_s
        # With one conducted beat between blocked P waves, no PR can be seen to grow.
        alone = shifted(dropped, 1) | (shifted(dropped, -1) & ~(recovery_s > _PR_RECOVERY_S))
        types = {
            fates.DISSOCIATED: seen >= _STANDSTILL_WAVES,
            fates.HIGH_GRADE: cycles >= np.where(seen >= 2, *_HIGH_GRADE_RR),
            fates.TWO_TO_ONE: alone,
            fates.MOBITZ_1: recovery_s > _PR_RECOVERY_S,
            fates.MOBITZ_2: ~np.isnan(recovery_s),
        }
        return (dropped * np.select(list(types.values()), list(types), fates.UNTYPED)).astype(np.int8)

    @cached_property
    def unclosed(self) -> Array:
        """The blocked P waves of an interval that runs into an edge of readable time."""
        open_ended = self._unconducted & ~self.of_beat(self.timing.joined)
        if not (self._opening & open_ended).any():
            return np.zeros(len(open_ended), bool)
        linked = open_ended & shifted(open_ended, 1) & (self._pp_s[:-1] < 2 * _LONGEST_PP_S)
        return spread(self._opening & open_ended, linked, _STANDSTILL_WAVES)

    @cached_property
    def fates(self) -> Array:
        """For each P wave, one of `scanner.rhythm.fates`."""
        found = np.where(self.conducted, np.int8(fates.CONDUCTED), np.int8(fates.FREE))
        if self.conducted.all():
            return found
        found[self._blocked_pacs] = fates.BLOCKED_PAC
        types = self.of_beat(self.blocks)
        found = np.where((types > 0) & ~self.conducted, types, found)
        if self.unclosed.any():
            complete = spread(
                around(self.unclosed, _STANDSTILL_WAVES // 2) >= _STANDSTILL_WAVES,
                self.unclosed & shifted(self.unclosed, 1),
                _STANDSTILL_WAVES,
            )
            found[self.unclosed] = np.where(complete, fates.DISSOCIATED, fates.HIGH_GRADE)[self.unclosed]
        found[self.of_beat(self.escaping)] = fates.DISSOCIATED
        return self._as_stated(found) if self.timing.setting.stated.marks else found

    def _as_stated(self, found: Array) -> Array:
        """Where the operator says block, what does not conduct is blocked; where they deny it, nothing is."""
        stated, times = self.timing.setting.stated, self.p_waves.times
        found[spans.contains(stated.no_block, times) & (found >= fates.UNTYPED)] = fates.FREE
        untyped = (found == fates.BLOCKED_PAC) | (found == fates.DISSOCIATED) | (found == fates.FREE)
        found[spans.contains(stated.holds("av_block_2"), times) & untyped & self._unconducted] = fates.UNTYPED
        found[spans.contains(stated.holds("av_block_3"), times) & ~self.conducted] = fates.DISSOCIATED
        return found

    @cached_property
    def in_block(self) -> Array:
        """The intervals that a block of the second or third degree lengthens, as the operator leaves it."""
        timing, stated = self.timing, self.timing.setting.stated
        return ((self.blocks > 0) | self.escaping) & ~timing.crossing(stated.no_block) | timing.crossing(
            stated.block
        )

    @cached_property
    def interrupted(self) -> Array:
        """The intervals that a block or a blocked PAC explains."""
        stated = self.timing.crossing(self.timing.setting.stated.block)
        return (self.blocks > 0) | (self.count_before(self.fates >= fates.BLOCKED_PAC) > 0) | stated

"""Pairs each beat with the P wave that conducts to it."""

import numpy as np

from scanner.core import spans
from scanner.core.cached import cached_property
from scanner.core.columns import shifted, steps
from scanner.core.p_waves import PWaves
from scanner.core.types import Array
from scanner.rhythm.dissociation import dissociated
from scanner.rhythm.timing import Timing, near

PR_RANGE_S = (0.07, 0.62)
_SHORT_PR_S = 0.12  # with an earlier P wave to choose from, so late a one is not the cause of the beat
_LONG_PR_S = 0.42  # beyond this a PR is believed only if the beat before, or after, has one near it
_PR_STEP_S = 0.2
_OLD_EVIDENCE = 0.5


class Pairing:
    """For the beats of `timing` and the P waves among them. A column of choices is bool.

    `p_waves` leaves out those in the span set `hidden`, which is AF, flutter and blocked time; `kept` says
    which are left. `following` is the row of the first beat after each, which may be one past the last.
    """

    def __init__(self, timing: Timing, p_waves: PWaves) -> None:
        self.timing, setting = timing, timing.setting
        self.hidden = spans.union(near(setting.blocked, p_waves.times), near(setting.af, p_waves.times))
        self.kept = ~spans.contains_sorted(self.hidden, p_waves.times)
        self.p_waves = p_waves.take(self.kept) if len(self.hidden) else p_waves
        self.following = timing.times.searchsorted(self.p_waves.times)

    def of_beat(self, column: Array, offset: int = 0) -> Array:
        """For each P wave, the value of the beat after it (0) or before it (-1); with none, NaN or zero."""
        fill = np.nan if column.dtype.kind == "f" else 0
        if not len(column):
            return np.full(len(self.following), fill, column.dtype)
        rows = self.following + offset if offset else self.following
        values = column.take(rows, mode="clip")
        first, stop = rows.searchsorted((0, len(column)))
        values[:first] = values[stop:] = fill
        return values

    def count_before(self, chosen: Array) -> Array:
        """For each beat, how many of the chosen P waves lie in its interval."""
        return np.bincount(self.following[chosen], minlength=len(self.timing.times) + 1)[:-1]

    @cached_property
    def escaping(self) -> Array:
        """The intervals of an escape rhythm through which the P waves march."""
        return dissociated(self.timing, self.p_waves)

    @cached_property
    def _pairs(self) -> tuple[Array, Array]:
        timing, beats = self.timing, self.timing.beats
        onsets = beats.qrs_limits()[0]
        from_above = timing.readable & ~(
            timing.labelled("V") | timing.labelled("P") | timing.in_af | self.escaping
        )
        if len(complete_block := timing.setting.stated.holds("av_block_3")):
            from_above &= ~timing.within(complete_block)
        lags_s = self.of_beat(np.where(from_above, onsets, np.nan)) - self.p_waves.onsets
        fit = (lags_s >= PR_RANGE_S[0]) & (lags_s <= PR_RANGE_S[1])
        rival = fit & shifted(fit, 1) & (steps(self.following, -1) == 0)
        rows = np.flatnonzero(fit & ~(rival & (lags_s < _SHORT_PR_S)))
        rows = rows[np.diff(self.following[rows], append=-1) != 0]
        pr_s = np.full(len(onsets), np.nan)
        pr_s[self.following[rows]] = lags_s[rows]
        beside_s = np.fmax(shifted(pr_s, 1, np.nan), shifted(pr_s, -1, np.nan))
        pr_s[(pr_s > _LONG_PR_S) & ~(pr_s - beside_s < _PR_STEP_S)] = np.nan
        conducted = np.zeros(len(fit), bool)
        conducted[rows] = ~np.isnan(pr_s[self.following[rows]])
        # The operator's onset corrects a PR. It does not decide which P wave conducts.
        return conducted, np.where(np.isnan(beats.p_onsets + pr_s), pr_s, onsets - beats.p_onsets)

    @property
    def conducted(self) -> Array:
        return self._pairs[0]

    @property
    def pr_s(self) -> Array:
        """For each beat, from P onset to QRS onset; NaN where no P wave conducts to it."""
        return self._pairs[1]

    @cached_property
    def sinus_led(self) -> Array:
        """The beats to which a P wave of the usual form conducts. An older study has only its evidence."""
        if self.timing.setting.p_waves is None:
            return self.timing.beats.p_wave >= _OLD_EVIDENCE
        return (self.count_before(self.conducted & self.p_waves.sinus) > 0) & ~self.timing.paced

"""The beats of one stretch of the recording, with the timing facts that every rule reads."""

from dataclasses import dataclass, field

import numpy as np

from scanner.core import spans
from scanner.core.beats import Beats
from scanner.core.cached import cached_property
from scanner.core.clock import HOUR_S
from scanner.core.columns import medians_of_five, shifted, steps
from scanner.core.p_waves import PWaves
from scanner.core.signal_state import Spikes
from scanner.core.types import Array
from scanner.rhythm.criteria import Criteria
from scanner.rhythm.marks import Stated

MEMORY_BEATS = 40  # how far back the expected RR, the QT and the QRS width are learned
MEMORY_S = 60.0
FALLBACK_INTERVALS = 8  # for the expected RR, where normal intervals are few (Schluter, chapter 7)
RATE_INTERVALS = 6  # divides by 2 and 3, so bigeminy and trigeminy have a steady rate

Stretch = tuple[float, float]

REACH_BEATS = 84
REACH_S = 65.0
"""No rule looks further from a beat than REACH_BEATS beats, and then REACH_S seconds more."""

PART_S = 12 * HOUR_S


@dataclass(frozen=True, eq=False)
class Setting:
    """What the rules need to know apart from the beats. The arrays are span sets."""

    criteria: Criteria
    blocked: Array  # unreadable, VF or unclassified: beats here count for nothing, and no interval spans it
    readable: Array  # all other time
    af: Array  # AF or flutter, however brief
    discounted: Array  # under rejected events, where no lowest or highest rate is taken
    struck: Array  # under rejected V events, whose beats make no pattern
    flutter: Array = field(default_factory=spans.empty)  # the part of `af` that is flutter
    p_waves: PWaves | None = None  # None in a study whose atria were never read
    spikes: Spikes | None = None  # None unless there is a pacemaker, and its spikes were looked for
    vouched: Array = field(default_factory=spans.empty)  # under confirmed pauses and asystole
    stated: Stated = field(default_factory=Stated)  # the rhythms that the operator has set or denied
    whole_runs: Array = field(default_factory=spans.empty)  # the operator's, which no change of rate parts


def reach(times: Array, start_s: float, end_s: float) -> tuple[float, float]:
    """The stretch, in seconds, widened by all that a rule could see from it. `times` is (beats,)."""
    first = int(times.searchsorted(start_s)) - REACH_BEATS
    last = int(times.searchsorted(end_s, side="right")) + REACH_BEATS
    return (
        float(times[first]) - REACH_S if first >= 0 else -np.inf,
        float(times[last]) + REACH_S if last < len(times) else np.inf,
    )


def in_parts(times: Array, start_s: float, end_s: float) -> list[Stretch]:
    """A stretch, cut up if it is long. That bounds the memory used, and gives other cores a share."""
    last_s = min(end_s, times[-1]) if len(times) else 0.0
    cuts = np.arange(max(start_s, 0.0) + PART_S, last_s - PART_S / 4, PART_S).tolist()
    return list(zip([start_s, *cuts], [*cuts, end_s], strict=True))


class Timing:
    """Columns for `beats`, each (beats,) and computed on first use. A column of choices is bool.

    An interval belongs to the beat that ends it. A span set is (spans, 2), in seconds.
    """

    def __init__(self, beats: Beats, setting: Setting) -> None:
        self.beats = beats
        self.times = beats.times
        self.setting = setting
        self.criteria = setting.criteria
        self._labelled: dict[str, Array] = {}

    def within(self, span_set: Array) -> Array:
        """For each beat, whether it lies in the set."""
        return spans.contains_sorted(near(span_set, self.times), self.times)

    def crossing(self, span_set: Array) -> Array:
        """For each beat, whether the interval before it shares time with the set."""
        return spans.crosses(near(span_set, self.times), self.times)

    @cached_property
    def readable(self) -> Array:
        return ~self.within(self.setting.blocked)

    @cached_property
    def in_af(self) -> Array:
        """In AF or flutter."""
        return self.within(self.setting.af)

    @cached_property
    def in_flutter(self) -> Array:
        return self.within(self.setting.flutter)

    def labelled(self, label: str) -> Array:
        """The readable beats with this label."""
        if label not in self._labelled:
            self._labelled[label] = self.beats.labelled(label) & self.readable
        return self._labelled[label]

    @cached_property
    def paced(self) -> Array:
        """The readable beats that a pacemaker set off, in either chamber."""
        if self.setting.spikes is None:
            return self.labelled("P")
        return self.labelled("P") | (self.beats.of_subtype("atrial_paced") & self.readable)

    @cached_property
    def rr_s(self) -> Array:
        """NaN where there is no beat before, or blocked time lies between."""
        rr_s = steps(self.times, np.nan)
        rr_s[~self.joined] = np.nan
        return rr_s

    @cached_property
    def joined(self) -> Array:
        """Whether the beat has an interval."""
        later = np.zeros(len(self.times), bool)
        later[1:] = self.times[1:] > self.times[:-1]
        return later & self.readable & ~self.crossing(self.setting.blocked)

    def recent_median(self, values: Array, known: Array) -> Array:
        """For each beat, the median of the last five known values before it, if they are recent."""
        rows = np.flatnonzero(known)
        if len(rows) < 5:
            return np.full(len(known), np.nan)
        # The beats after each known value, up to and with the next, share a median.
        first, stop = rows[4] + 1, len(known)
        lengths = np.append(rows[5:], stop - 1) - rows[4:]
        oldest = rows[:-4].repeat(lengths)
        recent = np.arange(first, stop) - oldest <= MEMORY_BEATS
        recent &= self.times[first:] - self.times.take(oldest) <= MEMORY_S
        medians = np.where(recent, medians_of_five(values.take(rows)).repeat(lengths), np.nan)
        return np.concatenate([np.full(first, np.nan, medians.dtype), medians])

    @cached_property
    def regular(self) -> Array:
        """Beats of the underlying rhythm: normal or paced."""
        return self.labelled("N") | self.labelled("P")

    @cached_property
    def regular_rr_s(self) -> Array:
        """The underlying rhythm's interval just before each beat; NaN where it has not shown lately."""
        return self.recent_median(self.rr_s, self.regular & shifted(self.regular, 1) & self.joined)

    @cached_property
    def expected_rr_s(self) -> Array:
        """The regular interval, or failing that the mean of the last few intervals of any kind."""
        expected = self.regular_rr_s.copy()
        rows = np.flatnonzero(np.isnan(expected) & self.joined)
        if len(rows):
            first = np.maximum(rows - 1 - FALLBACK_INTERVALS, _chain_starts(self.joined)[rows])
            with np.errstate(invalid="ignore"):
                expected[rows] = (self.times[rows - 1] - self.times[first]) / (rows - 1 - first)
        return expected

    @cached_property
    def prematurity(self) -> Array:
        """How early each beat is, as a share of the expected interval; negative if late."""
        return 1 - self.rr_s / self.expected_rr_s

    @cached_property
    def premature(self) -> Array:
        return at_least(self.prematurity, self.criteria.premature_pct / 100)

    @cached_property
    def beating(self) -> Array:
        """The intervals that count towards a rate: all but asystole."""
        return self.joined & ~at_least(self.rr_s, self.criteria.asystole_s)

    @cached_property
    def rate_bpm(self) -> Array:
        """For each interval, the rate over the RATE_INTERVALS around it, or as many as there are."""
        rows = np.arange(len(self.times))
        ends = len(rows) - 1 - _chain_starts(shifted(self.beating, -1)[::-1])[::-1]
        first = np.maximum(rows - RATE_INTERVALS // 2, _chain_starts(self.beating))
        last = np.minimum(rows + RATE_INTERVALS // 2, ends)
        with np.errstate(invalid="ignore", divide="ignore"):
            rate_bpm = 60 * (last - first) / (self.times[last] - self.times[first])
        return np.where(self.beating, rate_bpm, np.nan)

    @cached_property
    def steady_rate_bpm(self) -> Array:
        """The rate over the RATE_INTERVALS that start at each beat, where fit to be a lowest or highest."""
        unknown = self.labelled("Q")
        unfit = ~self.beating | unknown | shifted(unknown, 1) | self.crossing(self.setting.discounted)
        lasting_s = shifted(self.times, -RATE_INTERVALS, np.nan)
        lasting_s -= self.times
        for ahead in range(1, RATE_INTERVALS + 1):
            lasting_s[:-ahead][unfit[ahead:]] = np.nan
        return np.divide(60 * RATE_INTERVALS, lasting_s, out=lasting_s)


def at_least(values: Array, limit: float | Array) -> Array:
    """`values >= limit`, where the rounding of beat times cannot put an exact tie on the wrong side."""
    return values >= limit - 1e-6


def near(span_set: Array, times: Array) -> Array:
    """The spans that reach into the time between the first and the last of `times`."""
    if not len(times) or not len(span_set):
        return span_set[:0]
    return span_set[touching(span_set, times[0], times[-1])]


def touching(span_set: Array, start_s: float, end_s: float) -> slice:
    """The rows of a span set that overlap or touch a stretch."""
    edges = span_set.ravel()
    return slice(int(edges.searchsorted(start_s)) // 2, (int(edges.searchsorted(end_s, "right")) + 1) // 2)


def _chain_starts(links: Array) -> Array:
    """For each beat, the first beat from which every interval up to it is a link."""
    return np.maximum.accumulate(np.where(links, 0, np.arange(len(links))))

"""Where two states of a study differ, so that a pane counts again only there, however long the recording."""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from scanner.core import spans
from scanner.core.types import Array
from scanner.measure.findings import Findings
from scanner.measure.trends import Trends, binned, trends
from scanner.rhythm.event_rows import BEATS, END, START
from scanner.rhythm.events import BLOCKS, S_RUNS, SILENCES, V_RUNS
from scanner.rhythm.timing import Timing, reach

_WIDE_SHARE = 0.3  # of the recording; beyond it, counting everything again is as quick
# PR intervals follow from these. Their own column is new after each edit, so comparing it would cost it all.
_COLUMNS = ("times", "labels", "subtype_codes", "onsets", "p_onsets")


@dataclass(frozen=True, eq=False)
class Change:
    old: Findings
    new: Findings

    @cached_property
    def stretch_s(self) -> tuple[float, float] | None:
        """A stretch outside which every interval, rate and count is as it was. None where all are."""
        old, new = self.old, self.new
        if old is new:
            return None
        if old.criteria != new.criteria:
            return -np.inf, np.inf
        times: list[float] = []
        for column in _COLUMNS:
            unlike = _unlike_rows(getattr(old.beats, column), getattr(new.beats, column))
            for beats, rows in zip((old.beats, new.beats), unlike, strict=True):
                if rows.start < rows.stop:
                    times += beats.times[[rows.start, rows.stop - 1]].tolist()
        for before, after in zip(_span_sets(old), _span_sets(new), strict=True):
            if not np.array_equal(before, after):  # they differ between edges that only one of them has
                times += np.setxor1d(before, after)[[0, -1]].tolist()
        if old.review is not new.review:
            times += new.review.differs_from(old.review).ravel().tolist()
        for pair in zip(_long_events(old), _long_events(new), strict=True):
            for table, rows in zip(pair, _unlike_rows(*pair), strict=True):
                if rows.start < rows.stop:
                    times += [table[rows, 0].min(), table[rows, 1].max()]
        if not times:
            return None
        starts, ends = zip(*(reach(f.beats.times, min(times), max(times)) for f in (old, new)), strict=True)
        return min(starts), max(ends)

    @property
    def wide(self) -> bool:
        start_s, end_s = np.clip(self.stretch_s or (0, 0), 0, self.new.duration_s)
        return bool(end_s - start_s > _WIDE_SHARE * self.new.duration_s)

    @cached_property
    def sides(self) -> list[tuple[int, Findings, Timing, slice]]:
        """What to take away (-1) and what to add (+1): the timing round the stretch, and its rows inside."""
        if self.stretch_s is None:
            return []
        return [(sign, f, *f.timing_near(*self.stretch_s)) for sign, f in ((-1, self.old), (1, self.new))]


class KeptTrends:
    """Gives what `trends` gives, but keeps the bins that an edit has not touched."""

    def __init__(self) -> None:
        self._last: tuple[Findings, tuple[float, float, float], Trends] | None = None

    def of(self, findings: Findings, step_s: float, start_s: float, end_s: float) -> Trends:
        grid = (step_s, start_s, end_s)
        if self._last is None or self._last[1] != grid:
            bins = trends(findings, *grid)
        else:
            bins = _patched(self._last[2], Change(self._last[0], findings))
        self._last = (findings, grid, bins)
        return bins


def _patched(bins: Trends, change: Change) -> Trends:
    if change.stretch_s is None:
        return bins
    first = int(bins.ends.searchsorted(change.stretch_s[0]))
    stop = int(bins.starts.searchsorted(change.stretch_s[1], "right"))
    if first >= stop:
        return bins
    part = binned(change.new, np.append(bins.starts[first:stop], bins.ends[stop - 1]))
    columns = {spec.name: getattr(bins, spec.name).copy() for spec in fields(bins)}
    for name, column in columns.items():
        column[first:stop] = getattr(part, name)
    return Trends(**columns)


def _span_sets(findings: Findings) -> list[Array]:
    """Those that can change far from an edited beat.

    Sinus time and blocked PACs are not among them: they follow from these, long events and the beats nearby.
    """
    setting = findings.setting
    blocks = spans.union(findings.events.of_kind(*BLOCKS).rows()[:, [START, END]])
    atrial = [findings.af, findings.flutter, setting.af]
    return [findings.unreadable, findings.vf, setting.discounted, blocks, *atrial]


def _long_events(findings: Findings) -> list[Array]:
    """Tables, each row with a start and an end, of the events that can change far from an edited beat."""
    lasting = findings.events.of_kind(*V_RUNS, *S_RUNS, *SILENCES)
    return [table.rows()[:, [START, END, BEATS]] for table in (lasting, findings.rejected)]


def same_column(old: Array, new: Array) -> bool:
    """Whether an edit has left a column of the beats alone. It takes no time: such a column is shared."""
    return len(old) == len(new) and (not len(old) or np.may_share_memory(old, new))


def _unlike_rows(old: Array, new: Array) -> tuple[slice, slice]:
    """The rows of each that remain once their common beginning and their common end are set aside."""
    if same_column(old, new):
        return slice(0, 0), slice(0, 0)
    count = min(len(old), len(new))
    heads = _unlike(old[:count], new[:count])
    tails = heads if len(old) == len(new) else _unlike(old[len(old) - count :], new[len(new) - count :])
    first = heads.find(1) % (count + 1)
    common_end = min(count - 1 - tails.rfind(1), count - first)
    return slice(first, len(old) - common_end), slice(first, len(new) - common_end)


def _unlike(old: Array, new: Array) -> bytes:
    """A flag for each row, as bytes, which can be searched quickly from either end."""
    bits = f"u{old.itemsize}"  # by its bits, NaN is like itself
    unlike = old.view(bits) != new.view(bits)
    return (unlike.any(axis=1) if unlike.ndim > 1 else unlike).tobytes()

"""Stretches that may be a pause or a ventricular run, and may be artifact. The operator settles them."""

import numpy as np

from scanner.core import spans
from scanner.core.beats import RUN_BEATS
from scanner.core.signal_state import BEAT_GUARD_S, SignalState
from scanner.core.types import Array
from scanner.rhythm.criteria import Criteria
from scanner.rhythm.episodes import Usable
from scanner.rhythm.event_rows import NO_ROWS, make_rows
from scanner.rhythm.timing import at_least

_HOLE_S = 1.5  # no run has a longer interval, and no less is worth settling of a stretch that a mark has cut


def possible_pauses(signal: SignalState, times: Array, usable: Usable, criteria: Criteria) -> Array:
    """The rows of the events, for beats at `times` (beats,). Each runs from beat to beat, as a pause does.

    Marking its time as noise or as readable settles one, and so does putting beats into it.
    """
    stretches = spans.intersect(signal.possible_pauses, usable.unsettled)
    if not len(stretches):
        return NO_ROWS
    parts = []
    for start_s, end_s in stretches.tolist():
        first, stop = times.searchsorted((start_s - 2 * BEAT_GUARD_S, end_s + 2 * BEAT_GUARD_S))
        beats = times[first:stop].tolist()
        opened, closed = bool(beats) and beats[0] <= start_s, bool(beats) and beats[-1] >= end_s
        edges = [start_s] * (not opened) + beats + [end_s] * (not closed)
        parts.append(np.column_stack([edges[:-1], edges[1:]]))
    starts, ends = np.concatenate(parts).T
    kept = at_least(ends - starts, criteria.pause_s) & spans.overlaps(usable.unreadable, starts, ends)
    return make_rows(starts, ends, ends - starts)[kept]


def possible_vt(signal: SignalState, times: Array, usable: Usable, sure: Array) -> Array:
    """The rows of the events, apart from those that are mostly in `sure`, the span set of V runs and VF.

    One with distinct complexes runs from the first to the last, as a run does.
    """
    stretches = spans.intersect(signal.possible_vt, usable.unsettled)
    if not len(stretches):
        return NO_ROWS
    first, stop = times.searchsorted(stretches.T)
    holes_s = [
        np.diff(times[a:b], prepend=start_s, append=end_s).max()
        for a, b, (start_s, end_s) in zip(first, stop, stretches, strict=True)
    ]
    run = (stop - first >= RUN_BEATS) & np.less_equal(holes_s, _HOLE_S)
    kept = run | np.isin(stretches, signal.possible_vt).all(axis=1) | (np.diff(stretches)[:, 0] > _HOLE_S)
    stretches[run] = np.column_stack([times[first[run]], times[stop[run] - 1]])
    starts, ends = stretches.T
    rate_bpm = np.where(run, 60 * (stop - first - 1) / (ends - starts), np.nan)
    rows = make_rows(starts, ends, ends - starts, beats=run * (stop - first), rate_bpm=rate_bpm)
    return rows[kept & (2 * np.diff(spans.seconds_before(sure, stretches))[:, 0] < ends - starts)]

"""A pacemaker's failures to capture, to sense and to pace."""

import numpy as np

from scanner.core import spans
from scanner.core.columns import shifted
from scanner.core.types import Array
from scanner.labelling.spike_roles import LONGEST_AV_S, REFRACTORY_S, Pacing
from scanner.rhythm.event_rows import NO_ROWS, Found, make_rows
from scanner.rhythm.events import PACEMAKER_FAULTS
from scanner.rhythm.timing import Timing, at_least, near

_SURE = 0.7  # the confidence of a beat
_LATE_S = 0.1  # allowed beyond the lower rate's interval


def faults(timing: Timing, context: tuple[float, float]) -> Found:
    """The rows of each kind of failure. `context` is the stretch from which `timing` has all the beats."""
    beats, setting = timing.beats, timing.setting
    if setting.spikes is None:
        return dict.fromkeys(PACEMAKER_FAULTS, NO_ROWS)
    pacing = Pacing(beats, setting.spikes.during(*context).times)
    spikes, readable = pacing.spikes, near(setting.readable, np.array(context))

    # In noise a beat may be false, or the one that a spike set off may be lost.
    sure = ((beats.clean[:, 0] | beats.clean[:, 1]) & (beats.confidence >= _SURE)) | beats.edited
    fit = pacing.of_beat(sure, True, -1)

    def seen(chosen: Array, before_s: float | Array) -> Array:
        """Only the beat that follows a spike tells which chamber it was for."""
        found = chosen & fit
        starts, ends = (spikes - before_s)[found], spikes[found] + LONGEST_AV_S
        inside = spans.contains(readable, starts) & spans.contains(readable, ends)
        found[found] = inside & ~spans.overlaps(setting.blocked, starts, ends)
        return found

    lost = np.flatnonzero(seen(pacing.uncaptured, REFRACTORY_S))
    _, firsts, counts = np.unique(pacing.following[lost], return_index=True, return_counts=True)
    early = seen(pacing.unsensing, pacing.since_s)
    since_s = pacing.since_s[early]

    active = np.sort(np.concatenate([timing.times, spikes, readable.ravel()]), kind="stable")  # a merge
    active = active[active != shifted(active, 1, np.nan)]
    waits_s = np.diff(active)
    late = waits_s > 60 / setting.criteria.lower_rate_bpm + _LATE_S
    late &= spans.contains_sorted(readable, active[:-1])
    # As with a pause, an edge of readable time is placed too roughly to bound a short wait.
    edge = np.zeros(len(active), bool)
    edge[active.searchsorted(readable)] = True
    late &= ~(edge[:-1] | edge[1:]) | at_least(waits_s, setting.criteria.asystole_s)
    return {
        "failure_to_capture": make_rows(spikes[lost[firsts]], spikes[lost[firsts + counts - 1]], counts),
        "failure_to_pace": make_rows(active[:-1][late], active[1:][late], waits_s[late]),
        "failure_to_sense": make_rows(spikes[early], spikes[early], 1 / since_s, detail=1e3 * since_s),
    }

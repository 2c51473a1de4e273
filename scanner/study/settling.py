"""What becomes of a possible pause or a possible VT that the operator confirms."""

from dataclasses import replace

from scanner.core.beats import RUN_BEATS
from scanner.core.signal_state import BEAT_GUARD_S
from scanner.rhythm.events import Event
from scanner.study import overruling
from scanner.study.draft import Draft

UNSETTLED_INSETS_S = {"possible_pause": BEAT_GUARD_S / 2, "possible_vt": -BEAT_GUARD_S}
"""A mark from this far inside each end of the event holds all the time that is in doubt."""


def make_real(draft: Draft, event: Event) -> None:
    """Make its time readable, and have it hold the real event, confirmed.

    The beats of a run become V. With no distinct complexes, it is VF.
    """
    criteria, rows = draft.findings.criteria, draft.rows(event.start, event.end)
    added = draft.review.is_standalone(event)
    rate_bpm = event.rate_bpm
    if added and len(rows) >= RUN_BEATS:
        rate_bpm = 60 * (len(rows) - 1) / float(draft.beats.times[rows[-1]] - draft.beats.times[rows[0]])
    if event.kind == "possible_pause":
        kind = "asystole" if event.duration_s >= criteria.asystole_s else "pause"
    else:
        kind = "vf" if rate_bpm is None else "vt" if rate_bpm >= criteria.vt_bpm else "slow_ventricular_run"
    if added:
        overruling.change(draft, event, kind)
        return
    draft.mark("readable", (event.start - BEAT_GUARD_S, event.end + BEAT_GUARD_S))
    if kind == "vf":
        draft.mark("vf", (event.start, event.end))
    elif event.kind == "possible_vt":
        draft.relabel(rows, "V")
    draft.judge(replace(event, kind=kind), "confirmed")

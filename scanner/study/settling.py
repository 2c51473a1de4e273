"""What becomes of a possible pause or a possible VT that the operator confirms."""

import numpy as np

from scanner.core.signal_state import BEAT_GUARD_S
from scanner.measure.findings import Findings
from scanner.rhythm.events import Event
from scanner.rhythm.verdicts import Mark, Review
from scanner.study.beat_changes import RowChange
from scanner.study.relabelling import labelled


def made_real(findings: Findings, event: Event) -> tuple[RowChange | None, Review]:
    """The beats and the review under which its time is readable and holds the real event, confirmed.

    The beats of a run become V. With no distinct complexes, it is VF.
    """
    criteria, change = findings.criteria, None
    review = findings.review.with_mark(Mark("readable", event.start - BEAT_GUARD_S, event.end + BEAT_GUARD_S))
    if event.kind == "possible_pause":
        kind = "asystole" if event.duration_s >= criteria.asystole_s else "pause"
    elif event.rate_bpm is None:
        kind, review = "vf", review.with_mark(Mark("vf", event.start, event.end))
    else:
        kind = "vt" if event.rate_bpm >= criteria.vt_bpm else "slow_ventricular_run"
        run = findings.beats.between(event.start, np.nextafter(event.end, np.inf))
        rows = np.arange(run.start, run.stop)
        change = RowChange.update(findings.beats, rows, **labelled(findings.beats, rows, "V"))
    return change, review.with_verdict(Event(kind, event.start, event.end, event.severity), "confirmed")

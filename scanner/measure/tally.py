"""The events of one kind, added up."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scanner.core import spans
from scanner.measure.findings import Findings
from scanner.rhythm.event_rows import CONFIRMED, END, START, VERDICT
from scanner.rhythm.events import Event


@dataclass(frozen=True)
class KindSummary:
    count: int
    confirmed: int
    total_s: float
    worst: Event | None


def tally_kind(findings: Findings, kind: str) -> KindSummary:
    table = findings.events.of_kind(kind)
    rows = table.rows()
    confirmed = int(np.count_nonzero(rows[:, VERDICT] == CONFIRMED))
    total_s = spans.total_s(spans.union(rows[:, [START, END]]))
    return KindSummary(len(table), confirmed, total_s, table[0] if table else None)


def tally_events(events: Sequence[Event]) -> KindSummary:
    """Of some events that do not overlap, given worst first."""
    confirmed = sum(event.verdict == "confirmed" for event in events)
    return KindSummary(
        len(events), confirmed, sum(e.duration_s for e in events), events[0] if events else None
    )

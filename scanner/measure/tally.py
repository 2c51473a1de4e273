"""The events of one kind, added up."""

from collections.abc import Sequence
from dataclasses import dataclass

from scanner.core import spans
from scanner.measure.findings import Findings
from scanner.rhythm.events import Event


@dataclass(frozen=True)
class KindSummary:
    count: int
    confirmed: int
    total_s: float
    worst: Event | None


def tally_kind(findings: Findings, kind: str) -> KindSummary:
    table = findings.events.of_kind(kind)
    confirmed, total_s = table.confirmed_counts().get(kind, 0), spans.total_s(table.time_covered())
    return KindSummary(len(table), confirmed, total_s, table[0] if table else None)


def tally_events(events: Sequence[Event]) -> KindSummary:
    """Of some events that do not overlap, given worst first."""
    confirmed = sum(event.verdict == "confirmed" for event in events)
    return KindSummary(
        len(events), confirmed, sum(e.duration_s for e in events), events[0] if events else None
    )

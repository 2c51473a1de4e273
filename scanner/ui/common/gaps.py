"""Where the recording holds no signal. That is not noise, and no interval is measured across it."""

from scanner.core import spans
from scanner.core.types import Array
from scanner.measure.findings import Findings
from scanner.rhythm.event_rows import DETAIL, WHY_UNREADABLE
from scanner.rhythm.timing import touching

_NO_SIGNAL = WHY_UNREADABLE.index("no signal")


def near(findings: Findings, start_s: float, end_s: float) -> Array:
    """The span set of the gaps that touch a stretch, but for any that count as readable."""
    gaps, unreadable = (
        each[touching(each, start_s, end_s)] for each in (findings.signal.gaps, findings.unreadable)
    )
    return spans.intersect(gaps, unreadable)


def is_gap(findings: Findings, start_s: float, end_s: float) -> bool:
    """Whether an unreadable stretch is so for want of signal, as its event says."""
    middle_s = (start_s + end_s) / 2
    return _NO_SIGNAL in findings.events.of_kind("unreadable").rows(middle_s, middle_s)[:, DETAIL]

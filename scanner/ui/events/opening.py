"""Which moment of an event tells most, and which beats are its own."""

import numpy as np

from scanner.core.types import Array
from scanner.measure.findings import Findings
from scanner.rhythm.events import BLOCKS, ECTOPIC_LABELS, POSSIBLE_KINDS, Event
from scanner.ui.common import worn
from scanner.ui.session import NO_BEATS

GLASS_LEAD_S = 1.5  # how far into a stretch the glass may open and still show how it begins
_OPENED_INSIDE = (*POSSIBLE_KINDS, "failure_to_pace")


def ectopic_beats(findings: Findings, event: Event) -> Array:
    label = "V" if event.kind == "r_on_t" else ECTOPIC_LABELS.get(event.kind)
    if label is None:
        return NO_BEATS
    rows = findings.beats.between(event.start, np.nextafter(event.end, np.inf))
    return rows.start + np.flatnonzero(findings.beats.labels[rows] == label)


def opening_s(findings: Findings, event: Event) -> float:
    """A block starts with beats that conduct, so it opens at the first P wave that does not."""
    times: list[float | None] = [findings.peak_s(event)]
    if event.kind in _OPENED_INSIDE:
        times = [event.start + min(event.duration_s / 2, GLASS_LEAD_S)]
    elif event.kind == "unreadable":
        times = [time_s for _, time_s in worn.bounds(findings) if event.start <= time_s <= event.end]
    elif event.kind in BLOCKS:
        waves = findings.p_waves_between(event.start, event.end)
        times = waves.times[waves.blocked][:1].tolist()
    return next((time_s for time_s in times if time_s is not None), event.start)

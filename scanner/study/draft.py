"""One edit in the making, which may change beats, marks and verdicts together."""

from dataclasses import dataclass, field

import numpy as np

from scanner.core import spans
from scanner.core.beats import Beats
from scanner.core.patches import Patch
from scanner.core.types import Array
from scanner.ingest.recording import Recording
from scanner.measure.findings import Findings
from scanner.rhythm.events import Event
from scanner.rhythm.marks import Mark
from scanner.rhythm.review import PARTS, Review
from scanner.rhythm.verdicts import Verdict
from scanner.study.beat_changes import RowChange
from scanner.study.details import Details, Splice
from scanner.study.relabelling import labelled
from scanner.study.storage.journal import Effect


@dataclass(eq=False)
class Draft:
    """`findings` stay as they were before the edit. `beats` and `review` follow it."""

    findings: Findings
    recording: Recording
    leads: tuple[int, ...]
    marks: list[Mark] = field(default_factory=list)
    verdicts: list[Verdict] = field(default_factory=list)
    patches: list[Patch] = field(default_factory=list)
    gone: set[Event] = field(default_factory=set)  # the events that it has taken away so far

    def __post_init__(self) -> None:
        self.beats, self.review = self.findings.beats, self.findings.review
        self._columns: dict[str, Array] = {}  # those of `beats` that are its own, to write to
        self._changed_times: list[Array] = []
        self.exchanged = spans.empty()  # the time whose beats are new

    def rows(self, start_s: float, end_s: float, labels: str = "") -> Array:
        """(n,): the beats from one time to another, both included; or those of them with one of `labels`."""
        inside = self.beats.between(start_s, np.nextafter(end_s, np.inf))
        rows = np.arange(inside.start, inside.stop)
        return rows[np.isin(self.beats.labels[inside], list(labels))] if labels else rows

    def set(self, rows: Array, **values: object) -> None:
        """Give the beats at `rows` (n,) new values in some columns."""
        for name, value in values.items() if len(rows) else ():
            if name not in self._columns:
                self._columns[name] = getattr(self.beats, name).copy()
                self.beats = self.beats.replace(**{name: self._columns[name]})
            self._columns[name][rows] = value
        self._changed_times.append(self.beats.times[rows])

    def relabel(self, rows: Array, label: str) -> None:
        self.set(rows, **labelled(self.beats, rows, label))

    def exchange(self, start_s: float, end_s: float, new: Beats) -> None:
        """Put `new` in place of the beats from `start_s` up to, but not at, `end_s`."""
        gone, beats = self.beats.between(start_s, end_s), self.beats
        self.beats = Beats.join([beats.take(slice(gone.start)), new, beats.take(slice(gone.stop, None))])
        self._columns, self.exchanged = {}, spans.union(self.exchanged, np.array([start_s, end_s]))

    def mark(self, kind: str, stretches: Array | tuple[float, float], subtype: str = "") -> None:
        """Mark one stretch, or each of a span set, as far as it lies in the recording."""
        inside = spans.union(np.clip(stretches, 0, self.findings.duration_s))
        self.marks += [Mark(kind, start_s, end_s, subtype) for start_s, end_s in inside.tolist()]

    def judge(self, event: Event, verdict: str, note: str = "") -> None:
        self.verdicts.append(Verdict(event.kind, event.start, event.end, verdict, event.lead, note))

    def effect(self, details: Details) -> Effect:
        review = self.review.revised(patches=(*self.review.patches, *self.patches))
        review = review.with_verdicts(*self.verdicts).with_marks(*self.marks)
        return Effect(self._row_change(), review_splices(details, review))

    def _row_change(self) -> RowChange | None:
        old, new = self.findings.beats, self.beats
        times = np.unique(np.concatenate([np.empty(0), *self._changed_times]))
        if len(self.exchanged):
            touched = spans.union(self.exchanged, times[:, None] + (0, 1e-6))
            removed, added = (beats.take(spans.contains(touched, beats.times)) for beats in (old, new))
            return RowChange.exchange(removed, added) if len(removed) + len(added) else None
        rows = old.times.searchsorted(times)
        values = {name: column[rows] for name, column in self._columns.items()}
        return RowChange.update(old, rows, **values) if len(rows) else None


def review_splices(details: Details, review: Review) -> tuple[Splice, ...]:
    """Those by which `details` come to hold `review`."""
    splices = (Splice.to(details, part, getattr(review, part)) for part in PARTS)
    return tuple(splice for splice in splices if splice.before or splice.after)

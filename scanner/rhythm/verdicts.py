"""What the operator has said about stretches of time and about events.

Both are tied to times, not to rows of any table, so they outlive edits and changes of criteria.
"""

import math
from collections.abc import Mapping
from dataclasses import astuple, dataclass
from typing import Any

import numpy as np

from scanner.core import spans
from scanner.core.errors import ScannerError
from scanner.core.types import Array
from scanner.rhythm.events import KIND_NAMES, Event, kin_of

MARK_KINDS = ("noise", "readable", "af", "not_af", "vf", "worn")
VERDICTS = ("confirmed", "rejected")
SLACK_S = 0.15  # a beat may move this far and keep its verdict

# Rejecting an episode of these kinds says something about its time, however it is cut up later.
_MARK_ON_REJECTION = {"af": "not_af", "unreadable": "readable"}
_KIND_ASSERTED_BY = {"af": "af", "noise": "unreadable"}


@dataclass(frozen=True)
class Mark:
    """A stretch of time that the operator called noise, readable, AF, not AF or VF; or the time worn."""

    kind: str
    start: float
    end: float

    def __post_init__(self) -> None:
        if self.kind not in MARK_KINDS:
            raise ScannerError(f"A stretch can be marked as {', '.join(MARK_KINDS)}, not {self.kind!r}.")
        if not (math.isfinite(self.start) and math.isfinite(self.end) and self.start < self.end):
            raise ScannerError("A marked stretch must end after it starts.")


@dataclass(frozen=True)
class Verdict:
    """The operator confirmed or rejected the event of this kind, at this time, on this lead."""

    kind: str
    start: float
    end: float
    verdict: str
    lead: str | None = None

    def __post_init__(self) -> None:
        if self.kind not in KIND_NAMES:
            raise ScannerError(f"There is no kind of event called {self.kind!r}.")
        if self.verdict not in VERDICTS:
            raise ScannerError(f"An event can be confirmed or rejected, not {self.verdict!r}.")

    @property
    def mark(self) -> Mark | None:
        """The mark that goes with this verdict, if any does."""
        kind = _MARK_ON_REJECTION.get(self.kind)
        return Mark(kind, self.start, self.end) if kind and self.verdict == "rejected" else None

    def same_time(self, starts: Any, ends: Any) -> Any:
        return (abs(starts - self.start) <= SLACK_S) & (abs(ends - self.end) <= SLACK_S)

    def covers(self, kind: str, starts: Any, ends: Any) -> Any:
        """For events of its kind, whether at least half of each lies in the time that was judged.

        So a verdict follows an event that shifts, shrinks or splits, but one that grows to more than
        twice its length comes up for review again. An event of a kindred kind, such as a pause
        that other criteria call asystole, has the verdict only if its time is the same.
        """
        if kind != self.kind:
            return self.same_time(starts, ends)
        shared = np.minimum(ends, self.end) - np.maximum(starts, self.start) + 2 * SLACK_S
        return 2 * shared >= ends - starts + 2 * SLACK_S

    def is_about(self, event: Event) -> bool:
        akin = event.kind in kin_of(self.kind) and self.lead in (None, event.lead)
        return akin and bool(self.covers(event.kind, event.start, event.end))


@dataclass(frozen=True)
class Review:
    """Marks and verdicts in the order given. Where two disagree, the later wins."""

    marks: tuple[Mark, ...] = ()
    verdicts: tuple[Verdict, ...] = ()

    def with_mark(self, mark: Mark) -> "Review":
        """This review with one more mark, which lifts any rejection that it contradicts."""
        asserted = _KIND_ASSERTED_BY.get(mark.kind)
        kept = tuple(
            v
            for v in self.verdicts
            if not (
                v.kind == asserted and v.verdict == "rejected" and v.start < mark.end and mark.start < v.end
            )
        )
        return Review((*self.marks, mark), kept)

    def with_verdict(self, event: Event, verdict: str) -> "Review":
        """This review with `event` "confirmed" or "rejected", or with its verdict taken back ("")."""
        lifted = [v.mark for v in self.verdicts if v.is_about(event) and verdict != "rejected"]
        marks = tuple(mark for mark in self.marks if mark not in lifted)
        if not verdict:
            return Review(marks, tuple(v for v in self.verdicts if not v.is_about(event)))
        given = Verdict(event.kind, event.start, event.end, verdict, event.lead)
        marks += (given.mark,) if given.mark else ()
        # A verdict on the very same event gives way, so that nothing of a rejection lingers after it.
        others = (
            v for v in self.verdicts if not v.is_about(event) or not v.same_time(event.start, event.end)
        )
        return Review(marks, (*others, given))

    def marked(self, kind: str, opposite: str) -> Array:
        """The time marked as `kind` and not marked as its `opposite` since."""
        time = spans.empty()
        pending: list[tuple[float, float]] = []
        for mark in self.marks:
            if mark.kind == kind:
                pending.append((mark.start, mark.end))
            elif mark.kind == opposite:
                time = spans.subtract(
                    spans.union(time, np.array(pending)), np.array([[mark.start, mark.end]])
                )
                pending = []
        return spans.union(time, np.array(pending))

    def worn(self, automatic: tuple[float, float]) -> tuple[float, float]:
        """The times of hook-up and removal in seconds: the operator's last, or else the `automatic` ones."""
        return next(((m.start, m.end) for m in reversed(self.marks) if m.kind == "worn"), automatic)

    def to_dict(self) -> dict[str, list[list[Any]]]:
        return {
            "marks": [list(astuple(mark)) for mark in self.marks],
            "verdicts": [[v.kind, v.start, v.end, v.verdict, v.lead] for v in self.verdicts],
        }

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "Review":
        return cls(
            tuple(Mark(*row) for row in stored.get("marks", ())),
            tuple(Verdict(*row) for row in stored.get("verdicts", ())),
        )

"""What the operator has said about events.

A verdict is tied to a time, not to a row of any table, so it outlives edits and changes of criteria.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from scanner.core.errors import ScannerError
from scanner.core.types import Array
from scanner.rhythm.events import KIND_NAMES, RHYTHM_OF
from scanner.rhythm.marks import Mark

VERDICTS = (
    "confirmed",
    "rejected",  # dismissed: it is not this event
    "relabelled",  # dismissed by giving its beats another label. This only keeps it on the list
    "added",
    "replaced",  # by events that the operator made of it
)
DISMISSALS = ("rejected", "relabelled")
SLACK_S = 0.15  # a beat may move this far and keep its verdict


@dataclass(frozen=True)
class Verdict:
    """One of VERDICTS, on the event of this kind, at this time, on this lead."""

    kind: str
    start: float
    end: float
    verdict: str
    lead: str | None = None
    note: str = ""  # the operator's words on an added event; the description of a dismissed one

    def __post_init__(self) -> None:
        if self.kind not in KIND_NAMES:
            raise ScannerError(f"There is no kind of event called {self.kind!r}.")
        if self.verdict not in VERDICTS:
            raise ScannerError(f"An event can be confirmed or rejected, not {self.verdict!r}.")

    @property
    def mark(self) -> Mark | None:
        """Rejecting an episode of a rhythm says something about its time, however it is cut up later."""
        if self.verdict != "rejected" or self.kind not in RHYTHM_OF:
            return None
        return denial(self.kind, self.start, self.end)


def denial(kind: str, start_s: float, end_s: float) -> Mark:
    """The mark which says that a stretch holds no event of one of the kinds in RHYTHM_OF."""
    return Mark("readable" if kind == "unreadable" else f"not_{RHYTHM_OF[kind]}", start_s, end_s)


def same_time(said_start: Any, said_end: Any, start: Any, end: Any) -> Any:
    return (abs(start - said_start) <= SLACK_S) & (abs(end - said_end) <= SLACK_S)


def covers(said_start: Any, said_end: Any, start: Any, end: Any) -> Any:
    """Whether at least half of an event lies in the time that was judged. All are seconds, or arrays of them.

    So a verdict follows an event that shifts, shrinks or splits, but one that grows to more than twice its
    length comes up for review again.
    """
    shared = np.minimum(end, said_end) - np.maximum(start, said_start) + 2 * SLACK_S
    return 2 * shared >= end - start + 2 * SLACK_S


class Verdicts:
    """Those on one kind and its kin, in the order given, as columns (verdicts,). A day can have thousands."""

    def __init__(self, given: Sequence[Verdict]) -> None:
        self.given = given
        self.starts, self.ends = np.array([v.start for v in given]), np.array([v.end for v in given])
        self.kinds, self.verdicts = np.array([v.kind for v in given]), np.array([v.verdict for v in given])
        self.leads = np.array([v.lead or "" for v in given])
        self.added = self.verdicts == "added"

    def about(self, kinds: Any, starts: Array, ends: Array, leads: Any = "") -> tuple[Array, Array, Array]:
        """Pairs the verdicts with the events that they are about, which are (events,) and ascend by start.

        Returns, each (pairs,) and the latest verdict last: its place, the event's, and whether they have the
        same time. An event of a kindred kind, such as a pause that other criteria call asystole, has a
        verdict only if they do, or if the operator added an event over it.
        """
        reach = np.maximum.accumulate(ends)
        near = np.flatnonzero(
            (self.ends >= starts[0] - 2 * SLACK_S) & (self.starts <= reach[-1] + 2 * SLACK_S)
        )
        if not len(near):
            return near, near, np.empty(0, bool)
        first = reach.searchsorted(self.starts[near] - 2 * SLACK_S)
        counts = (starts.searchsorted(self.ends[near] + 2 * SLACK_S) - first).clip(0)
        said = near.repeat(counts)
        rows = np.arange(len(said)) + (first - counts.cumsum() + counts).repeat(counts)
        times = self.starts[said], self.ends[said], starts[rows], ends[rows]
        kinds, leads = (np.broadcast_to(column, starts.shape)[rows] for column in (kinds, leads))
        same = same_time(*times)
        about = same | (covers(*times) & ((self.kinds[said] == kinds) | self.added[said]))
        about &= (self.leads[said] == "") | (self.leads[said] == leads)
        return said[about], rows[about], same[about]

    @cached_property
    def standing(self) -> list[Verdict]:
        """The added events, by start, that no later verdict has dismissed or replaced."""
        own = np.flatnonzero(self.added)
        if not len(own):
            return []
        own = own[self.starts[own].argsort(kind="stable")]
        said, rows, same = self.about(self.kinds[own], self.starts[own], self.ends[own], self.leads[own])
        ended = rows[same & (said > own[rows]) & (self.verdicts[said] != "confirmed")]
        return [self.given[place] for place in np.delete(own, ended).tolist()]

"""All that the operator has said of a recording, apart from the labels of its beats."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from scanner.core import spans
from scanner.core.patches import Patch
from scanner.core.types import Array
from scanner.rhythm.events import KIND_NAMES, RHYTHM_OF, STANDALONE_KINDS, Event, kin_of
from scanner.rhythm.marks import Mark, Stated
from scanner.rhythm.verdicts import DISMISSALS, SLACK_S, Verdict, Verdicts, covers

PARTS = ("marks", "verdicts", "patches", "checks")
LABELS_CHECKED = "labels"
_JUDGEMENTS = ("confirmed", *DISMISSALS)
_ASSERTED_BY = {rhythm: kind for kind, rhythm in RHYTHM_OF.items()} | {"noise": "unreadable"}

Kin = tuple[str, ...]


@dataclass(frozen=True)
class Review:
    """Each part is in the order given. Where two items disagree, the later wins."""

    marks: tuple[Mark, ...] = ()
    verdicts: tuple[Verdict, ...] = ()
    patches: tuple[Patch, ...] = ()
    checks: tuple[str, ...] = ()  # LABELS_CHECKED, once the operator has been through the likeliest mistakes
    _known: dict[Kin, Verdicts] = field(default_factory=dict, compare=False, repr=False)

    def revised(self, **parts: Any) -> "Review":
        """With other parts. It keeps what was worked out from those that are the same."""
        if all(getattr(self, name) == part for name, part in parts.items()):
            return self
        new = replace(self, **parts, _known=self.by_kin)
        if new.marks == self.marks:
            vars(new)["stated"] = self.stated
        return new

    @cached_property
    def stated(self) -> Stated:
        return Stated(self.marks)

    @cached_property
    def by_kin(self) -> dict[Kin, Verdicts]:
        groups: dict[Kin, list[Verdict]] = defaultdict(list)
        for verdict in self.verdicts:
            groups[kin_of(verdict.kind)].append(verdict)
        known = self._known
        return {
            kin: known[kin] if kin in known and known[kin].given == given else Verdicts(given)
            for kin, given in groups.items()
        }

    @cached_property
    def standalone(self) -> list[Verdict]:
        """The added events that rest on no beat's label and on no mark."""
        groups = (given for kin, given in self.by_kin.items() if kin[0] in STANDALONE_KINDS)
        return [verdict for given in groups for verdict in given.standing]

    @cached_property
    def noted(self) -> list[Verdict]:
        """The added events that have a note."""
        return [verdict for given in self.by_kin.values() for verdict in given.standing if verdict.note]

    def count_added(self) -> int:
        """How many events the operator has added or changed. One that was changed twice counts once."""
        added = (np.array([(v.start, v.end) for v in given.standing]) for given in self.by_kin.values())
        return sum(len(spans.union(rows + (0, SLACK_S))) for rows in added if len(rows))

    def note_on(self, kind: str, start_s: float, end_s: float) -> str:
        for verdict in self.noted:
            if verdict.kind == kind and (
                (verdict.start, verdict.end) == (start_s, end_s)
                if kind in STANDALONE_KINDS
                else covers(verdict.start, verdict.end, start_s, end_s)
            ):
                return verdict.note
        return ""

    def is_standalone(self, event: Event) -> bool:
        return any((v.kind, v.start, v.end) == (event.kind, event.start, event.end) for v in self.standalone)

    @cached_property
    def dismissed(self) -> list[Event]:
        """The events as they were when they were dismissed, the latest first."""
        return [
            Event(v.kind, v.start, v.end, v.end - v.start, v.lead, v.note or KIND_NAMES[v.kind], v.verdict)
            for v in reversed(self.verdicts)
            if v.verdict in DISMISSALS
        ]

    def time_of(self, verdict: str, kinds: Sequence[str], pad_s: float = 0.0) -> Array:
        """The span set under one verdict on some kinds, with `pad_s` more on each side."""
        rows = [
            np.column_stack([given.starts, given.ends])[
                (given.verdicts == verdict) & np.isin(given.kinds, kinds)
            ]
            for kin, given in self.by_kin.items()
            if not set(kin).isdisjoint(kinds)
        ]
        return spans.union(*(part + (-pad_s, pad_s) for part in rows))

    def with_marks(self, *marks: Mark) -> "Review":
        """With more marks. Each lifts the rejections that it contradicts, and noise ends the events in it."""
        verdicts = self.verdicts
        for name in {mark.kind for mark in marks} & _ASSERTED_BY.keys():
            time = spans.union(np.array([(mark.start, mark.end) for mark in marks if mark.kind == name]))
            if given := self.by_kin.get((_ASSERTED_BY[name],)):
                gone = (given.verdicts == "rejected") & spans.overlaps(time, given.starts, given.ends)
                verdicts = _without(verdicts, [given.given[place] for place in np.flatnonzero(gone).tolist()])
            if name == "noise":
                verdicts += tuple(
                    replace(v, verdict="replaced", note="")
                    for v in self.standalone
                    if v.kind != "other" and covers(time[:, 0], time[:, 1], v.start, v.end).any()
                )
        return self.revised(marks=self.marks + marks, verdicts=verdicts)

    def with_verdicts(self, *verdicts: Verdict) -> "Review":
        """With more verdicts. One on the very same event gives way, so that no rejection lingers."""
        cleared = self._cleared(verdicts, same_time_only=True)
        return cleared.revised(verdicts=cleared.verdicts + verdicts)

    def without_verdicts(self, *events: Event, same_time_only: bool = False) -> "Review":
        """With these events neither confirmed nor dismissed."""
        return self._cleared(events, same_time_only)

    def _cleared(self, events: Sequence[Event | Verdict], same_time_only: bool) -> "Review":
        gone: list[Verdict] = []
        for kin in {kin_of(event.kind) for event in events} & self.by_kin.keys():
            given = self.by_kin[kin]
            akin = sorted((e.start, e.end, e.kind, e.lead or "") for e in events if e.kind in kin)
            starts, ends, kinds, leads = map(np.array, zip(*akin, strict=True))
            said, _, same = given.about(kinds, starts, ends, leads)
            said = said[(same | (not same_time_only)) & np.isin(given.verdicts[said], _JUDGEMENTS)]
            gone += [given.given[place] for place in said.tolist()]
        if not gone:
            return self
        lifted = {verdict.mark for verdict in gone}
        marks = tuple(mark for mark in self.marks if mark not in lifted)
        return self.revised(marks=marks, verdicts=_without(self.verdicts, gone))

    def worn(self, automatic: tuple[float, float]) -> tuple[float, float]:
        """The times of hook-up and removal in seconds: the operator's last, or else the `automatic` ones."""
        return next(((m.start, m.end) for m in reversed(self.marks) if m.kind == "worn"), automatic)

    def agrees_on(self, other: "Review", kinds: Sequence[str], subjects: Sequence[str]) -> bool:
        """Whether the two are known to say the same of some kinds of event, and of some subjects of marks."""
        mine, theirs = self.stated, other.stated
        return all(self.by_kin.get(kin) is other.by_kin.get(kin) for kin in map(kin_of, kinds)) and (
            mine is theirs
            or all(
                np.array_equal(said(mine, subject), said(theirs, subject))
                for subject in subjects
                for said in (Stated.holds, Stated.denied)
            )
        )

    def differs_from(self, other: "Review", passing_over: Sequence[str] = ()) -> Array:
        """A span set that holds every item in which the two differ, but for verdicts on some kinds."""
        items = [
            *(mark for mark in _difference(self.marks, other.marks) if mark.kind != "worn"),
            *(v for v in _difference(self.verdicts, other.verdicts) if v.kind not in passing_over),
            *_difference(self.patches, other.patches),
        ]
        times = np.array([(item.start, item.end) for item in items]).reshape(-1, 2)
        return spans.union(times + (-2 * SLACK_S, 2 * SLACK_S))


def _without(verdicts: tuple[Verdict, ...], gone: Sequence[Verdict]) -> tuple[Verdict, ...]:
    if not gone:
        return verdicts
    starts = {verdict.start for verdict in gone}  # far quicker to look up than a whole verdict
    unwanted = set(gone)
    return tuple(v for v in verdicts if v.start not in starts or v not in unwanted)


def _difference(one: tuple[Any, ...], other: tuple[Any, ...]) -> list[Any]:
    """The items that only one has; or, if what they share is in another order, all."""
    short, long = sorted((one, other), key=len)
    if long[: len(short)] == short:
        return list(long[len(short) :])
    shared = {*map(id, one)} & {*map(id, other)}
    mine, theirs = ([item for item in items if id(item) in shared] for items in (one, other))
    return [item for item in one + other if mine != theirs or id(item) not in shared]

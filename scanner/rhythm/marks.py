"""What the operator has said about stretches of time."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scanner.core import spans
from scanner.core.cached import cached_property
from scanner.core.errors import ScannerError
from scanner.core.types import Array
from scanner.rhythm.events import BLOCKS

_EXCLUSIVE = ("sinus", "af", "flutter", "svt", "junctional", *BLOCKS, "unknown")
_RHYTHMS = (*_EXCLUSIVE, "paced", "ventricular", "vf")
_SUBJECTS = (*_RHYTHMS, "noise", "unclassified")
_HOLDS, _OPEN, _DENIED = 1, 0, -1
_WITH_ANY_ATRIA = {kind: _DENIED for kind in _EXCLUSIVE if kind not in ("af", "flutter")}

# What each kind of mark says of each subject. VF hides its beats, so denying it leaves time unclassified.
_SAYS: dict[str, dict[str, int]] = {
    **{kind: dict.fromkeys(_EXCLUSIVE, _DENIED) | {kind: _HOLDS} for kind in _EXCLUSIVE},
    **{f"not_{kind}": {kind: _DENIED} for kind in _RHYTHMS},
    "av_block_3": _WITH_ANY_ATRIA | {"av_block_3": _HOLDS},
    "paced": _WITH_ANY_ATRIA | {"paced": _HOLDS},
    "ventricular": {"ventricular": _HOLDS, "av_block_3": _DENIED},
    "vf": {"vf": _HOLDS, "unclassified": _OPEN},
    "not_vf": {"vf": _DENIED, "unclassified": _HOLDS},
    "noise": {"noise": _HOLDS, "vf": _OPEN},
    "readable": {"noise": _DENIED, "unclassified": _OPEN},
    "worn": {},
}
_PAINT = {
    kind: (np.array([_SUBJECTS.index(name) for name in says], int), np.array([*says.values()])[:, None])
    for kind, says in _SAYS.items()
}


@dataclass(frozen=True)
class Mark:
    """A stretch that the operator called noise, readable, a rhythm or "not_" one; or the time worn."""

    kind: str
    start: float
    end: float
    subtype: str = ""  # of second-degree block, where the operator named it

    def __post_init__(self) -> None:
        if self.kind not in _SAYS:
            raise ScannerError(f"A stretch cannot be marked as {self.kind!r}.")
        if not (math.isfinite(self.start) and math.isfinite(self.end) and self.start < self.end):
            raise ScannerError("A marked stretch must end after it starts.")


class Stated:
    """What some marks come to, where the later of two wins. Each answer is a span set, in seconds."""

    def __init__(self, marks: Sequence[Mark] = ()) -> None:
        self.marks = marks
        times = np.array([(mark.start, mark.end) for mark in marks]).reshape(-1, 2)
        self._edges = np.unique(times)
        self._said = np.zeros((len(_SUBJECTS), max(len(self._edges) - 1, 0)), np.int8)
        for mark, (first, stop) in zip(marks, self._edges.searchsorted(times).tolist(), strict=True):
            subjects, values = _PAINT[mark.kind]
            self._said[subjects, first:stop] = values
        self._spoken_of = np.count_nonzero(self._said, axis=1)
        self._answers: dict[tuple[str, int], Array] = {}

    def holds(self, subject: str) -> Array:
        """Where a rhythm, "noise" or "unclassified" is said to hold."""
        return self._where(subject, _HOLDS)

    def denied(self, subject: str) -> Array:
        """Where it is said not to, in so many words or by another rhythm."""
        return self._where(subject, _DENIED)

    def applied(self, subject: str, found: Array) -> Array:
        """The span set `found`, as the marks leave it."""
        found, holds = spans.subtract(found, self.denied(subject)), self.holds(subject)
        return spans.union(found, holds) if len(holds) else found

    @cached_property
    def block(self) -> Array:
        """Where there is said to be block of the second or third degree."""
        return spans.union(*map(self.holds, BLOCKS))

    @cached_property
    def no_block(self) -> Array:
        return spans.subtract(spans.union(*map(self.denied, BLOCKS)), self.block)

    def block_type(self, start_s: float, end_s: float) -> str:
        """The type that the operator last gave to second-degree block over half of a stretch or more."""
        for mark in reversed(self.marks):
            if mark.kind == "av_block_2" and 2 * (min(mark.end, end_s) - max(mark.start, start_s)) >= (
                end_s - start_s
            ):
                return mark.subtype
        return ""

    def _where(self, subject: str, value: int) -> Array:
        if (subject, value) not in self._answers:
            row = _SUBJECTS.index(subject)
            found = self._edges[spans.runs(self._said[row] == value)] if self._spoken_of[row] else None
            self._answers[subject, value] = spans.empty() if found is None else found
        return self._answers[subject, value]

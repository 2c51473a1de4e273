"""The rhythm track: one rhythm for every moment of the recording."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import overload

import numpy as np

from scanner.core import spans
from scanner.core.columns import shifted
from scanner.core.types import Array

RHYTHM_NAMES = {
    "unreadable": "Unreadable",
    "vf": "Ventricular flutter or fibrillation",
    "asystole": "Asystole",
    "av_block_3": "Third-degree AV block",
    "ventricular": "Ventricular rhythm",
    "av_block_2": "Second-degree AV block",
    "svt": "Supraventricular tachycardia",
    "paced": "Paced rhythm",
    "flutter": "Atrial flutter",
    "af": "Atrial fibrillation",
    "junctional": "Junctional rhythm",
    "unknown": "Rhythm not classified",
    "sinus": "Sinus rhythm",
}
RHYTHM_KINDS = tuple(RHYTHM_NAMES)
"""Where two hold at once, the track has the first of them."""

_UNKNOWN = RHYTHM_KINDS.index("unknown")
_LASTING = [
    RHYTHM_KINDS.index(kind)
    for kind in ("sinus", "junctional", "af", "flutter", "paced", "av_block_2", "av_block_3")
]
_EDGE_S = 2.5  # rhythms run from beat to beat, and one takes up to this much that is left beside it


@dataclass(frozen=True)
class Rhythm:
    """A stretch of one rhythm. Times are seconds from the start."""

    kind: str
    start: float
    end: float


class Track(Sequence[Rhythm]):
    """A read-only sequence of rhythms in time order, with no gap or overlap. Neighbours differ in kind."""

    def __init__(self, edges: Array, codes: Array) -> None:
        self.edges = edges  # (rhythms + 1,) seconds
        self.codes = codes  # (rhythms,): places in RHYTHM_KINDS

    @classmethod
    def of(cls, layers: Mapping[str, Array], duration_s: float, denied: Array | None = None) -> "Track":
        """From a span set for each kind. Time that is in none is unknown.

        No rhythm takes in what is left beside it in the span set `denied`.
        """
        edges = np.unique(
            np.concatenate([[0.0, duration_s], *map(np.ravel, layers.values())]).clip(0, duration_s)
        )
        codes = np.full(len(edges) - 1, _UNKNOWN, np.int8)
        for code, kind in reversed(list(enumerate(RHYTHM_KINDS))):
            if len(layers.get(kind, ())):
                codes[spans.contains(layers[kind], edges[:-1])] = code
        edges, codes = _merged(edges, codes)
        slivers = (codes == _UNKNOWN) & (np.diff(edges) <= _EDGE_S)
        for kept in (layers.get("unknown"), denied):
            slivers &= kept is None or ~spans.overlaps(kept, edges[:-1], edges[1:])
        for beside in (shifted(codes, -1, 0), shifted(codes, 1, 0)):
            codes = np.where(slivers & np.isin(beside, _LASTING), beside, codes)
        return cls(*_merged(edges, codes))

    def __len__(self) -> int:
        return len(self.codes)

    @overload
    def __getitem__(self, index: int) -> Rhythm: ...
    @overload
    def __getitem__(self, index: slice) -> list[Rhythm]: ...
    def __getitem__(self, index: int | slice) -> Rhythm | list[Rhythm]:
        if isinstance(index, slice):
            return [self[row] for row in range(len(self))[index]]
        row = range(len(self))[index]
        return Rhythm(RHYTHM_KINDS[self.codes[row]], *self.edges[row : row + 2].tolist())

    def __iter__(self) -> Iterator[Rhythm]:
        return iter(self[:])

    def __eq__(self, other: object) -> bool:
        return list(self) == list(other) if isinstance(other, Sequence) else NotImplemented

    def __repr__(self) -> str:
        return f"Track({ {kind: round(seconds) for kind, seconds in self.seconds().items()} })"

    def at(self, time_s: float) -> Rhythm:
        """The rhythm at a time; before the start or after the end, the nearest."""
        return self[int(self.edges[1:-1].searchsorted(time_s, "right"))]

    def between(self, start_s: float, end_s: float) -> list[Rhythm]:
        """The rhythms that share time with a stretch, each whole."""
        return self[int(self.edges[1:].searchsorted(start_s, "right")) : int(self.edges.searchsorted(end_s))]

    def time_in(self, *kinds: str) -> Array:
        """The span set of these kinds together."""
        chosen = np.isin(self.codes, [RHYTHM_KINDS.index(kind) for kind in kinds])
        return self.edges[spans.runs(chosen)]

    def predominant(self) -> str | None:
        """The kind with most of the readable time; None if there is none."""
        return next((kind for kind in self.seconds() if kind != "unreadable"), None)

    def seconds(self) -> dict[str, float]:
        """The time in each kind that has any, the longest first."""
        totals = np.bincount(self.codes, np.diff(self.edges), len(RHYTHM_KINDS))
        return {
            RHYTHM_KINDS[code]: float(totals[code])
            for code in np.argsort(-totals, kind="stable")
            if totals[code]
        }


def _merged(edges: Array, codes: Array) -> tuple[Array, Array]:
    opens = np.flatnonzero(np.diff(codes, prepend=-1))
    return np.append(edges[opens], edges[-1]), codes[opens]

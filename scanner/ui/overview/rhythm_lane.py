"""The rhythm band along a timeline, where one pixel may stand for many rhythms."""

from functools import cached_property
from itertools import pairwise

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from scanner.core.types import Array
from scanner.rhythm.track import RHYTHM_KINDS, Rhythm, Track
from scanner.ui import theme
from scanner.ui.common import rhythms
from scanner.ui.overview.trend_lanes import SNAP_PX, Timeline

LEAST_PX = 2
# However brief, these are drawn. Runs and noise have their own lanes, and widened would hide the rest.
_NEVER_LOST = ("junctional", "af", "flutter", "av_block_2", "av_block_3", "asystole", "vf")
_NEVER_LOST_CODES = [RHYTHM_KINDS.index(kind) for kind in _NEVER_LOST]
_GRAVEST_FIRST = tuple(dict.fromkeys((*_NEVER_LOST[::-1], *RHYTHM_KINDS)))
_NARROW_PX = 12


class RhythmLane:
    def __init__(self, timeline: Timeline) -> None:
        self.timeline = timeline

    @cached_property
    def _track(self) -> Track:
        return self.timeline.study.rhythms

    @cached_property
    def _rows(self) -> Array:
        """For each column of pixels, the row of the track that it shows."""
        timeline, track = self.timeline, self._track
        columns = np.arange(int(timeline.width))
        rows = track.edges[1:-1].searchsorted(timeline.start_s + (columns + 0.5) * timeline.s_per_px, "right")
        starts, ends = (timeline.x(edges) - timeline.left for edges in (track.edges[:-1], track.edges[1:]))
        brief = (ends - starts < LEAST_PX) & (ends > 0) & (starts < len(columns))
        for code in _NEVER_LOST_CODES:
            found = np.flatnonzero(brief & (track.codes == code))
            first = np.minimum(starts[found].astype(np.int64), len(columns) - LEAST_PX)
            rows[(first[:, None] + np.arange(LEAST_PX)).clip(0, len(columns) - 1)] = found[:, None]
        return rows

    def at(self, x: float) -> Rhythm:
        """The rhythm that is drawn at `x`; or the gravest within a few pixels, which may be hard to hit."""
        column = int(np.clip(x - self.timeline.left, 0, len(self._rows) - 1))
        here, start = self._track[int(self._rows[column])], max(column - SNAP_PX, 0)
        if here.kind not in rhythms.QUIET and here.end - here.start >= _NARROW_PX * self.timeline.s_per_px:
            return here
        around = (self._track[row] for row in self._rows[start : column + SNAP_PX + 1].tolist())
        return min([here, *(each for each in around if each.kind not in rhythms.QUIET)], key=_rank_of)

    def meant_time(self, x: float) -> float:
        """Where a click goes: to the time there, or to the start of the rhythm if that is near."""
        rhythm, time_s = self.at(x), self.timeline.time_at(x)
        inside = rhythm.start + SNAP_PX * self.timeline.s_per_px < time_s < rhythm.end
        return time_s if inside or rhythm.kind in rhythms.QUIET else rhythm.start

    def paint(self, painter: QPainter, area: QRectF) -> None:
        """A rhythm too narrow for its name has it in the sinus rhythm that follows, if there is room."""
        codes = self._track.codes[self._rows]
        edges = np.flatnonzero(np.diff(codes, prepend=-1, append=-1)).tolist()
        painter.setFont(theme.font(rhythms.NAME_PX))
        unnamed: list[Rhythm] = []
        sinus_named = False  # once is enough
        for first, stop in pairwise(edges):
            kind, row = RHYTHM_KINDS[codes[first]], int(self._rows[(first + stop) // 2])
            box = QRectF(area.left() + first, area.top(), stop - first, area.height())
            narrow = box.width() < _NARROW_PX
            rhythms.fill(painter, box, kind, 1.0 if narrow else rhythms.PALE)
            if not narrow and kind == "sinus" and unnamed:
                gravest = min(unnamed, key=_rank_of)
                rhythms.write_name(painter, box, gravest.kind, self._names(gravest)[1:], beside=True)
                unnamed = []
            elif (
                not narrow
                and not (kind == "sinus" and sinus_named)
                and rhythms.write_name(painter, box, kind, self._names(self._track[row]))
            ):
                unnamed, sinus_named = [], sinus_named or kind == "sinus"
            elif kind not in rhythms.QUIET:
                unnamed.append(self._track[row])
        self.timeline.paint_unworn(painter, area)

    def _names(self, rhythm: Rhythm) -> tuple[str, str]:
        return rhythms.names_of(self.timeline.study.findings, rhythm)


def _rank_of(rhythm: Rhythm) -> int:
    return _GRAVEST_FIRST.index(rhythm.kind)

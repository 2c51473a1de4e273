"""Single beats as tiles, and the orders in which they can be laid out."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from PySide6.QtCore import QRect, QRectF, QSize
from PySide6.QtGui import QPainter, QRegion

from scanner.core.types import Array
from scanner.measure.intervals import prematurity
from scanner.study import templates
from scanner.study.second_opinion import likeliest_mistakes, same_origin
from scanner.study.study import Study
from scanner.ui import displayed_signal, theme
from scanner.ui.beat_grid.tiles import TileView
from scanner.ui.common import beat_names, sketches
from scanner.ui.common.sketches import RIGHT, draw_text, lanes, wave_path
from scanner.ui.page.traces import COLOURED_S
from scanner.ui.session import NO_BEATS, Session


@dataclass(frozen=True)
class Order:
    """A figure for each beat, by which the grid is sorted, smallest first, and which each tile shows."""

    figures: Callable[[Study, Array], Array]
    words: Callable[[float], str]


def _sureness(confidence: float) -> str:
    return f"{confidence:.0%} sure"


def _unlikeness(study: Study, rows: Array) -> Array:
    signatures = study.beats.signatures
    usual = signatures[templates.representative(study.beats, rows)].astype(np.int16)
    return np.abs(signatures[rows] - usual).sum(axis=(1, 2))


def _mistake_ranks(study: Study, rows: Array) -> Array:
    listed = likeliest_mistakes(study.beats, study.findings.unreadable)
    ranks = np.full(len(study.beats), np.nan)
    ranks[listed] = np.arange(len(listed))
    return ranks[rows]


MISTAKES_FIRST = "Mistakes first"
ORDERS = {
    "Doubtful first": Order(lambda s, rows: s.beats.confidence[rows], _sureness),
    MISTAKES_FIRST: Order(_mistake_ranks, lambda _: ""),
    "Premature first": Order(
        lambda s, rows: -prematurity(s.findings, rows),
        lambda p: f"{abs(p):.0%} {'early' if p < 0 else 'late'}",
    ),
    "Odd shape first": Order(lambda s, rows: -_unlikeness(s, rows), lambda _: ""),
    "Widest first": Order(
        lambda s, rows: s.beats.onsets[rows] - s.beats.offsets[rows], lambda w: f"QRS {-1000 * w:.0f} ms"
    ),
    "Longest RR first": Order(
        lambda s, rows: -s.findings.timing.rr_s[rows], lambda rr: f"RR {-1000 * rr:.0f} ms"
    ),
    "In time order": Order(lambda s, rows: s.beats.times[rows], lambda _: ""),
}
# Seconds before and after the R peak, and the tile's least size.
VIEWS = {
    "Beat": (sketches.BEFORE_S + 0.06, sketches.AFTER_S + 0.04, QSize(92, 112)),
    "Strip": (2.0, 1.8, QSize(236, 112)),
}
_UNLEVELLED = replace(
    displayed_signal.FILTERS["monitor"], level_baseline=False
)  # one beat is just put on its median


class BeatTiles(TileView):
    sweeps = True

    def __init__(self, session: Session) -> None:
        self.rows: Array = NO_BEATS  # the beat of each tile
        self.before_s, self.after_s, tile = VIEWS["Beat"]
        super().__init__(session, tile)
        self.figures: Array = np.empty(0)
        self.order = next(iter(ORDERS.values()))
        self.limits_mv: Array = np.empty((0, 2))
        self.opinions: list[str] = []  # of each class, while the tiles give them
        self._picked_of = (self.picked, NO_BEATS)

    def picked_beats(self) -> Array:
        if self._picked_of[0] is not self.picked:
            self._picked_of = (self.picked, np.sort(self.rows[self.picked]))
        return self._picked_of[1]

    def beats_at(self, place: int) -> Array:
        return self.picked_beats() if self.picked[place] else self.rows[place : place + 1]

    def opinion_at(self, place: int) -> str:
        """Why the beat is a likely mistake, where the tiles say so."""
        if not self.opinions:
            return ""
        beats, row = self.session.study.beats, self.rows[place]
        number, label = beats.classes[row], str(beats.labels[row])
        if same_origin(label, self.opinions[number]):
            return "May not be V" if label == "V" else "May be V"
        return f"Class {number} says {self.opinions[number]}"

    def look_of(self, place: int) -> Hashable:
        beats, row = self.session.study.beats, self.rows[place]
        beat: tuple[Hashable, ...] = (
            beats.times[row],
            beats.labels[row],
            beats.edited[row],
            self.figures[place].tobytes(),
        )
        beat += (beats.subtype_codes[row], self.opinion_at(place))
        return *beat, self.before_s, self.order, self.limits_mv.tobytes(), self.session.study.start

    def tip_at(self, place: int) -> str:
        beats, row = self.session.study.beats, self.rows[place]
        source = "set by the operator" if beats.edited[row] else _sureness(beats.confidence[row])
        return (
            f"{beat_names.name(beats, row)}, {source}\n{self.session.clock(beats.times[row], day=True)}\n"
            f"Class {beats.classes[row]}, family {beats.families[row]}"
        )

    def draw_tile(self, painter: QPainter, area: QRectF, place: int) -> None:
        study, colours, row = self.session.study, theme.current(), self.rows[place]
        time_s, label = float(study.beats.times[row]), str(study.beats.labels[row])
        start_s, end_s = time_s - self.before_s, time_s + self.after_s
        shown = displayed_signal.FILTERS["monitor"] if self.before_s > 1 else _UNLEVELLED
        _, mv = displayed_signal.read(study.recording, study.leads, start_s, end_s, shown)
        if not shown.level_baseline:
            mv -= np.take_along_axis(np.sort(mv), np.isfinite(mv).sum(axis=1, keepdims=True) // 2, 1)
        paper = area.adjusted(3, 17, -3, -13)
        px_per_s = paper.width() / (end_s - start_s)
        if self.before_s > 1:
            band = QRectF(paper.x() + (self.before_s - 0.16) * px_per_s, 17, 0.36 * px_per_s, paper.height())
            painter.fillRect(band, theme.tint(colours.accent, 0.10))
        ratio, room = painter.device().devicePixelRatioF(), paper.adjusted(0, -2, 0, 1).toAlignedRect()
        paths = list(map(partial(wave_path, pixel_ratio=ratio), lanes(paper, len(mv)), mv, self.limits_mv))
        left_px = round(paper.x() + (self.before_s - COLOURED_S[0]) * px_per_s)
        own = QRect(left_px, room.y(), round(sum(COLOURED_S) * px_per_s) * (label != "N"), room.height())
        for part, colour in (
            (QRegion(room) - QRegion(own), colours.trace),
            (QRegion(own), colours.labels[label]),
        ):
            painter.setClipRegion(part)
            for path in () if part.isEmpty() else paths:
                painter.strokePath(path, theme.pen(colour))
        painter.setClipping(False)
        head = QRectF(5, 2, area.width() - 10, 15)
        letter = beat_names.symbol(study.beats, row) + " ✓" * bool(study.beats.edited[row])
        draw_text(painter, head, letter, colours.labels[label], size_px=12, bold=True)
        draw_text(painter, head, self.session.clock(time_s), colours.muted, RIGHT, 10)
        settled = study.beats.edited[row] and self.order.words is _sureness
        foot = QRectF(5, area.height() - 15, area.width() - 10, 14)
        if opinion := self.opinion_at(place):
            says = self.opinions[study.beats.classes[row]]
            ink = colours.muted if same_origin(label, says) else colours.labels.get(says, colours.warning)
            used_px = draw_text(painter, foot, opinion, ink, size_px=10, bold=True)
            sureness = f"{label}: {_sureness(study.beats.confidence[row])}"
            if painter.fontMetrics().horizontalAdvance(sureness) < foot.width() - used_px:
                draw_text(painter, foot, sureness, colours.muted, RIGHT, 10)
        elif np.isfinite(self.figures[place]) and not settled:
            draw_text(painter, foot, self.order.words(float(self.figures[place])), colours.muted, size_px=10)

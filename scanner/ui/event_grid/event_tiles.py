"""Events as tiles: a few seconds of each, on every analysed lead."""

from collections.abc import Hashable, Sequence

import numpy as np
from PySide6.QtCore import QPointF, QRectF, QSize
from PySide6.QtGui import QPainter

from scanner.core.beats import PLAIN_SYMBOLS
from scanner.core.types import Array
from scanner.rhythm.events import BLOCKS, KIND_NAMES, ST_KINDS, Event, facts_of
from scanner.ui import displayed_signal, theme, widgets
from scanner.ui.beat_grid.tiles import NOWHERE, TileView
from scanner.ui.common import beat_names
from scanner.ui.common.rhythms import kind_colour
from scanner.ui.common.sketches import CENTRE, RIGHT, Sketches, draw_text, draw_waves, lanes
from scanner.ui.events.opening import opening_s
from scanner.ui.page import p_marks
from scanner.ui.session import NO_BEATS, Session

TILE, LARGE_TILE = QSize(258, 112), QSize(430, 170)
SHOWN_S = (6.0, 12.0)  # the usual length of a strip, and the longest that holds a whole event
_MARGIN_S = 1.2
_SHADE_S = 0.15


class EventTiles(TileView):
    sweeps = True
    carries = False

    def __init__(self, session: Session) -> None:
        self.events: Sequence[Event] = ()
        self.mixed = False  # they are of several kinds
        super().__init__(session, TILE)
        self._sketches = Sketches(session)

    def _relayout(self) -> None:
        """A few events get larger tiles, if they still all fit."""
        room = self.viewport().size()
        fitting = (room.width() // LARGE_TILE.width()) * (room.height() // LARGE_TILE.height())
        self.tile = LARGE_TILE if len(self.picked) <= fitting else TILE
        super()._relayout()

    def beats_at(self, place: int) -> Array:
        return NO_BEATS

    def meant(self) -> Array:
        """The places that a key means: the tile under the pointer, or else those that are picked."""
        alone = self.hovered != NOWHERE and not self.picked[self.hovered]
        many = np.count_nonzero(self.picked) > 1  # these were chosen on purpose, wherever the pointer is left
        return np.array([self.hovered]) if alone and not many else np.flatnonzero(self.picked)

    def window_of(self, event: Event) -> tuple[float, float]:
        """The whole event where it fits; or else its most telling moment."""
        length_s = max(event.duration_s + 2 * _MARGIN_S, SHOWN_S[0])
        middle_s = (event.start + event.end) / 2
        if length_s > SHOWN_S[1]:
            length_s, middle_s = SHOWN_S[0], opening_s(self.session.study.findings, event)
            middle_s += (event.kind not in (*BLOCKS, *ST_KINDS)) * (SHOWN_S[0] / 2 - _MARGIN_S)
        return middle_s - length_s / 2, middle_s + length_s / 2

    def look_of(self, place: int) -> Hashable:
        study, event = self.session.study, self.events[place]
        rows = study.beats.between(*self.window_of(event))
        beats = (study.beats.times[rows].tobytes(), *beat_names.symbols(study.beats, rows))
        return event, beats, self.mixed, len(study.review.patches), study.start

    def tip_at(self, place: int) -> str:
        event = self.events[place]
        return widgets.plain_tip(f"{event.description}\n{self.session.clock(event.start, day=True)}")

    def draw_tile(self, painter: QPainter, area: QRectF, place: int) -> None:
        study, colours, event = self.session.study, theme.current(), self.events[place]
        start_s, end_s = self.window_of(event)
        _, mv = displayed_signal.read(
            study.recording, study.leads, start_s, end_s, displayed_signal.FILTERS["monitor"]
        )
        paper = area.adjusted(3, 27, -3, -3)

        def x_of(time_s: float) -> float:
            return paper.x() + paper.width() * min(max((time_s - start_s) / (end_s - start_s), 0), 1)

        left, right = x_of(event.start - _SHADE_S), x_of(event.end + _SHADE_S)
        painter.fillRect(
            QRectF(left, 17, right - left, area.height() - 20), theme.tint(kind_colour(event.kind), 0.12)
        )
        for second in np.arange(np.ceil(start_s), end_s).tolist():
            painter.fillRect(QRectF(round(x_of(second)), paper.bottom() - 2, 1, 3), colours.noise)
        for lane, samples, limits_mv in zip(
            lanes(paper, len(mv)), mv, self._sketches.room_for(mv), strict=True
        ):
            if np.isfinite(samples).any():
                draw_waves(painter, lane, samples, limits_mv, theme.pen(colours.trace))
        rows = study.beats.between(start_s, end_s)
        for time_s, symbol in zip(
            study.beats.times[rows], beat_names.symbols(study.beats, rows), strict=True
        ):
            plain, box = symbol in PLAIN_SYMBOLS, QRectF(x_of(time_s) - 10, 16, 20, 12)
            draw_text(
                painter, box, "·" if plain else symbol, colours.labels[symbol[0]], CENTRE, 10, bold=True
            )
        waves = study.findings.p_waves_between(start_s, end_s)
        for time_s in waves.times[waves.blocked].tolist():
            p_marks.paint_mark(painter, p_marks.BLOCKED, QPointF(x_of(time_s), 19))
        head = QRectF(5, 2, area.width() - 10, 15)
        used_px = draw_text(painter, head, self.session.clock(event.start), colours.muted, RIGHT, 10)
        confirmed = event.verdict == "confirmed"
        words = "✓ " * confirmed + (
            event.description if self.mixed else facts_of(event) or KIND_NAMES[event.kind]
        )
        ink = colours.good if confirmed else colours.text
        draw_text(painter, head.adjusted(0, 0, -used_px - 6, 0), words, ink, bold=True)

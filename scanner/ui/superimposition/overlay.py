"""Some beats drawn over one another, aligned on their R peaks."""

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from scanner.core.types import Array
from scanner.study.templates import beat_windows, window_times
from scanner.ui import theme
from scanner.ui.common import beat_names
from scanner.ui.common.sketches import RIGHT, Sketches, draw_text, draw_waves, lanes
from scanner.ui.session import NO_BEATS, Session

WINDOW_S = (0.5, 1.3)  # it holds the next beat too, so that an early or a late one stands out
_HEAD_PX = 26
_ROOM = 0.4  # above and below the usual beat, as a share of its height, for an ectopic one


class Overlay(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.rows: Array = NO_BEATS  # the beats drawn, the newest last
        self.marks_newest = True
        self._mv: Array = np.empty((0, 0, 0), np.float32)
        self._limits_mv = Sketches(session).room_for(np.zeros((len(session.study.leads), 1)))
        self.setMinimumHeight(160)
        self.setAccessibleName("Superimposed beats")

    def show_beats(self, rows: Array, marks_newest: bool) -> None:
        self.rows, self.marks_newest = rows, marks_newest
        self._mv = beat_windows(self.session.study, rows, *WINDOW_S)
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, study = theme.current(), self.session.study
        area = QRectF(self.rect()).adjusted(10, _HEAD_PX, -10, -18)
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), colours.paper)
            if not len(self.rows) or self.rows[-1] >= len(study.beats):
                draw_text(painter, QRectF(10, 4, area.width(), 20), "No beats", colours.muted, size_px=13)
                return
            labels, times_s = study.beats.labels[self.rows], window_times(study, *WINDOW_S)
            for slot, lane in enumerate(lanes(area, len(study.leads), side_by_side=True)):
                lane.adjust(6, 0, -6, 0)
                self._paint_axis(painter, lane, times_s, study.lead_names[slot])
                painter.setClipRect(lane)
                limits_mv = self._limits_mv[slot] + np.ptp(self._limits_mv[slot]) * np.array([-_ROOM, _ROOM])
                for label in sorted(set(labels.tolist()), key=lambda label: label != "N"):
                    ink = theme.tint(colours.trace, 0.4) if label == "N" else QColor(colours.labels[label])
                    draw_waves(painter, lane, self._mv[labels == label, slot], limits_mv, theme.pen(ink))
                if self.marks_newest:
                    ink = QColor(colours.accent if labels[-1] == "N" else colours.labels[labels[-1]])
                    for dx, dy in ((0, 0), (1, 0), (0, 1), (-1, 0)):  # one wide stroke would be far slower
                        draw_waves(
                            painter, lane.translated(dx, dy), self._mv[-1, slot], limits_mv, theme.pen(ink)
                        )
                painter.setClipping(False)
            self._paint_head(painter, QRectF(16, 3, area.width() - 12, _HEAD_PX - 4))

    def _paint_axis(self, painter: QPainter, lane: QRectF, times_s: Array, name: str) -> None:
        colours = theme.current()
        for time_s in np.arange(-0.4, WINDOW_S[1], 0.2).round(1).tolist():
            x = round(lane.x() + lane.width() * (time_s - times_s[0]) / np.ptp(times_s))
            painter.fillRect(
                QRectF(x, lane.top(), 1, lane.height()), colours.grid if time_s else colours.border
            )
            words = f"{time_s:g} s" if time_s else "R"
            draw_text(painter, QRectF(x - 3, lane.bottom() + 2, 50, 14), words, colours.muted, size_px=10)
        draw_text(painter, QRectF(lane.x(), lane.y(), lane.width(), 16), name, colours.muted)

    def _paint_head(self, painter: QPainter, head: QRectF) -> None:
        colours, beats, row = theme.current(), self.session.study.beats, int(self.rows[-1])
        words = self.session.clock(beats.times[row], day=True)
        if len(self.rows) > 1:
            words += f"   {60 * (len(self.rows) - 1) / np.ptp(beats.times[self.rows]):.0f}/min"
        draw_text(painter, head, words, colours.text, size_px=15, bold=True)
        if self.marks_newest:
            name = f"{beat_names.symbol(beats, row)}  {beat_names.name(beats, row)}"
            draw_text(painter, head, name, colours.labels[beats.labels[row]], RIGHT, 15, bold=True)

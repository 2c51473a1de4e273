"""One beat on ECG paper, with markers to drag."""

from itertools import pairwise

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from scanner.core.types import Array
from scanner.study.templates import MARKERS, P_ONSET
from scanner.ui import theme
from scanner.ui.common.sketches import CENTRE, Sketch, draw_text, draw_waves

NAMES = {P_ONSET: "P onset"}
NAMES |= zip(MARKERS, ("Isoelectric", "QRS onset", "J point", "ST point", "T end"), strict=True)
STEP_MS = 2
_FLAGS_PX = 44
_GRAB_PX = 10
_BOX_MS, _BOX_MV = 40, 0.1  # the small box of ECG paper


class MarkerCanvas(QWidget):
    """Drag a marker's line or flag. Up and Down choose a marker, and Left and Right nudge it."""

    marker_moved = Signal(str, float)  # its name, and where it is wanted, in ms from the R peak

    def __init__(self, times_ms: Array, sketch: Sketch, label: str, lead_names: tuple[str, ...]) -> None:
        super().__init__()
        self.times_ms, self.sketch, self.label, self.lead_names = times_ms, sketch, label, lead_names
        self.markers_ms: dict[str, float] = {}  # in the order of NAMES; the P onset only where there is a PR
        self.p_peak_ms = np.nan
        self.unplaced: set[str] = set()  # not measured; shown only so that they can be dragged
        self.active = "offsets"
        self._held_px: float | None = None  # from the pointer to the line being dragged
        self.setMinimumSize(620, 340)
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def x_of(self, ms: float) -> float:
        return float(np.interp(ms, self.times_ms[[0, -1]], [0, self.width()]))

    def paintEvent(self, event: QPaintEvent) -> None:
        colours = theme.current()
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(colours.paper))
            paper = QRectF(self.rect()).adjusted(0, _FLAGS_PX, 0, 0)
            ranges_mv = np.diff(self.sketch.limits_mv).ravel()  # the leads share one gain
            edges = paper.top() + paper.height() * np.cumsum([0, *ranges_mv]) / ranges_mv.sum()
            for slot, (top, bottom) in enumerate(pairwise(edges)):
                self._paint_lead(painter, QRectF(0, top, paper.width(), bottom - top), slot)
            painter.setClipping(False)
            if P_ONSET in self.markers_ms:
                self._paint_p_wave(painter)
            for name in sorted(self.markers_ms, key=lambda name: name == self.active):
                self._paint_marker(painter, name)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        name = self._marker_at(event.position())
        if name and event.button() == Qt.MouseButton.LeftButton:
            self.active, self._held_px = name, self.x_of(self.markers_ms[name]) - event.position().x()
            self.update()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._held_px is None:
            near = self._marker_at(event.position())
            self.setCursor(Qt.CursorShape.SizeHorCursor if near else Qt.CursorShape.ArrowCursor)
        else:
            ms = np.interp(event.position().x() + self._held_px, [0, self.width()], self.times_ms[[0, -1]])
            self.marker_moved.emit(self.active, float(np.rint(ms)))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._held_px = None

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = event.key()
        if key in (Qt.Key.Key_Left, Qt.Key.Key_Right):
            step_ms = STEP_MS if key == Qt.Key.Key_Right else -STEP_MS
            self.marker_moved.emit(self.active, round(self.markers_ms[self.active]) + step_ms)
        elif key in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            step = 1 if key == Qt.Key.Key_Down else -1
            names = list(self.markers_ms)
            self.active = names[(names.index(self.active) + step) % len(names)]
            self.update()
        else:
            event.ignore()

    def _flag(self, name: str) -> QRectF:
        """Flags take turns on two rows, and the first three fly to the left, so none hides another."""
        place, width = list(NAMES).index(name), 14 + 6.2 * len(NAMES[name])
        x = self.x_of(self.markers_ms[name]) - (width if place < 3 else 0)
        return QRectF(min(max(x, 0), self.width() - width), (3, 23, 3, 3, 23, 3)[place], width, 18)

    def _marker_at(self, point: QPointF) -> str | None:
        for name in self.markers_ms:
            if self._flag(name).contains(point):
                return name
        away_px = {name: abs(self.x_of(ms) - point.x()) for name, ms in self.markers_ms.items()}
        nearest = min(away_px, key=away_px.__getitem__)
        return nearest if away_px[nearest] <= _GRAB_PX else None

    def _paint_lead(self, painter: QPainter, lane: QRectF, slot: int) -> None:
        colours, limits_mv, mv = theme.current(), self.sketch.limits_mv[slot], self.sketch.template_mv[slot]

        def y_of(level_mv: float) -> float:
            return lane.bottom() - lane.height() * (level_mv - limits_mv[0]) / (limits_mv[1] - limits_mv[0])

        painter.setClipRect(lane)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        for colour, boxes in ((colours.ecg_minor, 1), (colours.ecg_major, 5)):
            xs = map(self.x_of, _multiples(boxes * _BOX_MS, *self.times_ms[[0, -1]]))
            ys = map(y_of, _multiples(boxes * _BOX_MV, *limits_mv))
            painter.setPen(theme.pen(colour))
            painter.drawLines([QLineF(x, lane.top(), x, lane.bottom()) for x in xs])
            painter.drawLines([QLineF(0, y, lane.right(), y) for y in ys])
        painter.setPen(theme.pen(colours.border))
        painter.drawLine(QLineF(lane.topLeft(), lane.topRight()))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        faint = theme.pen(theme.tint(theme.label_colour(self.label), 0.16))
        draw_waves(painter, lane, self.sketch.superimposed_mv[:, slot], limits_mv, faint)
        draw_waves(painter, lane, mv, limits_mv, QPen(QColor(colours.trace), 1.6))
        draw_text(painter, QRectF(8, lane.top() + 4, 160, 16), self.lead_names[slot], colours.text, bold=True)

        pr_y, st_y = (
            y_of(np.interp(self.markers_ms[name], self.times_ms, mv))
            for name in ("isoelectrics", "st_points")
        )
        if np.isfinite(pr_y + st_y):
            painter.setPen(QPen(QColor(colours.accent), 1, Qt.PenStyle.DashLine))
            painter.drawLine(QLineF(self.x_of(self.markers_ms["isoelectrics"]), pr_y, lane.right(), pr_y))
            st_x = self.x_of(self.markers_ms["st_points"])
            painter.fillRect(QRectF(st_x - 2, pr_y, 4, st_y - pr_y).normalized(), QColor(colours.warning))

    def _paint_p_wave(self, painter: QPainter) -> None:
        """Its peak, which cannot be dragged, and the PR as a bar along the foot of the paper."""
        colours, foot = theme.current(), self.height() - 8
        start_ms, end_ms = self.markers_ms[P_ONSET], self.markers_ms["onsets"]
        start, peak, end = map(self.x_of, (start_ms, self.p_peak_ms, end_ms))
        painter.setPen(QPen(theme.tint(colours.muted, 0.6), 1, Qt.PenStyle.DashLine))
        painter.drawLine(QLineF(round(peak) + 0.5, _FLAGS_PX, round(peak) + 0.5, foot - 18))
        draw_text(painter, QRectF(peak + 3, _FLAGS_PX + 2, 40, 14), "P peak", colours.muted, size_px=10)
        painter.fillRect(QRectF(start, foot, end - start, 2), QColor(colours.accent))
        words = QRectF(start + 5, foot - 16, 80, 15)
        draw_text(painter, words, f"PR {end_ms - start_ms:.0f} ms", colours.accent)

    def _paint_marker(self, painter: QPainter, name: str) -> None:
        colours, flag, active = theme.current(), self._flag(name), name == self.active
        colour = colours.accent if active else colours.muted
        x = round(self.x_of(self.markers_ms[name])) + 0.5
        style = Qt.PenStyle.DotLine if name in self.unplaced else Qt.PenStyle.SolidLine
        painter.setPen(QPen(QColor(colour), 1, style))
        painter.drawLine(QLineF(x, flag.center().y(), x, self.height()))
        painter.setBrush(QColor(colours.accent if active else colours.raised))
        painter.drawRoundedRect(flag, 3, 3)
        draw_text(painter, flag, NAMES[name], colours.on_accent if active else colours.text, CENTRE)


def _multiples(step: float, low: float, high: float) -> list[float]:
    return (step * np.arange(np.ceil(low / step), np.floor(high / step) + 1)).tolist()

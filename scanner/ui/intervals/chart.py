"""The base of the histograms and the Lorenz plot: counts of beats by cell and label, picked by a drag."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import QEvent, QLineF, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPixmap, QResizeEvent
from PySide6.QtWidgets import QWidget

from scanner.core.beats import LABELS
from scanner.core.types import Array
from scanner.measure.findings import Findings
from scanner.rhythm.timing import Timing
from scanner.ui import theme
from scanner.ui.common.change import Change
from scanner.ui.common.groups import count_labels
from scanner.ui.common.sketches import CENTRE, RIGHT, blank_picture, draw_text

Measure = Callable[[Findings, Timing], tuple[Array, Array]]
"""Gives the rows, in the timing, of the beats that a chart counts, and their values."""

MARGINS_PX = (44, 22, -12, -20)
_CLICK_PX = 5  # a shorter drag is a click


class Chart(QWidget):
    picked = Signal(object, str)  # the indices of the beats in what was dragged out, and that in words
    read = Signal(str)  # what is under the pointer, in words

    measure: Measure

    def __init__(self) -> None:
        super().__init__()
        self.counts: Array = np.zeros((0, len(LABELS)), np.int64)  # by cell and label
        self.region: list[QPointF] = []  # the path of the drag, in the chart's own units
        self.x_range = self.y_range = (0.0, 1.0)
        self._findings: Findings | None = None
        self._path: list[QPointF] = []  # the same in pixels, while the button is down
        self._picture: QPixmap | None = None
        self.setMouseTracking(True)
        self.setCursor(Qt.CursorShape.CrossCursor)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        theme.changed.connect(self.redraw)

    def cells_of(self, values: Array) -> Array:
        raise NotImplementedError

    def region_cells(self) -> tuple[Array, str]:
        """A flag for each cell that lies in the region, and the region in words."""
        raise NotImplementedError

    def click_region(self, pixel: QPointF) -> list[QPointF]:
        """The pixels of the drag that a click stands for."""
        return [pixel]

    def words_at(self, point: QPointF) -> str:
        raise NotImplementedError

    def paint_counts(self, painter: QPainter) -> None:
        raise NotImplementedError

    def paint_region(self, painter: QPainter) -> None:
        raise NotImplementedError

    @property
    def area(self) -> QRectF:
        return QRectF(self.rect()).adjusted(*MARGINS_PX)

    @property
    def dragging(self) -> bool:
        return bool(self._path)

    def count(self, findings: Findings, cell_count: int) -> None:
        self._findings = findings
        rows, values = self.measure(findings, findings.timing)
        self.counts = count_labels(findings.beats.labels[rows], self.cells_of(values), cell_count)
        self.redraw()

    def recount(self, change: Change) -> None:
        if change.wide:
            self.count(change.new, len(self.counts))
            return
        self._findings = change.new
        for sign, findings, timing, inside in change.sides:
            rows, values = self.measure(findings, timing)
            kept = slice(*rows.searchsorted([inside.start, inside.stop]))
            touched, places = np.unique(self.cells_of(values[kept]), return_inverse=True)
            self.counts[touched] += sign * count_labels(timing.beats.labels[rows[kept]], places, len(touched))
            self.redraw()

    def clear_region(self) -> None:
        self.region = []
        self.update()

    def redraw(self) -> None:
        self._picture = None
        self.update()

    def x_of(self, values: Array | float) -> Array:
        return np.asarray(np.interp(values, self.x_range, (self.area.left(), self.area.right())))

    def y_of(self, values: Array | float) -> Array:
        return np.asarray(np.interp(values, self.y_range, (self.area.bottom(), self.area.top())))

    def pixel_of(self, point: QPointF) -> QPointF:
        return QPointF(float(self.x_of(point.x())), float(self.y_of(point.y())))

    def point_at(self, pixel: QPointF) -> QPointF:
        area = self.area
        x = np.interp(pixel.x(), (area.left(), area.right()), self.x_range)
        return QPointF(x, np.interp(pixel.y(), (area.top(), area.bottom()), self.y_range[::-1]))

    def paint_axes(self, painter: QPainter, across: dict[float, str], up: dict[float, str]) -> None:
        area, colours = self.area, theme.current()
        for value, text in across.items():
            x = round(float(self.x_of(value)))
            painter.fillRect(QRectF(x, area.top(), 1, area.height() + 3), QColor(colours.grid))
            draw_text(painter, QRectF(x - 25, area.bottom() + 3, 50, 14), text, colours.muted, CENTRE, 10)
        for value, text in up.items():
            y = round(float(self.y_of(value)))
            painter.fillRect(QRectF(area.left() - 3, y, area.width() + 3, 1), QColor(colours.grid))
            draw_text(painter, QRectF(area.left() - 44, y - 7, 39, 14), text, colours.muted, RIGHT, 10)
        painter.setPen(theme.pen(colours.border))
        painter.drawLine(QLineF(area.bottomLeft(), area.bottomRight()))

    def paint_legend(self, painter: QPainter, totals: Array) -> None:
        """Each label's letter and count, in its colour."""
        line = QRectF(self.area.left(), self.area.top() - 18, self.area.width(), 14)
        for label, count in zip(LABELS, totals.tolist(), strict=True):
            if count and line.width() > 0:
                used_px = draw_text(painter, line, f"{count:,} {label}", theme.label_colour(label), bold=True)
                line.setLeft(line.left() + used_px + 12)

    def paintEvent(self, event: QPaintEvent) -> None:
        if self._picture is None:
            self._picture = blank_picture(self.size(), self.devicePixelRatioF(), theme.current().paper)
            with QPainter(self._picture) as painter:
                self.paint_counts(painter)
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._picture)
            if self.region:
                painter.setPen(theme.pen(theme.current().accent))
                painter.setBrush(theme.tint(theme.current().accent, 0.16))
                self.paint_region(painter)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.redraw()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._path, self.region = [event.position()], [self.point_at(event.position())]

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        point = self.point_at(event.position())
        if self._path:
            self._path.append(event.position())
            self.region.append(point)
            self.update()
        self.read.emit(self.words_at(point))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if not self._path or event.button() != Qt.MouseButton.LeftButton or self._findings is None:
            return
        path, self._path = [*self._path, event.position()], []
        if all((pixel - path[0]).manhattanLength() < _CLICK_PX for pixel in path):
            path = self.click_region(path[0])
        self.region = [self.point_at(pixel) for pixel in path]
        self.update()
        inside, words = self.region_cells()
        rows, values = self.measure(self._findings, self._findings.timing)
        self.picked.emit(rows[inside[self.cells_of(values)]], words)

    def leaveEvent(self, event: QEvent) -> None:
        self.read.emit("")

"""A histogram and a Lorenz plot in which a drag picks beats. They are given values, and know no rule."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QImage, QMouseEvent, QPainter, QPainterPath, QPolygonF, QWheelEvent
from PySide6.QtWidgets import QApplication, QGraphicsPathItem

from scanner.core.beats import LABELS
from scanner.core.types import Array
from scanner.ui import theme

_CELLS = 200  # along each side of the Lorenz plot
_LASSO_CELLS = 1000
_LEAST_COUNT = 0.5  # the foot of the logarithmic axis, so that one beat shows


class Chart(pg.PlotWidget):
    """A plot that stays still under the mouse. `picked` gives the beats inside what was dragged out."""

    picked = Signal(object, str)  # their indices, and the region in words

    def __init__(self) -> None:
        self._path: list[QPointF] = []  # of the drag, in pixels
        super().__init__(enableMenu=False)
        self.rows: Array = np.empty(0, np.int64)
        self.plot_item = self.getPlotItem()
        self.plot_item.hideButtons()
        self.plot_item.layout.setContentsMargins(0, 8, 12, 2)
        self.plot_item.getAxis("left").setWidth(46)
        self.setCursor(Qt.CursorShape.CrossCursor)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)

    def restyle(self) -> None:
        colours = theme.current()
        self.setBackground(colours.paper)
        for side in ("left", "bottom"):
            axis = self.plot_item.getAxis(side)
            axis.setPen(theme.pen(colours.border))
            axis.setTextPen(theme.pen(colours.muted))
            axis.setStyle(tickFont=theme.font(10), tickLength=3, maxTickLevel=0)

    def outline(self, points: list[QPointF]) -> None:
        """Draw the region of a drag through `points`, in the plot's own units. No points, no region."""
        raise NotImplementedError

    def pick(self, points: list[QPointF]) -> None:
        raise NotImplementedError

    def pixel_of(self, x: float, y: float) -> QPointF:
        return QPointF(self.mapFromScene(self.plot_item.vb.mapViewToScene(QPointF(x, y))))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._path = [event.position()]

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._path:
            self._path.append(event.position())
            self.outline(self._dragged())

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._path and event.button() == Qt.MouseButton.LeftButton:
            self._path.append(event.position())
            reach = QPolygonF(self._path).boundingRect()
            if reach.width() + reach.height() < QApplication.startDragDistance() / 2:
                corners = ((-4, -4), (-4, 4), (4, 4), (4, -4))  # a click takes what is just round it
                self._path = [event.position() + QPointF(*corner) for corner in corners]
            points, self._path = self._dragged(), []
            self.outline(points)
            self.pick(points)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()

    def _dragged(self) -> list[QPointF]:
        return [self.plot_item.vb.mapSceneToView(self.mapToScene(at.toPoint())) for at in self._path]


class Histogram(Chart):
    """Counts on a logarithmic axis, one outline for each label. The end bins hold all that lies beyond."""

    def __init__(self) -> None:
        super().__init__()
        self.values: Array = np.empty(0)
        self.edges: Array = np.arange(2.0)
        self.unit = ""
        self.curves = {label: pg.PlotCurveItem() for label in LABELS}
        self.region = pg.LinearRegionItem(movable=False)
        for item in (*self.curves.values(), self.region):
            self.addItem(item)
        self.region.hide()

    def show_values(self, values: Array, rows: Array, labels: Array, edges: Array, unit: str) -> None:
        self.values, self.rows, self.edges, self.unit = values, rows, edges, unit
        self.restyle()
        bins, top = self._bins(values), 10
        for label, curve in self.curves.items():
            counts = np.bincount(bins[labels.view(np.uint32) == ord(label)], minlength=len(edges) - 1)
            top = max(top, counts.max())
            colour = theme.label_colour(label)
            curve.setVisible(bool(counts.any()))
            curve.setData(
                edges,
                np.log10(np.maximum(counts, _LEAST_COUNT)),
                stepMode="center",
                fillLevel=np.log10(_LEAST_COUNT),
                brush=theme.tint(colour, 0.35),
                pen=theme.pen(colour),
            )
        self.plot_item.getAxis("left").setTicks(
            [[(n, f"{10**n:,}" if n < 5 else f"{10 ** (n - 3)}k") for n in range(7)]]
        )
        self.setRange(
            xRange=(edges[0], edges[-1]), yRange=(np.log10(_LEAST_COUNT), np.log10(top) + 0.1), padding=0
        )
        self.region.setBrush(theme.tint(theme.current().accent, 0.18))
        for line in self.region.lines:
            line.setPen(theme.pen(theme.current().accent))

    def outline(self, points: list[QPointF]) -> None:
        self.region.setVisible(bool(points))
        if points:
            first, last = self._span(points)
            self.region.setRegion((self.edges[first], self.edges[last + 1]))

    def pick(self, points: list[QPointF]) -> None:
        first, last = self._span(points)
        bins = self._bins(self.values)
        low, high = self.edges[first], self.edges[last + 1]
        words = (
            f"{low:g} {self.unit} or more" if high == self.edges[-1] else f"{low:g} to {high:g} {self.unit}"
        )
        self.picked.emit(self.rows[(bins >= first) & (bins <= last)], words)

    def _bins(self, values: Array) -> Array:
        width = self.edges[1] - self.edges[0]
        return np.clip((values - self.edges[0]) / width + 1e-6, 0, len(self.edges) - 2).astype(np.int64)

    def _span(self, points: list[QPointF]) -> list[int]:
        return sorted(self._bins(np.array([points[0].x(), points[-1].x()])).tolist())


class LorenzPlot(Chart):
    """Each beat at its interval before (across) and after (up), in its label's colour, shaded by density."""

    def __init__(self) -> None:
        super().__init__()
        self.points_ms: Array = np.empty((0, 2))
        self.limit_ms = 2000.0
        self.image = pg.ImageItem(axisOrder="row-major")
        self.diagonal = pg.InfiniteLine(angle=45)
        self.lasso = QGraphicsPathItem()
        for item in (self.diagonal, self.image, self.lasso):
            self.addItem(item)

    def show_points(self, points_ms: Array, rows: Array, labels: Array, limit_ms: float) -> None:
        self.points_ms, self.rows, self.limit_ms = points_ms, rows, limit_ms
        self.restyle()
        colours, cells = theme.current(), self._cells(_CELLS)
        pixels = np.zeros((_CELLS * _CELLS, 4), np.uint8)
        leading = np.zeros(len(pixels))
        for label in LABELS:
            counts = np.bincount(cells[labels.view(np.uint32) == ord(label)], minlength=len(pixels))
            # An ectopic beat is what the operator looks for, so it outweighs many normal ones.
            weights = counts * (1 if label == "N" else 20)
            won, leading = weights > leading, np.maximum(weights, leading)
            depth = np.log(counts[won])[:, None] / np.log(max(counts.max(), 20))
            rare = np.array(QColor(colours.labels[label]).getRgb())
            dense = np.array(QColor(colours.trace if label == "N" else colours.labels[label]).getRgb())
            pixels[won] = (rare + depth * (dense - rare)) * np.where([0, 0, 0, 1], 0.8 + 0.2 * depth, 1)
        self.image.setImage(pixels.reshape(_CELLS, _CELLS, 4), levels=(0, 255))
        self.image.setRect(QRectF(0, 0, limit_ms, limit_ms))
        self.setRange(xRange=(0, limit_ms), yRange=(0, limit_ms), padding=0.005)
        for side in ("left", "bottom"):
            self.plot_item.getAxis(side).setTicks([[(ms, str(ms)) for ms in range(0, int(limit_ms), 500)]])
        self.diagonal.setPen(theme.pen(colours.border))
        self.lasso.setPen(theme.pen(colours.accent))
        self.lasso.setBrush(theme.tint(colours.accent, 0.15))

    def outline(self, points: list[QPointF]) -> None:
        path = QPainterPath()
        path.setFillRule(Qt.FillRule.WindingFill)
        path.addPolygon(QPolygonF(points))
        path.closeSubpath()
        self.lasso.setPath(path)

    def pick(self, points: list[QPointF]) -> None:
        mask = QImage(_LASSO_CELLS, _LASSO_CELLS, QImage.Format.Format_Grayscale8)
        mask.fill(Qt.GlobalColor.black)
        with QPainter(mask) as painter:
            painter.scale(_LASSO_CELLS / self.limit_ms, _LASSO_CELLS / self.limit_ms)
            painter.fillPath(self.lasso.path(), Qt.GlobalColor.white)
        inside = np.frombuffer(mask.constBits(), np.uint8)[self._cells(_LASSO_CELLS)] > 0
        self.picked.emit(self.rows[inside], "Lasso")

    def _cells(self, side: int) -> Array:
        """Each point's cell in a square raster. Those beyond the plot lie on its edge."""
        x, y = np.clip(self.points_ms * (side / self.limit_ms), 0, side - 1).astype(np.int64).T
        return y * side + x

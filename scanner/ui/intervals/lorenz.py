"""The Lorenz plot, in which a lasso picks beats."""

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPolygonF

from scanner.core.beats import LABELS
from scanner.core.types import Array
from scanner.measure import intervals
from scanner.measure.findings import Findings
from scanner.rhythm.timing import Timing
from scanner.ui import theme
from scanner.ui.intervals.chart import Chart

SHORTEST_MS = 200
CELL_MS = 8
LIMITS_MS = (1400, 1800, 2200, 3000)
_SHOWN_SHARE = 0.9995  # of the intervals lie inside the axes; the rest gather at the edge
_ECTOPIC_WEIGHT = 20  # an ectopic beat is what the operator looks for, so it outweighs many normal ones
_CLICK_REACH_PX = 5


def _pairs(findings: Findings, timing: Timing) -> tuple[Array, Array]:
    points = intervals.lorenz(findings, timing)
    return points.rows, np.column_stack([points.before_ms, points.after_ms])


class LorenzPlot(Chart):
    """Each beat at its interval before (across) and after (up), in its label's colour, shaded by density."""

    def __init__(self) -> None:
        super().__init__()
        self.measure = _pairs
        self.limit_ms = LIMITS_MS[0]

    def show_findings(self, findings: Findings) -> None:
        """Choose the axes, which then hold still through all edits."""
        rr_ms = intervals.intervals(findings)[1]
        self.limit_ms = next((ms for ms in LIMITS_MS if _holds(ms, rr_ms)), LIMITS_MS[-1])
        self.x_range = self.y_range = (SHORTEST_MS, self.limit_ms)
        self.count(findings, self._side**2)

    @property
    def area(self) -> QRectF:
        room = super().area
        side_px = min(room.width(), room.height())
        corner = room.center() - QPointF(side_px, side_px) / 2
        return QRectF(round(corner.x()), round(corner.y()), side_px, side_px)

    @property
    def _side(self) -> int:
        return (self.limit_ms - SHORTEST_MS) // CELL_MS

    def cells_of(self, values: Array) -> Array:
        """Row by row from the top, as in an image."""
        x, y = np.clip((values - SHORTEST_MS) / CELL_MS + 1e-6, 0, self._side - 1).astype(np.int64).T
        return (self._side - 1 - y) * self._side + x

    def click_region(self, pixel: QPointF) -> list[QPointF]:
        return [pixel + QPointF(*corner) * _CLICK_REACH_PX for corner in ((-1, -1), (-1, 1), (1, 1), (1, -1))]

    def region_cells(self) -> tuple[Array, str]:
        mask = QImage(self._side, self._side, QImage.Format.Format_ARGB32)
        mask.fill(0)
        with QPainter(mask) as painter:
            painter.scale(1 / CELL_MS, -1 / CELL_MS)
            painter.translate(-SHORTEST_MS, -self.limit_ms)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(Qt.GlobalColor.white)
            painter.drawPolygon(QPolygonF(self.region), Qt.FillRule.WindingFill)
        return np.frombuffer(mask.constBits(), np.uint32) > 0, "Lasso"

    def words_at(self, point: QPointF) -> str:
        return f"{point.x():.0f} ms before the beat, {point.y():.0f} ms after"

    def paint_counts(self, painter: QPainter) -> None:
        area, step_ms = self.area, 200 if self.limit_ms <= 2200 else 400
        ticks: dict[float, str] = {ms: str(ms) for ms in range(step_ms, self.limit_ms, step_ms)}
        self.paint_axes(painter, ticks, ticks)
        painter.drawLine(QLineF(area.bottomLeft(), area.topRight()))
        cells = np.flatnonzero(self.counts > 0) // len(LABELS)
        cells = cells[np.diff(cells, prepend=-1) > 0]
        counts = self.counts[cells]
        self.paint_legend(painter, counts.sum(axis=0))
        pixels = np.zeros((self._side**2, 4), np.uint8)
        pixels[cells] = _shades(counts)
        painter.drawImage(area, QImage(pixels.data, self._side, self._side, QImage.Format.Format_RGBA8888))

    def paint_region(self, painter: QPainter) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.drawPolygon(QPolygonF(list(map(self.pixel_of, self.region))), Qt.FillRule.WindingFill)


def _holds(limit_ms: int, rr_ms: Array) -> bool:
    return bool(np.count_nonzero(rr_ms < limit_ms) >= _SHOWN_SHARE * len(rr_ms) - 2)


def _shades(counts: Array) -> Array:
    """Red, green, blue and opacity for cells with these counts of each label."""
    colours = theme.current()
    leading = np.argmax(counts * np.where(np.array(LABELS) == "N", 1, _ECTOPIC_WEIGHT), axis=1)
    depth = np.log(counts[np.arange(len(counts)), leading]) / np.log(counts.max(initial=20))
    inks = [*(colours.labels[label] for label in LABELS), colours.trace]
    *rare_inks, trace = np.array([QColor(ink).getRgb() for ink in inks], np.float32)
    rare = np.array(rare_inks)
    dense = rare.copy()
    rare[LABELS.index("N"), 3], dense[LABELS.index("N")] = 150, trace
    return rare[leading] + depth[:, None] * (dense - rare)[leading]

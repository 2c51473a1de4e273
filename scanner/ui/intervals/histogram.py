"""A histogram of intervals, in which a drag picks a range."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QPainter

from scanner.core.beats import LABELS
from scanner.core.types import Array
from scanner.measure.findings import Findings
from scanner.ui import theme
from scanner.ui.intervals.chart import Chart, Measure

_LEAST_COUNT = 0.5  # the foot of the logarithmic axis, so that one beat shows
_TICK_STEPS = (10, 20, 50, 100, 200, 500, 1000)
_TICK_PX = 46
_POWERS = ("1", "10", "100", "1,000", "10,000", "100k", "1M")


class Histogram(Chart):
    """Counts on a logarithmic axis, one outline for each label. The end bins hold all that lies beyond."""

    def __init__(self) -> None:
        super().__init__()
        self.edges: Array = np.arange(2)
        self.unit = ""

    def show_measure(self, findings: Findings, measure: Measure, edges: Array, unit: str) -> None:
        self.measure, self.edges, self.unit, self.region = measure, edges, unit, []
        self.x_range = (edges[0], edges[-1])
        self.count(findings, len(edges) - 1)

    def cells_of(self, values: Array) -> Array:
        width = self.edges[1] - self.edges[0]
        return np.clip((values - self.edges[0]) / width + 1e-6, 0, len(self.edges) - 2).astype(np.int64)

    def region_cells(self) -> tuple[Array, str]:
        first, last = self._bins_between(self.region[0], self.region[-1])
        bins = np.arange(len(self.counts))
        return (bins >= first) & (bins <= last), self._in_words(first, last)

    def words_at(self, point: QPointF) -> str:
        first, last = self._bins_between(self.region[0] if self.dragging else point, point)
        counts = zip(LABELS, self.counts[first : last + 1].sum(axis=0).tolist(), strict=True)
        found = ", ".join(f"{count:,} {label}" for label, count in counts if count)
        return f"{self._in_words(first, last)}: {found or 'no beats'}"

    def paint_counts(self, painter: QPainter) -> None:
        self.y_range = (np.log10(_LEAST_COUNT), np.log10(self.counts.max(initial=10)) + 0.05)
        low, high = self.edges[[0, -1]].tolist()
        step = next((s for s in _TICK_STEPS if s * self.area.width() >= _TICK_PX * (high - low)), high)
        self.paint_axes(
            painter,
            {value: str(value) for value in range(-(-low // step) * step, high, step)},
            {power: text for power, text in enumerate(_POWERS) if power <= self.y_range[1]},
        )
        totals = self.counts.sum(axis=0)
        self.paint_legend(painter, totals)
        painter.setClipRect(self.area.adjusted(-1, 0, 1, 0))
        x = np.rint(self.x_of(self.edges)).repeat(2)
        for place in np.argsort(-totals)[: np.count_nonzero(totals)]:
            heights = np.log10(np.maximum(np.pad(self.counts[:, place], 1), _LEAST_COUNT))
            colour = theme.label_colour(LABELS[place])
            painter.setPen(theme.pen(colour))
            painter.setBrush(theme.tint(colour, 0.3))
            painter.drawPath(pg.arrayToQPath(x, np.rint(self.y_of(heights)).repeat(2)[1:-1]))

    def paint_region(self, painter: QPainter) -> None:
        first, last = self._bins_between(self.region[0], self.region[-1])
        left, right = np.rint(self.x_of(self.edges[[first, last + 1]]))
        painter.drawRect(QRectF(left, self.area.top(), right - left, self.area.height()))

    def _bins_between(self, one: QPointF, other: QPointF) -> list[int]:
        return sorted(self.cells_of(np.array([one.x(), other.x()])).tolist())

    def _in_words(self, first: int, last: int) -> str:
        low, high = self.edges[first], self.edges[last + 1]
        if last == len(self.counts) - 1:
            return f"From {low} {self.unit}" if first else "All"
        return f"{low} to {high} {self.unit}" if first else f"Under {high} {self.unit}"

"""The marks of pacing spikes, which the display's low-pass may all but erase from the trace."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from scanner.core.types import Array
from scanner.ui import theme
from scanner.ui.page.geometry import Geometry

WORDS = "Pacing spike"
MARK_PX = 9
_REACH_PX = 4
_BOLD_PX_PER_S = 40  # on a denser page the two spikes of a beat would merge


def between(spikes: Array, start_s: float, end_s: float) -> Array:
    return spikes[slice(*spikes.searchsorted((start_s, end_s)))]


def marks_of(spikes: Array, page: Geometry) -> list[QRectF]:
    """A bar at the top of the signal for each of the ascending times `spikes` that is on the page."""
    if not len(shown := between(spikes, page.start_s, page.end_s)):
        return []
    rows, xs = page.place(shown)
    width, height = 1 + (page.px_per_s >= _BOLD_PX_PER_S), min(MARK_PX, page.lane_px // 3)
    corners = zip(np.rint(xs - width / 2).tolist(), np.rint(page.lane_top(rows, 0)).tolist(), strict=True)
    return [QRectF(x, y, width, height) for x, y in corners]


def is_mark_at(marks: list[QRectF], point: QPointF) -> bool:
    return any(mark.adjusted(-_REACH_PX, 0, _REACH_PX, _REACH_PX).contains(point) for mark in marks)


def paint(painter: QPainter, marks: list[QRectF]) -> None:
    if marks:
        painter.save()
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(theme.current().spike))
        painter.drawRects(marks)
        painter.restore()

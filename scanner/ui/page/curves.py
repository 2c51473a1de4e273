"""A page's signal as polylines, which Qt draws far sooner than it builds a path with breaks."""

from typing import NamedTuple

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter, QPolygonF

from scanner.core import spans
from scanner.core.beats import LABELS
from scanner.core.types import Array
from scanner.ui import theme
from scanner.ui.page.traces import COLOURED_S, Traces


class Piece(NamedTuple):
    """A part of one lane with no break, and of one colour."""

    points: QPolygonF
    box: QRectF


def by_label(traces: Traces, times: Array, labels: Array) -> dict[str, list[Piece]]:
    """The line, split up by the label of the beat drawn. "N" also has all between beats."""
    owners, odd, known = np.zeros(len(traces.times), np.int64), labels != "N", np.isfinite(traces.y)
    if odd.any():
        peaks = times[odd]
        codes = np.array([LABELS.index(label) for label in labels[odd].tolist()])
        latest = np.maximum(np.searchsorted(peaks - COLOURED_S[0], traces.times) - 1, 0)
        since = traces.times - peaks[latest]
        owners = np.where((since > -COLOURED_S[0]) & (since < COLOURED_S[1]), codes[latest], 0)
    xy, pieces = np.column_stack([traces.x, traces.y]), {}
    for code in np.flatnonzero(np.bincount(owners)).tolist():
        links = spans.runs((owners[:-1] == code) & known[:-1] & known[1:]).tolist()
        pieces[LABELS[code]] = [_piece(xy[first : last + 1]) for first, last in links]
    return pieces


def _piece(xy: Array) -> Piece:
    points = pg.functions.create_qpolygonf(len(xy))
    pg.functions.ndarray_from_qpolygonf(points)[:] = xy
    return Piece(points, points.boundingRect().adjusted(-2, -2, 2, 2))


def paint(painter: QPainter, curves: dict[str, list[Piece]], area: QRectF) -> None:
    colours = theme.current()
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    for label, pieces in curves.items():
        painter.setPen(theme.pen(colours.trace if label == "N" else colours.labels[label]))
        for points, box in pieces:
            if box.intersects(area):
                painter.drawPolyline(points)
    painter.restore()

"""A page's signal as polylines, which Qt draws far sooner than it builds a path with breaks."""

from typing import Any, NamedTuple

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter, QPolygonF
from shiboken6 import VoidPtr

from scanner.core.types import Array
from scanner.ui import theme
from scanner.ui.page.traces import COLOURED_S, Traces

_PEN_PX = 2  # how far from its points a line may leave ink


class Piece(NamedTuple):
    """A part of one lane with no break, and of one colour."""

    points: QPolygonF
    left: float
    right: float
    top: float  # of the whole line
    bottom: float


def by_label(traces: Traces, times: Array, labels: Array) -> dict[str, list[Piece]]:
    """The lines, split up by the label of the beat drawn. "N" comes first, and also has all between beats."""
    odd = (labels != "N").nonzero()[0]
    # From each edge to the next the line has one label: that of an odd beat, then "N", and so on.
    edges = (times[odd, None] + [-COLOURED_S[0], COLOURED_S[1]]).ravel()
    np.minimum(edges[1:-1:2], edges[2::2], out=edges[1:-1:2])
    owners = ["N"] * (len(edges) + 1)
    owners[1::2] = labels[odd].tolist()
    pieces: dict[str, list[Piece]] = {label: [] for label in ("N", *sorted(set(owners[1::2])))}
    for at, xy in traces.lines:
        cuts = [0, *at[:-1].searchsorted(edges).tolist(), len(at) - 1]
        top, bottom = float(xy[:, 1].min()), float(xy[:, 1].max())
        for label, first, last in zip(owners, cuts, cuts[1:], strict=False):
            if first < last:
                points = _polygon(xy[first : last + 1])
                pieces[label].append(Piece(points, xy.item(first, 0), xy.item(last, 0), top, bottom))
    return pieces


def _polygon(xy: Array) -> QPolygonF:
    """Of contiguous float64 (points, 2), which is how Qt holds them."""
    points = QPolygonF()
    points.resize(len(xy))
    memory: Any = VoidPtr(points.data(), xy.nbytes, True)  # type: ignore[call-arg, arg-type]
    memoryview(memory)[:] = xy.data.cast("B")
    return points


def paint(painter: QPainter, curves: dict[str, list[Piece]], area: QRectF) -> None:
    colours = theme.current()
    inked = area.adjusted(-_PEN_PX, -_PEN_PX, _PEN_PX, _PEN_PX)
    left, top, right, bottom = inked.left(), inked.top(), inked.right(), inked.bottom()
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    for label, pieces in curves.items():
        painter.setPen(theme.pen(colours.trace if label == "N" else colours.labels[label]))
        for piece in pieces:
            if piece.left <= right and piece.right >= left and piece.top <= bottom and piece.bottom >= top:
                painter.drawPolyline(piece.points)
    painter.restore()

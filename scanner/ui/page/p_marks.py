"""The marks over P waves: a tick if it conducts, a wedge if it is blocked, and otherwise a ring."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QPainter, QPixmap, QPolygonF

from scanner.measure.findings import Findings
from scanner.rhythm.fates import JudgedPWaves
from scanner.ui import theme
from scanner.ui.common.sketches import blank_picture
from scanner.ui.page.geometry import Geometry

CONDUCTED, BLOCKED, UNPAIRED = "Conducted P wave", "Blocked P wave", "P wave that leads to no beat"
ALL_MARKS_PX_PER_S = 40  # on a denser page only the blocked ones are marked
REACH_PX = 6
_TICK_PX = 4
_WEDGE = QPolygonF([QPointF(-4.5, 0), QPointF(4.5, 0), QPointF(0, 8)])


class Mark(NamedTuple):
    time_s: float  # the peak
    x: float
    y: float  # its top
    fate: str
    sinus: bool

    @property
    def words(self) -> str:
        return f"{self.fate}, {'like' if self.sinus else 'unlike'} the sinus P"


def fates_of(waves: JudgedPWaves) -> list[str]:
    pairs = zip(waves.conducted.tolist(), waves.blocked.tolist(), strict=True)
    return [CONDUCTED if conducted else BLOCKED if blocked else UNPAIRED for conducted, blocked in pairs]


def marks_of(findings: Findings, page: Geometry) -> list[Mark]:
    waves = findings.p_waves_between(page.start_s, page.end_s)
    if page.px_per_s < ALL_MARKS_PX_PER_S:
        waves = waves.take(waves.blocked)
    rows, xs = page.place(waves.times)
    tops = page.lane_top(rows, 0) + 1
    places = (column.tolist() for column in (waves.times, np.rint(xs), np.rint(tops)))
    return list(map(Mark, *places, fates_of(waves), waves.sinus.tolist()))


def mark_at(page: Geometry, marks: Sequence[Mark], point: QPointF) -> Mark | None:
    """The mark under a point. That of a blocked P wave reaches down its guide."""
    near = [
        mark
        for mark in marks
        if abs(mark.x - point.x()) <= REACH_PX
        and -2 <= point.y() - mark.y <= (page.lanes * page.lane_px if mark.fate == BLOCKED else 2 * REACH_PX)
    ]
    return min(near, key=lambda mark: abs(mark.x - point.x()), default=None)


def paint_guides(painter: QPainter, page: Geometry, marks: Sequence[Mark]) -> None:
    """A line from each blocked mark through the leads, since its wave may be small or lie on a T wave."""
    if page.px_per_s >= ALL_MARKS_PX_PER_S:
        for mark in marks:
            if mark.fate == BLOCKED:
                foot = mark.y + page.lanes * page.lane_px
                paint_guide(painter, QLineF(mark.x, mark.y, mark.x, foot), theme.current().block)


def paint_guide(painter: QPainter, line: QLineF, colour: str) -> None:
    pen = theme.pen(theme.tint(colour, 0.5))
    pen.setStyle(Qt.PenStyle.DotLine)
    painter.setPen(pen)
    painter.drawLine(line)


def paint(painter: QPainter, marks: Sequence[Mark], area: QRectF) -> None:
    left, right = area.left() - REACH_PX, area.right() + REACH_PX
    top, bottom = area.top() - 2 * REACH_PX, area.bottom()
    tick, ratio, name = _tick_colour(), painter.device().devicePixelRatioF(), theme.current().name
    for _, x, y, fate, _ in marks:
        if left <= x <= right and top <= y <= bottom:
            if fate == CONDUCTED:
                painter.fillRect(int(x), int(y) + 1, 1, _TICK_PX, tick)
            else:
                painter.drawPixmap(int(x) - REACH_PX, int(y) - 2, _picture(fate, ratio, name))


@lru_cache(maxsize=8)
def _picture(fate: str, ratio: float, _theme_name: str) -> QPixmap:
    picture = blank_picture(QSize(2 * REACH_PX, 2 * REACH_PX), ratio)
    with QPainter(picture) as painter:
        paint_mark(painter, fate, QPointF(REACH_PX, 2))
    return picture


def paint_mark(painter: QPainter, fate: str, top: QPointF) -> None:
    colours = theme.current()
    if fate == CONDUCTED:
        painter.fillRect(round(top.x()), round(top.y()) + 1, 1, _TICK_PX, _tick_colour())
        return
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    if fate == BLOCKED:
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(colours.block))
        painter.drawPolygon(_WEDGE.translated(top + QPointF(0.5, 0)))
    else:
        painter.setPen(theme.pen(colours.muted))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawEllipse(top + QPointF(0.5, 2.5), 2, 2)
    painter.restore()


def _tick_colour() -> QColor:
    return QColor(theme.current().muted)

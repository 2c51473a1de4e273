"""Small pictures of beats, for cards and tiles."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from scanner.core.types import Array
from scanner.study import templates
from scanner.ui import theme
from scanner.ui.page import signal
from scanner.ui.session import Session

BEFORE_S = 0.28
AFTER_S = 0.48
SUPERIMPOSED = 24
_HEADROOM = 1.15
_REMEMBERED = 256
LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
CENTRE = Qt.AlignmentFlag.AlignCenter


@dataclass(frozen=True, eq=False)
class Sketch:
    """What a group of beats looks like."""

    template_mv: Array  # (slots, samples)
    superimposed_mv: Array  # (beats, slots, samples)
    limits_mv: Array  # (slots, 2): room for both the template and the patient's usual beat


class Sketches:
    """Makes sketches, and remembers each for as long as its group has the same beats."""

    def __init__(self, session: Session) -> None:
        self.session = session
        self._made: dict[tuple[int, float], Sketch] = {}

    @cached_property
    def usual_mv(self) -> Array:
        return signal.extents(self.session.study.recording, self.session.study.leads)

    def of(self, indices: Array) -> Sketch:
        study = self.session.study
        key = (len(indices), float(study.beats.times[indices].sum()))
        if key not in self._made:
            if len(self._made) >= _REMEMBERED:
                del self._made[next(iter(self._made))]
            template = templates.template(study, indices, BEFORE_S, AFTER_S).mv
            shown = templates.beat_windows(study, templates.spread(indices, SUPERIMPOSED), BEFORE_S, AFTER_S)
            self._made[key] = Sketch(template, shown, self.room_for(template))
        return self._made[key]

    def room_for(self, mv: Array) -> Array:
        """Limits that hold `mv`, shaped (slots, samples), and are never tighter than the usual beat's."""
        reach = np.column_stack([np.nan_to_num(mv), self.usual_mv])
        return _HEADROOM * np.column_stack([reach.min(axis=1), reach.max(axis=1)])


def lanes(area: QRectF, count: int, side_by_side: bool = False) -> list[QRectF]:
    """The area shared between the leads."""
    if side_by_side:
        width = area.width() / count
        return [QRectF(area.x() + n * width, area.y(), width - 2, area.height()) for n in range(count)]
    height = area.height() / count
    return [QRectF(area.x(), area.y() + n * height, area.width(), height) for n in range(count)]


def draw_waves(painter: QPainter, lane: QRectF, mv: Array, limits_mv: Array, pen: QPen) -> None:
    """Each row of `mv` across the whole lane, with gaps where it is NaN."""
    low, high = limits_mv
    painter.setPen(pen)
    painter.setBrush(Qt.BrushStyle.NoBrush)
    for row in np.atleast_2d(mv):
        kept = signal.thin(row, len(row) / lane.width() / painter.device().devicePixelRatioF())
        x = lane.x() + kept * (lane.width() / (len(row) - 1))
        share = np.clip((row[kept].astype(np.float64) - low) / (high - low), -1, 2)
        painter.drawPath(pg.arrayToQPath(x, lane.bottom() - share * lane.height(), connect="finite"))


def draw_sketch(painter: QPainter, area: QRectF, sketch: Sketch, label: str, compact: bool = False) -> None:
    """The superimposed beats, faint and in the label's colour, under their template."""
    for slot, lane in enumerate(lanes(area, len(sketch.template_mv), side_by_side=compact)):
        limits_mv, colour = sketch.limits_mv[slot], theme.label_colour(label)
        if not compact:
            faint = theme.pen(theme.tint(colour, 0.28))
            draw_waves(painter, lane, sketch.superimposed_mv[:, slot], limits_mv, faint)
        ink = colour if compact and label != "N" else theme.current().trace
        draw_waves(painter, lane, sketch.template_mv[slot], limits_mv, QPen(QColor(ink), 1.2))


def draw_text(
    painter: QPainter,
    area: QRectF,
    text: str,
    colour: str,
    align: Qt.AlignmentFlag = LEFT,
    size_px: int = 11,
    bold: bool = False,
) -> float:
    """One line, cut short to fit. Returns its width."""
    painter.setFont(theme.font(size_px, bold))
    painter.setPen(QColor(colour))
    metrics = painter.fontMetrics()
    text = metrics.elidedText(text, Qt.TextElideMode.ElideRight, int(area.width()) + 1)
    painter.drawText(area, align, text)
    return metrics.horizontalAdvance(text)


def draw_badge(painter: QPainter, x: float, y: float, label: str, size_px: int = 16) -> None:
    """A label's letter on a square of its colour."""
    box = QRectF(x, y, size_px, size_px)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(QColor(theme.label_colour(label)))
    painter.drawRoundedRect(box, 3, 3)
    draw_text(painter, box, label, theme.current().paper, CENTRE, size_px - 5, bold=True)

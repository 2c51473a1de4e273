"""Small pictures of beats, for cards and tiles."""

from collections.abc import Hashable
from dataclasses import dataclass, field

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen, QPixmap

from scanner.core.types import Array
from scanner.study import templates
from scanner.ui import displayed_signal, theme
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
    picture: dict[Hashable, QPixmap] = field(default_factory=dict)  # the last one drawn, by how it was


class Sketches:
    """Makes sketches, and remembers each for as long as its group has the same beats."""

    def __init__(self, session: Session) -> None:
        self.session = session
        self._made: dict[Hashable, Sketch] = {}

    def of(self, indices: Array) -> Sketch:
        study = self.session.study
        sample = templates.spread(indices, SUPERIMPOSED)
        typical = templates.typical(study.beats, indices) if len(indices) else sample
        key = (study.beats.times[typical].tobytes(), study.beats.times[sample].tobytes())
        if key not in self._made:
            if len(self._made) >= _REMEMBERED:
                del self._made[next(iter(self._made))]
            template = templates.template(study, indices, BEFORE_S, AFTER_S).mv
            shown = templates.beat_windows(study, sample, BEFORE_S, AFTER_S)
            self._made[key] = Sketch(template, shown, self.room_for(template))
        return self._made[key]

    def room_for(self, mv: Array) -> Array:
        """Limits that hold `mv`, shaped (slots, samples), and are never tighter than the usual beat's."""
        reach = np.column_stack([np.nan_to_num(mv), self.session.extents_mv(self.session.study.leads)])
        return _HEADROOM * np.column_stack([reach.min(axis=1), reach.max(axis=1)])


def lanes(area: QRectF, count: int, side_by_side: bool = False) -> list[QRectF]:
    """The area shared between the leads."""
    if side_by_side:
        width = area.width() / count
        return [QRectF(area.x() + n * width, area.y(), width - 2, area.height()) for n in range(count)]
    height = area.height() / count
    return [QRectF(area.x(), area.y() + n * height, area.width(), height) for n in range(count)]


def blank_picture(size: QSize, ratio: float, colour: str = "transparent") -> QPixmap:
    """A picture to paint on, for a screen with `ratio` of its own pixels to each of Qt's."""
    picture = QPixmap(size * ratio)
    picture.setDevicePixelRatio(ratio)
    picture.fill(QColor(colour))
    return picture


def draw_waves(painter: QPainter, lane: QRectF, mv: Array, limits_mv: Array, pen: QPen) -> None:
    if len(mv):
        painter.strokePath(wave_path(lane, mv, limits_mv, painter.device().devicePixelRatioF()), pen)


def wave_path(lane: QRectF, mv: Array, limits_mv: Array, pixel_ratio: float) -> QPainterPath:
    """Each row of `mv` across the whole lane, with gaps where it is NaN."""
    low, high = limits_mv
    rows = np.atleast_2d(mv)
    samples_per_px = rows.shape[1] / max(lane.width(), 1) / pixel_ratio
    kept = np.array([displayed_signal.thin(row, samples_per_px) for row in rows])
    x = lane.x() + kept * (lane.width() / (rows.shape[1] - 1))
    share = ((np.take_along_axis(rows, kept, 1).astype(np.float64) - low) / (high - low)).clip(-1, 2)
    y = lane.bottom() - share * lane.height()
    if len(rows) == 1 and np.isfinite(y).all():  # several times quicker
        return pg.arrayToQPath(x[0], y[0], finiteCheck=False)
    gap = np.full((len(rows), 1), np.nan)
    return pg.arrayToQPath(*(np.hstack([values, gap]).ravel() for values in (x, y)), connect="finite")


def draw_sketch(painter: QPainter, area: QRectF, sketch: Sketch, label: str, compact: bool = False) -> None:
    """The superimposed beats, faint and in the label's colour, under their template."""
    size, ratio = area.size().toSize().expandedTo(QSize(8, 8)), painter.device().devicePixelRatioF()
    how = (size.width(), size.height(), ratio, label, compact, theme.current().name)
    if how not in sketch.picture:
        sketch.picture.clear()
        sketch.picture[how] = blank_picture(size, ratio)
        with QPainter(sketch.picture[how]) as own:
            own.setRenderHint(QPainter.RenderHint.Antialiasing)
            _draw_sketch(own, QRectF(0, 0, size.width(), size.height()), sketch, label, compact)
    painter.drawPixmap(area.topLeft(), sketch.picture[how])


def _draw_sketch(painter: QPainter, area: QRectF, sketch: Sketch, label: str, compact: bool) -> None:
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

"""The panel beside the glass that gives the beat's clinical facts, and on request its shape bits."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from scanner.shapespace.bits import BIT_NAMES
from scanner.ui import shortcuts, theme
from scanner.ui.loupe.facts import Explanation, explain
from scanner.ui.loupe.glass import Glass

WIDTH_PX = 270
LINE_PX, FACT_PX = 15, 20
BIT_PX = 12
PAD_PX = 10
BITS_TOP_PX = 8 + 6 * LINE_PX


class Reasons(QWidget):
    def __init__(self, glass: Glass) -> None:
        super().__init__()
        self._glass = glass
        self._about: tuple[int | None, int] | None = None
        self.explanation: Explanation | None = None
        self.setFixedWidth(WIDTH_PX)
        self.setMinimumHeight(BITS_TOP_PX + len(BIT_NAMES) * BIT_PX + 5)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        glass.beat_changed.connect(self._follow)

    def _follow(self) -> None:
        beat, study = self._glass.beat, self._glass.session.study
        if (beat, study.revision) != self._about:
            self._about = (beat, study.revision)
            self.explanation = None if beat is None else explain(study, beat)
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, told = theme.current(), self.explanation
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), colours.raised)
            painter.fillRect(0, 0, 1, self.height(), colours.border)
            if told is None:
                painter.setPen(QColor(colours.muted))
                painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, "No beat here")
                return
            full = WIDTH_PX - 2 * PAD_PX
            painter.setFont(theme.font(12, bold=True))
            _write(painter, PAD_PX, 4, full, f"{told.symbol}  {told.title}", colours.labels[told.label])
            if self._glass.shows["workings"]:
                _paint_workings(painter, told)
            else:
                _paint_facts(painter, told, self.height())


def _paint_facts(painter: QPainter, told: Explanation, height: int) -> None:
    colours, full, y = theme.current(), WIDTH_PX - 2 * PAD_PX, 6.0 + FACT_PX
    foot = height - LINE_PX - 4
    painter.setFont(theme.font(12))
    for number, line in enumerate((*told.lines, *told.events)):
        y += 8 * (number == len(told.lines))
        box = painter.boundingRect(QRectF(PAD_PX, y, full, height), Qt.TextFlag.TextWordWrap, line)
        if box.bottom() <= foot:
            painter.setPen(QColor(colours.text if number < len(told.lines) else colours.accent))
            painter.drawText(box, Qt.TextFlag.TextWordWrap, line)
        y += box.height() + FACT_PX - LINE_PX
    painter.setFont(theme.font(10))
    _write(
        painter,
        PAD_PX,
        foot,
        full,
        f"{shortcuts.keys_of('workings')[0]}: triangles and shape bits",
        colours.muted,
    )


def _paint_workings(painter: QPainter, told: Explanation) -> None:
    colours, full = theme.current(), WIDTH_PX - 2 * PAD_PX
    painter.setFont(theme.font(11))
    for row, line in enumerate((*told.lines, told.place), 1):
        _write(painter, PAD_PX, 6 + row * LINE_PX, full, line, colours.text)
    painter.setFont(theme.font(10))
    for number, (words, is_set) in enumerate(told.bits):
        x, y = PAD_PX, BITS_TOP_PX + number * BIT_PX
        painter.setPen(theme.pen(colours.accent if is_set else colours.noise))
        painter.setBrush(QColor(colours.accent) if is_set else Qt.BrushStyle.NoBrush)
        painter.drawRect(x, y + 4, 6, 6)
        _write(painter, x + 11, y, full - 11, words, colours.text if is_set else colours.muted)


def _write(painter: QPainter, x: int, y: int, width: int, text: str, colour: str) -> None:
    painter.setPen(QColor(colour))
    text = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, width)
    painter.drawText(QRectF(x, y, width + 2, LINE_PX), Qt.AlignmentFlag.AlignVCenter, text)

"""How the window counts and marks the possible pauses and possible VTs that await the operator."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter

from scanner.ui import theme


def count_in_words(count: int) -> str:
    """Empty for none."""
    return f"{count:,} unsettled" if count else ""


def highlight(painter: QPainter, box: QRectF, colour: str, current: bool = False) -> None:
    """As with a highlighter, inside a dashed line. No other stretch has either."""
    painter.fillRect(box, theme.tint(theme.current().highlight, 0.22 if current else 0.13))
    pen = theme.pen(colour)
    pen.setStyle(Qt.PenStyle.DashLine)
    painter.setPen(pen)
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.drawRect(box.toAlignedRect().adjusted(0, 0, -1, -1))

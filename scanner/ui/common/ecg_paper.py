"""The grid of ECG paper."""

import numpy as np
from PySide6.QtCore import QLineF, QRectF
from PySide6.QtGui import QPainter

from scanner.ui import theme

PAPER_MM_S = 25.0  # a page is shrunk ECG paper: its millimetre is 40 ms wide
_CLOSEST_PX = 3.5  # lines that lie closer are left out


def paint(painter: QPainter, area: QRectF, px_per_mm: float, origin_x: float | None = None) -> None:
    """Lines every 1 and 5 mm, from the top of `area` and from `origin_x`, or else from its left."""
    colours, left, right, top, bottom = theme.current(), area.left(), area.right(), area.top(), area.bottom()
    for step, colour in ((px_per_mm, colours.ecg_minor), (5 * px_per_mm, colours.ecg_major)):
        if step >= _CLOSEST_PX:
            first = left if origin_x is None else left + (origin_x - left) % step
            xs, ys = np.arange(first, right + 0.01, step).tolist(), np.arange(top, bottom, step).tolist()
            painter.setPen(theme.pen(colour))
            painter.drawLines(
                [QLineF(x, top, x, bottom) for x in xs] + [QLineF(left, y, right, y) for y in ys]
            )

"""Keeps the pictures of the tiles in view, so that a repaint draws only those that have changed."""

from collections.abc import Callable, Hashable

from PySide6.QtCore import QRectF, QSize
from PySide6.QtGui import QColor, QPainter, QPen, QPixmap

from scanner.ui import theme
from scanner.ui.panes.sketches import blank_picture


class TilePictures:
    def __init__(self) -> None:
        self._setting = (QSize(), 1.0, "")
        self._used: dict[Hashable, QPixmap] = {}
        self._earlier: dict[Hashable, QPixmap] = {}

    def begin(self, size: QSize, ratio: float) -> None:
        """Start a repaint. What the last one did not use is forgotten."""
        setting = (size, ratio, theme.current().name)
        self._earlier = self._used if setting == self._setting else {}
        self._setting, self._used = setting, {}

    def get(self, look: Hashable, draw: Callable[[QPainter, QRectF], None]) -> QPixmap:
        if look in self._earlier:
            self._used[look] = self._earlier[look]
        elif look not in self._used:
            size, ratio, _ = self._setting
            self._used[look] = blank_picture(size, ratio)
            with QPainter(self._used[look]) as painter:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                draw(painter, QRectF(0, 0, size.width(), size.height()))
        return self._used[look]


def draw_frame(painter: QPainter, area: QRectF, picked: bool, edge_px: int, empty: bool) -> None:
    """A tile's ground. An edge of no width is the quiet one."""
    colours = theme.current()
    painter.setPen(QPen(QColor(colours.accent if edge_px else colours.border), edge_px or 1))
    painter.setBrush(QColor(colours.selection if picked else colours.window if empty else colours.paper))
    inset_px = (edge_px or 1) / 2
    painter.drawRoundedRect(area.adjusted(inset_px, inset_px, -inset_px, -inset_px), 3, 3)

"""Keeps the pictures of the tiles in view, so that a repaint draws only those that have changed."""

from collections.abc import Callable, Hashable

from PySide6.QtCore import QRectF, QSize
from PySide6.QtGui import QColor, QPainter, QPen, QPixmap

from scanner.ui import theme
from scanner.ui.common.sketches import blank_picture

KEPT_VIEWS = 3  # so that scrolling back and undoing find their tiles too


class TilePictures:
    def __init__(self) -> None:
        self._setting = (QSize(), 1.0, "")
        self._pictures: dict[Hashable, QPixmap] = {}  # the one used longest ago first
        self._used = self._most_used = 0

    def begin(self, size: QSize, ratio: float) -> None:
        """Start a repaint."""
        setting = (size, ratio, theme.current().name)
        self._most_used = max(self._most_used, self._used) if setting == self._setting else 0
        for look in list(self._pictures)[: -KEPT_VIEWS * self._most_used or None]:
            del self._pictures[look]
        self._setting, self._used = setting, 0

    def get(self, look: Hashable, draw: Callable[[QPainter, QRectF], None]) -> QPixmap:
        picture = self._pictures.pop(look, None)
        if picture is None:
            size, ratio, _ = self._setting
            picture = blank_picture(size, ratio)
            with QPainter(picture) as painter:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                draw(painter, QRectF(0, 0, size.width(), size.height()))
        self._pictures[look] = picture
        self._used += 1
        return picture


def draw_frame(painter: QPainter, area: QRectF, picked: bool, edge_px: int, empty: bool) -> None:
    """A tile's ground. An edge of no width is the quiet one."""
    colours = theme.current()
    painter.setPen(QPen(QColor(colours.accent if edge_px else colours.border), edge_px or 1))
    painter.setBrush(QColor(colours.selection if picked else colours.window if empty else colours.paper))
    inset_px = (edge_px or 1) / 2
    painter.drawRoundedRect(area.adjusted(inset_px, inset_px, -inset_px, -inset_px), 3, 3)

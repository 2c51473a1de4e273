"""The card that counts the likely mistakes, and opens their list."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QAbstractButton, QSizePolicy

from scanner.ui import shortcuts, theme
from scanner.ui.beat_grid.tile_pictures import draw_frame
from scanner.ui.beat_grid.tiles import GAP_PX
from scanner.ui.common.sketches import CENTRE, draw_text

WIDTH_PX = 112
NAME = shortcuts.SHORTCUTS["mistakes"].text


class MistakesCard(QAbstractButton):
    def __init__(self) -> None:
        super().__init__()
        self.count = 0
        self.setCheckable(True)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_Hover)
        self.setFixedWidth(WIDTH_PX)
        self.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Expanding)
        self.setToolTip(shortcuts.tooltip("mistakes"))

    def show_count(self, count: int) -> None:
        self.count = count
        self.setText(f"{NAME}: {count:,}")

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, area = theme.current(), QRectF(self.rect()).adjusted(GAP_PX, GAP_PX, -GAP_PX, -GAP_PX)
        lit = self.isChecked() or self.underMouse() or self.hasFocus()
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(colours.window))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            draw_frame(painter, area, self.isChecked(), int(lit), empty=False)
            ink = colours.warning if self.count else colours.muted
            draw_text(painter, area.translated(0, -20), f"{self.count:,}", ink, CENTRE, 24, bold=True)
            draw_text(painter, area.translated(0, 8), NAME, colours.text, CENTRE, 12, bold=True)
            draw_text(
                painter, area.translated(0, 26), shortcuts.keys_of("mistakes")[0], colours.muted, CENTRE, 10
            )

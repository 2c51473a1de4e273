"""A scrolling view of the report's real pages. Only the pages in view are rendered."""

from PySide6.QtCore import QRect, QSize, Qt, Signal
from PySide6.QtGui import QColor, QImage, QPainter, QPaintEvent, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QAbstractScrollArea

from scanner.report.pdf import Rendered
from scanner.ui import theme
from scanner.ui.report.pages import Pages

_GAP_PX = 12
_WIDEST_FIT_PX = 1000
_ZOOM_STEP = 1.25
_ZOOM_RANGE = (_ZOOM_STEP**-5, _ZOOM_STEP**4)


class Preview(QAbstractScrollArea):
    turned = Signal()  # the page in view, or the number of pages, changed

    def __init__(self) -> None:
        super().__init__()
        self.pages: Pages | None = None
        self._message = "Laying out the report…"
        self._zoom = 1.0  # 1 fits the width
        self._pitch_px = 1
        self._places: dict[str, tuple[int, float]] = {}
        self._images: dict[tuple[int, float], QImage] = {}
        self.setFrameShape(QAbstractScrollArea.Shape.NoFrame)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self.setAccessibleName("Report preview")
        self.verticalScrollBar().valueChanged.connect(self.turned)

    @property
    def page_number(self) -> int:
        """Of the page at the middle of the view, from 1."""
        middle_px = self.verticalScrollBar().value() + self.viewport().height() // 2
        return min(middle_px // self._pitch_px + 1, self.pages.count) if self.pages else 0

    def show_report(self, rendered: Rendered) -> None:
        """Show new pages, keeping the place."""
        self._places = rendered.places
        self._replace(Pages(rendered.pdf))

    def show_message(self, message: str) -> None:
        self._message = message
        self._replace(None)

    def scroll_to(self, anchor: str) -> None:
        """Bring a part of the report into view, unless it is in view."""
        if anchor not in self._places:
            return
        bar, (page_number, share) = self.verticalScrollBar(), self._places[anchor]
        place_px = round((page_number - 1 + share) * self._pitch_px)
        if not 0 <= place_px - bar.value() <= self.viewport().height() // 2:
            bar.setValue(place_px - 3 * _GAP_PX)

    def zoom(self, steps: int) -> None:
        """Zoom in or out by steps; none fits the width again."""
        wanted = self._zoom * _ZOOM_STEP**steps if steps else 1.0
        self._zoom = min(max(wanted, _ZOOM_RANGE[0]), _ZOOM_RANGE[1])
        self._lay_out()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._lay_out()

    def wheelEvent(self, event: QWheelEvent) -> None:
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier and event.angleDelta().y():
            self.zoom(1 if event.angleDelta().y() > 0 else -1)
        else:
            super().wheelEvent(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        view = self.viewport().rect()
        with QPainter(self.viewport()) as painter:
            painter.fillRect(view, QColor(theme.current().border))
            painter.setPen(QColor(theme.current().text))
            if not self.pages:
                painter.drawText(view, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap, self._message)
                return
            size, top_px = self._page_size(), self.verticalScrollBar().value()
            left_px = max((view.width() - size.width()) // 2, _GAP_PX) - self.horizontalScrollBar().value()
            px_per_pt = size.width() * self.devicePixelRatioF() / self.pages.size_pt.width()
            stop = min((top_px + view.height()) // self._pitch_px + 1, self.pages.count)
            keys = [(number, px_per_pt) for number in range(top_px // self._pitch_px, stop)]
            self._images = {key: self._images.get(key) or self.pages.image(*key) for key in keys}
            for (number, _), image in self._images.items():
                image.setDevicePixelRatio(self.devicePixelRatioF())
                place = QRect(
                    left_px, _GAP_PX + number * self._pitch_px - top_px, size.width(), size.height()
                )
                painter.drawImage(place.topLeft(), image)

    def _replace(self, pages: Pages | None) -> None:
        if self.pages:
            self.pages.close()
        self.pages = pages
        self._images = {}
        self._lay_out()

    def _page_size(self) -> QSize:
        width_px = max(min(self.viewport().width() - 2 * _GAP_PX, _WIDEST_FIT_PX) * self._zoom, 1)
        paper = self.pages.size_pt if self.pages else QSize(1, 1)
        return QSize(int(width_px), int(width_px * paper.height() / paper.width()))

    def _lay_out(self) -> None:
        down, across, view = self.verticalScrollBar(), self.horizontalScrollBar(), self.viewport().size()
        place = down.value() / self._pitch_px
        size = self._page_size()
        self._pitch_px = size.height() + _GAP_PX
        count = self.pages.count if self.pages else 0
        down.setRange(0, max(count * self._pitch_px + _GAP_PX - view.height(), 0))
        down.setValue(round(place * self._pitch_px))
        across.setRange(0, max(size.width() + 2 * _GAP_PX - view.width(), 0))
        for bar, extent_px in ((down, view.height()), (across, view.width())):
            bar.setPageStep(extent_px)
            bar.setSingleStep(40)
        self.viewport().update()
        self.turned.emit()

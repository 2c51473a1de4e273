"""The base of the overview and its strip: a picture of a timeline that is painted rarely and reused."""

from PySide6.QtCore import QEvent, QRectF, Qt
from PySide6.QtGui import QHideEvent, QMouseEvent, QPainter, QPaintEvent, QPixmap, QResizeEvent
from PySide6.QtWidgets import QWidget

from scanner.ui import theme
from scanner.ui.common.change import KeptTrends
from scanner.ui.common.lazy import LazyPane
from scanner.ui.common.sketches import blank_picture
from scanner.ui.overview.rhythm_lane import RhythmLane
from scanner.ui.overview.trend_lanes import SNAP_PX, Timeline
from scanner.ui.session import Session


class TrendView(LazyPane):
    margins_px = (0, 0)  # left and right of the timeline

    def __init__(self, session: Session, parent: QWidget | None = None, delay_ms: int = 0) -> None:
        super().__init__(session, parent, delay_ms)
        self.span_s = (0.0, session.duration_s)
        self._kept = KeptTrends()
        self.timeline = self._new_timeline()
        self.rhythms = RhythmLane(self.timeline)
        self._picture = QPixmap()
        self._pointer_x: float | None = None
        self.setMouseTracking(True)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)

    @property
    def pointed_s(self) -> float | None:
        """The time under the pointer, unless that rests or is elsewhere."""
        return (
            None
            if self._pointer_x is None or self.session.pointer.resting
            else self.time_near(self._pointer_x)
        )

    def time_near(self, x: float) -> float:
        """The time there. A pixel can be minutes wide, so the recording's ends hold the last few."""
        time_s, reach_s = self.timeline.time_at(x), SNAP_PX * self.timeline.s_per_px
        return next(
            (end_s for end_s in (0.0, self.session.duration_s) if abs(end_s - time_s) < reach_s), time_s
        )

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        x = event.position().x()
        self._pointer_x = x if x >= self.timeline.left - 2 * SNAP_PX else None

    def leaveEvent(self, event: QEvent) -> None:
        self._pointer_x = None

    def hideEvent(self, event: QHideEvent) -> None:
        super().hideEvent(event)
        self._pointer_x = None

    def paint_trends(self, painter: QPainter) -> None:
        raise NotImplementedError

    def paint_pointers(self, painter: QPainter) -> None:
        """What moves over the picture, such as the current time."""
        raise NotImplementedError

    def refresh(self) -> None:
        self.timeline = self._new_timeline()
        self.rhythms = RhythmLane(self.timeline)
        self._picture = blank_picture(self.size(), self.devicePixelRatioF(), theme.current().paper)
        with QPainter(self._picture) as painter:
            self.paint_trends(painter)
        self.update()

    def band(self, start_s: float, end_s: float, top: float, height: float, least_px: float = 1) -> QRectF:
        left, right = (
            float(self.timeline.x(min(max(t, self.span_s[0]), self.span_s[1]))) for t in (start_s, end_s)
        )
        width = max(right - left, least_px)
        return QRectF(round((left + right - width) / 2), top, round(width), height)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.drawPixmap(self.rect(), self._picture)
            self.paint_pointers(painter)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.invalidate()

    def _new_timeline(self) -> Timeline:
        left, right = self.margins_px
        return Timeline(
            self.session.study, *self.span_s, left, max(self.width() - left - right, 1), self._kept
        )

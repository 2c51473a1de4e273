"""The pinned glass, where the mouse measures, scrolls and points at beats."""

from PySide6.QtCore import QEvent, QLineF, QPoint, QPointF, Qt, Signal
from PySide6.QtGui import QContextMenuEvent, QHideEvent, QMouseEvent, QPainter, QWheelEvent

from scanner.ui import theme
from scanner.ui.common import wheel
from scanner.ui.loupe.calipers import Calipers
from scanner.ui.loupe.facts import Overlays
from scanner.ui.loupe.glass import LETTERS_PX, PX_PER_MM, Glass
from scanner.ui.page.view import REACH_S
from scanner.ui.session import Session

GRIP_PX = 6
BAR = 2  # held in place of leg 0 or 1: the whole calipers
SCROLL_PX = 100  # for one notch of the wheel


class MeasuringGlass(Glass):
    menu_wanted = Signal(QPoint)

    def __init__(self, session: Session, overlays: Overlays) -> None:
        super().__init__(session, overlays)
        self.calipers: Calipers | None = None
        self.shows["marching"] = False
        self._held: int | None = None
        self._held_at_s = 0.0
        self._pointing = False
        self._wheel = wheel.Notches()
        self.setMouseTracking(True)
        self.setCursor(Qt.CursorShape.CrossCursor)
        self.setAccessibleName("Magnifying glass")

    @property
    def reading(self) -> str:
        study = self.session.study
        if self.calipers is None:
            return ""
        return self.calipers.reading(study.recording.leads[study.leads[self.calipers.lane]].calibrated)

    def _leg_at(self, point: QPointF, lane: int) -> tuple[float, float]:
        return self.time_at(point.x()), (self.lane_middle(lane) - point.y()) / self.px_per_mv

    def _leg_points(self, calipers: Calipers) -> list[QPointF]:
        middle = self.lane_middle(calipers.lane)
        return [QPointF(float(self.x_of(s)), middle - mv * self.px_per_mv) for s, mv in calipers.legs]

    def _part_at(self, point: QPointF) -> int | None:
        if self.calipers is None:
            return None
        legs = self._leg_points(self.calipers)
        nearer = int(abs(legs[1].x() - point.x()) <= abs(legs[0].x() - point.x()))
        if abs(legs[nearer].x() - point.x()) <= GRIP_PX:
            return nearer
        between = (legs[0].x() - point.x()) * (legs[1].x() - point.x()) < 0
        return BAR if between and abs(legs[0].y() - point.y()) <= GRIP_PX else None

    def _point(self, point: QPointF) -> None:
        if self.session.pointer.resting:
            return
        time_s = self.time_at(point.x())
        beat = self.session.beat_near(time_s, REACH_S)
        self.session.point_at(None if beat is None else [beat], time_s)
        self._pointing = True
        if beat is not None and beat != self.beat:
            self.explain(beat)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() != Qt.MouseButton.LeftButton:
            return
        point = event.position()
        self._held, self._held_at_s = self._part_at(point), self.time_at(point.x())
        if self._held is None:
            lane = min(
                max(int((point.y() - LETTERS_PX) // self.lane_px), 0), len(self.session.study.leads) - 1
            )
            leg = self._leg_at(point, lane)
            self.calipers, self._held = Calipers(lane, (leg, leg)), 1

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self.session.pointer.follow(event)
        point = event.position()
        if self._held is None or self.calipers is None:
            self._point(point)
            gripping = self._part_at(point) is not None
            self.setCursor(Qt.CursorShape.SizeHorCursor if gripping else Qt.CursorShape.CrossCursor)
            return
        if self._held == BAR:
            self.calipers = self.calipers.shifted(self.time_at(point.x()) - self._held_at_s)
            self._held_at_s = self.time_at(point.x())
        else:
            self.calipers = self.calipers.with_leg(self._held, self._leg_at(point, self.calipers.lane))
        self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._held = None
        if self.calipers is not None:
            first, second = self._leg_points(self.calipers)
            if (second - first).manhattanLength() < 3:  # a plain click puts the calipers away
                self.calipers = None
        self.update()

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.session.pointer.follow(event)
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            notches = self._wheel.completed_by(event)
            step = min(max(PX_PER_MM.index(self.px_per_mm) + notches, 0), len(PX_PER_MM) - 1)
            self.zoom = PX_PER_MM[step]
            self.update()
        else:
            self.session.go_to(self.centre_s - wheel.turn_of(event) / wheel.NOTCH * SCROLL_PX / self.px_per_s)
        self._point(event.position())

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        self.session.pointer.follow(event)
        self._point(QPointF(event.pos()))
        self.menu_wanted.emit(event.globalPos())

    def leaveEvent(self, event: QEvent) -> None:
        self._stop_pointing()

    def hideEvent(self, event: QHideEvent) -> None:
        self._stop_pointing()

    def _stop_pointing(self) -> None:
        if self._pointing:
            self._pointing = False
            self.session.point_at(None)

    def paint(self, painter: QPainter) -> None:
        super().paint(painter)
        if self.calipers is None:
            return
        accent, height = theme.current().accent, self.height()
        if self.shows["marching"]:
            marching = theme.pen(accent)
            marching.setStyle(Qt.PenStyle.DashLine)
            painter.setPen(marching)
            xs = self.x_of(self.calipers.marched(self.time_at(0), self.time_at(self.width())))
            painter.drawLines([QLineF(x, LETTERS_PX, x, height) for x in xs.tolist()])
        first, second = self._leg_points(self.calipers)
        if max(first.x(), second.x()) < 0 or min(first.x(), second.x()) > self.width():
            return
        painter.setPen(theme.pen(accent))
        for leg in (first, second):
            painter.drawLine(QLineF(leg.x(), LETTERS_PX, leg.x(), height))
            painter.fillRect(round(leg.x()) - 2, round(leg.y()) - 2, 5, 5, accent)
        painter.drawLine(QLineF(first.x(), first.y(), second.x(), first.y()))
        painter.setFont(theme.font(12, bold=True))
        self.tag(painter, QPointF(max(first.x(), second.x()) + 5, LETTERS_PX + 3), self.reading, accent)

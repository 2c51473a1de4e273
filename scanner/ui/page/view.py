"""The page under the mouse: pointing, selecting, dragging and scrolling."""

import numpy as np
from PySide6.QtCore import QEvent, QPoint, QPointF, QRect, QRectF, Qt, Signal
from PySide6.QtGui import QContextMenuEvent, QHelpEvent, QHideEvent, QMouseEvent, QPainter, QWheelEvent
from PySide6.QtWidgets import QApplication, QToolTip

from scanner.rhythm.events import POSSIBLE_KINDS
from scanner.ui import stretch_keys, theme
from scanner.ui.common import beat_names, wheel
from scanner.ui.common.rhythms import rhythm_in_words
from scanner.ui.page import p_marks, spike_marks
from scanner.ui.page.canvas import PageCanvas
from scanner.ui.page.geometry import GUTTER_PX
from scanner.ui.page.grips import GRIP_PX, Grip, grip_at, letter_at, paint_handles
from scanner.ui.page.options import PageOptions
from scanner.ui.page.painting import Sheet
from scanner.ui.session import Session
from scanner.ui.widgets import plain_tip

REACH_S = 0.45  # the pointer means the nearest beat within this


class PageView(PageCanvas):
    pointer_moved = Signal()
    magnify_wanted = Signal()
    zoom_wanted = Signal(int)  # steps towards less time on the page
    menu_wanted = Signal(QPoint)

    def __init__(self, session: Session, options: PageOptions) -> None:
        super().__init__(session, options)
        self.pointer: QPointF | None = None
        self._hovered_s: float | None = None
        self._pressed: QPointF | None = None
        self._anchor_s = 0.0
        self._carried: Grip | None = None
        self._dragging = False
        self._wheel = wheel.Notches()
        self.setMinimumHeight(110)
        self.setMouseTracking(True)
        self.setAccessibleName("ECG page")
        session.changed.connect(self._edited)
        session.event_made.connect(self._repaint)
        session.pointer.rested.connect(self._unhover)

    def _point(self, point: QPointF | None) -> None:
        self.pointer = point
        on_signal = (
            point is not None and point.x() >= GUTTER_PX - GRIP_PX and not self.session.pointer.resting
        )
        time_s = self.page.time_at(point) if point is not None and on_signal else None
        beat = None if time_s is None else self.session.beat_near(time_s, REACH_S)
        self.session.point_at(None if beat is None else [beat], time_s)
        self._hover(None if beat is None else float(self.session.study.beats.times[beat]))

    def _hover(self, time_s: float | None) -> None:
        if time_s != self._hovered_s and self.sheet:
            for each in (self._hovered_s, time_s):
                if each is not None:
                    box: QRect = self.sheet.beat_box(each).toAlignedRect()
                    self.update(box.adjusted(-2, -2, 2, 2))
        self._hovered_s = time_s

    def _open_at(self, start_s: float) -> None:
        before_s = self.start_s
        super()._open_at(start_s)
        if self.start_s != before_s:
            self._drop_pointed_beat()

    def _repaint(self) -> None:
        self.update()

    def _unhover(self) -> None:
        self._hover(None)

    def _edited(self) -> None:
        """An inserted beat is pointed at straight away. A deleted one does not hand the pointer on."""
        if self.pointer is None or self.session.pointer_s is None:
            return
        if self._hovered_s is not None and self.session.beat_near(self._hovered_s, 1e-6) is None:
            self._hover(None)
        else:
            self._point(self.pointer)

    def _drop_pointed_beat(self) -> None:
        """A beat that comes to lie under a still pointer was not pointed at, so keys mean the event."""
        if self.pointer is not None:
            self.session.point_at(None)
            self._hover(None)

    def _grips(self, point: QPointF) -> Grip | None:
        return grip_at(self.sheet, point) if self.sheet else None

    @property
    def pointed_lead(self) -> int | None:
        """The number of the lead whose lane is under the pointer."""
        page = self.page
        lane = -1 if self.pointer is None else (page.depth_at(self.pointer) - page.head_px) // page.lane_px
        return self.leads[min(int(lane), page.lanes - 1)] if lane >= 0 else None

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.session.pointer.follow(event)
        self._point(event.position())
        if event.button() != Qt.MouseButton.LeftButton:
            return
        self._pressed, self._dragging = event.position(), False
        self._carried = self._grips(event.position())
        extending = event.modifiers() & Qt.KeyboardModifier.ShiftModifier
        if not extending:
            self._anchor_s = self.page.time_at(event.position())
        elif not self.session.range_s and self.session.selected_by_event:
            self._anchor_s = self.session.time_s

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self.session.pointer.follow(event)
        point = event.position()
        self._point(point)
        if self._pressed is None:
            shape = (
                Qt.CursorShape.PointingHandCursor if self.page.on_band(point) else Qt.CursorShape.ArrowCursor
            )
            self.setCursor(Qt.CursorShape.SizeHorCursor if self._grips(point) else shape)
            self.pointer_moved.emit()
            return
        self._dragging |= (point - self._pressed).manhattanLength() >= QApplication.startDragDistance() / 2
        if self._dragging and self._carried is None:
            self._select_to(self.page.time_at(point))
        self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._pressed is None or event.button() != Qt.MouseButton.LeftButton:
            return
        time_s, carried, dragged = self.page.time_at(event.position()), self._carried, self._dragging
        on_band = self.page.on_band(self._pressed) and self._anchor_s < self.session.duration_s
        self._pressed, self._carried, self._dragging = None, None, False
        if on_band:
            self._set_rhythm(time_s, dragged, event.modifiers())
        elif not dragged:
            self._click(time_s, event.modifiers())
        elif carried is not None:
            carried.drop(time_s)
        self.update()

    def _set_rhythm(self, time_s: float, dragged: bool, keys: Qt.KeyboardModifier) -> None:
        """A click on the band means the range that it lies in, or else the whole spell of that rhythm."""
        session = self.session
        if keys & Qt.KeyboardModifier.ShiftModifier:
            self._select_to(time_s)
        elif not dragged and not (session.range_s and session.range_s[0] <= time_s <= session.range_s[1]):
            spell = session.study.rhythms.at(time_s)
            session.select_range(spell.start, spell.end)
        stretch_keys.set_rhythm(session)

    def _select_to(self, time_s: float) -> None:
        if time_s != self._anchor_s:
            self.session.select_range(min(self._anchor_s, time_s), max(self._anchor_s, time_s))

    def _click(self, time_s: float, keys: Qt.KeyboardModifier) -> None:
        session = self.session
        beat = session.beat_near(time_s, REACH_S)
        chosen = np.array([] if beat is None else [beat], np.int64)
        if keys & Qt.KeyboardModifier.ShiftModifier:
            first_s, last_s = sorted((self._anchor_s, time_s))
            ends = [session.beat_near(each, REACH_S) for each in (first_s, last_s)]
            peaks = session.study.beats.times[[end for end in ends if end is not None]]
            session.select_range(min([first_s, *(peaks - 0.1)]), max([last_s, *(peaks + 0.1)]))
            return
        adding = keys & Qt.KeyboardModifier.ControlModifier
        session.select(np.setxor1d(session.selection, chosen) if adding else chosen)
        session.go_to(time_s if beat is None else session.study.beats.times[beat])

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._click(self.page.time_at(event.position()), Qt.KeyboardModifier.NoModifier)
            self.magnify_wanted.emit()

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.session.pointer.follow(event)
        notches = self._wheel.completed_by(event)
        if not notches:
            return
        page = self.page
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self.session.go_to(page.time_at(event.position()))
            self.zoom_wanted.emit(notches)
        else:
            self.turn(-notches * (page.row_s if page.rows > 1 else page.row_s / 5))
        self._point(event.position())

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        self.session.pointer.follow(event)
        self._point(QPointF(event.pos()))
        self.menu_wanted.emit(event.globalPos())

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            QToolTip.showText(event.globalPos(), plain_tip("\n".join(self._tip(QPointF(event.pos())))), self)
            return True
        return super().event(event)

    def _tip(self, point: QPointF) -> list[str]:
        page, time_s, study = self.page, self.page.time_at(point), self.session.study
        if page.on_band(point) and time_s < self.session.duration_s:
            if possible := study.events.of_kind(*POSSIBLE_KINDS).between(time_s, time_s):
                return [possible[0].description, "Unsettled, and in no figure"]
            return rhythm_in_words(self.session, study.rhythms.at(time_s), time_s)
        if (beat := letter_at(self.session, page, point)) is not None and len(
            beat_names.symbol(study.beats, beat)
        ) > 1:
            return [beat_names.name(study.beats, beat)]
        if self.sheet and spike_marks.is_mark_at(self.sheet.spikes, point):
            return [spike_marks.WORDS]
        mark = p_marks.mark_at(page, self.sheet.marks, point) if self.sheet else None
        return [mark.words] if mark else []

    def leaveEvent(self, event: QEvent) -> None:
        if QApplication.activePopupWidget() is None:
            self._point(None)

    def hideEvent(self, event: QHideEvent) -> None:
        if self.pointer is not None:
            self._point(None)

    def paint_sheet(self, painter: QPainter, sheet: Sheet, area: QRectF) -> None:
        super().paint_sheet(painter, sheet, area)
        paint_handles(painter, self.session, sheet.page)
        accent = theme.current().accent
        painter.setPen(theme.pen(accent))
        if self._dragging and self._carried is not None and self.pointer is not None:
            painter.drawRect(sheet.beat_box(self._carried.origin_s))
            target = sheet.beat_box(self.page.time_at(self.pointer))
            painter.fillRect(QRectF(target.center().x() - 1, target.y(), 2, target.height()), accent)
        elif self._hovered_s is not None and self.page.holds(self._hovered_s) and not self._dragging:
            painter.drawRect(sheet.beat_box(self._hovered_s))

"""A scrolling grid of tiles. It knows only how many there are, and paints only those in view."""

from collections.abc import Hashable
from functools import partial

import numpy as np
from PySide6.QtCore import QEvent, QPoint, QRect, QRectF, QSize, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QContextMenuEvent,
    QHelpEvent,
    QHideEvent,
    QKeyEvent,
    QKeySequence,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QResizeEvent,
)
from PySide6.QtWidgets import QAbstractScrollArea, QApplication, QFrame, QLabel, QToolTip

from scanner.core.types import Array
from scanner.ui import theme
from scanner.ui.beat_grid.tile_pictures import TilePictures, draw_frame
from scanner.ui.common.lazy import LazyPane
from scanner.ui.session import Session

GAP_PX = 4
NOWHERE = -1
_ARROWS = (Qt.Key.Key_Left, Qt.Key.Key_Right, Qt.Key.Key_Up, Qt.Key.Key_Down)
_JUMPS = (Qt.Key.Key_PageUp, Qt.Key.Key_PageDown, Qt.Key.Key_Home, Qt.Key.Key_End)


class TileView(QAbstractScrollArea):
    """Tiles are picked as files are: click, Ctrl+click, Shift+click, Ctrl+A and the arrows.

    Dragging a picked tile carries it. Where `sweeps` is set, dragging from any other tile picks a block.
    The beats under the pointer are told to the session, so the one-key edits act on them.
    """

    picked_changed = Signal()
    visited = Signal(int)  # a tile was clicked, or reached by a key
    opened = Signal(int)  # by a double click or Enter
    menu_wanted = Signal(int, QPoint)
    carried = Signal(QPoint)  # the global position, during a drag
    dropped = Signal(object, int, QPoint)  # this view, the tile that was carried, and where it was let go
    carry_ended = Signal()

    multiple = True
    sweeps = False
    carries = True

    def __init__(self, session: Session, tile: QSize) -> None:
        super().__init__()
        self.session = session
        self.tile = tile  # about the size; tiles stretch so that whole ones fill the view
        self.picked = np.zeros(0, bool)
        self.current = NOWHERE
        self.hovered = NOWHERE
        self.drop_target = NOWHERE
        self.empty_text = ""
        self._anchor = 0
        self._pointer: QPoint | None = None
        self._press: tuple[QPoint, int, bool] | None = None  # where, on which tile, and whether it carries
        self._before_sweep = self.picked
        self._dragging = False
        self._ghost: QLabel | None = None
        self._pictures = TilePictures()
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self.viewport().setMouseTracking(True)
        session.pointer.rested.connect(self._leave)

    def draw_tile(self, painter: QPainter, area: QRectF, place: int) -> None:
        raise NotImplementedError

    def look_of(self, place: int) -> Hashable:
        """All that `draw_tile` shows. A tile is drawn again only when this changes; None is an empty one."""
        raise NotImplementedError

    def beats_at(self, place: int) -> Array:
        """The beats that a key means while the pointer is on this tile."""
        raise NotImplementedError

    def tip_at(self, place: int) -> str:
        return ""

    def catch_up(self) -> None:
        """Called before any use of the tiles, in case the study has changed since they were set."""
        owner = self.parentWidget()
        while owner is not None and not isinstance(owner, LazyPane):
            owner = owner.parentWidget()
        if owner is not None:
            owner.catch_up()

    def set_tiles(self, picked: Array) -> None:
        """Show as many tiles as `picked` has flags."""
        self.picked = picked
        self.current = min(self.current, len(picked) - 1)
        self._anchor = min(self._anchor, max(len(picked) - 1, 0))
        self._relayout()

    def rewind(self) -> None:
        self.current = NOWHERE
        self.verticalScrollBar().setValue(0)

    def set_picked(self, picked: Array) -> None:
        self.picked = picked
        self._point()
        self.viewport().update()

    def set_drop_target(self, place: int) -> None:
        self.drop_target = place
        self.viewport().update()

    @property
    def columns(self) -> int:
        return max(1, (self.viewport().width() - GAP_PX) // (self.tile.width() + GAP_PX))

    @property
    def pitch(self) -> QSize:
        return self.share(max(round((self.viewport().height() - GAP_PX) / (self.tile.height() + GAP_PX)), 1))

    @property
    def in_view(self) -> slice:
        """The places of the tiles of which at least half can be seen."""
        pitch_px = self.pitch.height()
        first, stop = (round((self._scroll_px + y) / pitch_px) for y in (0, self.viewport().height()))
        return slice(first * self.columns, stop * self.columns)

    def share(self, rows: int) -> QSize:
        """A tile's part of the view, with its gap, where that holds so many rows."""
        room = self.viewport().size() - QSize(GAP_PX, GAP_PX)
        return QSize(max(room.width() // self.columns, 8), max(room.height() // rows, 8))

    def area_of(self, place: int) -> QRect:
        row, column = divmod(place, self.columns)
        pitch = self.pitch
        corner = QPoint(GAP_PX + column * pitch.width(), GAP_PX + row * pitch.height() - self._scroll_px)
        return QRect(corner, pitch - QSize(GAP_PX, GAP_PX))

    def place_at(self, point: QPoint) -> int:
        """The tile at a point of the viewport. The gaps belong to the tiles, so a key never falls between."""
        row, column = self._cell(point)
        place = row * self.columns + column
        inside = self.viewport().rect().contains(point) and 0 <= place < len(self.picked)
        return place if inside else NOWHERE

    def scroll_to(self, place: int) -> None:
        area, scroll = self.area_of(place), self.verticalScrollBar()
        below = area.bottom() + GAP_PX - self.viewport().height()
        scroll.setValue(scroll.value() + min(area.top() - GAP_PX, max(below, 0)))

    def pick(self, place: int, modifiers: Qt.KeyboardModifier = Qt.KeyboardModifier.NoModifier) -> None:
        adds = self.multiple and bool(modifiers & Qt.KeyboardModifier.ControlModifier)
        picked = self.picked.copy() if adds else np.zeros_like(self.picked)
        if self.multiple and modifiers & Qt.KeyboardModifier.ShiftModifier:
            picked[min(self._anchor, place) : max(self._anchor, place) + 1] = True
        else:
            picked[place] = not picked[place]
            self._anchor = place
        self.current = place
        self._change_picked(picked)
        self.visited.emit(place)

    def step_to(self, place: int, modifiers: Qt.KeyboardModifier = Qt.KeyboardModifier.NoModifier) -> None:
        """Pick a tile as the arrows do. The keys have taken over, so a label goes to the picked tiles."""
        self.session.pointer.rest()
        self.pick(place, modifiers)
        self.scroll_to(place)
        self.session.aim(self.beats_at(place))

    def pick_all(self) -> None:
        if self.multiple:
            self._change_picked(np.ones_like(self.picked))

    def paintEvent(self, event: QPaintEvent) -> None:
        self.catch_up()
        colours = theme.current()
        pitch, columns, scroll_px = self.pitch, self.columns, self._scroll_px
        first = scroll_px // pitch.height() * columns
        stop = -(-(scroll_px + self.viewport().height() - GAP_PX) // pitch.height()) * columns
        self._pictures.begin(pitch - QSize(GAP_PX, GAP_PX), self.devicePixelRatioF())
        with QPainter(self.viewport()) as painter:
            painter.fillRect(self.viewport().rect(), QColor(colours.window))
            for place in range(first, min(stop, len(self.picked))):
                row, column = divmod(place, columns)
                content, picked = self.look_of(place), bool(self.picked[place])
                edge_px = 3 if place == self.drop_target else int(picked or place == self.hovered)
                frame = partial(draw_frame, picked=picked, edge_px=edge_px, empty=content is None)
                x, y = GAP_PX + column * pitch.width(), GAP_PX + row * pitch.height() - scroll_px
                for look, draw in (
                    ((picked, edge_px, content is None), frame),
                    (content or place, partial(self.draw_tile, place=place)),
                ):
                    painter.drawPixmap(x, y, self._pictures.get(look, draw))
            if not len(self.picked):
                painter.setPen(QColor(colours.muted))
                flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
                painter.drawText(self.viewport().rect().adjusted(24, 0, -24, 0), flags, self.empty_text)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.catch_up()
        point = self._follow(event)
        place = self.place_at(point)
        self._point()
        if event.button() != Qt.MouseButton.LeftButton:
            return
        if place == NOWHERE:
            if self.multiple:
                self._change_picked(np.zeros_like(self.picked))
            return
        carries = bool(self.picked[place]) or not self.sweeps
        self._press = (point + QPoint(0, self._scroll_px), place, carries and self.carries)
        adds = event.modifiers() & Qt.KeyboardModifier.ControlModifier
        self._before_sweep = self.picked if adds else np.zeros_like(self.picked)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        point = self._follow(event)
        if self._press is not None:
            origin, place, carries = self._press
            moved_px = (point + QPoint(0, self._scroll_px) - origin).manhattanLength()
            self._dragging |= moved_px >= QApplication.startDragDistance()
            if self._dragging and carries:
                self._carry(place, event.globalPosition().toPoint())
            elif self._dragging and self.sweeps:
                self._sweep(place, point)
        if self._pointer is not None and self.place_at(point) != self.hovered:
            self.catch_up()
            self._point()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._press is None or event.button() != Qt.MouseButton.LeftButton:
            return
        place, dragged, carried = self._press[1], self._dragging, self._ghost is not None
        if carried:
            self.dropped.emit(self, place, event.globalPosition().toPoint())
        self._end_drag()
        if not dragged and place < len(self.picked):
            self.pick(place, event.modifiers())

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.catch_up()
        place = self.place_at(event.position().toPoint())
        if place != NOWHERE and event.button() == Qt.MouseButton.LeftButton:
            self.opened.emit(place)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        self.catch_up()
        place = self.place_at(event.pos())
        if place != NOWHERE:
            self.menu_wanted.emit(place, event.globalPos())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        self.catch_up()
        count, key = len(self.picked), event.key()
        if key == Qt.Key.Key_Escape and self._press is not None:
            self._end_drag()
        elif event.matches(QKeySequence.StandardKey.SelectAll):
            self.pick_all()
        elif key in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and self.current != NOWHERE:
            self.opened.emit(self.current)
        elif key in _ARROWS + _JUMPS and count:
            page = self.columns * max(self.viewport().height() // self.pitch.height(), 1)
            steps = (-1, 1, -self.columns, self.columns, -page, page, -count, count)
            step = steps[(_ARROWS + _JUMPS).index(key)]
            place = 0 if self.current == NOWHERE and key in _ARROWS else max(self.current, 0) + step
            self.step_to(min(max(place, 0), count - 1), event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
        else:
            event.ignore()

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride:
            cancels = event.key() == Qt.Key.Key_Escape and self._press is not None
            if cancels or event.key() in _ARROWS + _JUMPS:
                event.accept()
                return True
        return super().event(event)

    def viewportEvent(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Leave:
            self._leave()
        elif isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            self.catch_up()
            place = self.place_at(event.pos())
            QToolTip.showText(event.globalPos(), "" if place == NOWHERE else self.tip_at(place), self)
            return True
        return super().viewportEvent(event)

    def hideEvent(self, event: QHideEvent) -> None:
        self._end_drag()
        self._leave()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._relayout()

    def scrollContentsBy(self, dx: int, dy: int) -> None:
        self._point()
        self.viewport().update()

    @property
    def _scroll_px(self) -> int:
        return self.verticalScrollBar().value()

    def _cell(self, point: QPoint) -> tuple[int, int]:
        pitch = self.pitch
        column = min(max((point.x() - GAP_PX // 2) // pitch.width(), 0), self.columns - 1)
        return max((point.y() + self._scroll_px - GAP_PX // 2) // pitch.height(), 0), column

    def _relayout(self) -> None:
        pitch_px, height = self.pitch.height(), self.viewport().height()
        scroll = self.verticalScrollBar()
        scroll.setRange(0, max(-(-len(self.picked) // self.columns) * pitch_px + GAP_PX - height, 0))
        scroll.setPageStep(height)
        scroll.setSingleStep(pitch_px // 3)
        self._point()
        self.viewport().update()

    def _point(self) -> None:
        place = NOWHERE if self._pointer is None else self.place_at(self._pointer)
        if place != NOWHERE or self.hovered != NOWHERE:
            self.session.point_at(None if place == NOWHERE else self.beats_at(place))
            self.hovered = place
            self.viewport().update()

    def _follow(self, event: QMouseEvent) -> QPoint:
        point = event.position().toPoint()
        self.session.pointer.follow(event)
        self._pointer = None if self.session.pointer.resting else point
        return point

    def _leave(self) -> None:
        self._pointer = None
        self._point()

    def _change_picked(self, picked: Array) -> None:
        self.picked = picked
        self.picked_changed.emit()
        self.set_picked(self.picked)

    def _sweep(self, start: int, point: QPoint) -> None:
        overshoot_px = min(point.y(), 0) + max(point.y() - self.viewport().height(), 0)
        self.verticalScrollBar().setValue(self._scroll_px + overshoot_px)
        (top, bottom), (left, right) = np.sort([divmod(start, self.columns), self._cell(point)], axis=0).T
        block = (np.arange(top, bottom + 1)[:, None] * self.columns + np.arange(left, right + 1)).ravel()
        picked = self._before_sweep.copy()
        picked[block[block < len(picked)]] = True
        self._anchor = self.current = start
        self._change_picked(picked)

    def _carry(self, place: int, where: QPoint) -> None:
        if self._ghost is None:
            self._ghost = QLabel(self.window())
            self._ghost.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
            self._ghost.setPixmap(
                self.viewport()
                .grab(self.area_of(place))
                .scaledToHeight(
                    round(56 * self.devicePixelRatioF()), Qt.TransformationMode.SmoothTransformation
                )
            )
            self._ghost.show()
            self.viewport().setCursor(Qt.CursorShape.ClosedHandCursor)
        self._ghost.move(self.window().mapFromGlobal(where) + QPoint(10, 10))
        self.carried.emit(where)

    def _end_drag(self) -> None:
        self._press, self._dragging = None, False
        if self._ghost is not None:
            self._ghost.hide()
            self._ghost.deleteLater()
            self._ghost = None
            self.viewport().unsetCursor()
            self.carry_ended.emit()

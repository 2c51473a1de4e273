"""The two lists of the event table: the kinds, and the events of one kind.

Both paint only the rows in view, straight from the study, so a list of 300,000 costs no more than one of ten.
"""

from collections.abc import Callable
from datetime import datetime
from functools import lru_cache
from typing import Generic, NamedTuple, TypeVar

from PySide6.QtCore import QEvent, QPoint, QRect, QSizeF, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QFont,
    QFontMetrics,
    QHelpEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QResizeEvent,
    QStaticText,
)
from PySide6.QtWidgets import QAbstractScrollArea, QFrame, QToolTip

from scanner.rhythm.event_table import EventTable
from scanner.rhythm.events import KIND_NAMES, POSSIBLE_KINDS, Event, facts_of
from scanner.ui import theme, widgets
from scanner.ui.common import unsettled
from scanner.ui.common.rhythms import kind_colour
from scanner.ui.session import Session

ROW_PX = 20
PAD_PX = 10
LEFT, CENTRE, RIGHT = 0.0, 0.5, 1.0
SHORT_NAMES = {"vf": "Ventricular flutter or VF", "svt": "SVT"}

T = TypeVar("T")


class RowList(QAbstractScrollArea, Generic[T]):
    """A row is painted from its `content` alone, and painted again only when that has changed."""

    clicked = Signal(int)

    def __init__(self, name: str, when_empty: str = "") -> None:
        super().__init__()
        self.count = 0
        self.current = -1
        self._when_empty = when_empty
        self._painted: dict[int, tuple[T, bool] | None] = {}  # how each row in view looks
        self.setAccessibleName(name)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setMinimumHeight(3 * ROW_PX)
        self.viewport().setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)

    def content(self, row: int) -> T:
        raise NotImplementedError

    def paint_row(self, painter: QPainter, content: T, box: QRect) -> None:
        raise NotImplementedError

    def tip(self, row: int) -> str:
        raise NotImplementedError

    @property
    def rows_in_view(self) -> int:
        return max(self.viewport().height() // ROW_PX, 1)

    def box_of(self, row: int) -> QRect:
        return QRect(0, (row - self.verticalScrollBar().value()) * ROW_PX, self.viewport().width(), ROW_PX)

    def row_at(self, point: QPoint) -> int | None:
        row = self.verticalScrollBar().value() + point.y() // ROW_PX
        return row if 0 <= row < self.count else None

    def set_rows(self, count: int, current: int, in_view: int) -> None:
        """Scroll no more than it takes to have row `in_view`, and the one after it, in view."""
        if not (count and self.count):
            self.viewport().update()
        self.count, self.current = count, current
        bar, shown = self.verticalScrollBar(), self.rows_in_view
        bar.setRange(0, max(count - shown, 0))
        bar.setPageStep(shown)
        if in_view >= 0:
            bar.setValue(min(max(bar.value(), in_view + 2 - shown), in_view))
        self._painted = {row: self._painted.get(row) for row in self._rows_seen()}
        for row, look in self._painted.items():
            if look is None or look != self._look(row):
                self.viewport().update(self.box_of(row))

    def _rows_seen(self) -> range:
        """With the one that is cut off, and the blank ones past the end."""
        first = self.verticalScrollBar().value()
        return range(first, first + self.rows_in_view + 1)

    def _look(self, row: int) -> tuple[T, bool] | None:
        return (self.content(row), row == self.current) if row < self.count else None

    def scrollContentsBy(self, dx: int, dy: int) -> None:
        self.viewport().scroll(0, dy * ROW_PX)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.set_rows(self.count, self.current, self.current)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if (row := self.row_at(event.position().toPoint())) is not None:
            self.clicked.emit(row)

    def viewportEvent(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            row = self.row_at(event.pos())
            QToolTip.showText(
                event.globalPos(), "" if row is None else widgets.plain_tip(self.tip(row)), self
            )
            return True
        return super().viewportEvent(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, region = theme.current(), event.region()
        with QPainter(self.viewport()) as painter:
            painter.fillRect(event.rect(), colours.paper)
            if not self.count:
                painter.setPen(QColor(colours.muted))
                painter.drawText(self.viewport().rect(), Qt.AlignmentFlag.AlignCenter, self._when_empty)
            for row in self._rows_seen():
                if region.intersects(box := self.box_of(row)):
                    self._painted[row] = look = self._look(row)
                    if look:
                        if row == self.current:
                            painter.fillRect(box, colours.selection)
                        self.paint_row(painter, look[0], box.adjusted(PAD_PX, 0, -6, 0))


@lru_cache(maxsize=1024)
def _laid_out(text: str, width: int, font: QFont) -> tuple[QStaticText, QSizeF]:
    laid = theme.laid_out(QFontMetrics(font).elidedText(text, Qt.TextElideMode.ElideRight, width), font)
    return laid, laid.size()


def write(painter: QPainter, box: QRect, align: float, text: str, colour: str) -> int:
    """One line, cut short to fit. `align` is the share of the spare room to its left. Returns its width."""
    laid, size = _laid_out(text, box.width(), painter.font())
    painter.setPen(QColor(colour))
    x, y = box.x() + align * (box.width() - size.width()), box.y() + (box.height() - size.height()) / 2
    painter.drawStaticText(round(x), round(y), laid)
    return round(size.width())


def _flag_unsettled(painter: QPainter, row: QRect, width: int) -> None:
    flag, colours = QRect(row.right() - width, row.y() + 3, width, ROW_PX - 6), theme.current()
    painter.fillRect(flag, theme.tint(colours.highlight, 0.5))
    write(painter, flag, CENTRE, "?", colours.text)


class KindList(RowList[tuple[str, int, int]]):
    """Each kind that occurs, most severe first, with how many of its events are confirmed."""

    def __init__(self) -> None:
        super().__init__("Kinds of event", "No events")
        self.rows: list[tuple[str, int, int]] = []  # kind, count, confirmed

    def show_kinds(self, counts: dict[str, int], confirmed: dict[str, int], kind: str | None) -> None:
        self.rows = [(each, count, confirmed[each]) for each, count in counts.items()]
        current = list(counts).index(kind) if kind in counts else -1
        self.set_rows(len(counts), current, current if current != self.current else -1)
        self.setMaximumHeight(max(len(counts), 3) * ROW_PX + 2)  # last, for a new size reads the rows

    def content(self, row: int) -> tuple[str, int, int]:
        return self.rows[row]

    def tip(self, row: int) -> str:
        kind, count, confirmed = self.rows[row]
        if kind in POSSIBLE_KINDS:
            return f"{KIND_NAMES[kind]}: {unsettled.count_in_words(count)}, and in no figure"
        return f"{KIND_NAMES[kind]}: {confirmed:,} of {count:,} confirmed"

    def paint_row(self, painter: QPainter, content: tuple[str, int, int], box: QRect) -> None:
        kind, count, confirmed = content
        colours = theme.current()
        painter.fillRect(box.x(), box.y() + 5, 3, ROW_PX - 10, kind_colour(kind))
        write(
            painter, box.adjusted(10, 0, -96, 0), LEFT, SHORT_NAMES.get(kind, KIND_NAMES[kind]), colours.text
        )
        write(painter, box.adjusted(0, 0, -44, 0), RIGHT, f"{count:,}", colours.text)
        if kind in POSSIBLE_KINDS:
            _flag_unsettled(painter, box, 34)
            return
        if confirmed == count:
            write(painter, box.adjusted(0, 0, -12, 0), RIGHT, "✓", colours.good)
            return
        track = QRect(box.right() - 34, box.y() + ROW_PX // 2 - 1, 34, 4)
        painter.fillRect(track, colours.border)
        if confirmed:
            track.setWidth(max(track.width() * confirmed // count, 2))
            painter.fillRect(track, colours.good)


class _EventRow(NamedTuple):
    event: Event
    began: datetime | None  # the recording, by the clock
    up_next: bool


class EventList(RowList[_EventRow]):
    """The events of one kind, worst first."""

    def __init__(self, session: Session) -> None:
        super().__init__("Events")
        self.session = session
        self._table: EventTable | None = None
        self._kind: str | None = None
        self.events = session.study.events.of_kind()
        self.event_at: Callable[[int], Event] = self.events.__getitem__
        self.up_next = -1  # marked while the page shows something else

    def show_kind(self, table: EventTable, kind: str | None) -> None:
        if table is not self._table or kind != self._kind:
            self._table, self._kind, self.events = table, kind, table.of_kind(*filter(None, [kind]))
            self.event_at = lru_cache(maxsize=256)(self.events.__getitem__)

    def tip(self, row: int) -> str:
        event = self.event_at(row)
        verdict = ", confirmed" if event.verdict else ""
        return f"{self.session.clock(event.start, day=True)}  {event.description}{verdict}"

    def content(self, row: int) -> _EventRow:
        return _EventRow(self.event_at(row), self.session.study.start, row == self.up_next)

    def paint_row(self, painter: QPainter, content: _EventRow, box: QRect) -> None:
        (event, _, up_next), colours = content, theme.current()
        clock = self.session.clock(event.start, day=True).replace("Day ", "d")
        indent = write(painter, box, LEFT, clock, colours.muted) + 9
        write(
            painter,
            box.adjusted(indent, 0, -12, 0),
            LEFT,
            facts_of(event) or KIND_NAMES[event.kind],
            colours.text,
        )
        if event.verdict:
            write(painter, box, RIGHT, "✓", colours.good)
        elif event.kind in POSSIBLE_KINDS:
            _flag_unsettled(painter, box, 12)
        if up_next:
            painter.setPen(theme.pen(colours.accent))
            painter.drawRect(box.adjusted(-PAD_PX, 0, 5, -1))

"""What can be dragged on a page: a beat by its letter, a P wave by its mark, an episode by its handles."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QPainter

from scanner.study import edits
from scanner.study.overruling import is_episode
from scanner.study.p_wave_edits import move_p_wave
from scanner.ui import stretch_keys, theme
from scanner.ui.page import p_marks
from scanner.ui.page.geometry import Geometry
from scanner.ui.page.painting import Sheet
from scanner.ui.session import Session

GRIP_PX = 7  # a thing can be taken from this near
_HANDLE_PX = (7, 20)


class Grip(NamedTuple):
    origin_s: float
    drop: Callable[[float], object]  # given the time at which it is let go


def letter_at(session: Session, page: Geometry, point: QPointF) -> int | None:
    """The index of the beat whose letter is at a point."""
    return session.beat_near(page.time_at(point), GRIP_PX / page.px_per_s) if page.on_letters(point) else None


def grip_at(sheet: Sheet, point: QPointF) -> Grip | None:
    session, page, event = sheet.session, sheet.page, sheet.session.current_event

    def move(words: str, edit: Callable[..., object], what: object, time_s: float) -> None:
        if session.apply(edit, what, time_s):
            session.notify(words)

    if (beat := letter_at(session, page, point)) is not None:
        return Grip(
            float(session.study.beats.times[beat]), partial(move, "Beat moved", edits.move_beat, beat)
        )
    for side, box in handles(session, page).items():
        if event and box.adjusted(-3, -3, 3, 3).contains(point):
            return Grip((event.start, event.end)[side], partial(stretch_keys.move_edge, session, event, side))
    if (mark := p_marks.mark_at(page, sheet.marks, point)) and point.y() - mark.y <= 2 * p_marks.REACH_PX:
        return Grip(mark.time_s, partial(move, "P wave moved", move_p_wave, mark.time_s))
    return None


def handles(session: Session, page: Geometry) -> dict[int, QRectF]:
    """Of the current episode's start (0) and end (1), those that are on the page."""
    event, (width, height) = session.current_event, _HANDLE_PX
    if event is None or not is_episode(event):
        return {}
    edges = np.array([event.start, event.end])
    rows, xs = page.place(edges)
    return {
        side: QRectF(
            round(xs[side]) - width * (1 - side), (rows[side] + 1) * page.row_px - height - 18, width, height
        )
        for side in range(2)
        if page.holds(edges[side])
    }


def paint_handles(painter: QPainter, session: Session, page: Geometry) -> None:
    colours = theme.current()
    for box in handles(session, page).values():
        painter.fillRect(box, theme.tint(colours.accent, 0.8))
        for x in (box.x() + 2, box.x() + 4):
            painter.fillRect(QRectF(x, box.y() + 5, 1, box.height() - 10), QColor(colours.paper))

"""Which part of a page an edit has changed, so that the rest need not be painted again."""

from collections import defaultdict
from collections.abc import Iterator
from functools import reduce

from PySide6.QtCore import QRect, QRectF

from scanner.ui.page.painting import LETTER_REACH_PX, Sheet, padded
from scanner.ui.page.traces import COLOURED_S, OVERREACH

_SLACK_PX = 2


def between(old: Sheet, new: Sheet) -> QRect:
    """A box outside which the two are painted alike. It is empty if they are alike everywhere."""
    if old.traces is not new.traces or (old.backdrop, old.spikes) != (new.backdrop, new.spikes):
        return QRect(0, 0, new.page.width, new.page.height)
    box = reduce(QRectF.united, _boxes(old, new), QRectF())
    return (
        QRect()
        if box.isNull()
        else box.adjusted(-_SLACK_PX, -_SLACK_PX, _SLACK_PX, _SLACK_PX).toAlignedRect()
    )


def _boxes(old: Sheet, new: Sheet) -> Iterator[QRectF]:
    page, reach = new.page, LETTER_REACH_PX
    for time_s, _ in set(old.coloured) ^ set(new.coloured):
        for box in page.boxes(time_s - COLOURED_S[0], time_s + COLOURED_S[1]):
            yield box.adjusted(-reach, -OVERREACH * page.lane_px, reach, OVERREACH * page.lane_px)
    for letter in set(old.letters) ^ set(new.letters):
        left = (letter.interval_x if letter.interval else letter.x) - reach
        yield QRectF(left, letter.row * page.row_px, letter.x + reach - left, page.head_px)
    for mark in set(old.marks) ^ set(new.marks):
        yield QRectF(mark.x - reach, mark.y, 2 * reach, page.row_px - page.head_px)
    before, after = _stretches(old), _stretches(new)
    for top in {*before, *after}:
        if before[top] != after[top]:  # the whole row, for one caption pushes the next aside
            yield QRectF(0, top, page.width, page.row_px)


def _stretches(sheet: Sheet) -> defaultdict[float, list[object]]:
    """By the top of each row: what it shows of rhythms and events."""
    rows: defaultdict[float, list[object]] = defaultdict(list)
    for stretch in sheet.band:
        rows[stretch.box.y()].append(stretch)
    for event in sheet.events:
        for box in sheet.page.boxes(*padded(event)):
            rows[box.y()].append((box, event.kind, event.lead, event.note, event.verdict))
    return rows

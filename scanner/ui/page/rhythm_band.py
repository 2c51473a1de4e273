"""The band over each row of a page, which says the rhythm of every moment."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QPainter

from scanner.core import spans
from scanner.measure.findings import Findings
from scanner.rhythm.events import KIND_NAMES, POSSIBLE_KINDS, Event
from scanner.ui import theme
from scanner.ui.common import rhythms, worn
from scanner.ui.page.geometry import BAND_PX, Geometry

_SINUS_NAME_PX = 40


class Stretch(NamedTuple):
    """The part of one rhythm that lies in one row."""

    kind: str
    box: QRectF
    names: tuple[str, ...]  # the fullest first


def stretches_of(findings: Findings, page: Geometry, events: Sequence[Event]) -> list[Stretch]:
    """`events` are those on the page. They lend their type and their tick to the names."""
    told = _told_otherwise(findings, events)
    taken = spans.union(np.array([each[1:3] for each in told])) if told else spans.empty()
    stretches = []
    for rhythm in findings.rhythms_near(page.start_s, page.end_s).between(page.start_s, page.end_s):
        event, (full, short) = rhythms.event_of(rhythm, events), rhythms.names_of(findings, rhythm)
        more = (f", {event.subtype}" * bool(event.subtype) + " ✓" * bool(event.verdict)) if event else ""
        names: tuple[str, ...] = (full + more, short + more, short)
        parts = spans.subtract(np.array([[rhythm.start, rhythm.end]]), taken).tolist()
        for box in (box for part in parts for box in _boxes(page, *part)):
            stretches.append(Stretch(rhythm.kind, box, names))
            if rhythm.kind == "sinus" and box.width() >= _SINUS_NAME_PX:  # it is said once
                names = ()
    return stretches + [
        Stretch(kind, box, names)
        for kind, start_s, end_s, names in told
        for box in _boxes(page, start_s, end_s)
    ]


def _told_otherwise(
    findings: Findings, events: Sequence[Event]
) -> list[tuple[str, float, float, tuple[str, ...]]]:
    """The kind, time and names of what the band says in place of a rhythm: unworn or unsettled."""
    return [
        *(("unreadable", off.start, off.end, (off.words, off.name)) for off in worn.unworn(findings)),
        *(
            (e.kind, e.start, e.end, (f"{e.description}: unsettled", KIND_NAMES[e.kind], "?"))
            for e in events
            if e.kind in POSSIBLE_KINDS
        ),
    ]


def _boxes(page: Geometry, start_s: float, end_s: float) -> list[QRectF]:
    return [QRectF(box.x(), box.y(), box.width(), page.band_px) for box in page.boxes(start_s, end_s)]


def paint(painter: QPainter, page: Geometry, stretches: Sequence[Stretch], area: QRectF) -> None:
    """A coloured stretch is opaque, so that a tall wave from another row cannot strike out its words."""
    paper, thin = QColor(theme.current().paper), page.band_px < BAND_PX
    painter.setFont(theme.font(rhythms.NAME_PX))
    for kind, box, names in stretches:
        if box.intersects(area):
            if kind not in rhythms.QUIET:
                painter.fillRect(box, paper)
            rhythms.fill(painter, box, kind, 0.55 if thin else rhythms.PALE)
            if not thin:
                rhythms.write_name(painter, box, kind, names)

"""Paints all of a page but the signal: rules, times and shading under it, labels over it."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QImage, QPainter, QStaticText

from scanner.core import spans
from scanner.core.beats import PLAIN_SYMBOLS, Beats
from scanner.core.patches import dropped_time
from scanner.core.types import Array
from scanner.ingest.recording import DiaryEntry, Lead
from scanner.rhythm.events import KIND_NAMES, PACEMAKER_FAULTS, POSSIBLE_KINDS, Event
from scanner.rhythm.timing import touching
from scanner.study.study import Study
from scanner.ui import theme
from scanner.ui.common import beat_names, ecg_paper, unsettled, worn
from scanner.ui.common.ecg_paper import PAPER_MM_S
from scanner.ui.common.rhythms import BAND_EVENTS, QUIET, kind_colour, rhythm_colour
from scanner.ui.page import p_marks, rhythm_band, spike_marks
from scanner.ui.page.geometry import BAND_PX, GUTTER_PX, LETTERS_PX, MARGIN_PX, Geometry
from scanner.ui.page.traces import Traces
from scanner.ui.session import Session

BEAT_HALF_S = 0.16  # of the band that marks one beat
SHADED_KINDS = {"vf", "asystole", "vt", "pause", "slow_ventricular_run", "svt", "pvc_couplet", "missed_beat"}
SHADED_KINDS |= {"pac_run", "pac_couplet", "blocked_pac", *PACEMAKER_FAULTS}
# Episodes last for pages on end, so each is a named line under its rows and leaves the paper clear.
UNDERLINED_KINDS = {"st_elevation", "st_depression", "bradycardia", "tachycardia", "qrs_widening"}
UNDERLINED_KINDS |= {"bigeminy", "trigeminy", "av_block_1", "other"}
PAINTED_KINDS = {*SHADED_KINDS, *UNDERLINED_KINDS, *POSSIBLE_KINDS, *BAND_EVENTS.values()}
NORMAL_LETTERS_PX_PER_S = 22  # on a denser page only the other letters are drawn
LASTING_SYMBOLS = ("Nb", "Na", "Pd", "Pf")  # these come in thousands, so there they lose their small letter
INTERVAL_ROOM_PX = 31
LETTER_REACH_PX = 20  # no letter or interval reaches further from its middle
LONGEST_INTERVAL_S = 100  # that is written
NAMED_STRETCH_PX = 60


class Letter(NamedTuple):
    row: int
    x: float
    label: str
    symbol: str  # the label, with its subtype
    edited: bool
    interval: str  # its RR, rate or PR; empty where there is no room
    interval_x: float


def letters_of(beats: Beats, page: Geometry, intervals: str, gaps: Array | None = None) -> list[Letter]:
    """No interval is written across the span set `gaps`."""
    shown = beats.between(page.start_s, page.end_s)
    times = beats.times[shown]
    rows, xs = page.place(times)
    rr_s = np.diff(times, prepend=beats.times[shown.start - 1] if shown.start else np.nan)
    room = np.minimum(rr_s * page.px_per_s, xs - GUTTER_PX + 8)
    sparse = page.px_per_s >= NORMAL_LETTERS_PX_PER_S
    symbols = np.array(beat_names.symbols(beats, shown), str)
    if not sparse:
        symbols = np.where(np.isin(symbols, LASTING_SYMBOLS), beats.labels[shown], symbols)
    needed = INTERVAL_ROOM_PX + 6 * (rr_s >= 1) + 6 * (symbols != beats.labels[shown])
    fits = (room >= needed) & (rr_s < LONGEST_INTERVAL_S) & (intervals != "none") & sparse
    if gaps is not None and len(gaps) and intervals != "pr":
        fits &= ~spans.overlaps(gaps, times - rr_s, times)
    values = np.rint(np.where(fits, 60 / np.maximum(rr_s, 1e-3) if intervals == "rate" else 1000 * rr_s, 0))
    middles = xs - room / 2
    if intervals == "pr":  # written close before its beat, over the P wave
        values = np.rint(np.where(fits, 1000 * np.nan_to_num(beats.pr_intervals[shown]), 0))
        middles = xs - INTERVAL_ROOM_PX / 2
    columns = (rows, xs, beats.labels[shown], symbols, beats.edited[shown], values.astype(int), middles)
    return [
        Letter(row, x, label, symbol, edited, str(value or ""), middle)
        for row, x, label, symbol, edited, value, middle in zip(*(c.tolist() for c in columns), strict=True)
        if sparse or symbol != "N" or edited
    ]


@lru_cache(maxsize=4096)
def _text(text: str, size_px: int, bold: bool) -> tuple[QStaticText, float]:
    """Text laid out once, and half its width."""
    laid = theme.laid_out(text, theme.font(size_px, bold))
    return laid, laid.size().width() / 2


@lru_cache(maxsize=8)
def _ruled(width: int, row_s: float, px_per_s: float, ratio: float, theme_name: str) -> QBrush:
    """Paper with its upright lines. Qt repeats a slice of it far sooner than it draws them."""
    colours = theme.THEMES[theme_name]
    picture = QImage(math.ceil(width * ratio) + 1, 1, QImage.Format.Format_RGB32)
    picture.fill(QColor(colours.paper))
    for x in (GUTTER_PX + np.arange(0, row_s + 0.5, 1 if px_per_s >= 30 else 5) * px_per_s).tolist():
        if x < width:
            picture.setPixelColor(int(x * ratio), 0, QColor(colours.grid))
    picture.setDevicePixelRatio(ratio)
    return QBrush(picture)


def paint_paper(painter: QPainter, page: Geometry, area: QRectF, grid: bool = False) -> None:
    """A line each second and between the rows; or with `grid`, ECG paper under the signal."""
    colours = theme.current()
    if grid:
        painter.fillRect(area, colours.paper)
        for row in range(page.rows):
            paper = QRectF(
                GUTTER_PX, page.lane_top(row, 0), page.row_s * page.px_per_s, page.lanes * page.lane_px
            )
            ecg_paper.paint(painter, paper, page.px_per_s / PAPER_MM_S)
    else:
        ratio = painter.device().devicePixelRatioF()
        painter.fillRect(area, _ruled(page.width, page.row_s, page.px_per_s, ratio, colours.name))
    painter.setPen(theme.pen(colours.border))
    painter.drawLines([QLineF(0, n * page.row_px, page.width, n * page.row_px) for n in range(1, page.rows)])


def paint_leads(painter: QPainter, page: Geometry, leads: Sequence[Lead], traces: Traces) -> None:
    """The name and scale of each lane."""
    painter.setFont(theme.font(10))
    painter.setPen(theme.pen(theme.current().muted))
    for lane, lead in enumerate(leads):
        top, middle = page.lane_top(0, lane), page.lane_top(0, lane + 0.5)
        name = painter.fontMetrics().elidedText(lead.name, Qt.TextElideMode.ElideRight, GUTTER_PX - 14)
        tall = page.lane_px >= 30 and lead.calibrated
        painter.drawText(QPointF(5, middle + (-2 if tall else 4)), name)
        if tall:
            px_per_mv = traces.px_per_mv[lane]
            mv = next((mv for mv in (1, 0.5, 0.2) if mv * px_per_mv <= page.lane_px - 2), 0.1)
            x, y = GUTTER_PX - 6, top + (page.lane_px - mv * px_per_mv) / 2
            foot = y + mv * px_per_mv
            painter.drawLines([QLineF(x, y, x, foot), QLineF(x - 3, y, x, y), QLineF(x - 3, foot, x, foot)])
            painter.drawText(QPointF(5, middle + 10), f"{mv:g} mV")


def paint_letters(painter: QPainter, page: Geometry, letters: list[Letter], area: QRectF) -> None:
    colours, left, right = theme.current(), area.left() - LETTER_REACH_PX, area.right() + LETTER_REACH_PX
    tops = {  # of the letters, in each row that needs them painted
        row: round(row * page.row_px) + page.band_px + 2
        for row in range(page.rows)
        if area.top() - page.head_px <= row * page.row_px <= area.bottom()
    }
    alike: defaultdict[tuple[str, str], list[tuple[float, int, bool]]] = defaultdict(list)
    painter.setFont(theme.font(9))
    painter.setPen(QColor(colours.muted))
    for row, x, label, symbol, edited, interval, interval_x in letters:
        if row in tops:
            if left <= x <= right:
                alike[label, symbol].append((x, tops[row], edited))
            if interval and left <= interval_x <= right:
                text, half = _text(interval, 9, False)
                painter.drawStaticText(round(interval_x - half), tops[row] + 1, text)
    for (label, symbol), places in sorted(alike.items()):
        painter.setFont(theme.font(11, symbol not in PLAIN_SYMBOLS))
        painter.setPen(QColor(colours.labels[label]))
        text, half = _text(symbol, 11, symbol not in PLAIN_SYMBOLS)
        for x, y, edited in places:
            painter.drawStaticText(round(x - half), y, text)
            if edited:
                painter.drawLine(round(x - half), y + 13, round(x + half), y + 13)


class Backdrop(NamedTuple):
    """What a page shows of its study apart from beats, P waves, rhythms and events. Few edits change it."""

    began: datetime | None
    leads: list[Lead]  # of each lane
    poor: list[list[list[float]]]  # for each lane, the stretches in which its lead is poor
    unreadable: list[list[float]]
    bounds: list[tuple[int, float]]  # as `worn.bounds` gives them
    diary: list[DiaryEntry]
    dropped: list[tuple[str, list[float]]]  # a lead's name, and a stretch analysed without it

    @classmethod
    def of(cls, study: Study, page: Geometry, leads: Sequence[int], events: Sequence[Event]) -> "Backdrop":
        findings, clear = study.findings, [padded(event) for event in events if event.kind in POSSIBLE_KINDS]

        def greyed(stretches: Array) -> list[list[float]]:
            """The part of a span set to grey on this page. What the operator must judge is left clear."""
            near = stretches[touching(stretches, page.start_s, page.end_s)]
            return (spans.subtract(near, spans.union(np.array(clear))) if clear else near).tolist()

        poor = dict(zip(study.leads, findings.signal.lead_noise, strict=False))
        return cls(
            study.start,
            [study.recording.leads[lead] for lead in leads],
            [greyed(poor[lead]) if lead in poor else [] for lead in leads],
            greyed(findings.unreadable),
            [(side, time_s) for side, time_s in worn.bounds(findings) if page.holds(time_s)],
            [entry for entry in study.diary if page.holds(entry.time_s)],
            [
                (name, stretch)
                for slot, name in enumerate(study.lead_names)
                for stretch in dropped_time(study.review.patches, slot).tolist()
            ],
        )


@dataclass(frozen=True, eq=False)
class Sheet:
    """What is on one page, ready to paint.

    Of `session` it paints only the selection, the current event and the current time. Whatever an edit can
    change must be a field, which `damage` compares.
    """

    session: Session
    page: Geometry
    leads: tuple[int, ...]
    traces: Traces
    backdrop: Backdrop
    coloured: list[tuple[float, str]]  # the time and label of each beat but N, on the page or close by
    letters: list[Letter]
    events: list[Event]  # of `PAINTED_KINDS`
    band: list[rhythm_band.Stretch]
    marks: list[p_marks.Mark]
    spikes: list[QRectF]
    grid: bool

    def paint_under(self, painter: QPainter, area: QRectF) -> None:
        colours, current = theme.current(), self.session.current_event
        paint_paper(painter, self.page, area, self.grid)
        self._paint_poor_leads(painter)
        for start_s, end_s in self.backdrop.unreadable:
            self.shade(painter, start_s, end_s, theme.tint(colours.noise, 0.22))
        for event in self.events:
            if event.kind in SHADED_KINDS and event != current:
                self.shade(painter, *padded(event), theme.tint(kind_colour(event.kind), 0.08))
        for event in self._possible:
            for box in self.page.boxes(*padded(event)):
                box.setTop(box.top() + self.page.band_px)
                unsettled.highlight(painter, box, kind_colour(event.kind), event == current)
        brief = current and current.duration_s < self.page.span_s / 2
        if current and brief and current.kind not in (*UNDERLINED_KINDS, *POSSIBLE_KINDS):
            self.shade(painter, *padded(current), theme.tint(colours.accent, 0.12))
        self._paint_selection(painter)
        p_marks.paint_guides(painter, self.page, self.marks)
        if area.left() < GUTTER_PX:
            self._paint_gutter(painter)

    def paint_over(self, painter: QPainter, area: QRectF) -> None:
        rhythm_band.paint(painter, self.page, self.band, area)
        p_marks.paint(painter, self.marks, area)
        spike_marks.paint(painter, self.spikes)
        paint_letters(painter, self.page, self.letters, area)
        self._paint_bounds(painter)
        self._paint_captions(painter)
        self._paint_current(painter)

    def shade(self, painter: QPainter, start_s: float, end_s: float, colour: QColor) -> None:
        for box in self.page.boxes(start_s, end_s):
            painter.fillRect(box, colour)

    def beat_box(self, time_s: float) -> QRectF:
        row, x = self.page.place_of(time_s)
        half = max(BEAT_HALF_S * self.page.px_per_s, 5)
        whole = QRectF(x - half, row * self.page.row_px, 2 * half, self.page.row_px)
        return whole.adjusted(0, self.page.band_px + 1, 0, -1)

    @property
    def _possible(self) -> list[Event]:
        return [event for event in self.events if event.kind in POSSIBLE_KINDS]

    def _paint_bounds(self, painter: QPainter) -> None:
        page = self.page
        for side, time_s in self.backdrop.bounds:
            row, x = page.place_of(time_s)
            area = QRectF(GUTTER_PX, page.lane_top(row, 0), page.width - GUTTER_PX, page.lanes * page.lane_px)
            worn.paint_bound(painter, side, x, area, f"{worn.BOUND_NAMES[side]} {self.session.clock(time_s)}")

    def _paint_poor_leads(self, painter: QPainter) -> None:
        page, shade = self.page, theme.tint(theme.current().noise, 0.09)
        for lane, poor in enumerate(self.backdrop.poor):
            for box in (box for stretch in poor for box in page.boxes(*stretch)):
                top = box.y() + page.lane_top(0, lane)
                painter.fillRect(QRectF(box.x(), top, box.width(), page.lane_px), shade)

    def _paint_selection(self, painter: QPainter) -> None:
        session, shade = self.session, theme.tint(theme.current().accent, 0.15)
        if session.range_s:
            self.shade(painter, *session.range_s, shade)
            return
        shown = session.study.beats.between(self.page.start_s, self.page.end_s)
        first, stop = np.searchsorted(session.selection, [shown.start, shown.stop])
        for time_s in session.study.beats.times[session.selection[first:stop]].tolist():
            box = self.beat_box(time_s)
            if session.selected_by_event:  # the event is shaded already
                box.setHeight(LETTERS_PX - 1)
            painter.fillRect(box, shade)

    def _paint_gutter(self, painter: QPainter) -> None:
        page, colours = self.page, theme.current()
        painter.setFont(theme.font(11))
        painter.setPen(QColor(colours.text))
        for row in range(page.rows):
            if page.start_s + row * page.row_s < self.session.duration_s:
                clock = self.session.clock(page.start_s + row * page.row_s)
                painter.drawText(QPointF(5, row * page.row_px + 12), clock)
        paint_leads(painter, page, self.backdrop.leads, self.traces)

    def _captions(self) -> Iterator[tuple[QRectF, str, str, str]]:
        """The box, words and colour of each thing named on the page, and how else it is marked."""
        colours = theme.current()
        for entry in self.backdrop.diary:
            for box in self.page.boxes(entry.time_s, entry.time_s + 0.01):
                yield box, "◆ " + " ".join(entry.text.split()), colours.accent, "pinned"
        for lead, dropped in self.backdrop.dropped:
            for box in self.page.boxes(*dropped):
                yield box, f"{lead} dropped", colours.muted, "underlined"
        for stretch in self.band if self.page.band_px < BAND_PX else ():  # too thin to hold its names
            if stretch.kind not in QUIET and stretch.box.width() >= NAMED_STRETCH_PX:
                box = QRectF(stretch.box.x(), stretch.box.y(), stretch.box.width(), self.page.row_px)
                if stretch.kind in POSSIBLE_KINDS:  # beside it, so as to hide none of what is to be judged
                    box.translate(box.width() + BEAT_HALF_S * self.page.px_per_s, 0)
                yield box, stretch.names[1], rhythm_colour(stretch.kind), "named"
        for event in self.events:
            if event.kind in SHADED_KINDS | UNDERLINED_KINDS and event.kind not in BAND_EVENTS.values():
                name = event.note if event.kind == "other" and event.note else KIND_NAMES[event.kind]
                name = " ".join(filter(None, (name, event.lead, event.verdict and "✓")))
                marked = "underlined" if event.kind in UNDERLINED_KINDS else "shaded"
                for box in self.page.boxes(*padded(event)):
                    yield box, name, kind_colour(event.kind), marked

    def _paint_captions(self, painter: QPainter) -> None:
        painter.setFont(theme.font(10))
        metrics, paper = painter.fontMetrics(), theme.tint(theme.current().paper, 0.85)
        head_px = self.page.head_px
        taken: list[QRectF] = []
        for box, words, colour, marked in self._captions():
            if marked == "underlined":
                painter.fillRect(QRectF(box.x(), box.bottom() - 3, box.width(), 2), theme.tint(colour, 0.7))
            elif marked == "pinned":
                painter.fillRect(QRectF(box.x(), box.y() + head_px, 1, box.height() - head_px), colour)
            elif marked == "shaded" and self.page.row_px < 80:
                continue
            words = metrics.elidedText(words, Qt.TextElideMode.ElideRight, self.page.width // 2)
            width = metrics.horizontalAdvance(words) + 6
            tag = QRectF(min(box.x() + 1, self.page.width - MARGIN_PX - width), box.bottom() - 16, width, 13)
            for other in sorted(taken, key=QRectF.x):
                if other.intersects(tag):
                    tag.moveLeft(other.right() + 2)
            if tag.right() <= self.page.width and tag.left() <= box.right() + 2:
                taken.append(tag)
                painter.fillRect(tag, paper)
                painter.setPen(QColor(colour))
                painter.drawText(tag, Qt.AlignmentFlag.AlignCenter, words)

    def _paint_current(self, painter: QPainter) -> None:
        """A bar over the current event, and a notch at the current time."""
        accent, event = QColor(theme.current().accent), self.session.current_event
        if event is not None:
            for box in self.page.boxes(*padded(event)):
                painter.fillRect(QRectF(box.x(), box.y() + self.page.band_px, box.width(), 2), accent)
        if self.page.holds(self.session.time_s):
            foot = self.beat_box(self.session.time_s)
            x, y = foot.center().x(), foot.bottom() + 1
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(accent)
            painter.drawPolygon([QPointF(x - 4, y), QPointF(x + 4, y), QPointF(x, y - 5)])
            painter.setBrush(Qt.BrushStyle.NoBrush)


def padded(event: Event) -> tuple[float, float]:
    pad_s = 0.0 if event.kind == "unreadable" else BEAT_HALF_S
    return event.start - pad_s, event.end + pad_s

"""Shows one page of a study, and turns it."""

import numpy as np
from PySide6.QtCore import QRectF, Qt, Signal
from PySide6.QtGui import QFocusEvent, QPainter, QPaintEvent, QResizeEvent, QShowEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from scanner.core import spans
from scanner.core.types import Array
from scanner.rhythm.event_rows import END, START
from scanner.rhythm.timing import near
from scanner.ui import theme
from scanner.ui.common import gaps
from scanner.ui.page import curves, damage, p_marks, painting, rhythm_band, spike_marks, traces
from scanner.ui.page.geometry import Geometry
from scanner.ui.page.options import PageOptions
from scanner.ui.session import Session

EDGE_S = 0.3  # a time this near the page's edge is not in view


class PageCanvas(QWidget):
    """`curves` paints the signal, and `Sheet` the rest."""

    _edit_ended = Signal()

    def __init__(self, session: Session, options: PageOptions) -> None:
        super().__init__()
        self._sheet: painting.Sheet | None = None
        self._outdated = False
        self.session = session
        self.options = options
        self.start_s = 0.0
        self._curves: dict[str, list[curves.Piece]] = {}
        self._noisy: list[Array] = []  # as the lanes were traced
        self._page = Geometry(0.0, options.span_s, 1, 0, 0)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        theme.changed.connect(self.update)
        session.changed.connect(self._annotate)
        session.selected.connect(self.update)
        session.event_replaced.connect(self.update)
        self._edit_ended.connect(self._catch_up, Qt.ConnectionType.QueuedConnection)
        session.moved.connect(self._follow_time)
        session.event_shown.connect(self._centre_event)

    @property
    def sheet(self) -> painting.Sheet | None:
        """After an edit it is made anew only when needed, since a verdict turns the page at once."""
        self._catch_up()
        return self._sheet

    def _catch_up(self) -> None:
        if self._outdated and (old := self._sheet):
            self.update(damage.between(old, self._set_sheet(old.traces, old.page, old.leads)))

    @property
    def leads(self) -> tuple[int, ...]:
        return self.options.leads or tuple(self.session.study.leads)

    @property
    def page(self) -> Geometry:
        now = Geometry(self.start_s, self.options.span_s, len(self.leads), self.width(), self.height())
        if now != self._page:  # the old one has its measures worked out
            self._page = now
        return self._page

    def set_options(self, options: PageOptions) -> None:
        zoomed, self.options = options.span_s != self.options.span_s, options
        time_s = self.session.time_s
        self._open_at(self.page.start_to_show(time_s, time_s) if zoomed else self.start_s)

    def turn(self, by_s: float) -> bool:
        """Move the page, and the current time with it. False at either end of the recording."""
        session, before = self.session, self.start_s
        if self._clamped(before + by_s) == before:
            return False
        self._open_at(before + by_s)
        if session.selected_by_event and not self._shows_any(session.selection):
            session.select([])
        if not self._in_view(session.time_s):
            middle_s = self.start_s + self.page.span_s / 2
            carried_s = session.time_s + self.start_s - before
            session.go_to(carried_s if self._in_view(carried_s) else middle_s)
        return True

    def _shows_any(self, indices: Array) -> bool:
        times = self.session.study.beats.times[indices]
        return bool(np.any((times >= self.start_s) & (times < self.page.end_s)))

    def _in_view(self, time_s: float) -> bool:
        return self.start_s + EDGE_S <= time_s <= self.page.end_s - EDGE_S

    def _clamped(self, start_s: float) -> float:
        return max(min(start_s, float(np.ceil(self.session.duration_s)) - self.options.span_s), 0.0)

    def _follow_time(self) -> None:
        time_s = self.session.time_s
        if not self._in_view(time_s) and not (self.page.holds(time_s) and self.underMouse()):
            self._open_at(self.page.start_to_show(time_s, time_s))
        self.update()

    def _centre_event(self) -> None:
        if event := self.session.current_event:
            peak_s = self.session.study.findings.peak_s(event)
            shown = (event.start, event.end) if peak_s is None else (peak_s, peak_s)
            self._open_at(self.page.start_to_show(*shown))

    def _open_at(self, start_s: float) -> None:
        self.start_s = self._clamped(start_s)
        if not self.isVisible():
            return
        recording, page, leads = self.session.study.recording, self.page, self.leads
        ratio, extents_mv = self.devicePixelRatioF(), self.session.extents_mv(leads)
        beats = self.session.study.beats
        shown = beats.between(page.start_s, page.end_s)
        runs = self._possible_runs()
        ventricular_s = beats.times[shown][
            (beats.labels[shown] == "V") | spans.contains(runs, beats.times[shown])
        ]
        self._noisy = noisy = self._noisy_times(runs)
        lines = traces.trace(recording, leads, extents_mv, page, self.options, ratio, ventricular_s, noisy)
        self._set_sheet(lines, page, leads)
        self.update()
        self.session.set_page_span(page.start_s, min(page.end_s, self.session.duration_s))

    def _possible_runs(self) -> Array:
        page = self.page
        possible = self.session.study.events.of_kind("possible_vt").rows(page.start_s, page.end_s)
        return spans.union(possible[:, [START, END]])

    def _noisy_times(self, possible_runs: Array) -> list[Array]:
        """For each lane the span set, near this page, in which its lead is poor or nothing can be read."""
        study, seen = self.session.study, np.array([self.page.start_s, self.page.end_s])
        poor = dict(zip(study.leads, study.findings.signal.lead_noise, strict=False))
        unreadable = near(study.findings.unreadable, seen)
        noisy = [near(poor.get(lead, spans.empty()), seen) for lead in self.leads]
        if not len(unreadable) and not any(map(len, noisy)):
            return noisy
        shown_whole = spans.union(near(study.findings.vf, seen), possible_runs)
        return [spans.subtract(spans.union(unreadable, own), shown_whole) for own in noisy]

    def _annotate(self) -> None:
        """Only an edit that changes what is noise has the signal traced again."""
        self._outdated = True
        if self.isVisible():
            noisy = self._noisy_times(self._possible_runs())
            if not all(map(np.array_equal, self._noisy, noisy)):
                self._open_at(self.start_s)
            self._edit_ended.emit()

    def _set_sheet(self, lines: traces.Traces, page: Geometry, leads: tuple[int, ...]) -> painting.Sheet:
        study, old, self._outdated = self.session.study, self._sheet, False
        events = study.events.of_kind(*painting.PAINTED_KINDS).between(page.start_s, page.end_s)
        lost = gaps.near(study.findings, page.start_s - painting.LONGEST_INTERVAL_S, page.end_s)
        rows = study.beats.between(page.start_s - 1, page.end_s + 1)
        times, labels = study.beats.times[rows], study.beats.labels[rows]
        self._sheet = sheet = painting.Sheet(
            self.session,
            page,
            leads,
            lines,
            painting.Backdrop.of(study, page, leads, events),
            [beat for beat in zip(times.tolist(), labels.tolist(), strict=True) if beat[1] != "N"],
            painting.letters_of(study.beats, page, self.options.intervals, lost),
            events,
            rhythm_band.stretches_of(study.findings, page, events),
            p_marks.marks_of(study.findings, page) if self.options.p_marks else [],
            spike_marks.marks_of(study.findings.spikes, page),
            self.options.grid,
        )
        if old is None or old.traces is not lines or old.coloured != sheet.coloured:
            self._curves = curves.by_label(lines, times, labels)
        return sheet

    def showEvent(self, event: QShowEvent) -> None:
        self._open_at(self.start_s)

    def resizeEvent(self, event: QResizeEvent) -> None:
        if self._sheet:
            self._open_at(self.start_s)

    def focusInEvent(self, event: QFocusEvent) -> None:
        """The page does not show the focus, and Qt would repaint it."""

    focusOutEvent = focusInEvent

    def paintEvent(self, event: QPaintEvent) -> None:
        sheet = self.sheet
        with QPainter(self) as painter:
            if sheet:
                self.paint_sheet(painter, sheet, QRectF(event.rect()))
            else:
                painter.fillRect(event.rect(), theme.current().paper)

    def paint_sheet(self, painter: QPainter, sheet: painting.Sheet, area: QRectF) -> None:
        sheet.paint_under(painter, area)
        curves.paint(painter, self._curves, area)
        sheet.paint_over(painter, area)

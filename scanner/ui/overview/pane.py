"""The whole recording at a glance: the full overview, and the slim strip above the page."""

from functools import partial

import numpy as np
from PySide6.QtCore import QEvent, QPoint, QRectF, Qt
from PySide6.QtGui import QColor, QHelpEvent, QMouseEvent, QPainter
from PySide6.QtWidgets import QMenu, QToolTip, QWidget

from scanner.core import clock
from scanner.core.words import count_of
from scanner.measure.moment import rhythm_at
from scanner.rhythm.events import KIND_NAMES, PACEMAKER_FAULTS, POSSIBLE_KINDS, V_RUNS
from scanner.rhythm.track import RHYTHM_NAMES
from scanner.ui import beat_keys, shortcuts, theme, worn_keys
from scanner.ui.common import worn
from scanner.ui.common.controls import bar, button, column
from scanner.ui.common.lazy import STRIP_DELAY_MS
from scanner.ui.common.rhythms import rhythm_in_words
from scanner.ui.common.sketches import draw_text
from scanner.ui.overview.trend_chart import TrendChart
from scanner.ui.overview.trend_lanes import ALERT_KINDS, SNAP_PX, Scale, Timeline
from scanner.ui.overview.trend_view import TrendView
from scanner.ui.session import Session
from scanner.ui.widgets import ElidedLabel, plain_tip

HINT = "Click to go there. Drag to select a stretch. The wheel zooms, and with Shift it pans."
MARKS = {"af": "AF", "not_af": "Not AF", "noise": "Noise", "readable": "Readable"}
STRIP_HEIGHT_PX = 64
_MARK_TIP = "Mark the selected stretch: {}"
_STRIP_DIARY_PX = 12
_STRIP_TRENDS_PX, _STRIP_BAND_PX = 38, 12


def reading(session: Session, timeline: Timeline, time_s: float) -> list[str]:
    """What the trends show at a time, in words."""
    if off := worn.unworn_at(session.study.findings, time_s):
        return [session.clock(time_s, day=True), off.words]
    bins, st = timeline.bins, session.study.findings.st
    at = min(int(np.searchsorted(bins.ends, time_s)), len(bins) - 1)
    parts = [session.clock(time_s, day=True), RHYTHM_NAMES[session.study.rhythms.at(time_s).kind]]
    reach_s = SNAP_PX * timeline.s_per_px
    for kind in (*POSSIBLE_KINDS, *PACEMAKER_FAULTS):
        if len(session.study.events.of_kind(kind).rows(time_s - reach_s, time_s + reach_s)):
            parts.append(KIND_NAMES[kind])
    if np.isfinite(rate_bpm := bins.rate_mean_bpm[at]):
        low, high = (edge[at] for edge in bins.rate_band_bpm)
        parts.append(f"{rate_bpm:.0f}/min" + (f" ({low:.0f} to {high:.0f})" if np.isfinite(low) else ""))
    for label, counts, runs in (
        ("V", bins.v_beats, bins.longest_v_run),
        ("S", bins.s_beats, bins.longest_s_run),
    ):
        if counts[at]:
            parts.append(f"{counts[at]} {label}" + (f", longest run {runs[at]}" if runs[at] else ""))
    if bins.pauses[at]:
        parts.append(f"{count_of(bins.pauses[at], 'pause')} up to {bins.longest_pause_s[at]:.1f} s")
    if bins.unreadable_s[at] >= 0.5:
        parts.append(f"unreadable {clock.format_duration(bins.unreadable_s[at])}")
    if np.isfinite(pr_ms := bins.pr_ms[at]):
        parts.append(f"PR {pr_ms:.0f} ms")
    levels_uv = st.level_uv[min(int(np.searchsorted(st.times, time_s)), len(st.times) - 1)]
    named = zip(session.study.lead_names, levels_uv, strict=True)
    parts += [f"ST {name} {uv:+.0f} µV" for name, uv in named if np.isfinite(uv)]
    return parts


def diary_reading(session: Session, timeline: Timeline, time_s: float) -> list[str]:
    """The diary entry that is drawn at a time, with the rhythm then; nothing if there is none."""
    entry = timeline.entry_near(time_s)
    if entry is None:
        return []
    return [
        session.clock(entry.time_s, day=True),
        entry.text,
        rhythm_at(session.study.findings, entry.time_s),
    ]


class OverviewPane(QWidget):
    def __init__(self, session: Session, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.session = session
        self.chart = TrendChart(session)
        self.readout = ElidedLabel(HINT, "muted")
        self.marks = {
            kind: button(text, partial(beat_keys.mark_range, session, kind), _MARK_TIP.format(text))
            for kind, text in MARKS.items()
        }
        self.zoom = button("Zoom to stretch", self._zoom_to_range, "Fill the chart with the selected stretch")
        self.whole = button("Whole recording", partial(self.chart.show_span, 0.0, session.duration_s))
        column(
            self,
            bar(self.readout, *self.marks.values(), self.zoom, self.whole, stretch=self.readout),
            self.chart,
        )
        self.chart.hovered.connect(self._read)
        self.chart.zoomed.connect(self._enable)
        self.chart.menu_wanted.connect(self._show_menu)
        session.selected.connect(self._enable)
        self._enable()

    def _read(self, time_s: float | None, lane: str) -> None:
        parts = []
        if time_s is not None and lane == "rhythm":
            rhythm = self.chart.rhythms.at(float(self.chart.timeline.x(time_s)))
            parts = rhythm_in_words(self.session, rhythm, time_s)
        elif time_s is not None:
            at = (self.session, self.chart.timeline, time_s)
            parts = (lane == "diary" and diary_reading(*at)) or reading(*at)
        if range_s := self.session.range_s:
            parts.insert(0, f"{clock.format_duration(range_s[1] - range_s[0])} selected")
        self.readout.setText("  ·  ".join(parts) or HINT)

    def _enable(self) -> None:
        for widget in (*self.marks.values(), self.zoom):
            widget.setEnabled(self.session.range_s is not None)
        self.whole.setEnabled(self.chart.span_s != (0.0, self.session.duration_s))

    def _zoom_to_range(self) -> None:
        if self.session.range_s:
            self.chart.show_span(*self.session.range_s)
            self.session.select([])

    def _show_menu(self, where: QPoint) -> None:
        menu = QMenu(self)
        menu.aboutToHide.connect(menu.deleteLater)
        for widget in (self.zoom, self.whole, *self.marks.values()):
            menu.addAction(widget.text(), widget.click).setEnabled(widget.isEnabled())
        menu.addSeparator()
        time_s = self.chart.time_near(self.chart.mapFromGlobal(where).x())
        for side, name in enumerate(worn_keys.COMMANDS):
            shortcuts.action(name, menu, partial(worn_keys.move_bound, self.session, side, time_s))
        menu.popup(where)


class OverviewStrip(TrendView):
    """Rate, V beats, rhythm, noise, runs, pauses and diary in one bar. Click or drag to move the page."""

    margins_px = (6, 6)

    def __init__(self, session: Session, parent: QWidget | None = None) -> None:
        super().__init__(session, parent, STRIP_DELAY_MS)
        self.setFixedHeight(STRIP_HEIGHT_PX)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self._page_band = QRectF()
        self._press_x = 0.0
        session.paged.connect(self._follow_page)

    def paint_trends(self, painter: QPainter) -> None:
        timeline, colours = self.timeline, theme.current()
        area = QRectF(timeline.left, 0, timeline.width, _STRIP_TRENDS_PX)
        timeline.paint_night(painter, area)
        timeline.paint_unreadable(painter, area, 0.5)
        timeline.paint_rate(painter, timeline.rate_scale(area.adjusted(0, 3, 0, -7)))
        counts = timeline.bins.v_beats
        timeline.paint_counts(
            painter, Scale(area.adjusted(0, 29, 0, 0), 0, max(counts.max(), 8)), counts, "V"
        )
        timeline.paint_alerts(painter, QRectF(0, 0, 1, 7), with_runs=True)
        timeline.paint_diary(painter, 5, 3.5)
        band = QRectF(area.left(), area.bottom(), area.width(), _STRIP_BAND_PX)
        self.rhythms.paint(painter, band)
        timeline.paint_bounds(painter, area, named=False)  # a name would hide an hour of the rate
        for y in (band.bottom(), self.height() - 1):
            painter.fillRect(QRectF(0, y, self.width(), 1), QColor(colours.border))
        for time_s, text in timeline.ticks(apart_px=70):
            x = round(float(timeline.x(time_s)))
            painter.fillRect(QRectF(x, band.bottom(), 1, 5), QColor(colours.muted))
            if x < self.width() - 44:
                draw_text(painter, QRectF(x + 3, band.bottom(), 60, 13), text, colours.muted, size_px=10)

    def paint_pointers(self, painter: QPainter) -> None:
        accent = theme.current().accent
        self._page_band = self.band(*self.session.page_span, 0, self.height() - 2, least_px=3)
        painter.setPen(theme.pen(accent))
        painter.setBrush(theme.tint(accent, 0.25))
        painter.drawRect(self._page_band)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        """A click on a diamond, a tick or a brief rhythm goes to just that."""
        if event.button() != Qt.MouseButton.LeftButton:
            return
        timeline, time_s = self.timeline, self.timeline.time_at(event.position().x())
        if event.position().y() < _STRIP_DIARY_PX:
            entry = timeline.entry_near(time_s)
            time_s = entry.time_s if entry else timeline.event_near(time_s, (*V_RUNS, *ALERT_KINDS))
        elif _on_band(event.position().y()):
            time_s = self.rhythms.meant_time(event.position().x())
        self._press_x = event.position().x()
        self.session.go_to(time_s)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        if event.buttons() & Qt.MouseButton.LeftButton and event.position().x() != self._press_x:
            self.session.go_to(self.timeline.time_at(event.position().x()))

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            at = (self.session, self.timeline, self.timeline.time_at(event.pos().x()))
            words = (event.pos().y() < _STRIP_DIARY_PX and diary_reading(*at)) or reading(*at)
            if _on_band(event.pos().y()):
                words = rhythm_in_words(self.session, self.rhythms.at(event.pos().x()), at[-1])
            QToolTip.showText(event.globalPos(), plain_tip("\n".join(words)), self)
            return True
        return super().event(event)

    def _follow_page(self) -> None:
        if not self.isVisible():
            return
        for band in (self._page_band, self.band(*self.session.page_span, 0, self.height(), least_px=3)):
            self.update(band.toAlignedRect().adjusted(-2, 0, 2, 2))


def _on_band(y: float) -> bool:
    return 0 <= y - _STRIP_TRENDS_PX <= _STRIP_BAND_PX

"""The overview's chart: rhythm, rate, ectopy, runs, PR, ST, pauses, noise and diary on one time axis."""

import numpy as np
from PySide6.QtCore import QEvent, QLineF, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QContextMenuEvent, QMouseEvent, QPainter, QShowEvent, QWheelEvent
from PySide6.QtWidgets import QApplication

from scanner.core import clock
from scanner.core.columns import shifted
from scanner.core.types import Array
from scanner.rhythm.event_rows import END, SLOT, START
from scanner.rhythm.events import S_KINDS, S_RUNS, ST_KINDS, V_KINDS, V_RUNS
from scanner.ui import displayed_signal, theme
from scanner.ui.common import wheel
from scanner.ui.common.sketches import CENTRE, RIGHT, draw_text, lanes
from scanner.ui.overview.trend_lanes import ALERT_KINDS, SNAP_PX, Scale
from scanner.ui.overview.trend_view import TrendView
from scanner.ui.session import Session

SHORTEST_SPAN_S = 300.0
_AXIS_PX = 18
_BAR_LANES = {"rhythm": "Rhythm", "pauses": "Pause, VF", "noise": "Noise", "diary": "Diary"}
_BAR_PX = 15
_PR_STEP_MS = 20
_ST_TIP = "The ST level, and in blue its reference. Episodes are shaded. A green tick is a change of posture."
_RUNS_TIP = "The longest run in each step of time: V runs stand on the line, and S runs hang from it."
_LANE_TIPS = {
    "rhythm": "Sinus rhythm is left plain, and a rhythm that is not classified is hatched. Point to read it.",
    "pr": "The mean PR of normal beats. Dashes mark the limit of first-degree block. Episodes are shaded.",
    "rate": "The mean rate, on a band from lowest to highest. Dashes mark the criteria; night is grey.",
    "v_runs": _RUNS_TIP,
    "s_runs": _RUNS_TIP,
    "st0": _ST_TIP,
    "st1": _ST_TIP,
    "pauses": "Pauses, VF and faults of a pacemaker. A yellow box is a possible event that is unsettled.",
    "noise": "The darker, the more of that time is unreadable.",
    "diary": "A full diamond is a symptom, and a hollow one medication or a note.",
}
_SNAP_KINDS = {
    "rate": ("vt", "svt", "tachycardia", "bradycardia"),
    "v": V_KINDS,
    "s": S_KINDS,
    "v_runs": (*V_RUNS, "pvc_couplet"),
    "s_runs": (*S_RUNS, "pac_couplet"),
    "pauses": ALERT_KINDS,
    "noise": ("unreadable",),
    "pr": ("av_block_1",),
    "st0": ST_KINDS,
    "st1": ST_KINDS,
}


class TrendChart(TrendView):
    """Click to go there, drag to select a stretch, and turn the wheel to zoom."""

    hovered = Signal(object, str)  # a time, or None, and the lane
    zoomed = Signal()
    menu_wanted = Signal(object)  # the global position

    margins_px = (122, 14)

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.lanes: dict[str, QRectF] = {}
        self._hover_x: float | None = None
        self._press_x: float | None = None
        self._dragging = False
        self.setMinimumHeight(260)
        self.setCursor(Qt.CursorShape.CrossCursor)
        session.moved.connect(self._follow_time)
        session.selected.connect(self.update)

    def show_span(self, start_s: float, end_s: float) -> None:
        duration_s = self.session.duration_s
        length_s = min(max(end_s - start_s, SHORTEST_SPAN_S), duration_s)
        start_s = min(max((start_s + end_s - length_s) / 2, 0.0), duration_s - length_s)
        self.span_s, self.stale = (start_s, start_s + length_s), True
        self.catch_up()
        self.zoomed.emit()

    def paint_trends(self, painter: QPainter) -> None:
        timeline, colours, bins = self.timeline, theme.current(), self.timeline.bins
        self._share_height()
        whole = QRectF(timeline.left, 0, timeline.width, self.height() - _AXIS_PX)
        timeline.paint_night(painter, whole)
        for time_s, text in timeline.ticks(apart_px=50):
            x = round(float(timeline.x(time_s)))
            painter.setPen(theme.pen(theme.tint(colours.border, 0.5)))
            painter.drawLine(QLineF(x, 0, x, whole.bottom() + 3))
            draw_text(painter, QRectF(x - 30, whole.bottom() + 2, 60, 14), text, colours.muted, CENTRE, 10)

        self._paint_rate(painter)
        per_bin = f"per {clock.format_duration(timeline.step_s).replace('.0', '')}"
        for name, counts in (("V", bins.v_beats), ("S", bins.s_beats)):
            scale = self._frame_counts(
                painter, name.lower(), f"{name} beats", per_bin, counts, colours.labels[name]
            )
            timeline.paint_counts(painter, scale, counts, name)
        self._paint_runs(painter)
        self._paint_pr(painter)
        for slot in range(len(self.session.study.leads)):
            self._paint_st(painter, slot)

        bars = {name: self.lanes[name].adjusted(0, 3, 0, -2) for name in _BAR_LANES}
        for name, title in _BAR_LANES.items():
            self._frame(painter, name, title)
        self.rhythms.paint(painter, self.lanes["rhythm"].adjusted(0, 1, 0, 0))
        timeline.paint_alerts(painter, bars["pauses"])
        timeline.paint_unreadable(painter, bars["noise"], 1.0)
        timeline.paint_diary(painter, bars["diary"].center().y(), 4.5)
        timeline.paint_bounds(painter, whole.adjusted(0, self.lanes["rhythm"].bottom() + 1, 0, 0), named=True)

    def paint_pointers(self, painter: QPainter) -> None:
        session, accent, height = self.session, theme.current().accent, self.height() - _AXIS_PX
        if session.range_s and session.range_s[0] < self.span_s[1] and session.range_s[1] > self.span_s[0]:
            painter.fillRect(self.band(*session.range_s, 0, height), theme.tint(accent, 0.16))
        if self._hover_x is not None:
            painter.fillRect(QRectF(self._hover_x, 0, 1, height), theme.tint(theme.current().muted, 0.6))
        if self.span_s[0] <= session.time_s <= self.span_s[1]:
            painter.fillRect(self.band(session.time_s, session.time_s, 0, height), QColor(accent))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._press_x, self._dragging = event.position().x(), False

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        x, timeline = event.position().x(), self.timeline
        if self._press_x is not None:
            self._dragging |= abs(x - self._press_x) >= QApplication.startDragDistance() / 2
            if self._dragging:
                self.session.select_range(*sorted(map(timeline.time_at, (self._press_x, x))))
        self._hover(x if 0 <= x - timeline.left <= timeline.width else None, event.position().y())

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._press_x is None or event.button() != Qt.MouseButton.LeftButton:
            return
        self._press_x = None
        if self._dragging and self.session.range_s:
            self.session.go_to(self.session.range_s[0])
        elif event.position().x() >= self.timeline.left - SNAP_PX:
            self.session.select([])
            self.session.go_to(self._meant_time(event.position()))

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.session.show_page(self._meant_time(event.position()))

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        self.menu_wanted.emit(event.globalPos())

    def wheelEvent(self, event: QWheelEvent) -> None:
        (start_s, end_s), turn = self.span_s, event.angleDelta()
        if turn.x() or event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            shift_s = -(turn.x() or turn.y()) / wheel.NOTCH * (end_s - start_s) / 8
            self.show_span(start_s + shift_s, end_s + shift_s)
        else:
            pivot_s = self.timeline.time_at(event.position().x())
            factor = max(1.5 ** (-turn.y() / wheel.NOTCH), SHORTEST_SPAN_S / (end_s - start_s))
            self.show_span(pivot_s + factor * (start_s - pivot_s), pivot_s + factor * (end_s - pivot_s))

    def showEvent(self, event: QShowEvent) -> None:
        self._follow_time()
        super().showEvent(event)

    def leaveEvent(self, event: QEvent) -> None:
        super().leaveEvent(event)
        self._hover(None)

    def _hover(self, x: float | None, y: float = 0.0) -> None:
        self._hover_x = x
        self.setToolTip(_LANE_TIPS.get(self._lane_at(y), "") if x is None else "")  # on the lane's name
        self.hovered.emit(None if x is None else self.timeline.time_at(x), self._lane_at(y))
        self.update()

    def _follow_time(self) -> None:
        (start_s, end_s), time_s = self.span_s, self.session.time_s
        if self.isVisible() and not start_s <= time_s <= end_s:
            self.show_span(time_s - (end_s - start_s) / 2, time_s + (end_s - start_s) / 2)
        self.update()

    def _lane_at(self, y: float) -> str:
        lane = next((name for name, area in self.lanes.items() if area.top() <= y <= area.bottom()), "")
        if lane == "runs":
            return "v_runs" if y < self.lanes[lane].center().y() else "s_runs"
        return lane

    def _meant_time(self, point: QPointF) -> float:
        """A pixel can be minutes wide, so a click goes to what its lane shows there."""
        time_s, lane = self.timeline.time_at(point.x()), self._lane_at(point.y())
        if lane == "diary" and (entry := self.timeline.entry_near(time_s)):
            return entry.time_s
        if lane == "rhythm":
            return self.rhythms.meant_time(point.x())
        return self.timeline.event_near(time_s, _SNAP_KINDS.get(lane, ()))

    def _share_height(self) -> None:
        weights = {"rate": 2.7, "v": 1.0, "s": 1.0, "runs": 1.3, "pr": 1.1}
        weights |= {f"st{slot}": 1.25 for slot in range(len(self.session.study.leads))}
        bar_px = _BAR_PX + 5 * (self.height() > 560)
        unit_px = (self.height() - _AXIS_PX - bar_px * len(_BAR_LANES)) / sum(weights.values())
        heights = {"rhythm": 0.0} | {name: weight * unit_px for name, weight in weights.items()}
        heights |= dict.fromkeys(_BAR_LANES, bar_px)
        edges = np.rint(np.cumsum([0, *heights.values()])).tolist()
        self.lanes = {
            name: QRectF(self.timeline.left, top, self.timeline.width, bottom - top)
            for name, top, bottom in zip(heights, edges, edges[1:], strict=False)
        }

    def _frame(self, painter: QPainter, lane: str, title: str, unit: str = "", colour: str = "") -> QRectF:
        """Name a lane and rule it off. Returns the part of it to draw in."""
        area, colours = self.lanes[lane], theme.current()
        words = QRectF(8, area.top() + 3 * bool(unit), area.left() - 38, 14 if unit else area.height())
        draw_text(painter, words, title, colour or colours.text, bold=True)
        if area.height() >= 30:
            draw_text(painter, words.translated(0, 13), unit, colours.muted, size_px=10)
        painter.fillRect(QRectF(0, area.bottom(), self.width(), 1), QColor(colours.border))
        return area.adjusted(0, 5, 0, 0)

    def _mark_values(self, painter: QPainter, scale: Scale, values: list[float], form: str = "{:g}") -> None:
        colours = theme.current()
        for value in values:
            y = float(scale.y(value))
            self.timeline.rule(painter, y, theme.tint(colours.border, 0.5))
            box = QRectF(scale.area.left() - 38, min(y - 6, scale.area.bottom() - 12), 34, 12)
            draw_text(painter, box, form.format(value) if value else "0", colours.muted, RIGHT, 10)

    def _frame_counts(
        self, painter: QPainter, lane: str, title: str, unit: str, counts: Array, colour: str
    ) -> Scale:
        area = self._frame(painter, lane, title, unit, colour).adjusted(0, 2, 0, 0)
        most = int(counts.max())
        scale = Scale(area, 0, max(most, 4))
        self._mark_values(painter, scale, [most])
        return scale

    def _paint_runs(self, painter: QPainter) -> None:
        """V runs stand on the middle line and S runs hang from it, each to a scale of its own."""
        timeline, bins = self.timeline, self.timeline.bins
        area = self._frame(painter, "runs", "Longest run", "beats").adjusted(0, -1, 0, -3)
        upper, lower = lanes(area, 2)
        longest = {"V": bins.longest_v_run, "S": bins.longest_s_run}
        most = {label: max(int(runs.max()), 4) for label, runs in longest.items()}
        timeline.rule(painter, upper.bottom(), theme.current().border)
        for label, scale, y in (
            ("V", Scale(upper, 0, most["V"]), area.top() - 2),
            ("S", Scale(lower, most["S"], 0), area.bottom() - 10),
        ):
            box = QRectF(area.left() - 54, y, 50, 12)
            peak = f"{label} {longest[label].max() or '–'}"
            draw_text(painter, box, peak, theme.label_colour(label), RIGHT, 10)
            timeline.paint_counts(painter, scale, longest[label], label, least_px=3)

    def _paint_rate(self, painter: QPainter) -> None:
        criteria = self.session.study.criteria
        scale = self.timeline.rate_scale(self._frame(painter, "rate", "Heart rate", "per minute"))
        px_per_bpm = scale.area.height() / (scale.high - scale.low)
        step = next((step for step in (10, 20, 25, 50) if step * px_per_bpm >= 17), 100)
        self._mark_values(
            painter, scale, list(range(int(scale.low // step + 1) * step, int(scale.high), step))
        )
        for limit_bpm in (criteria.bradycardia_bpm, criteria.tachycardia_bpm):
            if scale.low < limit_bpm < scale.high:
                self._paint_limit(painter, float(scale.y(limit_bpm)))
        self.timeline.paint_rate(painter, scale)

    def _paint_limit(self, painter: QPainter, y: float) -> None:
        self.timeline.rule(painter, y, theme.tint(theme.current().warning, 0.55), dashed=True)

    def _paint_pr(self, painter: QPainter) -> None:
        study, timeline, colours = self.session.study, self.timeline, theme.current()
        area = self._frame(painter, "pr", "PR", "ms").adjusted(0, 0, 0, -4)
        pr_ms, limit_ms = timeline.bins.pr_ms, study.criteria.block_1_pr_ms
        if np.isnan(pr_ms).all():
            where = "here" if study.findings.atria_read else "in this study"
            draw_text(painter, area, f"Not measured {where}", colours.muted, CENTRE, 10)
            return
        low = _PR_STEP_MS * np.floor(np.fmin.reduce(pr_ms, initial=limit_ms - 80) / _PR_STEP_MS)
        high = _PR_STEP_MS * np.ceil(np.fmax.reduce(pr_ms, initial=limit_ms + 20) / _PR_STEP_MS)
        scale = Scale(area, low, high)
        self._mark_values(painter, scale, [low, high])
        self._paint_limit(painter, float(scale.y(limit_ms)))
        shade = theme.tint(colours.block, 0.25)
        timeline.fill_spans(painter, self.lanes["pr"], timeline.spans_of("av_block_1"), shade, least_px=3)
        y = scale.y(pr_ms)
        timeline.line(painter, timeline.bins.times, y, colours.trace)
        alone = np.where(np.isnan(shifted(y, 1, np.nan)) & np.isnan(shifted(y, -1, np.nan)), y, np.nan)
        timeline.fill_bins(painter, alone - 0.5, alone + 0.5, QColor(colours.trace))  # no line reaches these

    def _paint_st(self, painter: QPainter, slot: int) -> None:
        study, timeline, colours = self.session.study, self.timeline, theme.current()
        st, lane = study.findings.st, f"st{slot}"
        area = self._frame(painter, lane, f"ST {study.lead_names[slot]}", "µV").adjusted(0, 0, 0, -4)
        rows = slice(*np.searchsorted(st.times, self.span_s))
        times, level_uv = st.times[rows], st.level_uv[rows, slot]
        known = ~np.isnan(level_uv)
        if not known.any():
            draw_text(painter, area, "Not measured here", colours.muted, CENTRE, 10)
            return
        reference_uv = st.reference_uv[rows, slot]
        kept = displayed_signal.thin(np.where(known, level_uv, reference_uv), len(times) / timeline.width)
        low = 100 * np.floor(np.fmin.reduce(level_uv, initial=-1) / 100)
        high = 100 * np.ceil(np.fmax.reduce(level_uv, initial=1) / 100)
        scale = Scale(area, low, high)
        self._mark_values(painter, scale, [low, high], "{:+.0f}")
        timeline.rule(painter, float(scale.y(0)), colours.border)
        episodes = study.events.of_kind(*ST_KINDS).rows(*self.span_s)
        own = episodes[episodes[:, SLOT] == slot][:, [START, END]]
        timeline.fill_spans(painter, self.lanes[lane], own, theme.tint(colours.warning, 0.3), least_px=3)
        turns = np.array([(step.time_s, step.time_s) for step in st.steps]).reshape(-1, 2)
        timeline.fill_spans(painter, QRectF(0, area.bottom(), 1, 4), turns, QColor(colours.good), least_px=2)
        timeline.line(painter, times[kept], scale.y(reference_uv[kept]), theme.tint(colours.accent, 0.7))
        timeline.line(painter, times[kept], scale.y(level_uv[kept]), colours.trace)

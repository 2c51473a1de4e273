"""Paints trends along a time axis. The overview and the strip above the page are both made of these."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPolygonF

from scanner.core import clock
from scanner.core.types import Array
from scanner.ingest.recording import DiaryEntry
from scanner.measure.trends import Trends
from scanner.rhythm.event_rows import END, START
from scanner.rhythm.events import PACEMAKER_FAULTS, POSSIBLE_KINDS, SILENCES, V_RUNS
from scanner.study.study import Study
from scanner.ui import theme
from scanner.ui.common import rhythms, worn
from scanner.ui.common.change import KeptTrends
from scanner.ui.common.rhythms import kind_colour

STEPS_S = (5, 10, 15, 30, 60, 120, 180, 300, 600, 900, 1800, 3600, 7200)
_TICKS_S = (10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, 86400, 172800, 604800)
_BIN_PX = 1.6
SNAP_PX = 4  # a click this near a run, a pause or a diary entry goes to it
ALERT_KINDS = ("vf", *SILENCES, *POSSIBLE_KINDS, *PACEMAKER_FAULTS)
_POSSIBLE_PX = 5


@dataclass(frozen=True)
class Scale:
    """Maps values to the height of a lane."""

    area: QRectF
    low: float
    high: float

    def y(self, values: Array | float) -> Array:
        share = np.clip((np.asarray(values, np.float64) - self.low) / (self.high - self.low), 0, 1)
        return self.area.bottom() - share * self.area.height()


class Axis:
    """Trend bins from `start_s` to `end_s`, across `width` pixels from `left`."""

    start_s: float
    end_s: float
    left: float
    width: float
    bins: Trends

    @property
    def start(self) -> datetime | None:
        """The clock time of second 0."""
        raise NotImplementedError

    @property
    def several_days(self) -> bool:
        return False

    def x(self, times: Array | float) -> Array:
        return self.left + (np.asarray(times) - self.start_s) * (self.width / (self.end_s - self.start_s))

    def time_at(self, x: float) -> float:
        return float(np.interp(x, [self.left, self.left + self.width], [self.start_s, self.end_s]))

    @property
    def s_per_px(self) -> float:
        return (self.end_s - self.start_s) / self.width

    def ticks(self, apart_px: float) -> list[tuple[float, str]]:
        """Round clock times, with the day's number in place of midnight where there are several days."""
        start = self.start
        step_s = next((step for step in _TICKS_S if step >= apart_px * self.s_per_px), _TICKS_S[-1])
        offset_s = clock.seconds_of_day(start)
        first_s = np.ceil((self.start_s + offset_s) / step_s) * step_s - offset_s
        return [
            (time_s, f"Day {clock.day_number(time_s + 1, start)}")
            if self.several_days and round(time_s + offset_s) % clock.DAY_S == 0
            else (time_s, clock.format_time(time_s, start, seconds=step_s < 60))
            for time_s in np.arange(first_s, self.end_s + 1e-6, step_s).tolist()
        ]

    def rate_scale(self, area: QRectF) -> Scale:
        known = np.concatenate([self.bins.rate_min_bpm, self.bins.rate_max_bpm, [55.0, 105.0]])
        return Scale(area, 10 * (np.nanmin(known) // 10) - 5, min(10 * (np.nanmax(known) // 10) + 15, 305))

    def fill_spans(
        self, painter: QPainter, area: QRectF, spans: Array, colour: QColor, least_px: float = 1
    ) -> None:
        seen = spans[(spans[:, 1] >= self.start_s) & (spans[:, 0] <= self.end_s)]
        edges = np.rint(self.x(np.clip(seen, self.start_s, self.end_s)))
        for left, right in edges[np.diff(edges, axis=0, prepend=-1).any(axis=1)].tolist():
            painter.fillRect(QRectF(left, area.top(), max(right - left, least_px), area.height()), colour)

    def fill_bins(
        self, painter: QPainter, tops: Array, bottoms: Array, colour: QColor, least_px: float = 0
    ) -> None:
        """A bar for each bin between two heights, where both are known."""
        lefts, rights = (
            np.rint(self.x(np.maximum(t, self.start_s))) for t in (self.bins.starts, self.bins.ends)
        )
        boxes = np.column_stack(
            np.broadcast_arrays(lefts, tops, np.maximum(rights - lefts, least_px), bottoms - tops)
        )
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(colour)
        painter.drawRects(list(map(QRectF, *boxes[np.isfinite(boxes).all(axis=1)].T.tolist())))

    def line(self, painter: QPainter, times: Array, y: Array, colour: str | QColor) -> None:
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(theme.pen(colour))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        x = self.x(np.clip(times, self.start_s, self.end_s))
        painter.drawPath(pg.arrayToQPath(x, y, connect="finite"))
        painter.restore()

    def paint_rate(self, painter: QPainter, scale: Scale) -> None:
        """The mean rate, on a band from the lowest to the highest."""
        bins, colours = self.bins, theme.current()
        lowest, highest = map(scale.y, bins.rate_band_bpm)
        self.fill_bins(painter, highest, lowest, theme.tint(colours.noise, 0.4))
        self.line(painter, bins.times, scale.y(bins.rate_mean_bpm), colours.trace)

    def paint_counts(
        self, painter: QPainter, scale: Scale, counts: Array, label: str, least_px: float = 0
    ) -> None:
        """Bars from zero, of which even the smallest can be seen. On a scale that falls, they hang."""
        zero = float(scale.y(0))
        heights = np.where(counts > 0, np.maximum(np.abs(scale.y(counts) - zero), 2), np.nan)
        tops = zero - heights * (scale.low < scale.high)
        self.fill_bins(painter, tops, tops + heights, QColor(theme.label_colour(label)), least_px)

    def paint_unreadable(self, painter: QPainter, area: QRectF, opacity: float) -> None:
        """Each bin as dark as its share of unreadable time, so short bursts do not black out a day."""
        share = self.bins.noise_share
        for least, most, weight in ((0.0, 0.1, 0.3), (0.1, 0.5, 0.65), (0.5, 1.0, 1.0)):
            tops = np.where((share > least) & (share <= most), area.top(), np.nan)
            self.fill_bins(
                painter, tops, np.asarray(area.bottom()), theme.tint(theme.current().noise, opacity * weight)
            )

    def rule(self, painter: QPainter, y: float, colour: str | QColor, dashed: bool = False) -> None:
        pen = theme.pen(colour)
        pen.setStyle(Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine)
        painter.setPen(pen)
        painter.drawLine(QLineF(self.left, round(y), self.left + self.width, round(y)))


@dataclass(frozen=True, eq=False)
class Timeline(Axis):
    """A stretch of a study."""

    study: Study
    start_s: float
    end_s: float
    left: float
    width: float
    kept: KeptTrends

    @property
    def start(self) -> datetime | None:
        return self.study.start

    @property
    def several_days(self) -> bool:
        return self.study.recording.duration_s > clock.DAY_S

    @property
    def step_s(self) -> int:
        return next((step for step in STEPS_S if step >= _BIN_PX * self.s_per_px), STEPS_S[-1])

    @cached_property
    def bins(self) -> Trends:  # type: ignore[override]
        first_s = self.start_s // self.step_s * self.step_s
        return self.kept.of(self.study.findings, self.step_s, first_s, self.end_s)

    def entry_near(self, time_s: float) -> DiaryEntry | None:
        near = [e for e in self.study.diary if abs(e.time_s - time_s) <= 1.5 * SNAP_PX * self.s_per_px]
        return min(near, key=lambda entry: abs(entry.time_s - time_s), default=None)

    def event_near(self, time_s: float, kinds: tuple[str, ...]) -> float:
        """The start of the longest such event near a time; or the time, with none or inside a long one."""
        reach_s = SNAP_PX * self.s_per_px
        rows = self.study.events.of_kind(*kinds).rows(time_s - reach_s, time_s + reach_s)
        if not len(rows):
            return time_s
        ranking = np.lexsort((np.abs(rows[:, START] - time_s), rows[:, START] - rows[:, END]))
        start_s, end_s = rows[ranking[0], [START, END]].tolist()
        return time_s if start_s + reach_s < time_s <= end_s else start_s

    def paint_night(self, painter: QPainter, area: QRectF) -> None:
        if self.study.start is None:
            return
        criteria, offset_s = self.study.criteria, clock.seconds_of_day(self.study.start)
        midnights = clock.DAY_S * np.arange(-1, self.end_s // clock.DAY_S + 2) - offset_s
        dusks = midnights + clock.HOUR_S * criteria.night_starts_h
        dawns = dusks + clock.HOUR_S * ((criteria.day_starts_h - criteria.night_starts_h) % 24)
        self.fill_spans(
            painter, area, np.column_stack([dusks, dawns]), theme.tint(theme.current().noise, 0.09)
        )

    def spans_of(self, *kinds: str) -> Array:
        return self.study.events.of_kind(*kinds).rows(self.start_s, self.end_s)[:, [START, END]]

    def paint_alerts(self, painter: QPainter, area: QRectF, with_runs: bool = False) -> None:
        """A tick for each pause, asystole, VF and pacemaker fault, and a box for each possible event."""
        for kind in (*(V_RUNS if with_runs else ()), *ALERT_KINDS[::-1]):
            found, colour = self.spans_of(kind), QColor(kind_colour(kind))
            if kind not in POSSIBLE_KINDS:
                self.fill_spans(painter, area, found, colour, least_px=2)
                continue
            painter.setPen(theme.pen(colour))
            painter.setBrush(QColor(theme.current().highlight))
            for left, right in np.rint(self.x(found.clip(self.start_s, self.end_s))).tolist():
                width = max(right - left, _POSSIBLE_PX - 1)
                painter.drawRect(QRectF((left + right - width) // 2, area.top(), width, area.height() - 1))

    def paint_unworn(self, painter: QPainter, area: QRectF) -> None:
        """Names the time before hook-up and after removal on a rhythm band, in place of what it shows."""
        painter.setFont(theme.font(rhythms.NAME_PX))
        for off in worn.unworn(self.study.findings):
            left, right = np.rint(self.x(np.clip(off[:2], self.start_s, self.end_s))).tolist()
            box = QRectF(left, area.top(), right - left, area.height())
            painter.fillRect(box, QColor(theme.current().paper))
            rhythms.fill(painter, box, "unreadable")
            rhythms.write_name(painter, box, "unreadable", (off.words, off.name))

    def paint_bounds(self, painter: QPainter, area: QRectF, named: bool) -> None:
        for side, time_s in worn.bounds(self.study.findings):
            if self.start_s <= time_s <= self.end_s:
                worn.paint_bound(painter, side, float(self.x(time_s)), area, worn.BOUND_NAMES[side] * named)

    def paint_diary(self, painter: QPainter, y: float, size_px: float) -> None:
        """A diamond for each entry: full for a symptom, hollow for the others."""
        colours = theme.current()
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(theme.pen(colours.accent))
        corners = [QPointF(0, -size_px), QPointF(size_px, 0), QPointF(0, size_px), QPointF(-size_px, 0)]
        for entry in self.study.diary:
            if self.start_s <= entry.time_s <= self.end_s:
                painter.setBrush(QColor(colours.accent if entry.kind == "symptom" else colours.paper))
                painter.drawPolygon(QPolygonF(corners).translated(float(self.x(entry.time_s)), y))
        painter.restore()

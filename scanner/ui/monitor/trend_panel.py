"""The trends and the hourly summary of the stream."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from scanner.core.clock import format_duration
from scanner.measure.missing import Missing
from scanner.measure.periods import Period
from scanner.measure.trends import Trends
from scanner.monitor.monitor import Monitor
from scanner.monitor.trending import SPANS, Trending
from scanner.report.wording import ABSENT, number
from scanner.ui import theme
from scanner.ui.common.controls import TextRows, column, table
from scanner.ui.common.sketches import CENTRE, RIGHT, draw_text
from scanner.ui.overview.trend_lanes import Axis, Scale

LEFT_PX, RIGHT_PX, AXIS_PX, GAP_PX = 150, 30, 18, 12
HOUR_TITLES = (
    *("From", "Analysed", "Beats", "Lowest rate", "Mean rate", "Highest rate"),
    *("V beats", "V couplets", "V runs", "S beats", "S runs", "Pauses", "AF"),
)


@dataclass(frozen=True, eq=False)
class StreamAxis(Axis):
    began: datetime | None
    start_s: float
    end_s: float
    left: float
    width: float
    bins: Trends

    @property
    def start(self) -> datetime | None:
        return self.began


class TrendLanes(QWidget):
    """Rate, PVC rate, S rate and longest run. The scales only grow, so a quiet hour looks quiet."""

    def __init__(self) -> None:
        super().__init__()
        self.span = SPANS[0]
        self.trending = Trending(None)

    def follow(self, monitor: Monitor) -> None:
        if monitor.trending is not self.trending:
            self.trending = monitor.trending
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        span, colours = self.span, theme.current()
        fine, coarse = (self.trending.over(span.duration_s, s) for s in (span.step_s, span.ectopy_step_s))
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), colours.paper)
            if fine is None or coarse is None:
                return
            end_s = max(float(fine.ends[-1]), span.duration_s)
            place = (self.trending.start, end_s - span.duration_s, end_s, LEFT_PX)
            width = self.width() - LEFT_PX - RIGHT_PX
            by_step, by_minutes = (StreamAxis(*place, width, bins) for bins in (fine, coarse))
            height = self.height() - AXIS_PX
            for time_s, text in by_step.ticks(90):
                x = round(float(by_step.x(time_s)))
                painter.fillRect(QRectF(x, 0, 1, height), colours.grid)
                draw_text(painter, QRectF(x - 40, height, 80, AXIS_PX), text, colours.muted, CENTRE, 10)
            by_step.paint_unreadable(painter, QRectF(LEFT_PX, 0, width, height), 0.3)

            minutes = np.maximum(coarse.analysable_s, span.ectopy_step_s / 2) / 60
            lanes = (
                ("Rate, /min", fine.rate_max_bpm, 160, by_step, ""),
                ("PVCs a minute", coarse.v_beats / minutes, 20, by_minutes, "V"),
                ("S beats a minute", coarse.s_beats / minutes, 20, by_minutes, "S"),
                ("Longest V run, beats", fine.longest_v_run, 10, by_step, "V"),
            )
            edges = height * np.array([0, 0.37, 0.58, 0.79, 1])
            for (name, values, least, axis, label), top, foot in zip(lanes, edges, edges[1:], strict=False):
                area = QRectF(LEFT_PX, top + GAP_PX, width, foot - top - GAP_PX)
                scale = Scale(area, 0, 10 * np.ceil(np.nanmax(np.append(values, least)) / 10))
                draw_text(painter, QRectF(8, area.top(), LEFT_PX - 34, area.height()), name, colours.text)
                for value in (0, scale.high) if label else np.arange(0, scale.high + 1, 50):
                    y = float(scale.y(value))
                    axis.rule(painter, y, colours.grid if value else colours.border)
                    draw_text(
                        painter, QRectF(LEFT_PX - 34, y - 7, 30, 14), f"{value:g}", colours.muted, RIGHT, 10
                    )
                if label:
                    axis.paint_counts(painter, scale, values, label, least_px=2)
                else:
                    axis.paint_rate(painter, scale)


class HourTable(QWidget):
    """Newest first."""

    def __init__(self) -> None:
        super().__init__()
        self.rows = TextRows(HOUR_TITLES, self)
        column(self, table(self.rows, (70, 100, *[80] * 10)))
        self._trending: Trending | None = None

    def follow(self, monitor: Monitor) -> None:
        if monitor.trending is not self._trending:
            self._trending, hours = monitor.trending, monitor.trending.hours()[::-1]
            self.rows.show_rows(len(hours), lambda row: _cells(hours[row]))


def _cells(hour: Period) -> tuple[str, ...]:
    figures = (hour.beats, hour.rate_min_bpm, hour.rate_mean_bpm, hour.rate_max_bpm, hour.v_beats)
    counts = (hour.v_couplets, hour.v_runs, hour.s_beats, hour.s_runs, hour.pauses)
    return (
        hour.label,
        format_duration(hour.analysable_s),
        *(ABSENT if isinstance(n, Missing) or not hour.analysable_s else number(n) for n in figures + counts),
        format_duration(hour.af_s) if hour.beats else ABSENT,
    )

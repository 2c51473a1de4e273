"""Plots: a frame with a scale, and lanes that share the recording's time axis."""

import math
from dataclasses import dataclass

import numpy as np

from scanner.core import spans
from scanner.core.clock import DAY_S, HOUR_S, day_number
from scanner.core.types import Array
from scanner.report import style
from scanner.report.flow import Block
from scanner.report.pen import Pen
from scanner.report.style import Colour
from scanner.report.subject import Subject
from scanner.report.wording import number

LEFT_MM = 11.5  # room for the longest row name, "Unreadable"
PLOT_MM = style.WIDTH_MM - LEFT_MM
_STEPS_S = (
    1,
    2,
    5,
    10,
    15,
    30,
    60,
    120,
    300,
    600,
    900,
    1800,
    *(HOUR_S * h for h in (1, 2, 3, 6, 12, 24, 48, 96)),
)
_MOST_TICKS = 13


def round_step_s(duration_s: float, most: int) -> int:
    """The shortest round step that cuts the duration into no more than `most` parts."""
    return next((step for step in _STEPS_S if duration_s / step <= most), _STEPS_S[-1])


def ticks(low: float, high: float, parts: int = 4, least_step: float = 1.0) -> Array:
    """Round values from at most `low` to at least `high`."""
    rough = max((high - low) / parts, least_step)
    power = 10 ** math.floor(math.log10(rough))
    step = next(m * power for m in (1, 2, 5, 10) if m * power >= rough)
    first = math.floor(low / step)
    return step * np.arange(first, max(math.ceil(high / step), first + 1) + 1)


def extent(values: Array, low: float, high: float) -> tuple[float, float]:
    """The range `low` to `high`, widened to hold the values."""
    known = values[np.isfinite(values)]
    return float(known.min(initial=low)), float(known.max(initial=high))


@dataclass(frozen=True, eq=False)
class Plot:
    """A frame whose upper left corner is the pen's origin."""

    pen: Pen
    width_mm: float
    height_mm: float
    x_range: tuple[float, float]
    y_ticks: Array

    def x(self, values: Array | float) -> Array:
        return np.asarray(np.interp(values, self.x_range, (0, self.width_mm)))

    def y(self, values: Array | float) -> Array:
        return np.asarray(np.interp(values, self.y_ticks[[0, -1]], (self.height_mm, 0)))

    def frame(self, x_ticks: Array, labelled: bool = True) -> None:
        x, y = self.x(x_ticks), self.y(self.y_ticks)
        self.pen.segments((x, 0.0), (x, self.height_mm), style.FAINT, 0.12)
        if labelled:
            self.pen.segments((0.0, y), (self.width_mm, y), style.FAINT, 0.12)
            for value, y_mm in zip(self.y_ticks, y, strict=True):
                self.pen.text(
                    -1, min(max(y_mm + 0.8, 1.5), self.height_mm), number(value), style.TINY, "right"
                )
        self.pen.box(0, 0, self.width_mm, self.height_mm, edge=style.RULE)

    def shade(self, stretches: Array, colour: Colour, top_mm: float = 0.0, height_mm: float = 0.0) -> None:
        """A stretch too short to see is widened until it shows."""
        x = self.x(stretches).reshape(-1, 2)
        x[:, 0] = np.minimum(x[:, 0], self.width_mm - 0.2)
        x[:, 1] = np.maximum(x[:, 1], x[:, 0] + 0.2)
        for left, right in spans.union(x):
            self.pen.box(left, top_mm, right - left, height_mm or self.height_mm, colour)

    def bars(
        self, edges: Array, low: Array | float, high: Array, colour: Colour, least_mm: float = 0.3
    ) -> None:
        """A bar between each pair of edges; none where `high` is NaN."""
        x, bottom = self.x(edges), np.broadcast_to(self.y(low), high.shape)
        top = np.minimum(self.y(high), bottom - least_mm)
        self.pen.boxes(x[:-1], top, np.diff(x), bottom - top, colour)

    def curve(self, edges: Array, values: Array, colour: Colour, weight_mm: float = 0.25) -> None:
        """A line through one value a bin. A bin with no neighbours still shows, as a dash."""
        x = (edges[:-1, None] + np.diff(edges)[:, None] * (0.35, 0.65)).ravel()
        self.pen.trace(self.x(x), self.y(values.repeat(2)), colour, weight_mm)

    def say(self, text: str) -> None:
        """Words in place of data."""
        self.pen.text(self.width_mm / 2, self.height_mm / 2 + 0.9, text, style.NOTE, "centre")


def time_ticks(subject: Subject) -> Array:
    """Round times of the clock."""
    step_s = round_step_s(subject.duration_s, _MOST_TICKS)
    return np.arange(-subject.clock_offset_s % min(step_s, DAY_S), subject.duration_s + 1e-6, step_s)


def time_plot(pen: Pen, subject: Subject, height_mm: float, y_ticks: Array) -> Plot:
    return Plot(pen.moved(LEFT_MM, 0), PLOT_MM, height_mm, (0.0, subject.duration_s), y_ticks)


def time_axis(subject: Subject) -> Block:
    """The labels under the last lane."""
    times, start = time_ticks(subject), subject.recording.start
    step_s = round_step_s(subject.duration_s, _MOST_TICKS)

    def label(time_s: float) -> str:
        text = subject.when(time_s, day=False, seconds=step_s < 60)
        midnight = start is not None and text == "00:00" and subject.names_days
        return f"Day {day_number(time_s + 1, start)}" if midnight else text

    def paint(pen: Pen) -> None:
        for time_s in times:
            x = LEFT_MM + PLOT_MM * time_s / subject.duration_s
            pen.line(x, 0, x, 0.8, style.MUTED)
            pen.text(min(x, style.WIDTH_MM - 3), 3.1, label(time_s), style.TINY, "centre")

    return Block(3.8, paint)

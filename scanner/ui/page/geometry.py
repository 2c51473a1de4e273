"""Where each moment of a page lies on the screen."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from PySide6.QtCore import QPointF, QRectF

from scanner.core.types import Array

ROWS_OF_SPAN = {10: 1, 20: 2, 30: 3, 60: 4, 120: 6, 300: 10, 600: 10}  # seconds on a page: its rows
GUTTER_PX = 64  # left of the signal: clock time and lead names
MARGIN_PX = 8
BAND_PX, THIN_BAND_PX = 12, 4  # at the top of each row: the rhythm
LETTERS_PX = 16  # under that: beat labels and intervals
ROOMY_ROW_PX = 88  # a lower row has the thin band, which holds no words


@dataclass(frozen=True)
class Geometry:
    """A page is rows of equal time, read like text. Each row has one lane for each lead."""

    start_s: float
    span_s: int
    lanes: int
    width: int
    height: int
    banded: bool = True  # each row has a rhythm band

    @cached_property
    def end_s(self) -> float:
        return self.start_s + self.span_s

    @cached_property
    def rows(self) -> int:
        return ROWS_OF_SPAN[self.span_s]

    @cached_property
    def row_s(self) -> float:
        return self.span_s / self.rows

    @cached_property
    def px_per_s(self) -> float:
        return max(self.width - GUTTER_PX - MARGIN_PX, 1) / self.row_s

    @cached_property
    def row_px(self) -> float:
        return max(self.height, 1) / self.rows

    @cached_property
    def band_px(self) -> int:
        if not self.banded:
            return 0
        return BAND_PX if self.row_px >= ROOMY_ROW_PX else THIN_BAND_PX

    @cached_property
    def head_px(self) -> int:
        """From the top of a row to its signal."""
        return self.band_px + LETTERS_PX

    @cached_property
    def lane_px(self) -> float:
        return max(self.row_px - self.head_px - 2, 1) / self.lanes

    def lane_top(self, row: int | Array, lane: float) -> Any:
        return row * self.row_px + self.head_px + lane * self.lane_px

    def holds(self, time_s: float) -> bool:
        return self.start_s <= time_s < self.end_s

    def place(self, times: Array) -> tuple[Array, Array]:
        """The row and the x of each time."""
        since = times - self.start_s
        rows = np.minimum(np.maximum(np.floor(since / self.row_s), 0), self.rows - 1)
        return rows.astype(np.int64), GUTTER_PX + (since - rows * self.row_s) * self.px_per_s

    def place_of(self, time_s: float) -> tuple[int, float]:
        """As `place`, for one time."""
        since = float(time_s) - self.start_s
        row = min(max(math.floor(since / self.row_s), 0), self.rows - 1)
        return row, GUTTER_PX + (since - row * self.row_s) * self.px_per_s

    def point_of(self, time_s: float, on_letter: bool = False) -> QPointF:
        """The middle of the row at that time, or else the place of a beat's letter there."""
        row, x = self.place_of(time_s)
        down = self.head_px - LETTERS_PX / 2 if on_letter else (self.head_px + self.row_px) / 2
        return QPointF(x, row * self.row_px + down)

    def row_at(self, point: QPointF) -> int:
        return min(max(int(point.y() // self.row_px), 0), self.rows - 1)

    def time_at(self, point: QPointF) -> float:
        along_s = min(max((point.x() - GUTTER_PX) / self.px_per_s, 0.0), self.row_s - 1e-6)
        return self.start_s + self.row_at(point) * self.row_s + along_s

    def depth_at(self, point: QPointF) -> float:
        """How far a point lies below the top of its row."""
        return point.y() - self.row_at(point) * self.row_px

    def on_band(self, point: QPointF) -> bool:
        return point.x() >= GUTTER_PX and self.depth_at(point) <= self.band_px

    def on_letters(self, point: QPointF) -> bool:
        return self.band_px < self.depth_at(point) <= self.head_px

    def boxes(self, start_s: float, end_s: float) -> Iterator[QRectF]:
        """The part of each row that a stretch of time covers."""
        first = max(int((start_s - self.start_s) // self.row_s), 0)
        for row in range(first, self.rows):
            origin = self.start_s + row * self.row_s
            left, right = max(start_s - origin, 0.0), min(end_s - origin, self.row_s)
            if right <= left:
                return
            x = GUTTER_PX + left * self.px_per_s
            yield QRectF(x, row * self.row_px, (right - left) * self.px_per_s, self.row_px)

    def start_to_show(self, start_s: float, end_s: float) -> float:
        """The page start that puts a stretch where the eye expects it, with a row of context before it."""
        lead_in = max((self.row_s - (end_s - start_s)) / 2, 0.2 * self.row_s)
        return float(round(start_s - lead_in - (self.rows - 1) // 2 * self.row_s))

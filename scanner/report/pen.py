"""Drawing in millimetres, with y running down the page. Long paths are written in bulk."""

import io
from collections.abc import Iterable
from functools import cache
from typing import Literal

import numpy as np
from reportlab.lib.utils import ImageReader

from scanner.core.types import Array
from scanner.report import fonts, style
from scanner.report.canvas import ReportCanvas
from scanner.report.style import PT_MM, Colour, Type

Align = Literal["left", "centre", "right"]

_SHIFT = {"left": 0.0, "centre": 0.5, "right": 1.0}
_STEP_MM = 0.01  # bulk coordinates are whole numbers of steps
_MAX_STEPS = 32767


class Pen:
    def __init__(self, canvas: ReportCanvas, left_pt: float = 0.0, top_pt: float = 0.0) -> None:
        self.canvas = canvas
        self._left_pt = left_pt
        self._top_pt = top_pt

    def moved(self, x: float, y: float) -> "Pen":
        """A pen whose origin is this one's (x, y)."""
        return Pen(self.canvas, *self._point(x, y))

    def text(self, x: float, y: float, text: str, type_: Type = style.BODY, align: Align = "left") -> float:
        """Set one line with its baseline at `y`, and return its width."""
        return self.repeat([x], y, text, type_, align)

    def repeat(self, places: Iterable[float], y: float, text: str, type_: Type, align: Align) -> float:
        """Set the same line at each x in `places`, and return its width."""
        width = fonts.width_mm(text, type_)
        if text:
            line = self.canvas.beginText()
            for font, part in fonts.runs(text, type_.bold):
                line.setFont(font, type_.size)
                line.textOut(part)
            operators = f"{_ink(type_.colour)} rg {line.getCode()}"
            for x in places:
                left, base = self._point(x - width * _SHIFT[align], y)
                self.canvas.addLiteral(f"q 1 0 0 1 {left:.2f} {base:.2f} cm {operators} Q")
        return width

    def page_of(self, x: float, y: float, anchor: str, type_: Type) -> None:
        """Set, ending at x, the number of the page that holds `anchor`, if the report has it."""
        if page := self.canvas.anchor_pages.get(anchor):
            self.text(x, y, f"p. {page}", type_, "right")

    def link(self, x: float, y: float, width: float, height: float, anchor: str) -> None:
        if anchor in self.canvas.anchor_pages:
            box = (*self._point(x, y + height), *self._point(x + width, y))
            self.canvas.linkRect("", anchor, box, thickness=0)

    def picture(self, x: float, y: float, width: float, height: float, png: bytes) -> None:
        """As large as fits the box, against its right edge."""
        place = (*self._point(x, y + height), width / PT_MM, height / PT_MM)
        self.canvas.drawImage(ImageReader(io.BytesIO(png)), *place, preserveAspectRatio=True, anchor="e")

    def line(
        self, x1: float, y1: float, x2: float, y2: float, colour: Colour = style.RULE, weight_mm: float = 0.15
    ) -> None:
        self._paint(f"{_ink(colour)} RG {weight_mm} w {x1:.2f} {y1:.2f} m {x2:.2f} {y2:.2f} l S")

    def box(
        self,
        x: float,
        y: float,
        width: float,
        height: float,
        fill: Colour | None = None,
        edge: Colour | None = None,
        weight_mm: float = 0.15,
    ) -> None:
        shape = f"{x:.2f} {y:.2f} {width:.2f} {height:.2f} re"
        if fill:
            self._paint(f"{_ink(fill)} rg {shape} f")
        if edge:
            self._paint(f"{_ink(edge)} RG {weight_mm} w {shape} S")

    def boxes(self, x: Array, y: Array, width: Array, height: Array, fill: Colour) -> None:
        """Filled as one shape, so that no seam shows between neighbours. One with a NaN is left out."""
        rows = np.column_stack([x, y, width, height])
        shapes = [
            f"{a:.2f} {b:.2f} {c:.3f} {d:.2f} re"
            for a, b, c, d in rows[np.isfinite(rows).all(axis=1)].tolist()
        ]
        if shapes:
            self._paint(f"{_ink(fill)} rg {' '.join(shapes)} f")

    def trace(self, x: Array, y: Array, colour: Colour, weight_mm: float, step_mm: float = _STEP_MM) -> None:
        """Join the points, lifting the pen wherever y is NaN. No coordinate may be negative."""
        drawn = np.isfinite(y)
        lifted = np.concatenate([[True], ~drawn[:-1]])[drawn]
        self._stroke(_path(x[drawn], y[drawn], lifted, step_mm), colour, weight_mm, step_mm, round_ends=True)

    def segments(
        self,
        start: tuple[Array | float, Array | float],
        end: tuple[Array | float, Array | float],
        colour: Colour,
        weight_mm: float,
        round_ends: bool = False,
    ) -> None:
        """Straight lines from each start (x, y) to each end; one with a NaN is left out."""
        ends = np.column_stack(np.broadcast_arrays(*start, *end))
        points = ends[np.isfinite(ends).all(axis=1)].reshape(-1, 2)
        lifted = np.arange(len(points)) % 2 == 0
        path = _path(points[:, 0], points[:, 1], lifted, _STEP_MM)
        self._stroke(path, colour, weight_mm, _STEP_MM, round_ends)

    def dots(self, x: Array, y: Array, colour: Colour, size_mm: float) -> None:
        self.segments((x, y), (x + _STEP_MM, y), colour, size_mm, round_ends=True)

    def _stroke(self, path: str, colour: Colour, weight_mm: float, step_mm: float, round_ends: bool) -> None:
        if path:
            state = f"{_ink(colour)} RG {weight_mm / step_mm:.2f} w 1 j {int(round_ends)} J"
            self._paint(f"{state}\n{path}S", step_mm)

    def _paint(self, operators: str, unit_mm: float = 1.0) -> None:
        scale = unit_mm / PT_MM
        origin = f"{self._left_pt:.3f} {self._top_pt:.3f}"
        self.canvas.addLiteral(f"q {scale:.8f} 0 0 {-scale:.8f} {origin} cm {operators} Q")

    def _point(self, x: float, y: float) -> tuple[float, float]:
        return float(self._left_pt + x / PT_MM), float(self._top_pt - y / PT_MM)


@cache
def _ink(colour: Colour) -> str:
    return " ".join(f"{part:g}" for part in colour)


@cache
def _numerals() -> Array:
    """Row n spells n and a space in ASCII, padded in front with NUL bytes."""
    numbers = np.arange(_MAX_STEPS + 1)[:, None]
    powers = 10 ** np.arange(4, -1, -1)
    digits = np.where((numbers >= powers) | (powers == 1), numbers // powers % 10 + ord("0"), 0)
    return np.column_stack([digits, np.full(len(digits), ord(" "))]).astype(np.uint8)


def _path(x: Array, y: Array, lifted: Array, step_mm: float) -> str:
    """PDF path operators: a move to each lifted point, and a line to each other."""
    rows = np.empty((len(x), 14), np.uint8)
    rows[:, 0:6] = _numerals().take(np.rint(x / step_mm).astype(np.intp), axis=0, mode="clip")
    rows[:, 6:12] = _numerals().take(np.rint(y / step_mm).astype(np.intp), axis=0, mode="clip")
    rows[:, 12] = np.where(lifted, ord("m"), ord("l"))
    rows[:, 13] = ord("\n")
    return rows.tobytes().translate(None, b"\0").decode("ascii")

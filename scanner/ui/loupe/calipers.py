"""Calipers: two points on the signal, and what lies between them."""

from dataclasses import dataclass, replace

import numpy as np

from scanner.core.types import Array

SHORTEST_BEAT_S = 0.15  # below this a span is a wave, not an interval: it has no rate and does not march


@dataclass(frozen=True)
class Calipers:
    """Each leg is (seconds, mV). Heights count from the middle of the lane in which the drag began."""

    lane: int
    legs: tuple[tuple[float, float], tuple[float, float]]

    @property
    def span_s(self) -> float:
        return abs(self.legs[1][0] - self.legs[0][0])

    @property
    def height_mv(self) -> float:
        return self.legs[1][1] - self.legs[0][1]

    def reading(self, calibrated: bool) -> str:
        parts = [f"{1000 * self.span_s:.0f} ms"]
        if self.span_s >= SHORTEST_BEAT_S:
            parts.append(f"{60 / self.span_s:.0f}/min")
        if calibrated:
            parts.append(f"{round(self.height_mv, 2) + 0:+.2f} mV")
        return " · ".join(parts)

    def with_leg(self, leg: int, point: tuple[float, float]) -> "Calipers":
        return replace(self, legs=(self.legs[0], point) if leg else (point, self.legs[1]))

    def shifted(self, by_s: float) -> "Calipers":
        (first_s, first_mv), (second_s, second_mv) = self.legs
        return replace(self, legs=((first_s + by_s, first_mv), (second_s + by_s, second_mv)))

    def marched(self, start_s: float, end_s: float) -> Array:
        """The times between two bounds on which the calipers land when they are walked along."""
        if self.span_s < SHORTEST_BEAT_S:
            return np.empty(0)
        origin = self.legs[0][0]
        steps = np.arange(np.ceil((start_s - origin) / self.span_s), (end_s - origin) / self.span_s)
        return origin + steps * self.span_s

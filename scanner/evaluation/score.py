"""Sensitivity and positive predictivity, and how EC57 sums them over records."""

import math
import statistics
from collections.abc import Iterable
from dataclasses import dataclass

from scanner.core import spans
from scanner.core.types import Array


@dataclass(frozen=True)
class Score:
    """Counts, or seconds. Runs need not pair off one to one, so `found` and `right` may differ."""

    found: float = 0  # in the reference, and reported
    missed: float = 0
    right: float = 0  # reported, and in the reference
    false: float = 0

    def __add__(self, other: "Score") -> "Score":
        return Score(
            self.found + other.found,
            self.missed + other.missed,
            self.right + other.right,
            self.false + other.false,
        )

    def __str__(self) -> str:
        return f"{percent_text(self.se)} / {percent_text(self.pp)}"

    @property
    def se(self) -> float:
        """Sensitivity in percent; NaN where the reference has none."""
        return _percent(self.found, self.missed)

    @property
    def pp(self) -> float:
        """Positive predictivity in percent; NaN where none was reported."""
        return _percent(self.right, self.false)

    @property
    def f1(self) -> float:
        """The harmonic mean of the two, in percent."""
        return _percent(self.found + self.right, self.missed + self.false)


def by_the_second(truth: Array, test: Array) -> Score:
    """The seconds that two span sets share, and those that each has alone."""
    both_s = spans.total_s(spans.intersect(truth, test))
    return Score(both_s, spans.total_s(truth) - both_s, both_s, spans.total_s(test) - both_s)


def gross(scores: Iterable[Score]) -> Score:
    """All records as one: each beat or episode weighs the same."""
    return sum(scores, Score())


def average(percentages: Iterable[float]) -> float:
    """Each record weighs the same. Records without a figure are left out."""
    known = [value for value in percentages if not math.isnan(value)]
    return sum(known) / len(known) if known else math.nan


def median(percentages: Iterable[float]) -> float:
    """That of the middle record. Records without a figure are left out."""
    known = [value for value in percentages if not math.isnan(value)]
    return statistics.median(known) if known else math.nan


def percent_text(value: float) -> str:
    """With two decimals, or a dash for NaN."""
    return "-" if math.isnan(value) else f"{value:.2f}"


def _percent(good: float, bad: float) -> float:
    return 100 * good / (good + bad) if good + bad else math.nan

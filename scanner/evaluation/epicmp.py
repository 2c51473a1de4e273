"""Episode-by-episode comparison after ANSI/AAMI EC57, by the rules of WFDB's epicmp with no options.

Every episode counts, however short or mild, from 5:00 on. Nothing is excused: AF reported in atrial
flutter is false, and so is VF reported in VT.
"""

from dataclasses import dataclass, field

import numpy as np

from scanner.core import spans
from scanner.core.types import Array
from scanner.evaluation.beats import LEARNING_S
from scanner.evaluation.score import Score


@dataclass(frozen=True, eq=False)
class Episodes:
    """Rows of start and end in seconds, in time order. They may touch, but not overlap."""

    rows: Array
    extrema_s: Array = field(default_factory=lambda: np.empty(0))  # of ST episodes, where they are known


@dataclass(frozen=True)
class EpisodeComparison:
    episodes: Score
    seconds: Score


def compare_episodes(
    reference: Episodes, test: Episodes, end_s: float, st: bool = False, start_s: float = LEARNING_S
) -> EpisodeComparison:
    """Se is of the reference episodes, and +P of the test episodes, from `start_s` to `end_s`.

    Any overlap matches an episode of AF or VF. With `st`, the overlap must hold half of it, or its extremum.
    """
    found, missed, both_s, missed_s = _matched(reference, test, start_s, end_s, st)
    right, false, _, false_s = _matched(test, reference, start_s, end_s, st)
    return EpisodeComparison(Score(found, missed, right, false), Score(both_s, missed_s, both_s, false_s))


def _matched(
    own: Episodes, other: Episodes, start_s: float, end_s: float, st: bool
) -> tuple[int, int, float, float]:
    """How many of `own` are matched and not; and their seconds that `other` shares and does not."""
    rows = np.clip(own.rows, start_s, max(end_s, start_s))
    rows = rows[rows[:, 1] > rows[:, 0]]
    cover, lengths_s = spans.union(other.rows), rows[:, 1] - rows[:, 0]
    shared_s = np.diff(spans.seconds_before(cover, rows)).ravel()
    matched = spans.overlaps(cover, *rows.T)
    if st:
        extrema = own.extrema_s[(own.extrema_s > start_s) & (own.extrema_s < end_s)]
        met = extrema[_holds(cover, extrema).any(axis=0)]
        matched &= (2 * shared_s >= lengths_s - 1e-6) | _holds(rows, met).any(axis=1)
    unshared_s = max(float((lengths_s - shared_s).sum()), 0.0)
    return int(matched.sum()), int((~matched).sum()), float(shared_s.sum()), unshared_s


def _holds(rows: Array, times: Array) -> Array:
    """(rows, times), with both ends of a row inside it."""
    return (rows[:, :1] <= times) & (times <= rows[:, 1:])

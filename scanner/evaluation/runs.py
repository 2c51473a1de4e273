"""Run-by-run comparison after ANSI/AAMI EC57. The counts are those of WFDB's rxr."""

from dataclasses import dataclass

import numpy as np

from scanner.core import spans
from scanner.core.types import Array
from scanner.evaluation.beats import LEARNING_S, MATCH_S, to_samples
from scanner.evaluation.reference import Reference
from scanner.evaluation.score import Score

LONG = 6  # runs of this many beats or more are not told apart; VF and AF count as such runs


@dataclass(frozen=True, eq=False)
class RunComparison:
    """Two matrices of counts: a run's own length in rows, the longest run opposite it in columns."""

    of_reference: Array
    of_test: Array

    def __add__(self, other: "RunComparison") -> "RunComparison":
        return RunComparison(self.of_reference + other.of_reference, self.of_test + other.of_test)

    @property
    def couplets(self) -> Score:
        return self._score(2, 2)

    @property
    def short_runs(self) -> Score:
        return self._score(3, LONG - 1)

    @property
    def long_runs(self) -> Score:
        return self._score(LONG, LONG)

    @property
    def runs(self) -> Score:
        """Runs of three or more: the short and the long ones summed."""
        return self.short_runs + self.long_runs

    def _score(self, shortest: int, longest: int) -> Score:
        truth, test = (matrix[shortest : longest + 1] for matrix in (self.of_reference, self.of_test))
        parts = truth[:, shortest:], truth[:, :shortest], test[:, shortest:], test[:, :shortest]
        return Score(*(int(part.sum()) for part in parts))


@dataclass(frozen=True, eq=False)
class _Marks:
    """One side's annotations in time order, in samples. A mark of weight 0 ends a run."""

    times: Array
    weights: Array
    episodes: Array


def compare_runs(
    reference: Reference,
    times: Array,
    labels: Array,
    kind: str = "V",
    episodes: Array | None = None,
    unreadable: Array | None = None,
    start_s: float = LEARNING_S,
) -> RunComparison:
    """Score the test's runs of `kind`, "V" (which takes in fusion beats) or "S".

    `episodes` is the test's VF for "V" and its AF for "S". Test beats inside `unreadable` are withdrawn.
    """
    episodes = spans.empty() if episodes is None else episodes
    unreadable = spans.empty() if unreadable is None else unreadable
    kept = ~spans.contains(unreadable, times)
    fs = reference.fs
    true_episodes = reference.vf if kind == "V" else reference.af_or_flutter
    truth = _marks(reference.times, reference.labels, kind, true_episodes, reference.unreadable, fs, start_s)
    test = _marks(times[kept], labels[kept], kind, episodes, unreadable, fs, start_s)
    start, window = to_samples(np.array([start_s, MATCH_S]), fs)
    return RunComparison(_tally(truth, test, start, window), _tally(test, truth, start, window))


def _marks(
    times: Array, labels: Array, kind: str, episodes: Array, unreadable: Array, fs: float, start_s: float
) -> _Marks:
    if kind == "V":
        in_run = np.isin(labels, ["V", "F"])
    else:
        in_run = (labels == "S") | ((labels == "N") & spans.contains(episodes, times))
    limits = np.maximum(episodes[episodes[:, 1] > start_s], start_s).ravel()
    all_times = to_samples(np.concatenate([limits, times, unreadable[:, 0]]), fs)
    weights = np.concatenate([np.full(len(limits), LONG), in_run, np.zeros(len(unreadable), np.int64)])
    order = np.argsort(all_times, kind="stable")
    return _Marks(all_times[order], weights[order], to_samples(episodes, fs))


def _tally(own: _Marks, other: _Marks, start: int, window: int) -> Array:
    matrix = np.zeros((LONG + 1, LONG + 1), np.int64)
    for first, stop in spans.runs((own.weights > 0) & (own.times >= start)):
        opposite = _longest(other, own.times[first] - window, own.times[stop - 1] + window)
        matrix[min(own.weights[first:stop].sum(), LONG), opposite] += 1
    return matrix


def _longest(marks: _Marks, first: int, last: int) -> int:
    if spans.overlaps(marks.episodes, np.array(first), np.array(last + 1)):
        return LONG
    inside = marks.weights[np.searchsorted(marks.times, first) : np.searchsorted(marks.times, last, "right")]
    return min(int(np.diff(spans.runs(inside > 0)).max(initial=0)), LONG)

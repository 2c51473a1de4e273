"""Beat-by-beat comparison after ANSI/AAMI EC57. The counts are those of WFDB's bxb."""

import math
from dataclasses import dataclass

import numpy as np

from scanner.core import spans
from scanner.core.beats import LABELS
from scanner.core.types import Array
from scanner.evaluation.reference import Reference
from scanner.evaluation.score import Score

LEARNING_S = 300.0  # EC57 does not score the first five minutes
MATCH_S = 0.15
NO_BEAT = "O"
_KINDS = (*LABELS, NO_BEAT)
_BEAT = "".join(LABELS)


@dataclass(frozen=True, eq=False)
class BeatComparison:
    """The confusion matrix: reference labels in rows, test labels in columns, N S V F P Q and no beat."""

    matrix: Array

    def __add__(self, other: "BeatComparison") -> "BeatComparison":
        return BeatComparison(self.matrix + other.matrix)

    def count(self, reference: str, test: str) -> int:
        """How many beats have one of the `reference` labels and one of the `test` labels."""
        rows, columns = ([_KINDS.index(label) for label in labels] for labels in (reference, test))
        return int(self.matrix[np.ix_(rows, columns)].sum())

    @property
    def qrs(self) -> Score:
        both = self.count(_BEAT, _BEAT)
        return Score(both, self.count(_BEAT, NO_BEAT), both, self.count(NO_BEAT, _BEAT))

    @property
    def v(self) -> Score:
        """V on a fusion, paced or unknown beat is neither right nor wrong."""
        return self._score("V", wrong_on="NSO")

    @property
    def s(self) -> Score:
        return self._score("S", wrong_on="NVFO")

    @property
    def p(self) -> Score:
        """Paced beats, which EC57 itself does not score."""
        return self._score("P", wrong_on="NSVFO")

    def _score(self, label: str, wrong_on: str) -> Score:
        both = self.count(label, label)
        return Score(both, self.count(label, _BEAT + NO_BEAT) - both, both, self.count(wrong_on, label))


def compare_beats(
    reference: Reference,
    times: Array,
    labels: Array,
    unreadable: Array | None = None,
    start_s: float = LEARNING_S,
) -> BeatComparison:
    """Score test beats from `start_s` on.

    Test beats inside `unreadable` are withdrawn, so the reference beats there count as missed. Extra
    beats inside reference flutter or fibrillation are not counted.
    """
    if unreadable is not None:
        kept = ~spans.contains(unreadable, times)
        times, labels = times[kept], labels[kept]
    partners = match_beats(reference, times)
    paired = partners >= 0
    answers = np.full(len(reference.times), NO_BEAT)
    answers[partners[paired]] = labels[paired]
    scored = reference.times >= start_s
    extra = ~paired & (times >= start_s) & ~spans.contains(reference.vf, times)
    rows = np.concatenate([reference.labels[scored], np.full(extra.sum(), NO_BEAT)])
    columns = np.concatenate([answers[scored], labels[extra]])
    kinds = np.array(_KINDS)[:, None]
    return BeatComparison((rows == kinds).astype(np.int64) @ (columns == kinds).T)


def reference_labels(reference: Reference, times: Array) -> Array:
    """For each test beat, the label of its reference beat, or `NO_BEAT`."""
    return np.append(reference.labels, NO_BEAT)[match_beats(reference, times)]


def match_beats(reference: Reference, times: Array) -> Array:
    """For each test beat, the index of its reference beat, or -1.

    The two lists are walked together. The earlier head pairs with the other head if it lies within the
    window, unless its successor fits that head better and has no better partner of its own.
    """
    window = to_samples(np.array(MATCH_S), reference.fs)
    truth, test = ([*to_samples(t, reference.fs).tolist(), math.inf] for t in (reference.times, times))
    partners = np.full(len(times), -1)
    i = j = 0
    while i < len(truth) - 1 and j < len(test) - 1:
        test_first = test[j] < truth[i]
        apart = abs(truth[i] - test[j])
        rival = abs(test[j + 1] - truth[i]) if test_first else abs(truth[i + 1] - test[j])
        if apart <= window and (apart < rival or abs(truth[i + 1] - test[j + 1]) < rival):
            partners[j] = i
            i, j = i + 1, j + 1
        elif test_first:
            j += 1
        else:
            i += 1
    return partners


def to_samples(times: Array, fs: float) -> Array:
    """Times as an annotation file would hold them. Halves round up, as in WFDB."""
    return np.floor(times * fs + 0.5).astype(np.int64)

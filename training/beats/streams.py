"""Beat streams with no signal, which teach the `rhythm` network what timing alone says of S beats.

They are the real day-long streams, the reference beats of the recordings at other rates, and imagined
rhythms, whose labels are model-labelled.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from scanner.core import spans
from scanner.core.types import Array
from scanner.evaluation.reference import read_reference
from scanner.labelling.context import stream_features
from scanner.labelling.features import KINDS, N, S, V
from scanner.labelling.labeller import chances
from scanner.labelling.rr_features import intervals
from training.beats import corpus
from training.beats.rhythms import Composer

NO_FOLD = -1  # the patient is never scored
STRETCH = 1500  # beats
STRETCHES_A_DAY = 32
IMAGINED = 500


@dataclass(frozen=True, eq=False)
class Sequence:
    features: Array  # (k, beats)
    kinds: Array  # -1 where unknown
    source: str
    fold: int


def streams() -> Iterator[Sequence]:
    rng = np.random.default_rng(0)
    for path in sorted((corpus.ECG / "beats-only").glob("*/*.hea")):
        rhythm = read_reference(path)
        unlabelled = path.with_suffix(".qrs").exists()
        beats = read_reference(path, "qrs") if unlabelled else rhythm
        in_af = spans.contains(rhythm.af, beats.times)
        labels = np.where(in_af & (beats.labels == "S"), "N", beats.labels)
        labels = np.where(unlabelled & ~in_af, "Q", labels)
        firsts = np.arange(0, len(labels) - STRETCH, STRETCH)
        rr = intervals(beats.times)
        # Sinus rhythm that speeds up at once is what must not be taken for a run.
        interest = (labels == "S") + (labels != "Q") * (0.003 + 0.03 * ~in_af * (rr.plateau > 0))
        odds = np.sqrt(np.add.reduceat(interest + 1e-9, firsts))
        count = STRETCHES_A_DAY // 8 if unlabelled else STRETCHES_A_DAY
        for first in rng.choice(firsts, min(count, len(firsts)), replace=False, p=odds / odds.sum()):
            rows = slice(first, first + STRETCH)
            yield _sequence(beats.times[rows], labels[rows], "day", NO_FOLD, rng)
    for record in corpus.records():
        reference = record.load()[1]
        for _ in range(3 * (record.database in corpus.SCORED)):
            yield _sequence(reference.times, reference.labels, "reference", record.fold, rng)
    for _ in range(IMAGINED):
        steps = Composer(rng, paced=False).compose(700.0)
        times, labels = np.cumsum([step.rr_s for step in steps]), np.array([step.label for step in steps])
        yield _sequence(times[labels != ""], labels[labels != ""], "imagined", NO_FOLD, rng)


def _sequence(times: Array, labels: Array, source: str, fold: int, rng: np.random.Generator) -> Sequence:
    times = np.sort(times * np.exp(rng.uniform(-0.2, 0.2)) + rng.normal(0, rng.uniform(0, 0.004), len(times)))
    logits = np.full((len(KINDS), len(times)), -7, np.float32)
    logits[N] = 0
    logits[V] = np.where((labels == "V") | (labels == "F"), 4.5, -7) + rng.normal(0, 2, len(times))
    kinds = np.select([labels == "N", labels == "S"], [N, S], -1)
    return Sequence(stream_features(intervals(times), chances(logits)), kinds, source, fold)

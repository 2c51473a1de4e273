"""Beat streams with no signal, which teach `sequence_labeller` what timing alone says of S beats.

They are the real day-long streams, the reference beats of the recordings at other rates, and synthetic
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
from scanner.labelling.rr_features import intervals
from scanner.models.features import Features
from scanner.models.runner import softmax
from training.data import records
from training.examples.synthetic_rhythms import Composer

NO_FOLD = -1  # no patient's
STRETCH = 1500  # beats
STRETCHES_A_DAY = 32
SYNTHETIC = 500


@dataclass(frozen=True, eq=False)
class BeatSequence:
    features: Features
    kinds: Array  # -1 where unknown
    source: str
    fold: int


def streams() -> Iterator[BeatSequence]:
    rng = np.random.default_rng(0)
    for record in records("beats-only"):
        rhythm, unlabelled = read_reference(record.path), record.has("qrs")
        beats = read_reference(record.path, "qrs") if unlabelled else rhythm
        in_af = spans.contains(rhythm.af, beats.times)
        labels = np.where(in_af & (beats.labels == "S"), "N", beats.labels)
        labels = np.where(unlabelled & ~in_af, "Q", labels)
        firsts = np.arange(0, len(labels) - STRETCH, STRETCH)
        rr = intervals(beats.times)
        # Sinus rhythm that speeds up at once is what must not be taken for a run.
        interest = (labels == "S") + (labels != "Q") * (0.003 + 0.03 * ~in_af * (rr.plateau > 0))
        weights = np.sqrt(np.add.reduceat(interest + 1e-9, firsts))
        count = STRETCHES_A_DAY // 8 if unlabelled else STRETCHES_A_DAY
        for first in rng.choice(firsts, min(count, len(firsts)), replace=False, p=weights / weights.sum()):
            rows = slice(first, first + STRETCH)
            yield _sequence(beats.times[rows], labels[rows], "day", record.fold, rng)
    for record in records("mitdb", "svdb"):
        reference = record.load()[1]
        for _ in range(3):
            yield _sequence(reference.times, reference.labels, "reference", record.fold, rng)
    for _ in range(SYNTHETIC):
        steps = Composer(rng, paced=False).compose(700.0)
        times, labels = np.cumsum([step.rr_s for step in steps]), np.array([step.label for step in steps])
        yield _sequence(times[labels != ""], labels[labels != ""], "synthetic", NO_FOLD, rng)


def _sequence(times: Array, labels: Array, source: str, fold: int, rng: np.random.Generator) -> BeatSequence:
    times = np.sort(times * np.exp(rng.uniform(-0.2, 0.2)) + rng.normal(0, rng.uniform(0, 0.004), len(times)))
    logits = np.full((len(KINDS), len(times)), -7, np.float32)
    logits[N] = 0
    logits[V] = np.where((labels == "V") | (labels == "F"), 4.5, -7) + rng.normal(0, 2, len(times))
    kinds = np.select([labels == "N", labels == "S"], [N, S], -1)
    return BeatSequence(stream_features(intervals(times), softmax(logits)), kinds, source, fold)

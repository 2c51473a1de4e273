"""The examples as the detector sees them, and which of its complexes are true."""

from functools import reduce

import numpy as np

from scanner.core import spans
from scanner.core.columns import nearest_rows
from scanner.core.types import Array
from scanner.models.features import Features
from scanner.models.runner import sigmoid
from scanner.qrs.lead_survey import survey
from scanner.qrs.pair import Pair, pair_up
from scanner.triangles.conditioning import FS, Piece, load_piece
from training.examples.table import Table
from training.examples.variants import Example
from training.folds import without_fold

SURE_S, UNSURE_S = 0.075, 0.14  # from a reference beat: part of that beat; and surely not part of it
LOBE_LOGIT = 2.0


def nearest_beats(
    example: Example, times: Array, merits: Array, within_s: float
) -> tuple[Array, Array, Array]:
    """For each time: the nearest reference beat, its distance, and the best merit `within_s` of that beat."""
    truth = example.reference.times
    nearest = nearest_rows(truth, times)
    apart_s, best = np.abs(times - truth[nearest]), np.full(len(truth), -np.inf)
    np.maximum.at(best, nearest[apart_s < within_s], merits[apart_s < within_s])
    return nearest, apart_s, best[nearest]


def loaded(example: Example) -> tuple[Piece, tuple[float, ...]]:
    """The example's signal as one piece, and each lead's QRS size in mV."""
    recording = example.recording
    leads = range(len(recording.leads))
    return load_piece(recording, leads, 0, recording.duration_s), survey(recording, leads).sizes_mv


def paired(example: Example) -> Pair:
    """The example's peaks, scored by a model that never saw the patient."""
    return pair_up(*loaded(example), without_fold(example.record.fold))


def complex_table(example: Example, pair: Pair, at: Array, features: Features, logits: Array) -> Table:
    times = pair.piece.start_s + at / FS
    _, apart_s, best = nearest_beats(example, times, logits, UNSURE_S)
    # A wide complex has lobes, and any of them may stand for it.
    on = (apart_s < SURE_S) | ((apart_s < UNSURE_S) & (logits > LOBE_LOGIT))
    is_qrs = np.where(on, np.where(logits == best, 1, -1), 0)
    is_qrs = is_qrs * ~spans.contains(reduce(spans.intersect, example.blank), times)
    # What the stage before got right with ease teaches little.
    keep = np.clip(8 * sigmoid(np.where(is_qrs == 1, -logits, logits)), 0.06, 1.0)
    keep = keep * example.is_scored(times) * (is_qrs >= 0)
    return Table.thinned(features, [is_qrs], keep, example.record.fold, example.weight)

"""Training tables for the detector's networks."""

from functools import reduce

import numpy as np

from scanner.core import spans
from scanner.core.types import Array
from scanner.models.network import sigmoid
from scanner.qrs.candidates import candidate_features, find_candidates
from scanner.qrs.detection import doubtful, weigh
from scanner.qrs.lead_survey import survey
from scanner.qrs.noise_context import learn_timing
from scanner.qrs.pair import Pair, pair_up
from scanner.qrs.peaks import find_peaks, peak_features
from scanner.triangles.conditioning import FS, Piece, load_piece
from scanner.triangles.trace import CELL, Trace, trace
from training.beats.augment import Example
from training.beats.corpus import UNLABELLED
from training.beats.fit import Table
from training.beats.store import held_out

SURE_S, UNSURE_S = 0.075, 0.14  # from a reference beat: part of that beat; and surely not part of it
LOBE_LOGIT = 2.0


def encoded(example: Example) -> tuple[Piece, list[Trace]]:
    recording = example.recording
    leads = range(len(recording.leads))
    piece = load_piece(recording, leads, 0, recording.duration_s)
    return piece, [
        trace(mv, size) for mv, size in zip(piece.mv, survey(recording, leads).sizes_mv, strict=True)
    ]


def _ranked(example: Example, times: Array, merits: Array, within_s: float) -> tuple[Array, Array, Array]:
    """For each time: the nearest reference beat, its distance, and the best merit `within_s` of that beat."""
    truth = example.reference.times
    nearest = np.searchsorted((truth[1:] + truth[:-1]) / 2, times)
    apart_s, best = np.abs(times - truth[nearest]), np.full(len(truth), -np.inf)
    np.maximum.at(best, nearest[apart_s < within_s], merits[apart_s < within_s])
    return nearest, apart_s, best[nearest]


def peak_table(example: Example) -> Table:
    piece, traces = encoded(example)
    reference, parts = example.reference, []
    for lead, swamped, blank in zip(traces, example.swamped, example.blank, strict=True):
        peaks = find_peaks(lead)
        apexes = lead.triangles.apexes[peaks]
        times = piece.start_s + apexes / FS
        height = np.abs(lead.triangles.heights[peaks]) / lead.size[apexes // CELL]
        nearest, apart_s, tallest = _ranked(example, times, height, SURE_S)
        # A lower peak beside a QRS is false, which is what teaches a P wave from the QRS behind it.
        is_qrs = np.select([apart_s < SURE_S, (apart_s < UNSURE_S) & (height > tallest)], [1, -1], 0)
        present = ~spans.contains(blank, times)
        is_qrs = is_qrs * present
        labels = reference.labels[nearest]
        known = (is_qrs == 1) & np.isin(labels, list("NSVP")) & (example.record.database not in UNLABELLED)
        wide = np.where(known, np.isin(labels, list("VP")), -1)
        since = times - reference.times[np.searchsorted(reference.times, times) - 1]
        t_wave = (is_qrs == 0) & present & (since > 0) & (since < 0.42)
        noisy = spans.contains(swamped, times)
        targets = np.column_stack(
            [is_qrs, wide, t_wave, np.where(noisy | (example.kind != "real"), noisy, -1)]
        )
        plain = np.where(is_qrs == 1, (height > 0.6) & (wide < 1) & ~noisy, height < 0.25)
        keep = np.where(plain, 0.12, np.where(wide == 1, 1.0, 0.4)) * example.is_scored(times) * (is_qrs >= 0)
        parts.append(
            Table.thinned(peak_features(lead, peaks), targets.astype(np.int8), keep, example.record.fold)
        )
    return Table.join(parts)


def paired(example: Example) -> Pair:
    """The example as the detector sees it, through networks that never saw the patient."""
    recording = example.recording
    leads = range(len(recording.leads))
    piece = load_piece(recording, leads, 0, recording.duration_s)
    return pair_up(piece, survey(recording, leads).sizes_mv, held_out(example.record.fold))


def candidate_table(example: Example) -> Table:
    pair = paired(example)
    candidates = find_candidates(pair)
    features, _ = candidate_features(pair, candidates)
    return _complex_table(example, pair, candidates.at, features, candidates.logits)


def look_back_table(example: Example) -> Table:
    pair = paired(example)
    weighed = weigh(pair, find_candidates(pair), held_out(example.record.fold))
    rows, features = doubtful(weighed, learn_timing(weighed.at, weighed.logits, weighed.ectopic))
    return _complex_table(example, pair, weighed.at[rows], features, weighed.logits[rows])


def _complex_table(example: Example, pair: Pair, at: Array, features: Array, logits: Array) -> Table:
    times = pair.piece.start_s + at / FS
    _, apart_s, best = _ranked(example, times, logits, UNSURE_S)
    # A wide complex has lobes, and any of them may stand for it.
    on = (apart_s < SURE_S) | ((apart_s < UNSURE_S) & (logits > LOBE_LOGIT))
    is_qrs = np.where(on, np.where(logits == best, 1, -1), 0)
    is_qrs = is_qrs * ~spans.contains(reduce(spans.intersect, example.blank), times)
    # What the stage before got right with ease teaches little.
    keep = np.clip(8 * sigmoid(np.where(is_qrs == 1, -logits, logits)), 0.06, 1.0)
    keep = keep * example.is_scored(times) * (is_qrs >= 0)
    return Table.thinned(
        features.T, is_qrs[:, None].astype(np.int8), keep, example.record.fold, example.weight
    )

"""QRS detection: from the scored triangles of both leads to complexes and unreadable stretches."""

from dataclasses import dataclass

import numpy as np

from scanner.core import spans
from scanner.core.types import Array
from scanner.kernels.running import moving_mean
from scanner.models.features import Features
from scanner.models.runner import Models, sigmoid
from scanner.qrs import noise_context
from scanner.qrs.candidates import Candidates, candidate_features, find_candidates
from scanner.qrs.pair import Pair
from scanner.qrs.peaks import IS_QRS, keep_best
from scanner.triangles.conditioning import FS
from scanner.triangles.trace import CELL, CELL_S

PLAIN_LOGIT, PLAIN_WEIGHT = 3.5, 0.9
DOUBT_REACH = 25  # cells
UNREADABLE_DOUBT = 0.42  # expected detection errors a second, where every lead is poor
READABLE_AGAIN_S = 2.0  # a shorter readable stretch between two unreadable ones is not trusted
LOST_BEAT = 1.7  # in noise, an interval this many times the usual one more likely hides a beat than not


@dataclass(frozen=True, eq=False)
class Detection:
    at: Array  # (beats,) samples of the piece, ascending
    logits: Array  # (beats,) of being a QRS
    unreadable: Array  # (spans, 2) seconds of the recording


@dataclass(frozen=True, eq=False)
class Weighed:
    """Candidates, each weighed by its own shape."""

    at: Array
    logits: Array
    ectopic: Array  # 0 or 1: looks unlike the patient's usual beat
    shape: Features  # what the look-back knows of the shape


def detect(pair: Pair, models: Models, known_patterns: bool = True, in_context: bool = True) -> Detection:
    """The complexes of a piece, and its unreadable time. The flags switch a step off, to score it."""
    candidates = find_candidates(pair)
    if not len(candidates.at):
        return Detection(candidates.at, candidates.logits, spans.empty())
    weighed = weigh(pair, candidates, models, known_patterns)
    logits = weighed.logits.copy()
    timing = noise_context.learn_timing(weighed.at, logits, weighed.ectopic)
    if in_context:
        rows, features = doubtful(weighed, timing)
        logits[rows] = np.minimum(models("context_scorer")(features)["logit_qrs"], noise_context.DOUBT)
    rows = keep_best(weighed.at, logits, 0.0, noise_context.REFRACTORY - 1)
    unreadable = _unreadable(pair, weighed.at, logits, rows, timing.usual[rows])
    return Detection(weighed.at[rows], logits[rows], unreadable)


def weigh(pair: Pair, candidates: Candidates, models: Models, known_patterns: bool = True) -> Weighed:
    features, found = candidate_features(pair, candidates)
    logits = models("candidate_scorer")(features)["logit_qrs"] if known_patterns else candidates.logits
    at = candidates.at + np.rint(found.shift).astype(np.int64) * (found.similarity > 0.6)
    ventricular = candidates.ventricular
    weight = (found.pattern == 0) * sigmoid(logits) + np.float32(1e-9)
    wider = ventricular - ventricular @ weight / weight.sum()
    ectopic = (found.pattern != 0) & (np.abs(wider) > 2.5)
    weights = pair.weights_at(at)
    # A plain complex in a quiet signal is a beat, however new its shape or odd its time.
    seen = (candidates.evidence[:, IS_QRS] > PLAIN_LOGIT) | (weights < 0.05)
    plain = seen[0] & seen[1] & (weights.max(axis=0) > PLAIN_WEIGHT)
    logits = np.where(plain, np.maximum(logits, noise_context.DOUBT), logits)
    shape = Features.of(
        similarity=found.similarity,
        commonest_pattern=found.pattern == 0,
        logit_ventricular=ventricular,
        wider=wider,
        least_trust=np.sqrt(weights.min(axis=0)),
        most_trust=np.sqrt(weights.max(axis=0)),
    )
    order = np.argsort(at, kind="stable")
    return Weighed(at[order], logits[order], ectopic[order].astype(np.int64), shape.take(order))


def doubtful(weighed: Weighed, timing: noise_context.Timing) -> tuple[Array, Features]:
    """The candidates that the look-back reconsiders, and its inputs for them."""
    at, logits, ectopic = weighed.at, weighed.logits, weighed.ectopic
    rows = np.flatnonzero(np.abs(logits) < noise_context.DOUBT)
    chosen = noise_context.likeliest(at, logits, ectopic, timing)
    features = noise_context.look_back_features(at, logits, ectopic, timing, chosen, rows)
    return rows, Features.of(features, weighed.shape.take(rows))


def _unreadable(pair: Pair, at: Array, logits: Array, beats: Array, usual: Array) -> Array:
    """Where no lead is good and either too many decisions were close or a beat seems to be lost."""
    spoilt = pair.noisy.any(axis=0) & (pair.noisy | (pair.weights < 0.05)).all(axis=0)
    if not np.any(spoilt):
        return spans.empty()
    errors = np.bincount(at // CELL, sigmoid(-np.abs(logits)), pair.noisy.shape[1]).astype(np.float32)
    confused = spoilt & (moving_mean(errors, DOUBT_REACH) / CELL_S > UNREADABLE_DOUBT)
    starts, ends = at[beats[:-1]], at[beats[1:]]
    spoilt_before = np.cumsum(spoilt)
    mostly_spoilt = (spoilt_before[ends // CELL] - spoilt_before[starts // CELL]) * CELL > 0.5 * (
        ends - starts
    )
    lost = mostly_spoilt & (ends - starts > np.maximum(LOST_BEAT * usual[1:], 1.5 * FS))
    holes = np.column_stack([starts + CELL, ends - CELL])[lost] / FS
    found = spans.union(holes, spans.union(spans.from_mask(confused, CELL_S), bridge_s=READABLE_AGAIN_S))
    return found[found[:, 1] - found[:, 0] >= 1.0] + pair.piece.start_s

"""Joins the peaks of both leads into candidate complexes, and describes each for `candidate_scorer`."""

from dataclasses import dataclass

import numpy as np

from scanner.core.types import Array
from scanner.kernels.jit import kernel
from scanner.models.features import Features
from scanner.models.runner import sigmoid
from scanner.qrs import patterns
from scanner.qrs.pair import Pair
from scanner.qrs.peaks import IS_QRS, IS_VENTRICULAR, keep_best

MIN_LOGIT = -5.0  # a peak with a lower logit is no candidate
SAME_COMPLEX = 22  # samples: peaks within 88 ms compete to stand for one complex
SEED_LOGIT = 2.0  # a candidate this sure teaches the pattern table
MOST_SEEDS = 400
PATTERN_SIMILARITY, PATTERN_SLOTS, PATTERNS_KEPT, PATTERN_LEAST = 0.85, 16, 7, 2
_ABSENT = np.array([-9, 0, 0, 0, 1, 0], np.float32)
_DISTANCE, _HEIGHT = 4, 5  # rows of the evidence, after the logits
_NEIGHBOUR_EDGES = np.array([45, 65, 85, 110, 145, 200])  # samples


@dataclass(frozen=True, eq=False)
class Candidates:
    at: Array  # samples, ascending
    evidence: Array  # (2, 6, n): per lead, its peak's four logits, its distance and its height
    logits: Array  # of being a QRS, from the peaks alone

    @property
    def ventricular(self) -> Array:
        """The logit of being ventricular, leaning on the lead that shows the complex best."""
        weight = sigmoid(self.evidence[:, IS_QRS])
        return (weight * self.evidence[:, IS_VENTRICULAR]).sum(axis=0) / weight.sum(axis=0)


def find_candidates(pair: Pair) -> Candidates:
    """Both leads' peaks in time order; the best is held until it is accepted or bettered."""
    first, second = pair.peaks
    at, logits = _in_time_order(first.at, first.logits[IS_QRS], second.at, second.logits[IS_QRS])
    best = keep_best(at, logits, MIN_LOGIT, SAME_COMPLEX)
    return Candidates(at[best], evidence_at(pair, at[best]), logits[best])


def evidence_at(pair: Pair, at: Array) -> Array:
    """(2, 6, n) for the samples `at` (n,): the best peak near each, in each lead.

    The rows are its four logits, its distance as a share of SAME_COMPLEX, and its height in mV.
    """
    out = np.empty((2, len(_ABSENT), len(at)), np.float32)
    for peaks, rows in zip(pair.peaks, out, strict=True):
        _evidence(at, peaks.at, peaks.logits, peaks.heights, rows)
    return out


def learn_patterns(pair: Pair, candidates: Candidates) -> patterns.Patterns:
    """The table of known patterns, from the candidates that need no such help."""
    at = patterns.evenly(candidates.at[candidates.logits > SEED_LOGIT], MOST_SEEDS)
    known = patterns.learn(
        pair.sharp, at, pair.weights_at(at), PATTERN_SIMILARITY, PATTERN_SLOTS, PATTERN_LEAST
    )
    return patterns.Patterns(known.waveforms[:PATTERNS_KEPT], known.counts[:PATTERNS_KEPT])


def candidate_features(pair: Pair, candidates: Candidates) -> tuple[Features, patterns.Matches]:
    """Each lead's evidence, the match with a known pattern, and the same of the candidates nearby."""
    at, evidence = candidates.at, candidates.evidence
    weights, levels = pair.weights_at(at), pair.levels_at(at)
    known = learn_patterns(pair, candidates)
    found = patterns.match(pair.sharp, at, weights, known.waveforms)
    size, noise = np.log(levels[:, 0]), np.log(levels[:, 1])
    floor = 0.002 * levels[:, 0].mean(axis=1)
    usual = np.log(np.sqrt(np.mean(known.waveforms**2, axis=2)) + floor).T
    expected = usual.take(found.pattern, axis=1)
    per_lead = Features.of(
        leading=1,
        peak_logits=evidence[:, :_DISTANCE],
        peak_distance=evidence[:, _DISTANCE],
        height=np.minimum(evidence[:, _HEIGHT] / levels[:, 0], 4),
        trust=np.sqrt(weights),
        log_noise=noise - size,
        similarity=found.per_lead,
        gain=np.minimum(np.maximum(found.gain, -1), 3),
        pattern_over_noise=expected - noise,
        pattern_over_commonest=expected - usual[:, :1],
        commonest_over_size=usual[:, :1] - size,
    )
    likely, fits = sigmoid(candidates.logits), found.similarity > 0.8
    counts = known.counts[: found.pattern.max() + 1]
    of_pattern = np.bincount(found.pattern, likely * fits) / (np.bincount(found.pattern, fits) + 1)
    features = Features.of(
        per_lead.ranked(weights),
        logit_qrs=candidates.logits,
        similarity=found.similarity,
        log_dissimilarity=np.log(1.01 - found.similarity),
        log_pattern_share=np.log((counts + 0.5) / (known.counts.sum() + 1))[found.pattern],
        log_commonest_count=np.full(len(at), np.log1p(min(counts[0], 20))),
        pattern_probability=of_pattern[found.pattern],
        shift=np.abs(found.shift) / patterns.REACH,
        neighbours=_neighbours(at, candidates.logits, likely, likely * np.maximum(found.similarity, 0) ** 2),
    )
    return features, found


@kernel
def _in_time_order(a: Array, a_logits: Array, b: Array, b_logits: Array) -> tuple[Array, Array]:
    """Merges two leads' peaks. Of two at one time the better goes first, whichever lead it is in."""
    at, logits = np.empty(len(a) + len(b), np.int64), np.empty(len(a) + len(b), np.float32)
    i = j = count = 0
    while i < len(a) or j < len(b):
        if i < len(a) and a_logits[i] <= MIN_LOGIT:
            i += 1
        elif j < len(b) and b_logits[j] <= MIN_LOGIT:
            j += 1
        elif j == len(b) or (i < len(a) and a[i] - (a_logits[i] > b_logits[j]) < b[j]):
            at[count], logits[count] = a[i], a_logits[i]
            i, count = i + 1, count + 1
        else:
            at[count], logits[count] = b[j], b_logits[j]
            j, count = j + 1, count + 1
    return at[:count], logits[:count]


@kernel
def _evidence(at: Array, peaks_at: Array, logits: Array, heights: Array, out: Array) -> None:
    first = 0
    for n in range(len(at)):
        while first < len(peaks_at) and peaks_at[first] < at[n] - SAME_COMPLEX:
            first += 1
        for k in range(len(_ABSENT)):
            out[k, n] = _ABSENT[k]
        for peak in range(first, len(peaks_at)):
            if peaks_at[peak] > at[n] + SAME_COMPLEX:
                break
            if logits[IS_QRS, peak] > out[IS_QRS, n]:
                for k in range(_DISTANCE):
                    out[k, n] = min(max(logits[k, peak], -9), 9)
                out[_DISTANCE, n] = abs(peaks_at[peak] - at[n]) / SAME_COMPLEX
                out[_HEIGHT, n] = abs(heights[peak])


@kernel
def _neighbours(at: Array, logits: Array, likely: Array, known: Array) -> Array:
    """The likeliest and the best known candidate in each band of distance, before and after.

    The last row is how far the best candidate of the nearest band outranks this one.
    """
    out = np.zeros((4 * len(_NEIGHBOUR_EDGES) + 1, len(at)), np.float32)
    for n in range(len(at)):
        band = 0
        for later in range(n + 1, len(at)):
            if at[later] - at[n] >= _NEIGHBOUR_EDGES[-1]:
                break
            while at[later] - at[n] >= _NEIGHBOUR_EDGES[band]:
                band += 1
            for own, other, row in ((n, later, 4 * band), (later, n, 4 * band + 2)):
                out[row, own] = max(out[row, own], likely[other])
                out[row + 1, own] = max(out[row + 1, own], known[other])
                if band == 0:
                    out[-1, own] = max(out[-1, own], min(logits[other] - logits[own], 8))
    return out

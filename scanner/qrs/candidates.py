"""Joins the peaks of both leads into candidate complexes, and describes each for the `candidate` network."""

from dataclasses import dataclass

import numpy as np

from scanner.core.types import Array
from scanner.kernels.jit import kernel
from scanner.models.features import better_first, table
from scanner.models.network import sigmoid
from scanner.qrs import patterns
from scanner.qrs.pair import Pair
from scanner.qrs.peaks import IS_QRS, IS_VENTRICULAR, keep_best

HOPELESS = -5.0  # a peak with a lower logit is no candidate
SAME_COMPLEX = 22  # samples: peaks within 88 ms compete to stand for one complex
SEED_LOGIT = 2.0  # a candidate this sure teaches the pattern table
MOST_SEEDS = 400
PATTERN_LIKENESS, PATTERN_SLOTS, PATTERNS_KEPT, PATTERN_LEAST = 0.85, 16, 7, 2
_ABSENT = np.array([-9, 0, 0, 0, 1, 0], np.float32)
_NEIGHBOUR_EDGES = np.array([45, 65, 85, 110, 145, 200])  # samples


@dataclass(frozen=True, eq=False)
class Candidates:
    at: Array  # samples, ascending
    evidence: Array  # (2, 6, n): per lead, its peak's four logits, its distance and its height
    logits: Array  # of being a QRS, from the peaks alone

    @property
    def ventricular(self) -> Array:
        """The logit of being ventricular, leaning on the lead that shows the complex best."""
        say = sigmoid(self.evidence[:, IS_QRS])
        return (say * self.evidence[:, IS_VENTRICULAR]).sum(axis=0) / say.sum(axis=0)


def find_candidates(pair: Pair) -> Candidates:
    """Both leads' peaks in time order; the best is held until it is accepted or bettered."""
    first, second = pair.peaks
    at, logits = _in_time_order(first.at, first.logits, second.at, second.logits)
    best = keep_best(at, logits, HOPELESS, SAME_COMPLEX)
    return Candidates(at[best], evidence_at(pair, at[best]), logits[best])


def evidence_at(pair: Pair, at: Array) -> Array:
    out = np.empty((2, len(_ABSENT), len(at)), np.float32)
    for peaks, rows in zip(pair.peaks, out, strict=True):
        _evidence(at, peaks.at, peaks.logits, peaks.heights, rows)
    return out


def learn_patterns(pair: Pair, candidates: Candidates) -> patterns.Patterns:
    """The table of known patterns, from the candidates that need no such help."""
    at = patterns.evenly(candidates.at[candidates.logits > SEED_LOGIT], MOST_SEEDS)
    known = patterns.learn(
        pair.sharp, at, pair.weights_at(at), PATTERN_LIKENESS, PATTERN_SLOTS, PATTERN_LEAST
    )
    return patterns.Patterns(known.waveforms[:PATTERNS_KEPT], known.counts[:PATTERNS_KEPT])


def candidate_features(pair: Pair, candidates: Candidates) -> tuple[Array, patterns.Matches]:
    """Each lead's evidence, the match with a known pattern, and the same of the candidates nearby."""
    at, evidence = candidates.at, candidates.evidence
    weights, levels = pair.weights_at(at), pair.levels_at(at)
    known = learn_patterns(pair, candidates)
    found = patterns.match(pair.sharp, at, weights, known.waveforms)
    size, noise = np.log(levels[:, 0]), np.log(levels[:, 1])
    floor = 0.002 * levels[:, 0].mean(axis=1)
    usual = np.log(np.sqrt(np.mean(known.waveforms**2, axis=2)) + floor).T
    expected = usual.take(found.pattern, axis=1)
    measures = [
        np.minimum(evidence[:, -1] / levels[:, 0], 4),
        np.sqrt(weights),
        noise - size,
        found.per_lead,
        np.minimum(np.maximum(found.gain, -1), 3),
        expected - noise,
        expected - usual[:, :1],
        usual[:, :1] - size,
    ]
    per_lead = np.concatenate([evidence[:, :-1], *(rows[:, None] for rows in measures)], axis=1)
    likely, fits = sigmoid(candidates.logits), found.similarity > 0.8
    counts = known.counts[: found.pattern.max() + 1]
    of_pattern = [
        np.log((counts + 0.5) / (known.counts.sum() + 1)),
        np.full(len(counts), np.log1p(min(counts[0], 20))),
        np.bincount(found.pattern, likely * fits) / (np.bincount(found.pattern, fits) + 1),
    ]
    features = table(
        better_first(per_lead, weights),
        candidates.logits,
        found.similarity,
        np.log(1.01 - found.similarity),
        table(*of_pattern).take(found.pattern, axis=1),
        np.abs(found.shift) / patterns.REACH,
        _neighbours(at, candidates.logits, likely, likely * np.maximum(found.similarity, 0) ** 2),
    )
    return features, found


@kernel
def _in_time_order(a: Array, a_logits: Array, b: Array, b_logits: Array) -> tuple[Array, Array]:
    """Merges two leads' peaks. Of two at one time the better goes first, whichever lead it is in."""
    at, logits = np.empty(len(a) + len(b), np.int64), np.empty(len(a) + len(b), np.float32)
    i = j = count = 0
    while i < len(a) or j < len(b):
        if i < len(a) and a_logits[i, IS_QRS] <= HOPELESS:
            i += 1
        elif j < len(b) and b_logits[j, IS_QRS] <= HOPELESS:
            j += 1
        elif j == len(b) or (i < len(a) and a[i] - (a_logits[i, IS_QRS] > b_logits[j, IS_QRS]) < b[j]):
            at[count], logits[count] = a[i], a_logits[i, IS_QRS]
            i, count = i + 1, count + 1
        else:
            at[count], logits[count] = b[j], b_logits[j, IS_QRS]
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
            if logits[peak, IS_QRS] > out[IS_QRS, n]:
                for k in range(4):
                    out[k, n] = min(max(logits[peak, k], -9), 9)
                out[4, n], out[5, n] = abs(peaks_at[peak] - at[n]) / SAME_COMPLEX, abs(heights[peak])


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

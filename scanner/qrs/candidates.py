"""Joins the peaks of both leads into candidate complexes, and describes each for the `candidate` network."""

from dataclasses import dataclass

import numpy as np

from scanner.core.jit import kernel
from scanner.core.network import sigmoid
from scanner.core.types import Array
from scanner.qrs import patterns
from scanner.qrs.pair import Pair
from scanner.qrs.peaks import IS_QRS, IS_VENTRICULAR, keep_best
from scanner.triangles.trace import CELL

HOPELESS = -5.0  # a peak with a lower logit is no candidate
SAME_COMPLEX = 22  # samples: peaks within 88 ms compete to stand for one complex
SEED_LOGIT = 2.0  # a candidate this sure teaches the pattern table
MOST_SEEDS = 700
PATTERN_LIKENESS, PATTERN_SLOTS, PATTERNS_KEPT, PATTERN_LEAST = 0.85, 24, 8, 3
_ABSENT = np.array([-9, 0, 0, 0, 1, 0], np.float32)
_NEIGHBOUR_EDGES = np.array([45, 65, 85, 110, 145, 200])  # samples


@dataclass(frozen=True, eq=False)
class Candidates:
    at: Array  # samples, ascending
    evidence: Array  # (n, 2, 6): per lead, its peak's four logits, its distance and its height
    logits: Array  # of being a QRS, from the peaks alone

    @property
    def ventricular(self) -> Array:
        """The logit of being ventricular, leaning on the lead that shows the complex best."""
        say = sigmoid(self.evidence[:, :, IS_QRS])
        return (say * self.evidence[:, :, IS_VENTRICULAR]).sum(axis=1) / say.sum(axis=1)


def find_candidates(pair: Pair) -> Candidates:
    """Both leads' peaks in time order; the best is held until it is accepted or bettered."""
    at = np.concatenate([peaks.at for peaks in pair.peaks])
    logits = np.concatenate([peaks.logits[:, IS_QRS] for peaks in pair.peaks])
    order = np.flatnonzero(logits > HOPELESS)
    order = order[np.argsort(at[order] - 0.01 * logits[order].astype(np.float64), kind="stable")]
    best = order[keep_best(at[order], logits[order], SAME_COMPLEX)]
    return Candidates(at[best], evidence_at(pair, at[best]), logits[best])


def evidence_at(pair: Pair, at: Array) -> Array:
    return np.stack([_evidence(at, peaks.at, peaks.logits, peaks.heights) for peaks in pair.peaks], axis=1)


def learn_patterns(pair: Pair, candidates: Candidates) -> patterns.Patterns:
    """The table of known patterns, from the candidates that need no such help."""
    at = candidates.at[candidates.logits > SEED_LOGIT]
    at = at[np.unique(np.arange(MOST_SEEDS) * len(at) // MOST_SEEDS)] if len(at) > MOST_SEEDS else at
    table = patterns.learn(
        pair.sharp, at, pair.weights_at(at), PATTERN_LIKENESS, PATTERN_SLOTS, PATTERN_LEAST
    )
    return patterns.Patterns(table.waveforms[:PATTERNS_KEPT], table.counts[:PATTERNS_KEPT])


def candidate_features(pair: Pair, candidates: Candidates) -> tuple[Array, patterns.Matches]:
    """Each lead's evidence, the match with a known pattern, and the same of the candidates nearby."""
    at, cells = candidates.at, candidates.at // CELL
    weights = pair.weights_at(at)
    table = learn_patterns(pair, candidates)
    found = patterns.match(pair.sharp, at, weights, table.waveforms)
    noise = np.column_stack([lead.noise[cells] for lead in pair.traces])
    size = np.column_stack([lead.size[cells] for lead in pair.traces])
    expected = np.sqrt(np.mean(table.waveforms**2, axis=2)) + 0.002 * size.mean(axis=0, keepdims=True)
    measures = [
        np.sqrt(weights),
        np.log(noise / size),
        found.per_lead,
        found.gain.clip(-1, 3),
        np.log(expected[found.pattern] / noise),
        np.log(expected[found.pattern] / expected[0]),
        np.log(expected[0] / size),
    ]
    per_lead = best_lead_first(np.dstack([candidates.evidence, *measures]), weights)
    likely = sigmoid(candidates.logits)
    sureness = np.bincount(found.pattern, likely * (found.similarity > 0.8)) / (
        np.bincount(found.pattern, found.similarity > 0.8) + 1
    )
    joint = [
        candidates.logits,
        found.similarity,
        np.log(1.01 - found.similarity),
        np.log((table.counts[found.pattern] + 0.5) / (table.counts.sum() + 1)),
        np.full(len(at), np.log1p(min(table.counts[0], 50))),
        sureness[found.pattern],
        np.abs(found.shift) / patterns.REACH,
    ]
    nearby = _neighbours(at, likely, likely * np.maximum(found.similarity, 0) ** 2)
    return np.column_stack([per_lead, *joint, nearby]).astype(np.float32), found


def best_lead_first(per_lead: Array, weights: Array) -> Array:
    """Flatten (n, 2, k) with the more trusted lead first, so that the order of the leads does not show."""
    swapped = (weights[:, 1] > weights[:, 0])[:, None, None]
    return np.where(swapped, per_lead[:, ::-1], per_lead).reshape(len(per_lead), 2 * per_lead.shape[2])


@kernel
def _evidence(at: Array, peaks_at: Array, logits: Array, heights: Array) -> Array:
    out = np.empty((len(at), len(_ABSENT)), np.float32)
    first = 0
    for n in range(len(at)):
        while first < len(peaks_at) and peaks_at[first] < at[n] - SAME_COMPLEX:
            first += 1
        for k in range(len(_ABSENT)):
            out[n, k] = _ABSENT[k]
        for peak in range(first, len(peaks_at)):
            if peaks_at[peak] > at[n] + SAME_COMPLEX:
                break
            if logits[peak, IS_QRS] > out[n, IS_QRS]:
                for k in range(4):
                    out[n, k] = min(max(logits[peak, k], -9), 9)
                out[n, 4], out[n, 5] = abs(peaks_at[peak] - at[n]) / SAME_COMPLEX, min(heights[peak], 4)
    return out


@kernel
def _neighbours(at: Array, likely: Array, known: Array) -> Array:
    """The likeliest and the best known candidate in each band of distance, before and after."""
    bands = len(_NEIGHBOUR_EDGES)
    out = np.zeros((len(at), 4 * bands), np.float32)
    for n in range(len(at)):
        for later in range(n + 1, len(at)):
            if at[later] - at[n] >= _NEIGHBOUR_EDGES[-1]:
                break
            band = 0
            while at[later] - at[n] >= _NEIGHBOUR_EDGES[band]:
                band += 1
            for row, other, column in ((n, later, 4 * band), (later, n, 4 * band + 2)):
                out[row, column] = max(out[row, column], likely[other])
                out[row, column + 1] = max(out[row, column + 1], known[other])
    return out

"""The two analysed leads side by side: their scored peaks, and how far each can be trusted over time.

A recording with one lead gets a flat second lead, whose weight is nil.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scanner.core.jit import kernel
from scanner.core.network import Networks, sigmoid
from scanner.core.types import Array
from scanner.qrs.peaks import IS_IN_NOISE, IS_QRS, find_peaks, peak_features
from scanner.triangles.conditioning import Piece
from scanner.triangles.trace import CELL, NOISY_RATE_HZ, Trace, moving_mean, trace

HALF_TRUST_NOISE = 0.055  # noise over QRS size at which a lead's weight is halved
PRESENCE_REACH = 25  # cells
DROP_BELOW, RESUME_ABOVE = 0.3, 0.42  # a lead's weight, with hysteresis after Moody and Mark
MIN_WEIGHT = 1e-4


@dataclass(frozen=True, eq=False)
class ScoredPeaks:
    at: Array  # samples
    logits: Array  # (n, 4), from the `peak` network
    heights: Array  # as shares of the QRS size


@dataclass(frozen=True, eq=False)
class Pair:
    piece: Piece
    traces: tuple[Trace, ...]
    peaks: tuple[ScoredPeaks, ...]
    sharp: Array  # (2, samples)
    weights: Array  # (cells, 2), 0 to 1: high where the lead is quiet and shows beats
    noisy: Array  # (cells, 2), bool

    def weights_at(self, at: Array) -> Array:
        return self.weights[at // CELL]

    def poor(self) -> Array:
        """(cells, 2): where a lead is dropped from measurements, until it has clearly recovered."""
        return np.column_stack([_dropped(np.ascontiguousarray(weights)) for weights in self.weights.T])


def pair_up(piece: Piece, sizes_mv: Sequence[float], networks: Networks) -> Pair:
    traces = [trace(mv, size) for mv, size in zip(piece.mv, sizes_mv, strict=True)]
    if len(traces) == 1:
        traces.append(trace(np.zeros_like(piece.mv[0]), 0.0))
    peaks = tuple(_scored(lead, networks) for lead in traces)
    weights, noisy = zip(
        *(_trust(lead, found) for lead, found in zip(traces, peaks, strict=True)), strict=True
    )
    sharp = np.stack([lead.sharp for lead in traces])
    return Pair(piece, tuple(traces), peaks, sharp, np.column_stack(weights), np.column_stack(noisy))


def _scored(lead: Trace, networks: Networks) -> ScoredPeaks:
    rows = find_peaks(lead)
    at = lead.triangles.apexes[rows].astype(np.int64)
    heights = np.abs(lead.triangles.heights[rows]) / lead.size[at // CELL]
    return ScoredPeaks(at, networks("peak")(peak_features(lead, rows)), heights)


def _trust(lead: Trace, peaks: ScoredPeaks) -> tuple[Array, Array]:
    def around(values: Array, reach: int) -> Array:
        per_cell = np.bincount(peaks.at // CELL, values, len(lead.size)).astype(np.float32)
        return moving_mean(per_cell, reach) * (2 * reach + 1)

    beats_seen = around(sigmoid(peaks.logits[:, IS_QRS]) ** 3, PRESENCE_REACH)
    in_noise = around(sigmoid(peaks.logits[:, IS_IN_NOISE]), 10) / (around(np.ones(len(peaks.at)), 10) + 0.5)
    quiet = 1 / (1 + (lead.noise / (HALF_TRUST_NOISE * lead.size)) ** 2)
    weights = np.minimum(beats_seen, 1) * np.maximum(quiet, 0.6 - 2 * in_noise) * (1 - 0.6 * in_noise)
    return np.maximum(weights, MIN_WEIGHT), (lead.rate_hz > NOISY_RATE_HZ) & (in_noise > 0.2) | (
        in_noise > 0.5
    )


@kernel
def _dropped(weights: Array) -> Array:
    dropped = np.empty(len(weights), np.bool_)
    state = False
    for n in range(len(weights)):
        state = weights[n] < (RESUME_ABOVE if state else DROP_BELOW)
        dropped[n] = state
    return dropped

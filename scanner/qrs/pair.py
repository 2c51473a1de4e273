"""The two analysed leads side by side: their scored peaks, and how far each can be trusted over time.

A recording with one lead gets a flat second lead, whose weight is nil.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scanner.core.types import Array
from scanner.kernels.jit import kernel
from scanner.kernels.running import moving_mean
from scanner.models.runner import Models, sigmoid
from scanner.qrs.peaks import IS_IN_NOISE, IS_QRS, OUTPUTS, find_peaks, peak_features
from scanner.triangles.conditioning import Piece
from scanner.triangles.trace import CELL, NOISY_RATE_HZ, Trace, trace

HALF_TRUST_NOISE = 0.055  # noise over QRS size at which a lead's weight is halved
PRESENCE_REACH, NOISE_REACH = 25, 10  # cells
DROP_BELOW, RESUME_ABOVE = 0.3, 0.42  # a lead's weight, with hysteresis after Moody and Mark
MIN_WEIGHT = 1e-4


@dataclass(frozen=True, eq=False)
class ScoredPeaks:
    at: Array  # samples
    logits: Array  # (4, peaks): the `OUTPUTS` of `peak_scorer`
    heights: Array  # mV


@dataclass(frozen=True, eq=False)
class Pair:
    piece: Piece
    traces: tuple[Trace, ...]
    peaks: tuple[ScoredPeaks, ...]
    weights: Array  # (2, cells), 0 to 1: high where the lead is quiet and shows beats
    noisy: Array  # (2, cells), bool
    poor: Array  # (2, cells), bool: the lead is dropped from measurements, until it has clearly recovered

    @property
    def sharp(self) -> tuple[Array, Array]:
        """Each lead's sharp band, (samples,) in mV."""
        return self.traces[0].sharp, self.traces[1].sharp

    def weights_at(self, at: Array) -> Array:
        """(2, n): each lead's weight, 0 to 1, at the samples `at` (n,)."""
        return self.weights.take(at // CELL, axis=1)

    def levels_at(self, at: Array) -> Array:
        """(2, 2, n): each lead's QRS size and noise, in mV."""
        cells = at // CELL
        return np.array([[lead.size[cells], lead.noise[cells]] for lead in self.traces])


def pair_up(piece: Piece, sizes_mv: Sequence[float], models: Models) -> Pair:
    """Encodes the piece's leads and scores their peaks. `sizes_mv` holds each lead's usual QRS size."""
    leads = list(zip(piece.mv, sizes_mv, strict=True))
    if len(leads) == 1:
        leads.append((np.zeros_like(piece.mv[0]), 0.0))
    cells = piece.mv.shape[1] // CELL + 1
    weights, (noisy, poor) = np.empty((2, cells), np.float32), np.empty((2, 2, cells), bool)
    traces, peaks = [], []
    for slot, (mv, size) in enumerate(leads):
        traces.append(lead := trace(mv, size))
        peaks.append(found := _scored(lead, models))
        scores = sigmoid(found.logits[[IS_QRS, IS_IN_NOISE]])
        _trust(found.at, scores, lead.size, lead.noise, lead.rate_hz, weights[slot], noisy[slot], poor[slot])
    return Pair(piece, tuple(traces), tuple(peaks), weights, noisy, poor)


def _scored(lead: Trace, models: Models) -> ScoredPeaks:
    rows = find_peaks(lead)
    logits = models("peak_scorer")(peak_features(lead, rows)).select(*OUTPUTS).values
    return ScoredPeaks(lead.triangles.apexes[rows].astype(np.int64), logits, lead.triangles.heights[rows])


@kernel
def _trust(
    at: Array,
    scores: Array,
    size: Array,
    noise: Array,
    rate: Array,
    weights: Array,
    noisy: Array,
    poor: Array,
) -> None:
    sums = np.zeros((3, len(size)), np.float32)
    for n in range(len(at)):
        cell = at[n] // CELL
        sums[0, cell] += scores[0, n] ** 3 * (2 * PRESENCE_REACH + 1)
        sums[1, cell] += scores[1, n]
        sums[2, cell] += 1
    beats_seen = moving_mean(sums[0], PRESENCE_REACH)
    spoilt, count = moving_mean(sums[1], NOISE_REACH), moving_mean(sums[2], NOISE_REACH)
    for n in range(len(size)):
        in_noise = spoilt[n] / (count[n] + 0.5 / (2 * NOISE_REACH + 1))
        quiet = 1 / (1 + (noise[n] / (HALF_TRUST_NOISE * size[n])) ** 2)
        weight = min(beats_seen[n], 1) * max(quiet, 0.6 - 2 * in_noise) * (1 - 0.6 * in_noise)
        weights[n] = max(weight, MIN_WEIGHT)
        noisy[n] = ((rate[n] > NOISY_RATE_HZ) & (in_noise > 0.2)) | (in_noise > 0.5)
    dropped = False
    for n in range(len(size)):
        dropped = poor[n] = (weights[n] < DROP_BELOW) | (dropped & (weights[n] < RESUME_ABOVE))

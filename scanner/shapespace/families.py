"""Families: beats of a piece that match by waveform. Each beat is lined up with its family's R peak."""

from dataclasses import dataclass

import numpy as np

from scanner.core.types import Array
from scanner.qrs import patterns
from scanner.qrs.pair import Pair
from scanner.qrs.patterns import HALF, LENGTH

LIKENESS = 0.9
SLOTS = 40
SAME_FAMILY = 0.93  # between the mean beats of two pieces
REGISTER_SIZE = 200
SAME_OUTLINE = 0.75  # families this alike share one peak, so that RR does not jump between them
STRANGER = 0.5  # a beat less like its family than this is not slid to fit it
PEAK_REACH = 20  # samples from the middle of a pattern
_AVERAGED = 24  # beats from which a family's peak is found


@dataclass(frozen=True, eq=False)
class Families:
    member: Array  # per beat, 0 for the largest family
    position: Array  # per beat, the R peak in samples, with a fraction
    similarity: Array  # per beat, to its family
    waveforms: Array  # (families, 2, LENGTH)

    @property
    def at(self) -> Array:
        return np.rint(self.position).astype(np.int64)

    def mean(self, values: Array, weights: Array | None = None) -> Array:
        """For each beat, the weighted mean over its family of `values`, (beats, k)."""
        return group_means(self.member, values, weights)[self.member]


def group_means(groups: Array, values: Array, weights: Array | None = None) -> Array:
    """(groups, k): the weighted mean of the rows of `values` in each group."""
    shares = np.zeros((groups.max(initial=0) + 1, len(groups)), np.float32)
    shares[groups, np.arange(len(groups))] = 1 if weights is None else weights
    return (shares @ values.astype(np.float32)) / (shares.sum(axis=1, keepdims=True) + np.float32(1e-12))


def find_families(pair: Pair, at: Array) -> Families:
    """Group the complexes at the samples `at`, of which there is at least one."""
    weights = pair.weights_at(at)
    table = patterns.learn(pair.sharp, at, weights, LIKENESS, SLOTS, 2)
    found = patterns.match(pair.sharp, at, weights, table.waveforms)
    used, member = np.unique(found.pattern, return_inverse=True)
    waveforms = table.waveforms[used]
    fits = found.similarity > STRANGER
    peaks = _peaks(pair, np.rint(at + found.shift).astype(np.int64), member, found.similarity)
    peaks = _shared(peaks, waveforms, weights.mean(axis=0))
    position = at + fits * (found.shift + peaks[member])
    # Sliding must not bring two beats together.
    close = np.diff(position) < 0.75 * np.minimum(np.diff(at), 60)
    crowded = np.append(close, False) | np.append(False, close)
    return Families(member, np.where(crowded, at, position), found.similarity, waveforms)


def _peaks(pair: Pair, at: Array, member: Array, similarity: Array) -> Array:
    """Per family, where its mean beat is farthest from the baseline, in samples from the middle."""
    order = np.lexsort((-similarity, member))
    rank = np.arange(len(order)) - np.searchsorted(member[order], member[order])
    rows = order[rank < _AVERAGED]
    window = at[rows, None] + np.arange(-HALF, HALF)
    energy = 0.0
    for lead, weight in zip(pair.traces, pair.weights_at(at).mean(axis=0), strict=True):
        mean = group_means(member[rows], lead.mv[window])
        mean -= np.median(mean[:, :12], axis=1, keepdims=True)
        sharp = group_means(member[rows], lead.sharp[window])
        energy = energy + weight * (mean**2 + 4 * sharp**2) / np.median(lead.size[::20])
    return np.argmax(np.asarray(energy)[:, HALF - PEAK_REACH : HALF + PEAK_REACH], axis=1) - float(PEAK_REACH)


def _shared(peaks: Array, waveforms: Array, weights: Array) -> Array:
    """Give each family that looks like the largest the largest's peak."""
    found = _match_waveforms(waveforms, weights, waveforms[:1])
    return np.where(found.similarity > SAME_OUTLINE, peaks[0] + found.shift, peaks)


def _match_waveforms(waveforms: Array, weights: Array, table: Array) -> patterns.Matches:
    laid_out = np.zeros((2, len(waveforms), 2 * LENGTH), np.float32)
    laid_out[:, :, HALF : HALF + LENGTH] = waveforms.transpose(1, 0, 2)
    middles = np.arange(len(waveforms)) * 2 * LENGTH + LENGTH
    return patterns.match(laid_out.reshape(2, -1), middles, np.tile(weights, (len(middles), 1)), table)


class Register:
    """Gives the families of one piece after another their numbers in the whole recording."""

    def __init__(self) -> None:
        self._known = np.zeros((0, 2, LENGTH), np.float32)

    def enrol(self, waveforms: Array, weights: Array) -> Array:
        """The number of each of `waveforms`. Once the register is full, each joins the nearest."""
        found = _match_waveforms(waveforms, weights, self._known) if len(self._known) else None
        numbers = found.pattern if found else np.zeros(len(waveforms), np.int64)
        new = np.flatnonzero(found.similarity < SAME_FAMILY) if found else np.arange(len(waveforms))
        new = new[: REGISTER_SIZE - len(self._known)]
        numbers[new] = len(self._known) + np.arange(len(new))
        self._known = np.concatenate([self._known, waveforms[new]])
        return numbers


def number_by_size(*keys: Array) -> Array:
    """One id for each combination of the small non-negative `keys`; 0 is the largest group."""
    code = np.zeros(len(keys[0]), np.int64)
    for key in keys:
        code = code * (int(key.max(initial=0)) + 1) + key
    counts = np.bincount(code)
    return np.argsort(np.argsort(-counts, kind="stable")).astype(np.int32)[code]

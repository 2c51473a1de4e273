"""Families: beats of a piece that match by waveform. Each beat is lined up with its family's R peak."""

from dataclasses import dataclass

import numpy as np

from scanner.core.types import Array
from scanner.kernels.jit import kernel, vector_kernel
from scanner.models.features import group_means
from scanner.qrs import patterns
from scanner.qrs.pair import Pair
from scanner.qrs.patterns import HALF, LENGTH, POINTS

FAMILY_SIMILARITY = 0.9
SLOTS, SEED_BEATS = 14, 300  # in each of two rounds: all beats, then those that fit no family yet
SAME_FAMILY = 0.93  # between the mean beats of two pieces
REGISTER_SIZE = 200
SAME_OUTLINE = 0.75  # families this alike share one peak, so that RR does not jump between them
MIN_SIMILARITY = 0.5  # a beat less like its family than this is not slid to fit it
PEAK_REACH = 20  # samples from the middle of a pattern
SAMPLED = 20  # beats that stand for a family where measuring all would be slow
_LOBES = np.array([0, -24, 24])  # samples
_WIDE = 80  # samples on each side of a mean beat


@dataclass(frozen=True, eq=False)
class Families:
    member: Array  # per beat
    position: Array  # per beat, the R peak in samples, with a fraction
    at: Array  # the same, rounded
    similarity: Array  # per beat, to its family
    waveforms: Array  # (families, 2, POINTS)
    sample: Array  # some beats of each family

    def means(self, values: Array, weights: Array) -> Array:
        """(k, families): the weighted mean of `values`, (k, beats), in each family."""
        return group_means(self.member, values, weights)

    def each(self, per_family: Array) -> Array:
        """(..., families) to (..., beats)."""
        return per_family.take(self.member, axis=-1)


def find_families(pair: Pair, at: Array) -> Families:
    """Groups the complexes at the samples `at` (beats,), of which there is at least one."""
    weights = pair.weights_at(at)
    waveforms, found = _grouped(pair, at, weights, 2)
    pattern, shift, similarity = found.pattern, found.shift, found.similarity
    left = np.flatnonzero(similarity < patterns.thresholds(FAMILY_SIMILARITY, weights))
    if len(left):
        more, again = _grouped(pair, at[left], weights.take(left, axis=1), 1)
        better = again.similarity > similarity[left]
        rows = left[better]
        pattern[rows] = len(waveforms) + again.pattern[better]
        shift[rows], similarity[rows] = again.shift[better], again.similarity[better]
        waveforms = np.concatenate([waveforms, more])
    counts = np.bincount(pattern)
    used = np.argsort(-counts, kind="stable")
    member, counts = np.argsort(used)[pattern], counts[used]
    waveforms = waveforms[used[counts > 0]]
    sample = _sample(member, counts)
    aligned = np.rint(at[sample] + shift[sample]).astype(np.int64)
    peaks = _peaks(pair, aligned, member[sample], waveforms)
    position = at + (similarity > MIN_SIMILARITY) * (shift + peaks[member])
    # Sliding must not bring two beats together.
    close = np.flatnonzero(np.diff(position) < 0.75 * np.minimum(np.diff(at), 60))
    position[close], position[close + 1] = at[close], at[close + 1]
    return Families(member, position, np.rint(position).astype(np.int64), similarity, waveforms, sample)


def _grouped(pair: Pair, at: Array, weights: Array, least: int) -> tuple[Array, patterns.Matches]:
    rows = patterns.evenly(np.arange(len(at)), SEED_BEATS)
    known = patterns.learn(pair.sharp, at[rows], weights.take(rows, axis=1), FAMILY_SIMILARITY, SLOTS, least)
    return known.waveforms, patterns.match(pair.sharp, at, weights, known.waveforms)


@kernel
def _sample(member: Array, counts: Array) -> Array:
    rows, due = np.empty(len(member), np.int64), np.zeros(len(counts), np.int64)
    taken = 0
    for n, family in enumerate(member):
        due[family] += SAMPLED
        if due[family] >= counts[family]:
            rows[taken], taken = n, taken + 1
            due[family] -= counts[family]
    return rows[:taken]


def _peaks(pair: Pair, at: Array, member: Array, waveforms: Array) -> Array:
    """Per family, where its mean beat is farthest from the baseline, in samples from the middle.

    A family that looks like the largest gets the largest's peak, also if it was found by another lobe.
    """
    weights, count = pair.weights_at(at), len(waveforms)
    means = np.zeros((2, 2, count, 2 * _WIDE), np.float32)
    for lead, weight, mv, sharp in zip(pair.traces, weights, *means, strict=True):
        _add_means(lead.mv, lead.sharp, at, member, weight / np.bincount(member, weight)[member], mv, sharp)
    trust = weights.mean(axis=1)
    mv, sharp = means[..., _WIDE - PEAK_REACH : _WIDE + PEAK_REACH]
    scales = trust / pair.levels_at(at)[:, 0].mean(axis=1) ** 2
    peaks = (scales[:, None, None] * (mv**2 + 4 * sharp**2)).sum(axis=0).argmax(axis=1) - PEAK_REACH
    places = (_LOBES[:, None] + (2 * np.arange(count) + 1) * _WIDE).ravel()
    first, second = means[1].reshape(2, -1)
    found = patterns.match((first, second), places, trust[:, None].repeat(len(places), 1), waveforms[:1])
    alike = found.similarity.reshape(3, count) - 0.1 * (_LOBES[:, None] != 0)
    best = alike.argmax(axis=0), np.arange(count)
    shared = peaks[0] + (found.shift.reshape(3, count) + _LOBES[:, None])[best]
    return np.where(alike[best] > SAME_OUTLINE, shared, peaks)


@vector_kernel
def _add_means(
    mv: Array, sharp: Array, at: Array, member: Array, shares: Array, means: Array, sharp_means: Array
) -> None:
    for n, family in enumerate(member):
        x, y, wide, narrow = mv[at[n] - _WIDE :], sharp[at[n] - _WIDE :], means[family], sharp_means[family]
        base = np.float32(1 / 3) * (x[_WIDE - 38] + x[_WIDE - 32] + x[_WIDE - 26])
        share = np.float32(shares[n])
        for k in range(2 * _WIDE):
            wide[k] += share * (x[k] - base)
            narrow[k] += share * y[k]


def _match_waveforms(waveforms: Array, weights: Array, known: Array) -> patterns.Matches:
    laid_out = np.zeros((2, len(waveforms), 2 * LENGTH), np.float32)
    points = laid_out[:, :, HALF : HALF + LENGTH : 2] = waveforms.transpose(1, 0, 2)
    between = 0.59 * (points[..., 1:-2] + points[..., 2:-1]) - 0.09 * (points[..., :-3] + points[..., 3:])
    laid_out[:, :, HALF + 3 : HALF + LENGTH - 3 : 2] = between
    middles = np.arange(len(waveforms)) * 2 * LENGTH + LENGTH
    first, second = laid_out.reshape(2, -1)
    return patterns.match((first, second), middles, weights[:, None].repeat(len(middles), axis=1), known)


class Register:
    """Gives the families of one piece after another their numbers in the whole recording."""

    def __init__(self) -> None:
        self._known = np.zeros((0, 2, POINTS), np.float32)

    def enrol(self, waveforms: Array, weights: Array) -> Array:
        """(families,): the number of each of `waveforms` (families, 2, POINTS), for the leads' `weights`
        (2,).

        Once the register is full, each joins the nearest.
        """
        found = _match_waveforms(waveforms, weights, self._known) if len(self._known) else None
        numbers = found.pattern if found else np.zeros(len(waveforms), np.int64)
        new = np.flatnonzero(found.similarity < SAME_FAMILY) if found else np.arange(len(waveforms))
        new = new[: REGISTER_SIZE - len(self._known)]
        numbers[new] = len(self._known) + np.arange(len(new))
        self._known = np.concatenate([self._known, waveforms[new]])
        return numbers


def number_by_size(*keys: Array) -> Array:
    """(beats,): one id for each combination of the `keys`, each (beats,) of small whole numbers from 0.

    Id 0 is the largest group.
    """
    code = np.zeros(len(keys[0]), np.int64)
    for key in keys:
        code = code * (int(key.max(initial=0)) + 1) + key
    counts = np.bincount(code)
    return np.argsort(np.argsort(-counts, kind="stable")).astype(np.int32)[code]

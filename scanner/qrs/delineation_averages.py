"""Averages the neighbouring beats of a family, so that wave limits are found on a quiet waveform."""

from dataclasses import dataclass

import numpy as np

from scanner.core import spans
from scanner.core.beats import Beats
from scanner.core.jit import kernel
from scanner.core.types import Array
from scanner.triangles.conditioning import FS, Piece

GROUP_BEATS = 56  # at most, in one average
BEFORE = 64  # samples before the beat's time
LENGTH = 256
NEXT_BEAT_GUARD_S = 0.08  # a beat's own signal ends this long before the next beat's time
QRS_CORE_S = 0.06  # a lead with invalid samples this near the beat's time is left out
MIN_NOISY_BEATS = 3  # with no clean beat, an average needs this many
_NOISY_WEIGHT = 2.0**-10
_MIN_LEAD_SHARE = 0.25  # of the better lead's weight


@dataclass(frozen=True, eq=False)
class Averages:
    """One mean beat for each group of beats that follow one another in their family."""

    slopes: Array  # float32 (averages, leads, LENGTH), mV a sample; all zero for a lead that is left out
    lengths: Array  # how many samples of each come before the next beat; the rest are zero
    of_beat: Array  # for each beat its average, or -1 where no lead shows the beat


def average_beats(piece: Piece, beats: Beats) -> Averages:
    """Mean slopes, not levels: each beat can then stop short of its successor without leaving a step."""
    times = beats.times
    group, order, bounds = _groups(beats)
    count = len(bounds) - 1
    firsts = np.rint(times * FS).astype(np.int64) - round(piece.start_s * FS) - BEFORE
    room_s = np.maximum(np.diff(times, append=np.inf) - NEXT_BEAT_GUARD_S, 2 * QRS_CORE_S)
    lengths = np.minimum(BEFORE + np.rint(room_s * FS), LENGTH).astype(np.int64)

    weights = np.where(beats.clean[:, : len(piece.mv)].T, 1.0, _NOISY_WEIGHT)
    weights[:, (firsts < 1) | (firsts + lengths >= piece.mv.shape[1])] = 0
    for lead, invalid in enumerate(piece.invalid):
        weights[lead, spans.overlaps(invalid, times - QRS_CORE_S, times + QRS_CORE_S)] = 0
    totals = np.array([np.bincount(group, row, count) for row in weights])
    used = totals >= np.maximum(_MIN_LEAD_SHARE * totals.max(axis=0), MIN_NOISY_BEATS * _NOISY_WEIGHT)
    weights *= used[:, group]

    slopes = np.zeros((count, len(piece.mv), LENGTH), np.float32)
    reach = np.full(count, BEFORE + 1)
    _mean_slopes(
        piece.mv, firsts, lengths, np.ascontiguousarray(weights, np.float32), order, bounds, slopes, reach
    )
    return Averages(slopes, reach, np.where(weights.any(axis=0), group, -1))


def _groups(beats: Beats) -> tuple[Array, Array, Array]:
    """Each beat's group; the beats in order of group; and where in that order each group begins and ends.

    A family is cut into equal parts. Its conducted beats are kept apart from any others.
    """
    keys = 2 * beats.families + ((beats.labels == "N") | (beats.labels == "S"))
    order = np.argsort(keys, kind="stable")
    firsts = np.flatnonzero(np.diff(keys[order], prepend=keys.min() - 1))
    sizes = np.diff(firsts, append=len(keys))
    parts = -(-sizes // GROUP_BEATS)
    rank = np.arange(len(keys)) - firsts.repeat(sizes)
    in_order = (parts.cumsum() - parts).repeat(sizes) + rank * parts.repeat(sizes) // sizes.repeat(sizes)
    group = np.empty_like(in_order)
    group[order] = in_order
    return group, order, np.searchsorted(in_order, np.arange(parts.sum() + 1))


@kernel
def _mean_slopes(
    mv: Array,
    firsts: Array,
    lengths: Array,
    weights: Array,
    order: Array,
    bounds: Array,
    out: Array,
    reach: Array,
) -> None:
    """An average reaches as far as half of its beats do."""
    total = np.zeros(LENGTH, np.float32)
    for group in range(len(out)):
        for lead in range(len(mv)):
            mean = out[group, lead]
            for i in range(LENGTH):
                total[i] = 0
            for beat in order[bounds[group] : bounds[group + 1]]:
                weight = weights[lead, beat]
                if weight > 0:
                    now, before = mv[lead, firsts[beat] :], mv[lead, firsts[beat] - 1 :]
                    for i in range(lengths[beat]):
                        mean[i] += weight * (now[i] - before[i])
                        total[i] += weight
            enough = max(total[0] / np.float32(2), np.float32(1e-9))
            length = 0
            for i in range(LENGTH):
                mean[i] = mean[i] / total[i] if total[i] >= enough else np.float32(0)
                length += total[i] >= enough
            reach[group] = max(reach[group], length)

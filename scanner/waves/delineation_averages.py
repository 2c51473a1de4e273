"""Averages the neighbouring beats of a family, so that delineation works on a quiet waveform."""

import math

import numpy as np

from scanner.core.types import Array
from scanner.kernels.jit import bare_kernel
from scanner.kernels.simd import prefetch
from scanner.triangles.conditioning import FS, Piece

BEFORE = 64  # samples before the beat's time
LENGTH = 320  # so that a QT of 0.9 s ends well inside
NEXT_BEAT_GUARD_S = 0.08  # a beat's own signal ends this long before the next beat's time
QRS_CORE_S = 0.06  # a lead with invalid samples this near the beat's time is left out
NOISY_WEIGHT = 2.0**-10  # of a beat in a lead that is not clean
GROUP_BEATS = 64  # at most, in one average
MIN_NOISY_BEATS = 3  # with no clean beat, an average needs this many
_MIN_LEAD_SHARE = 0.25  # of the better lead's weight


def mean_slopes(
    piece: Piece, times: Array, kin: Array, weights: Array, wanted: Array | None = None
) -> tuple[Array, Array, Array]:
    """Each beat's average; the averages, (averages, 2, LENGTH) mV a sample; and each one's reach in samples.

    The beats of each `kin` are averaged in equal parts. Slopes, not levels: each beat can then stop short of
    its successor without leaving a step, and the mean reaches as far as half of its beats do. A lead that is
    left out gets zeros, also in `weights`, which is (2, beats). Only the averages that hold a beat that is
    `wanted` (beats,) are made, and the beats of the others get the number -1.
    """
    order, bounds = np.argsort(kin, kind="stable"), [0]
    for stop in np.bincount(kin).cumsum().tolist():
        while left := stop - bounds[-1]:
            bounds.append(bounds[-1] + left // math.ceil(left / GROUP_BEATS))
    parts = np.array([bounds[:-1], bounds[1:]])
    if wanted is not None:
        parts = parts.compress(np.logical_or.reduceat(wanted[order], parts[0]), axis=1)
    average, reaches = np.full(len(times), -1), np.empty(parts.shape[1], np.int64)
    slopes, ending = np.empty((len(reaches), 2, LENGTH), np.float32), np.empty(LENGTH + 1)
    _averages(piece.mv, piece.start_s, times, weights, order, parts, ending, average, slopes, reaches)
    return average, slopes, reaches


@bare_kernel
def _averages(
    mv: Array,
    start_s: float,
    times: Array,
    weights: Array,
    order: Array,
    parts: Array,
    ending: Array,
    average: Array,
    slopes: Array,
    reaches: Array,
) -> None:
    for n in range(len(reaches)):
        members = order[parts[0, n] : parts[1, n]]
        reaches[n] = _average(mv, start_s, times, weights, members, slopes[n], ending)
        for beat in members:
            average[beat] = n


@bare_kernel
def _average(
    mv: Array, start_s: float, times: Array, weights: Array, members: Array, slopes: Array, ending: Array
) -> int:
    first_lead = second_lead = 0.0
    for beat in members:
        first_lead, second_lead = first_lead + weights[0, beat], second_lead + weights[1, beat]
    needed = max(_MIN_LEAD_SHARE * max(first_lead, second_lead), MIN_NOISY_BEATS * NOISY_WEIGHT)
    reach = 0
    for lead in range(2):
        mean = slopes[lead]
        for i in range(LENGTH):
            mean[i] = ending[i + 1] = 0
        total = 0.0
        for turn, beat in enumerate(members):
            soon_s = times[members[min(turn + 2, len(members) - 1)]] - start_s
            prefetch(mv[lead], int(soon_s * FS) - BEFORE, LENGTH)
            room_s = times[beat + 1] - times[beat] - NEXT_BEAT_GUARD_S if beat + 1 < len(times) else 1.0
            length = min(BEFORE + round(max(room_s, 2 * QRS_CORE_S) * FS), LENGTH)
            first = round(times[beat] * FS) - round(start_s * FS) - BEFORE
            if (second_lead if lead else first_lead) < needed or not 0 < first < mv.shape[1] - length:
                weights[lead, beat] = 0
            weight = weights[lead, beat]
            if weight > 0:
                now, before = mv[lead, first:], mv[lead, first - 1 :]
                for i in range(length):
                    mean[i] += weight * (now[i] - before[i])
                ending[length] += weight
                total += weight
        left = total
        for i in range(LENGTH if total else 0):
            if 2 * left >= total:
                mean[i], reach = mean[i] / left, max(reach, i + 1)
            else:
                mean[i] = 0
            left -= ending[i + 1]
    return reach

"""The isoelectric point, QRS onset, QRS offset and T end of each beat.

Limits are found once on the mean of a family's neighbouring beats, from both leads together, and each
of those beats takes them at the same distance from its own time. The T end also follows the rate.
"""

import numpy as np

from scanner.core import spans
from scanner.core.beats import Beats
from scanner.core.types import Array
from scanner.kernels.jit import bare_kernel
from scanner.models.runner import Models, shipped, softmax
from scanner.triangles.conditioning import FS, Piece
from scanner.waves.delineation_averages import BEFORE, NOISY_WEIGHT, QRS_CORE_S, mean_slopes
from scanner.waves.delineation_inputs import QRS, TIMES_S, T, delineation_features, lateness

ISOELECTRIC_BEFORE_ONSET_S = 0.014  # so that the 20 ms over which a level is read end before the QRS
MIN_HALF_QRS_S = 0.008  # the beat's time lies at least this far inside its QRS
MIN_ST_T_S = 0.08

# Long QT is far commoner in training than in life. The prior that corrects this has such heavy tails that it
# only weighs a choice between two likely ends; a clear long QT is measured as it is.
_USUAL_LATENESS = 0.2

# A T end is in doubt, and is not given, beyond any of these.
MAX_T_SPREAD_S = 0.04  # the SD of its probabilities; at cycles over 1 s, times the cycle's root
MIN_T_SHARE = 0.02  # the T wave's height over the QRS's, in the lead where that is greater
MAX_AFTER_T = 0.75  # the next wave's area over the T wave's: it may be the T wave's second half
LATEST_T_END_S = 0.9  # after the beat's time: the average must show that the wave has ended
_PAST_REACH_S = 0.03  # how far past the end of a shorter average it may be placed
_PAST_J_S = 0.04  # where the T wave's height is read from
_AFTER_T_S, _NEXT_P_S = 0.25, 0.22  # the next wave is sought for so long, but not in the last of the cycle

_QT_MEMORY_S = 18.0
_MAX_RR_S = 2.5  # a longer interval is a pause or a gap


def delineate(piece: Piece, beats: Beats, models: Models = shipped, earlier: Beats | None = None) -> Beats:
    """`beats`, which lie inside `piece`, with their isoelectrics, onsets, offsets and t_ends in seconds.

    All four are NaN for a beat that no lead shows. The T end is NaN where it is in doubt, and where the next
    beat or a gap hides it. Where the piece's beats were delineated `earlier`, those limits stand, except in
    an average that has gained a beat.
    """
    if not len(times := beats.times):
        return beats
    weights = np.where(np.ascontiguousarray(beats.clean.T), np.float32(1), np.float32(NOISY_WEIGHT))
    weights[len(piece.mv) :] = 0
    for lead, invalid in enumerate(piece.invalid):
        if len(invalid):
            weights[lead, spans.overlaps(invalid, times - QRS_CORE_S, times + QRS_CORE_S)] = 0
    kin = _kin(beats)
    markers, wanted = np.full((3, len(times)), np.nan), np.ones(len(times), bool)
    if earlier is not None:
        rows = earlier.times.searchsorted(times).clip(max=len(earlier) - 1)
        wanted = (earlier.times[rows] != times) | (_kin(earlier)[rows] != kin)
        wanted[:-1] |= earlier.times.take(rows[:-1] + 1, mode="clip") != times[1:]  # its room has changed
        markers = np.array([earlier.onsets[rows], earlier.offsets[rows], earlier.t_ends[rows]])
    if wanted.any():
        average, slopes, reaches = mean_slopes(piece, times, kin, weights, wanted)
        cycles_s = np.empty(len(times))
        _adapted_cycles(times, cycles_s)
        rows = np.flatnonzero(average >= 0)
        average, cycles_s = average[rows], cycles_s[rows]
        rr_s = np.bincount(average, cycles_s) / np.bincount(average)
        limits = _limits(slopes, np.maximum(reaches, BEFORE + 1), rr_s, models).take(average, axis=1)
        limits[2] = limits[1] + (limits[2] - limits[1]) * np.sqrt(cycles_s / rr_s[average])
        markers[:, rows] = np.where(weights[:, rows].any(axis=0), times[rows] + limits, np.nan)
    onsets, offsets, t_ends = markers
    t_ends[:-1][t_ends[:-1] >= times[1:]] = np.nan
    if len(piece.invalid[0]):
        t_ends[spans.contains(piece.invalid[0], t_ends) & spans.contains(piece.invalid[-1], t_ends)] = np.nan
    return beats.replace(
        isoelectrics=onsets - ISOELECTRIC_BEFORE_ONSET_S, onsets=onsets, offsets=offsets, t_ends=t_ends
    )


def _kin(beats: Beats) -> Array:
    """(beats,): those with one number are averaged together. Conducted beats keep to themselves."""
    return 2 * beats.families + (beats.labelled("N") | beats.labelled("S"))


def _limits(slopes: Array, reaches: Array, rr_s: Array, models: Models) -> Array:
    """(3, averages): onset, offset and T end, in seconds from the beat's time; NaN for a T end in doubt.

    Each is the mean time under the probabilities. Unlike the likeliest, it does not jump from beat to beat.
    """
    views = delineation_features(slopes, reaches, rr_s)
    qrs = models("qrs_delineator")(views[QRS])
    onset = np.minimum(softmax(qrs["logit_onset"], -1) @ TIMES_S[QRS], -MIN_HALF_QRS_S)
    offset = np.maximum(softmax(qrs["logit_offset"], -1) @ TIMES_S[QRS], MIN_HALF_QRS_S)
    prior = -np.log1p((lateness(rr_s)[:, T] / _USUAL_LATENESS) ** 2) / 2
    chances = softmax(models("t_end_delineator")(views[T])["logit_t_end"] + prior, -1)
    t_end = chances @ TIMES_S[T]
    sure = chances @ TIMES_S[T] ** 2 - t_end**2 <= MAX_T_SPREAD_S**2 * np.maximum(rr_s, 1)
    room_s = (reaches - BEFORE) / FS
    sure &= t_end <= np.minimum(room_s + _PAST_REACH_S, LATEST_T_END_S)
    t_end = np.maximum(t_end, offset + MIN_ST_T_S)
    edges_s = [onset, offset, offset + _PAST_J_S, t_end, np.minimum(t_end + _AFTER_T_S, room_s - _NEXT_P_S)]
    height, area, next_area = sizes = np.zeros((3, len(slopes)))
    _t_wave_sizes(slopes, np.rint(FS * np.array(edges_s)).astype(np.int64) + BEFORE, sizes)
    sure &= (height >= MIN_T_SHARE) & (next_area <= MAX_AFTER_T * area)
    return np.array([onset, offset, np.where(sure, t_end, np.nan)])


@bare_kernel
def _t_wave_sizes(slopes: Array, edges: Array, out: Array) -> None:
    """(3, averages): the T wave's height, its area and the next wave's, over the QRS's height in their lead.

    Each is the greater of the two leads'. `edges` is (5, averages) columns: the QRS's start and stop, the
    T wave's, and the next wave's stop.
    """
    for n in range(len(slopes)):
        for lead in range(2):
            qrs_mv, _ = _height_and_area(slopes[n, lead, edges[0, n] : edges[1, n]])
            height, area = _height_and_area(slopes[n, lead, edges[2, n] : edges[3, n]][::-1])
            _, next_area = _height_and_area(slopes[n, lead, edges[3, n] : edges[4, n]])
            if qrs_mv > 0:
                for row, size in enumerate((height, area, next_area)):
                    out[row, n] = max(out[row, n], size / qrs_mv)


@bare_kernel
def _height_and_area(slopes: Array) -> tuple[float, float]:
    """From trough to peak, and on both sides of the first level."""
    level = low = high = area = 0.0
    for slope in slopes:
        level += slope
        low, high, area = min(low, level), max(high, level), area + abs(level)
    return high - low, area


@bare_kernel
def _adapted_cycles(times: Array, out: Array) -> None:
    """For each beat, the mean of the intervals to which its QT has adapted, and of the one after it."""
    total_s, count, oldest = 0.0, 0, 0
    for beat in range(len(times)):
        if beat + 1 < len(times) and times[beat + 1] - times[beat] <= _MAX_RR_S:
            total_s, count = total_s + times[beat + 1] - times[beat], count + 1
        while times[oldest] < times[beat] - _QT_MEMORY_S:
            if times[oldest + 1] - times[oldest] <= _MAX_RR_S:
                total_s, count = total_s - (times[oldest + 1] - times[oldest]), count - 1
            oldest += 1
        out[beat] = total_s / count if count else _MAX_RR_S

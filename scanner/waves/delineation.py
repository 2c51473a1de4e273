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
from scanner.triangles.conditioning import Piece
from scanner.waves.delineation_averages import BEFORE, NOISY_WEIGHT, QRS_CORE_S, mean_slopes
from scanner.waves.delineation_inputs import QRS, TIMES_S, T, delineation_features

ISOELECTRIC_BEFORE_ONSET_S = 0.014  # so that the 20 ms over which a level is read end before the QRS
MIN_HALF_QRS_S = 0.008  # the beat's time lies at least this far inside its QRS
MIN_ST_T_S = 0.08

# The usual QT for a cycle length and QRS width, fitted on the QT Database. It is held so loosely that it
# only settles a choice between two likely T ends; a clear long QT is measured as it is.
_QT_BASE_S, _QT_PER_ROOT_RR, _QT_PER_QRS = 0.076, 0.286, 0.6
_QT_SPREAD_S = 0.08
_QT_MEMORY_S = 18.0
_MAX_RR_S = 2.5  # a longer interval is a pause or a gap


def delineate(piece: Piece, beats: Beats, models: Models = shipped) -> Beats:
    """`beats`, which lie inside `piece`, with their isoelectrics, onsets, offsets and t_ends in seconds.

    All four are NaN for a beat that no lead shows, and the T end where the next beat or a gap hides it.
    """
    if not len(times := beats.times):
        return beats
    weights = np.where(np.ascontiguousarray(beats.clean.T), np.float32(1), np.float32(NOISY_WEIGHT))
    weights[len(piece.mv) :] = 0
    for lead, invalid in enumerate(piece.invalid):
        if len(invalid):
            weights[lead, spans.overlaps(invalid, times - QRS_CORE_S, times + QRS_CORE_S)] = 0
    codes = beats.labels.view(np.uint32)
    conducted = (codes == ord("N")) | (codes == ord("S"))  # these keep to themselves
    average, slopes, reaches = mean_slopes(piece, times, 2 * beats.families + conducted, weights)
    cycles_s = np.empty(len(times))
    _adapted_cycles(times, cycles_s)
    rr_s = np.bincount(average, cycles_s) / np.bincount(average)
    limits = _limits(slopes, np.maximum(reaches, BEFORE + 1), rr_s, models).take(average, axis=1)
    onsets, offsets, t_ends = np.where(weights.any(axis=0), times + limits, np.nan)
    t_ends = offsets + (t_ends - offsets) * np.sqrt(cycles_s / rr_s[average])
    t_ends[:-1][t_ends[:-1] >= times[1:]] = np.nan
    if len(piece.invalid[0]):
        t_ends[spans.contains(piece.invalid[0], t_ends) & spans.contains(piece.invalid[-1], t_ends)] = np.nan
    return beats.replace(
        isoelectrics=onsets - ISOELECTRIC_BEFORE_ONSET_S, onsets=onsets, offsets=offsets, t_ends=t_ends
    )


def _limits(slopes: Array, reaches: Array, rr_s: Array, models: Models) -> Array:
    """(3, averages): onset, offset and T end, in seconds from the beat's time.

    Each is the mean time under the probabilities. Unlike the likeliest, it does not jump from beat to beat.
    """
    views = delineation_features(slopes, reaches)
    qrs = models("qrs_delineator")(views[QRS])
    onset = np.minimum(softmax(qrs["logit_onset"], -1) @ TIMES_S[QRS], -MIN_HALF_QRS_S)
    offset = np.maximum(softmax(qrs["logit_offset"], -1) @ TIMES_S[QRS], MIN_HALF_QRS_S)
    usual = onset + _QT_BASE_S + _QT_PER_ROOT_RR * np.sqrt(rr_s) + _QT_PER_QRS * (offset - onset)
    prior = -(((TIMES_S[T] - usual[:, None]) / _QT_SPREAD_S) ** 2) / 2
    t_end = softmax(models("t_end_delineator")(views[T])["logit_t_end"] + prior, -1) @ TIMES_S[T]
    return np.array([onset, offset, np.maximum(t_end, offset + MIN_ST_T_S)])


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

"""The isoelectric point, QRS onset, QRS offset and T end of each beat.

Limits are found once on the mean of a family's neighbouring beats, from both leads together, and each
of those beats takes them at the same distance from its own time. The T end also follows the rate.
"""

import numpy as np

from scanner.core import spans
from scanner.core.beats import Beats
from scanner.core.types import Array
from scanner.kernels.jit import bare_kernel
from scanner.models.network import Networks, shipped
from scanner.triangles.conditioning import Piece
from scanner.waves.delineation_averages import LENGTH, NOISY_WEIGHT, QRS_CORE_S, mean_slopes
from scanner.waves.delineation_inputs import POSITIONS, QRS, TIMES_S, VIEWS_SHAPE, T, fill_views
from scanner.waves.delineation_network import SCRATCH_SHAPE, aligned_zeros, packed, score_positions

ISOELECTRIC_BEFORE_ONSET_S = 0.014  # so that the 20 ms over which a level is read end before the QRS
MIN_HALF_QRS_S = 0.008  # the beat's time lies at least this far inside its QRS
MIN_ST_T_S = 0.08
GROUP_BEATS = 64  # at most, in one average

# The usual QT for a cycle length and QRS width, fitted on the QT Database. It is held so loosely that it
# only settles a choice between two likely T ends; a clear long QT is measured as it is.
_QT_BASE_S, _QT_PER_ROOT_RR, _QT_PER_QRS = 0.076, 0.286, 0.6
_QT_SPREAD_S = 0.08
_QT_MEMORY_S = 18.0
_MAX_RR_S = 2.5  # a longer interval is a pause or a gap


def delineate(piece: Piece, beats: Beats, networks: Networks = shipped) -> Beats:
    """`beats`, which lie inside `piece`, with their isoelectrics, onsets, offsets and t_ends.

    All four are NaN for a beat that no lead shows, and the T end where the next beat or a gap hides it.
    """
    times = beats.times
    weights = np.where(beats.clean, np.float32(1), np.float32(NOISY_WEIGHT))
    weights[:, len(piece.mv) :] = 0
    for lead, invalid in enumerate(piece.invalid):
        if len(invalid):
            weights[spans.overlaps(invalid, times - QRS_CORE_S, times + QRS_CORE_S), lead] = 0
    limits = np.full((3, len(beats)), np.nan)
    layers = packed(networks("qrs_limits")), packed(networks("t_end"))
    codes = beats.labels.view(np.uint32)
    kin = 2 * beats.families + (
        (codes == ord("N")) | (codes == ord("S"))
    )  # conducted beats keep to themselves
    order = np.argsort(kin, kind="stable")
    _delineate(piece.mv, piece.start_s, times, kin, order, weights, layers, _room(len(beats)), limits)
    onsets, offsets, t_ends = limits
    if len(piece.invalid[0]):
        t_ends[spans.contains(piece.invalid[0], t_ends) & spans.contains(piece.invalid[-1], t_ends)] = np.nan
    return beats.replace(
        isoelectrics=onsets - ISOELECTRIC_BEFORE_ONSET_S, onsets=onsets, offsets=offsets, t_ends=t_ends
    )


def _room(beats: int) -> tuple[Array, ...]:
    """The working arrays of `_delineate`."""
    doubles = np.empty(beats), np.empty(LENGTH + 1), np.empty((2, POSITIONS))
    slopes, views, scratch = map(aligned_zeros, ((2, LENGTH), VIEWS_SHAPE, SCRATCH_SHAPE))
    return *doubles, slopes, views, views.reshape(*VIEWS_SHAPE[:2], -1), scratch


@bare_kernel
def _delineate(
    mv: Array,
    start_s: float,
    times: Array,
    kin: Array,
    order: Array,
    weights: Array,
    layers: tuple[Array, Array],
    room: tuple[Array, ...],
    out: Array,
) -> None:
    """The beats of each kin, which follow one another in `order`, are averaged in equal parts."""
    cycles_s, ending, log_odds, slopes, views, flat_views, scratch = room
    _adapted_cycles(times, cycles_s)
    first = stop = 0
    while first < len(order):
        while stop < len(order) and kin[order[stop]] == kin[order[first]]:
            stop += 1
        members = order[first : first + (stop - first) // -((first - stop) // GROUP_BEATS)]
        first += len(members)
        reach = mean_slopes(mv, start_s, times, weights, members, slopes, ending)
        if not reach:
            continue
        rr_s = 0.0
        for beat in members:
            rr_s += cycles_s[beat] / len(members)
        fill_views(slopes, reach, views)
        onset, offset, t_end = _limits(flat_views, layers, rr_s, scratch, log_odds)
        for beat in members:
            if weights[beat, 0] + weights[beat, 1] > 0:
                out[0, beat], out[1, beat] = times[beat] + onset, times[beat] + offset
                end = out[1, beat] + (t_end - offset) * np.sqrt(cycles_s[beat] / rr_s)
                if beat + 1 == len(times) or end < times[beat + 1]:
                    out[2, beat] = end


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


@bare_kernel
def _limits(
    views: Array, layers: tuple[Array, Array], rr_s: float, scratch: Array, log_odds: Array
) -> tuple[float, float, float]:
    """Onset, offset and T end of an averaged beat, in seconds from the beat's time."""
    score_positions(views[QRS], layers[QRS], scratch, log_odds)
    onset = min(_expected(log_odds[0], TIMES_S[QRS]), -MIN_HALF_QRS_S)
    offset = max(_expected(log_odds[1], TIMES_S[QRS]), MIN_HALF_QRS_S)
    score_positions(views[T], layers[T], scratch, log_odds)
    usual = onset + _QT_BASE_S + _QT_PER_ROOT_RR * np.sqrt(rr_s) + _QT_PER_QRS * (offset - onset)
    for at in range(POSITIONS):
        log_odds[0, at] -= ((TIMES_S[T, at] - usual) / _QT_SPREAD_S) ** 2 / 2
    return onset, offset, max(_expected(log_odds[0], TIMES_S[T]), offset + MIN_ST_T_S)


@bare_kernel
def _expected(log_odds: Array, times_s: Array) -> float:
    """The mean time under the odds. Unlike the likeliest one, it does not jump from beat to beat."""
    best = -np.inf
    for value in log_odds:
        best = max(best, value)
    total = moment = 0.0
    for at in range(len(log_odds)):
        if log_odds[at] > best - 12:
            odds = np.exp(log_odds[at] - best)
            total, moment = total + odds, moment + odds * times_s[at]
    return moment / total

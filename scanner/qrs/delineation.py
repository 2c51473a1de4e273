"""The isoelectric point, QRS onset, QRS offset and T end of each beat.

Limits are found once on the mean of a family's neighbouring beats, from both leads together, and each
of those beats takes them at the same distance from its own time. The T end also follows the rate.
"""

import numpy as np

from scanner.core import spans
from scanner.core.beats import Beats
from scanner.core.types import Array
from scanner.qrs.delineation_averages import average_beats
from scanner.qrs.delineation_inputs import views
from scanner.qrs.delineation_network import Networks, shipped_networks
from scanner.triangles.conditioning import Piece

ISOELECTRIC_BEFORE_ONSET_S = 0.014  # so that the 20 ms over which a level is read end before the QRS
MIN_HALF_QRS_S = 0.008  # the beat's time lies at least this far inside its QRS
MIN_ST_T_S = 0.08

# The usual QT for a cycle length and QRS width, fitted on the QT Database. It is held so loosely that it
# only settles a choice between two likely T ends; a clear long QT is measured as it is.
_QT_BASE_S, _QT_PER_ROOT_RR, _QT_PER_QRS = 0.076, 0.286, 0.6
_QT_SPREAD_S = 0.08
_QT_MEMORY_BEATS = 24
_MAX_RR_S = 2.5  # a longer interval is a pause or a gap
_BATCH = 128  # averages at a time, so that the networks work within the processor's cache


def delineate(piece: Piece, beats: Beats, networks: Networks | None = None) -> Beats:
    """`beats`, which lie inside `piece`, with their isoelectrics, onsets, offsets and t_ends.

    All four are NaN for a beat that no lead shows, and the T end where the next beat or a gap hides it.
    """
    if not len(beats):
        return beats
    averages = average_beats(piece, beats)
    count, rows = len(averages.lengths), averages.of_beat
    cycles_s = _cycles_s(beats.times)
    beats_in = np.bincount(rows + 1, minlength=count + 1)[1:]
    rr_s = np.bincount(rows + 1, cycles_s, count + 1)[1:] / np.maximum(beats_in, 1)
    limits_s = np.full((count + 1, 3), np.nan)  # the last row serves the beats without an average
    shown = np.flatnonzero(beats_in)
    for first in range(0, len(shown), _BATCH):
        some = shown[first : first + _BATCH]
        limits_s[some] = find_limits(
            averages.slopes[some], averages.lengths[some], rr_s[some], networks or shipped_networks()
        )
    onsets, offsets, t_ends = beats.times + limits_s[rows].T
    t_ends = offsets + (t_ends - offsets) * np.sqrt(cycles_s / np.append(rr_s, 1.0)[rows])
    hidden = t_ends >= np.append(beats.times[1:], np.inf)
    hidden |= np.all([spans.contains(invalid, t_ends) for invalid in piece.invalid], axis=0)
    return beats.replace(
        isoelectrics=onsets - ISOELECTRIC_BEFORE_ONSET_S,
        onsets=onsets,
        offsets=offsets,
        t_ends=np.where(hidden, np.nan, t_ends),
    )


def _cycles_s(times: Array) -> Array:
    """For each beat, the mean of the intervals to which its QT has adapted."""
    intervals = np.diff(times)
    known = intervals <= _MAX_RR_S
    totals = np.concatenate([[0], np.cumsum(intervals * known)])
    counts = np.concatenate([[0], np.cumsum(known)])
    last = np.minimum(np.maximum(np.arange(len(times)), _QT_MEMORY_BEATS), len(times) - 1)
    first = np.maximum(last - _QT_MEMORY_BEATS, 0)
    count = counts[last] - counts[first]
    return np.where(count, (totals[last] - totals[first]) / np.maximum(count, 1), _MAX_RR_S)


def find_limits(slopes: Array, lengths: Array, rr_s: Array, networks: Networks) -> Array:
    """Onset, offset and T end of averaged beats, as (averages, 3) seconds from the beat's time."""
    qrs_view, t_view = views(slopes, lengths)
    onset_odds, offset_odds = networks[0](qrs_view)
    onset = np.minimum(_expected(onset_odds, qrs_view.times_s), -MIN_HALF_QRS_S)
    offset = np.maximum(_expected(offset_odds, qrs_view.times_s), MIN_HALF_QRS_S)
    usual = onset + _QT_BASE_S + _QT_PER_ROOT_RR * np.sqrt(rr_s) + _QT_PER_QRS * (offset - onset)
    doubt = ((t_view.times_s[:, None] - usual.astype(np.float32)) / _QT_SPREAD_S) ** 2 / 2
    t_end = _expected(networks[1](t_view)[0] - doubt, t_view.times_s)
    return np.column_stack([onset, offset, np.maximum(t_end, offset + MIN_ST_T_S)])


def _expected(log_odds: Array, times_s: Array) -> Array:
    """The mean time under the odds. Unlike the likeliest one, it does not jump from beat to beat."""
    odds = np.exp(log_odds - log_odds.max(axis=0))
    return (odds * times_s[:, None]).sum(axis=0) / odds.sum(axis=0)

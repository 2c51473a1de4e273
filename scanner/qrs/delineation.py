"""The isoelectric point, QRS onset, QRS offset and T end of each beat.

Limits are found once on the mean of a family's neighbouring beats, from both leads together, and each
of those beats takes them at the same distance from its own time.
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
_BATCH = 128  # averages at a time, so that the networks work within the processor's cache


def delineate(piece: Piece, beats: Beats, networks: Networks | None = None) -> Beats:
    """`beats`, which lie inside `piece`, with their isoelectrics, onsets, offsets and t_ends.

    All four are NaN for a beat that no lead shows, and the T end where the next beat or a gap hides it.
    """
    if not len(beats):
        return beats
    averages = average_beats(piece, beats)
    limits_s = np.full((len(averages.lengths) + 1, 3), np.nan)
    for first in range(0, len(averages.lengths), _BATCH):
        rows = slice(first, min(first + _BATCH, len(averages.lengths)))
        limits_s[rows] = find_limits(
            averages.slopes[rows], averages.lengths[rows], averages.rr_s[rows], networks or shipped_networks()
        )
    onsets, offsets, t_ends = beats.times + limits_s[averages.of_beat].T
    hidden = t_ends >= np.append(beats.times[1:], np.inf)
    hidden |= np.all([spans.contains(invalid, t_ends) for invalid in piece.invalid], axis=0)
    return beats.replace(
        isoelectrics=onsets - ISOELECTRIC_BEFORE_ONSET_S,
        onsets=onsets,
        offsets=offsets,
        t_ends=np.where(hidden, np.nan, t_ends),
    )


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

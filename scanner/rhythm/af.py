"""Atrial fibrillation and flutter, from the waveform, the intervals and the absence of P waves."""

import numpy as np

from scanner.core import spans
from scanner.core.beats import Beats
from scanner.core.columns import spread, steps
from scanner.core.types import Array
from scanner.models.runner import Models, shipped
from scanner.rhythm import af_intervals
from scanner.rhythm.af_intervals import interval_logits, stretch_means

# P-wave evidence averages about 0.2 in AF, and 0.5 to 0.9 in sinus rhythm with frequent ectopy. It
# moves the logit that the intervals give. Noise hides P waves too, so their absence counts for less.
_AROUND_S = np.array([[-4.0, 4.0]])
_P_EVEN = 0.33
_P_GAIN = 22.0
_P_ABSENT = 1.0  # the most that their absence adds
_P_PRIOR = 0.08  # at a fast rate few beats have room for a P wave, and those few must not decide
_P_PLAIN = -4.0  # no intervals outweigh this
_P_ROOM_S = (0.45, 0.75)  # after a shorter interval the P wave lies on the T wave; after a longer, clear

_LEAST_UNEVENNESS = 0.02  # the mean relative change from one interval to the next
_SIDES_S = np.array([[-30.0, 0.0], [0.0, 30.0], [-15.0, 15.0]])
_CERTAIN = 3.0
_SURE = 1.0
_HOLD = -1.5
_BREAK_S = 10.0

# Where the waveform was read, its logit leads.
_WAVES_S = np.array([[-3.0, 3.0], [-10.0, 10.0]])
_MOST = 6.0
_INTERVALS_WEIGHT = 0.5
_P_WEIGHT = 0.2
_LEAD_WORTH = 1.8  # noise looks like fibrillation, so the logit falls by this much for each lead that is poor
_TWO_LEADS = 1.3  # what it gains with both leads clean
_FLUTTER_LOGIT = 2.0  # coarse AF is far commoner than flutter
_FLUTTER_DOUBT = (0.9, 1.5)  # the most that steady intervals count against flutter: at 2:1, and otherwise
_TWO_TO_ONE_S = (0.35, 0.48)
_BRIEF = 3.0  # a spell that is this sure needs no support from its surroundings
_PLAINLY_NOT = -3.0
_LEAST_BEATS = 3
_EDGE_BEATS, _EDGE_RR_S = 4, 2.0

NEITHER, AF, FLUTTER = -1, 1, 2
AF_REACH_S = af_intervals.REACH_S + float(_SIDES_S.max()) + _EDGE_BEATS * _EDGE_RR_S


def af_evidence(beats: Beats, unreadable: Array, models: Models = shipped) -> Array:
    """(beats,) int8: AF, FLUTTER, NEITHER or 0 if unsure, for the rhythm around each beat.

    `unreadable` is a span set in seconds. Only beats within `AF_REACH_S` count.
    """
    if len(beats) < _LEAST_BEATS:
        return np.zeros(len(beats), np.int8)
    p_logits, unevenness = _atria(beats)
    waves, flutter = _waveform(beats)
    irregular = (p_logits > _P_PLAIN) & (unevenness >= _LEAST_UNEVENNESS)
    rr_s = steps(beats.times, -np.inf)
    doubt = np.where((rr_s > _TWO_TO_ONE_S[0]) & (rr_s < _TWO_TO_ONE_S[1]), *_FLUTTER_DOUBT)

    def flags(from_intervals: Array) -> Array:
        alone = np.where(irregular, from_intervals + p_logits, -_CERTAIN)
        rest = _INTERVALS_WEIGHT * np.where(irregular, from_intervals.clip(-_MOST, _MOST), -_CERTAIN)
        rest += _P_WEIGHT * p_logits.clip(_P_PLAIN)
        # Flutter may be as steady as a clock, and its waves keep their distance from the QRS as P waves do.
        joined = waves + np.where(flutter, np.maximum(rest, -doubt), rest)
        return _flags(beats.times, np.where(np.isnan(waves), alone, joined)) | (
            (joined > _BRIEF) & (waves > _SURE)
        )

    # The networks are asked only where their word could make a difference.
    found = flags(np.full(len(beats), np.inf, np.float32))
    stretches = beats.times[spans.runs(found) - [0, 1]] + [-AF_REACH_S, AF_REACH_S]
    if len(rows := np.flatnonzero(spans.contains_sorted(spans.union(stretches), beats.times))):
        logits = np.zeros(len(beats), np.float32)
        if len(rows) >= af_intervals.PATTERN_BEATS * 2:
            logits[rows] = interval_logits(beats.times[rows], beats.labels[rows], unreadable, models)
        found &= flags(logits)
        # The means blur an episode's ends, which each beat's own stretch shows better.
        like = (beats.af_logit > 0) & ~beats.labelled("P")
        found |= like & spread(found, like & (rr_s < _EDGE_RR_S), _EDGE_BEATS)
    return np.select([waves < _PLAINLY_NOT, found & flutter, found], [NEITHER, FLUTTER, AF], 0).astype(
        np.int8
    )


def _waveform(beats: Beats) -> tuple[Array, Array]:
    """Around each beat, the logit of AF or flutter, NaN where none was read; and whether it is flutter.

    The network has seen too little pacing to be believed there.
    """
    read, poor_leads = ~np.isnan(beats.af_logit), 2 - beats.clean[:, 0].astype(int) - beats.clean[:, 1]
    logits = np.where(beats.labelled("P"), -1, beats.af_logit.clip(-_MOST, _MOST))
    values = np.array(
        [logits + _TWO_LEADS - _LEAD_WORTH * poor_leads, beats.flutter_logit.clip(-_MOST, _MOST), read],
        np.float32,
    )
    means = stretch_means(beats.times, np.nan_to_num(values), read, _WAVES_S, 1)
    return np.where(means[0, 2] > 0, means[0, 0], np.nan), means[1, 1] > _FLUTTER_LOGIT * means[1, 2]


def _atria(beats: Beats) -> tuple[Array, Array]:
    """Around each beat, what the P waves add to the logit of AF, and how uneven the intervals are."""
    rr_s = steps(beats.times, beats.times[0] - 1).astype(np.float32).clip(0.1)
    known = ~np.isnan(beats.p_wave)
    room = (0.3 + 0.7 * (rr_s - _P_ROOM_S[0]) / (_P_ROOM_S[1] - _P_ROOM_S[0])).clip(0.3, 1)
    values = np.zeros((3, len(beats)), np.float32)
    values[0] = np.where(known, (_P_EVEN - beats.p_wave) * room, 0)
    values[1] = known * (room + 0.1)
    values[2, 2:] = np.abs(np.diff(np.log(rr_s[1:]))).clip(max=0.2)
    means = stretch_means(beats.times, values, np.ones(len(beats), bool), _AROUND_S, 1)
    absent, weight, unevenness = means[0]
    return np.minimum(_P_GAIN * absent / (weight + _P_PRIOR), _P_ABSENT), unevenness


def _flags(times: Array, logits: Array) -> Array:
    """A beat needs AF around it or on one side of it; or on both sides, if it hardly looks like AF itself."""
    if not (logits > 0).any():
        return np.zeros(len(times), bool)
    bounded = logits.clip(-_CERTAIN, _CERTAIN)[None]
    before, after, around = stretch_means(times, bounded, np.ones(len(times), bool), _SIDES_S, 1)[:, 0]
    opens = (logits > 0) & (np.maximum(np.maximum(before, after), around) > _SURE)
    return opens | ((logits > _HOLD) & (np.minimum(before, after) > _SURE))


def flagged_spans(times: Array, evidence: Array, unreadable: Array, least: int = AF) -> Array:
    """The span set of AF or flutter, or with FLUTTER of that alone, less the span set `unreadable`.

    `times` in seconds and `evidence` are (beats,). A short break is bridged unless it is plainly neither.
    """
    rows = spans.runs(evidence >= least)
    found = np.column_stack([times[rows[:, 0]], times[rows[:, 1] - 1] + 0.01])
    breaks = np.column_stack([found[:-1, 1], found[1:, 0]])
    denials = spans.runs(evidence == NEITHER)[:, 0].searchsorted(rows)
    bridged = (breaks[:, 1] - breaks[:, 0] <= _BREAK_S) & (denials[1:, 0] == denials[:-1, 1])
    return spans.subtract(spans.union(found, breaks[bridged]), unreadable)

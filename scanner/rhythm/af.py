"""Atrial fibrillation, from irregular intervals and the absence of P waves."""

import numpy as np

from scanner.core import spans
from scanner.core.beats import Beats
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

AF_REACH_S = af_intervals.REACH_S + float(_SIDES_S.max())


def af_evidence(beats: Beats, unreadable: Array, models: Models = shipped) -> Array:
    """(beats,) bool: whether the rhythm around each beat is AF. `unreadable` is a span set in seconds.

    Only beats within `AF_REACH_S` count.

    A steady rhythm, or one with plain P waves, is never AF, so the networks are asked only about the rest.
    """
    flags = np.zeros(len(beats), bool)
    if len(beats) < af_intervals.PATTERN_BEATS * 2:
        return flags
    p_logits, unevenness = _atria(beats)
    possible = (p_logits > _P_PLAIN) & (unevenness >= _LEAST_UNEVENNESS)
    at_most = _flags(beats.times, np.where(possible, np.float32(_CERTAIN), np.float32(-_CERTAIN)))
    stretches = beats.times[spans.runs(at_most) - [0, 1]] + [-AF_REACH_S, AF_REACH_S]
    limits = beats.times.searchsorted(spans.union(stretches))
    if not len(limits):
        return flags
    rows = np.concatenate([np.arange(first, stop) for first, stop in limits])
    times = beats.times[rows]
    if len(rows) >= af_intervals.PATTERN_BEATS * 2:
        logits = interval_logits(times, beats.labels[rows], unreadable, models)
        flags[rows] = _flags(times, np.where(possible[rows], logits + p_logits[rows], -_CERTAIN))
    return flags & at_most


def _atria(beats: Beats) -> tuple[Array, Array]:
    """Around each beat, what the P waves add to the logit of AF, and how uneven the intervals are."""
    rr_s = np.diff(beats.times, prepend=beats.times[0] - 1).astype(np.float32).clip(0.1)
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
    bounded = logits.clip(-_CERTAIN, _CERTAIN)[None]
    before, after, around = stretch_means(times, bounded, np.ones(len(times), bool), _SIDES_S, 1)[:, 0]
    opens = (logits > 0) & (np.maximum(np.maximum(before, after), around) > _SURE)
    return opens | ((logits > _HOLD) & (np.minimum(before, after) > _SURE))


def af_episodes(times: Array, evidence: Array, unreadable: Array, min_s: float) -> Array:
    """The span set of AF: runs of beats with evidence that last `min_s`, less the span set `unreadable`.

    `times` in seconds and `evidence` are (beats,).
    """
    rows = spans.runs(evidence)
    found = spans.union(np.column_stack([times[rows[:, 0]], times[rows[:, 1] - 1] + 0.01]), bridge_s=_BREAK_S)
    return spans.subtract(found[found[:, 1] - found[:, 0] >= min_s], unreadable)

"""Atrial fibrillation, from irregular intervals and the absence of P waves."""

import numpy as np

from scanner.core import spans
from scanner.core.beats import Beats
from scanner.core.network import Networks, shipped
from scanner.core.types import Array
from scanner.rhythm import af_network
from scanner.rhythm.af_network import interval_logits, stretch_means

# P-wave evidence averages about 0.2 in AF, and 0.5 to 0.9 in sinus rhythm with frequent ectopy. It
# moves the log odds that the intervals give. Noise hides P waves too, so their absence counts for less.
_P_STRETCH_S = np.array([[-10.0, 10.0]])
_P_EVEN = 0.33
_P_GAIN = 10.0
_P_LIMITS = (-5.0, 0.75)
_P_PRIOR = 4
_P_ROOM_S = (0.45, 0.75)  # after a shorter interval the P wave lies on the T wave; after a longer, clear

_LEAST_UNEVENNESS = 0.02
_SIDES_S = np.array([[-30.0, 0.0], [0.0, 30.0], [-15.0, 15.0]])
_SURE = 1.0
_HOLD = -1.5
_BREAK_S = 10.0

AF_REACH_S = af_network.REACH_S + float(_SIDES_S.max())


def af_logits(beats: Beats, unreadable: Array, networks: Networks = shipped) -> Array:
    """For each beat, the log odds of AF."""
    times = beats.times
    logits = interval_logits(times, beats.labels, unreadable, networks("af_patterns"), networks("af"))
    room = np.interp(np.diff(times, prepend=-np.inf), _P_ROOM_S, (0.3, 1.0))
    absent = np.nan_to_num(_P_EVEN - beats.p_wave) * room
    mean = stretch_means(
        times, np.column_stack([absent, room]), np.isfinite(beats.p_wave), _P_STRETCH_S, _P_PRIOR
    )
    change = np.abs(np.diff(np.log(np.diff(times, prepend=times[0] - 1).clip(0.1)), prepend=0))
    unevenness = stretch_means(
        times, change.clip(max=0.2)[:, None], np.ones(len(times), bool), _P_STRETCH_S, 1
    )
    logits = np.where(unevenness[:, 0] < _LEAST_UNEVENNESS, -5.0, logits)
    return logits + (_P_GAIN * mean[:, 0] / (mean[:, 1] + 0.1)).clip(*_P_LIMITS)


def af_evidence(beats: Beats, unreadable: Array, networks: Networks = shipped) -> Array:
    """For each beat, whether the rhythm around it is AF. Only beats within `AF_REACH_S` count."""
    if len(beats) < af_network.PATTERN_BEATS * 2:
        return np.zeros(len(beats), bool)
    return _flags(beats.times, af_logits(beats, unreadable, networks))


def _flags(times: Array, logits: Array) -> Array:
    before, after, around = stretch_means(
        times, logits.clip(-3, 3)[:, None], np.ones(len(times), bool), _SIDES_S, 1
    ).T
    return ((logits > 0) & (np.maximum(before, after) > _SURE)) | (
        (logits > _HOLD) & (np.minimum(before, after) > _SURE)
    )


def af_episodes(times: Array, evidence: Array, unreadable: Array, min_s: float) -> Array:
    """The span set of AF: runs of beats with evidence that last `min_s`, without unreadable time."""
    rows = spans.runs(evidence)
    found = spans.union(np.column_stack([times[rows[:, 0]], times[rows[:, 1] - 1] + 0.01]), bridge_s=_BREAK_S)
    return spans.subtract(found[found[:, 1] - found[:, 0] >= min_s], unreadable)

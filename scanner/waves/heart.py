"""Whether a stretch holds a heart at all, and from that the times of hook-up and removal.

The proof of a heart is a complex that comes again in the same form and size, in both leads. Knocks on an
electrode can share a form too, but they come at any time and with any force, and have no T wave.
"""

import numpy as np

from scanner.core import spans
from scanner.core.beats import Beats
from scanner.core.columns import around, link_spans, shifted
from scanner.core.signal_state import ALWAYS_WORN, NEVER_WORN, SignalState
from scanner.core.types import Array
from scanner.kernels.windows import swings, windows
from scanner.triangles.conditioning import Piece

_LEAST_MV, _LEAST_STEPS = 0.08, 4  # a QRS, from peak to peak, in mV and in steps of the converter
# Twice the product of two waves, over the sum of their squares.
_SAME_QRS, _LIKE_QRS, _SAME_T = 0.93, 0.87, 0.8
_PEERS, _PEER_S = 6, 45.0  # beats on each side
_STEADY = 0.15  # the share by which two intervals in a row may differ
_AROUND, _MOST = 3, 0.7  # beats on each side, of which that share must repeat
_LEAST_BEATS, _LEAST_S, _LONGEST_RR_S = 4, 6.0, 2.5  # of a rhythm; less in a recording that is hardly longer
_END_BEATS = 150
_SURE = 0.7  # the confidence of a beat
_LEAST_T, _T_ROOM_S = 0.04, 0.5  # its root mean square over the QRS's size; and the time to the next beat
_QRS, _T_WAVE = np.arange(-15, 16, 2), np.arange(30, 110, 4)  # samples from the R peak
_RAMP = np.linspace(0, 1, len(_T_WAVE), dtype=np.float32)[:, None]

_SLOWEST_S = 4.0  # a longer wait before the first proof is no part of the rhythm
_BEFORE_BEAT_S = 0.4
_SOON_S, _OFF_TAIL_S, _NOISY_TAIL_S, _SILENT_TAIL_S = 20.0, 5.0, 300.0, 1800.0


def too_small(piece: Piece, times: Array, steps_mv: Array) -> Array:
    """(beats,) bool: those at `times` that no lead shows above its hiss. `steps_mv` is (leads,)."""
    least_mv = np.maximum(_LEAST_MV, _LEAST_STEPS * steps_mv)[:, None]
    return (swings(piece.mv, piece.index(times), _QRS) < least_mv).all(axis=0)


def proofs_of(piece: Piece, beats: Beats, lead_off: Array, duration_s: float) -> Array:
    """The ascending times of beats that prove a heart, in a recording so long.

    Only the first and the last matter, unless some time lies between two spans of `lead_off`. So the beats in
    the middle are spared, if both ends hold a proof.
    """
    if len(lead_off) < 2 and len(beats) > 3 * _END_BEATS:
        ends = beats.take(np.r_[:_END_BEATS, len(beats) - _END_BEATS : len(beats)])
        found = _proving(piece, ends, duration_s)
        if found[: _END_BEATS // 2].any() and found[-_END_BEATS // 2 :].any():
            return ends.times[found]
    return beats.times[_proving(piece, beats, duration_s)]


def _proving(piece: Piece, beats: Beats, duration_s: float) -> Array:
    """(beats,) bool: those that prove a heart. A poor lead counts for little."""
    times, at = beats.times, piece.index(beats.times)
    weights = np.where(np.ascontiguousarray(beats.clean.T)[: len(piece.mv), None], 1, np.float32(0.1))
    qrs = windows(piece.mv, at, _QRS)
    qrs = (qrs - qrs.mean(axis=1, keepdims=True)) * weights
    (likeness, form), needed = _likeness(times, qrs), min(2, max(len(at) - 1, 1))
    same, alike, haphazard = likeness > _SAME_QRS, likeness > _LIKE_QRS, _haphazard(times, likeness, form)
    repeats = (_peers(same) >= needed) | ((_peers(alike) >= needed) & (beats.confidence > _SURE))
    found = _in_rhythm(times, repeats, haphazard, duration_s)
    if not (repeats & ~found).any():
        return found
    waves = windows(piece.mv, at, _T_WAVE) * weights
    least_mv = _LEAST_T * np.ptp(qrs, axis=1).max(axis=0)
    # What follows a knock only dies away, where a T wave turns.
    turns = (np.ptp(waves, axis=1) - np.abs(waves[:, -1] - waves[:, 0])).max(axis=0) > 2 * least_mv
    waves -= waves[:, :1] + _RAMP * (waves[:, -1:] - waves[:, :1])
    tall = (waves.std(axis=1).max(axis=0) > least_mv) & (turns | ~haphazard)
    waves *= tall & (beats.clean[:, 0] | beats.clean[:, 1]) & (np.diff(times, append=np.inf) > _T_ROOM_S)
    found |= _peers(alike & (_likeness(times, waves)[0] > _SAME_T)) >= needed
    # A lone beat of a proven form is the heart's, however long the silence around it.
    return found | (_peers(same & [found | shifted(found, lag) for lag in range(1, _PEERS + 1)]) > 0)


def _haphazard(times: Array, likeness: Array, form: Array) -> Array:
    """(beats,) bool: those among which one form comes in many sizes, and at uneven intervals."""
    pairs = form > _SAME_QRS
    sized = pairs & (likeness > _SAME_QRS * form)
    rr_s = np.diff(times, prepend=np.nan)
    steady = np.abs(rr_s - shifted(rr_s, 1, np.nan)) < _STEADY * rr_s
    uneven = _peers(sized) < _MOST * _peers(pairs)
    return (around(uneven, _PEERS) > _AROUND) & (around(steady, _AROUND) <= _AROUND + 1)


def _in_rhythm(times: Array, repeats: Array, haphazard: Array, duration_s: float) -> Array:
    """(beats,) bool: those of `repeats` that lie in some seconds of beats, most of which repeat in order."""
    steady = around(repeats, _AROUND) >= _MOST * around(np.ones(len(times), bool), _AROUND)
    rhythms = link_spans(times, steady & shifted(steady, 1) & (np.diff(times, prepend=0) < _LONGEST_RR_S))
    rhythms = spans.lasting(rhythms, min(_LEAST_S, duration_s / 4)) + [0, 1e-6]
    counts = spans.count(times, rhythms)
    kept = (counts >= min(_LEAST_BEATS, len(times))) & (2 * spans.count(times[haphazard], rhythms) < counts)
    return repeats & ~haphazard & spans.contains(rhythms[kept], times)


def _likeness(times: Array, waves: Array) -> tuple[Array, Array]:
    """How like each of `waves` (leads, samples, beats) that so many beats before it is.

    Each is (lags, beats): in form and size together, and in form alone.
    """
    power = np.einsum("lkn,lkn->n", waves, waves) + 1e-12
    both, form = np.zeros((2, _PEERS, len(times)), np.float32)
    for row, lag in enumerate(range(1, _PEERS + 1)):
        products = np.einsum("lkn,lkn->n", waves[..., lag:], waves[..., :-lag])
        products *= times[lag:] - times[:-lag] < _PEER_S
        both[row, lag:] = 2 * products / (power[lag:] + power[:-lag])
        form[row, lag:] = products / np.sqrt(power[lag:] * power[:-lag])
    return both, form


def _peers(same: Array) -> Array:
    """(beats,): how many others each is like, before it or after."""
    return same.sum(axis=0) + np.sum([shifted(row, -lag) for lag, row in enumerate(same, 1)], axis=0)


def without_a_heart(lead_off: Array, proofs: Array) -> Array:
    """The span set of the stretches between two of `lead_off` that hold none of the times `proofs`."""
    between = np.column_stack([lead_off[:-1, 1], lead_off[1:, 0]])
    return between[spans.count(proofs, between) == 0]


def time_worn(signal: SignalState, times: Array, heart: tuple[float, float]) -> tuple[float, float]:
    """Hook-up and removal in seconds, for beats at `times` and the first and last proof of a `heart`.

    A heart that stops leaves no proof either. So removal needs a break in the signal after the last proof,
    and then leads that go off soon or mostly are, or minutes of noise, or a very long silence.
    """
    (first_s, last_s), (hook_up_s, removal_s) = heart, ALWAYS_WORN
    if first_s > last_s:
        return NEVER_WORN
    unreadable = spans.union(signal.gaps, signal.noise)
    early = np.append(times[: times.searchsorted(first_s)], first_s)
    before = shifted(early, 1, 0.0)
    breaks = (early - before > _SLOWEST_S) | spans.overlaps(unreadable, before, early)
    if (early[breaks] > _SLOWEST_S).any():
        hook_up_s = float(first_s) - _BEFORE_BEAT_S
    for start_s in unreadable[unreadable[:, 0] >= last_s, 0][:1].tolist():
        left_s = signal.duration_s - start_s
        off_s, unread_s = (spans.total_s(part.clip(min=start_s)) for part in (signal.gaps, unreadable))
        soon_off_s = spans.total_s(signal.gaps.clip(start_s, start_s + _SOON_S))
        off = 2 * off_s > left_s > _OFF_TAIL_S or soon_off_s > _OFF_TAIL_S
        if off or 2 * unread_s > left_s > _NOISY_TAIL_S or left_s > _SILENT_TAIL_S:
            removal_s = start_s
    return hook_up_s, removal_s

"""Ventricular flutter and fibrillation, from the waveform.

A QRS complex packs its slope into a moment, and flutter or fibrillation spreads it evenly. That cheap
test picks the few stretches that the network then reads, one lead at a time. A stretch is VF where some
lead shows it and no lead shows complexes, so an artefact that mimics it in one lead does not count.
"""

import numpy as np

from scanner.core import spans
from scanner.core.beats import Beats
from scanner.core.jit import vector_kernel
from scanner.core.network import Network, Networks, shipped
from scanner.core.types import Array
from scanner.rhythm.vf_network import (
    COMPLEXES,
    FIBRILLATION,
    FIELD,
    NEITHER,
    RATE_HZ,
    STEP,
    TRIM,
    read_leads,
)
from scanner.triangles.conditioning import FS, Piece

STEP_S = STEP / RATE_HZ
_THINNING = round(FS / RATE_HZ)

# Evenness is the squared mean of the slope's size over its mean square: 0.81 for a sine, 0.64 for
# Gaussian noise, and about 0.25 for sinus rhythm. The limits were set on the development records.
_EVEN, _EVEN_AMONG_BEATS = 0.44, 0.52
_EVEN_STEPS = 8
_FLAT_MV = np.float32(0.001)
_LEAST_EVEN_S = 1.2
_SURE_BEAT = 0.9
_CONTEXT_S = 2.0

_SEED_STEPS = 14  # an episode needs this many steps in a row whose mean chance of VF is `_SEED`
_SEED = 0.85
_HOLD = 0.5
_BREAK_S = 20.0  # once begun, VF goes on through this much noise or quiet, until complexes are seen
_COMPLEXES = 0.8
_COMPLEXES_S = 1.0
_SNAP_S = 3.0  # an edge this near a beat moves up to it
_BEAT_GUARD_S = 0.15


def find_vf(piece: Piece, beats: Beats, networks: Networks = shipped) -> Array:
    """The span set of flutter and fibrillation in `piece`."""
    slow, start_s = slow_leads(piece)
    suspect = _suspect(slow, start_s, beats)
    if not len(suspect):
        return spans.empty()
    return _episodes(*_chances(slow, suspect, networks("vf")), start_s, beats)


def slow_leads(piece: Piece) -> tuple[Array, float]:
    """The leads at the network's rate, and the time of their first sample. Steps count from time 0."""
    skipped = -round(piece.start_s * FS) % (_THINNING * STEP)
    slow = np.empty((len(piece.mv), (piece.mv.shape[1] - skipped) // _THINNING), np.float32)
    for lead, target in zip(piece.mv, slow, strict=True):
        _thin(lead[skipped:], target)
    return slow, piece.start_s + (skipped + (_THINNING - 1) / 2) / FS


def _suspect(slow: Array, start_s: float, beats: Beats) -> Array:
    """Runs of steps in which no lead's slope is packed into complexes, with some context."""
    evenness = np.ones((slow.shape[1] - 2) // STEP, np.float32)
    for lead in slow:
        _lower_to_evenness(lead, evenness)
    steps = np.flatnonzero(evenness > _EVEN)
    if not len(steps):
        return spans.empty()
    sure = beats.times[(beats.confidence > _SURE_BEAT) & (beats.labels != "V")]
    around = np.diff(sure.searchsorted(start_s + steps[:, None] * STEP_S + [-1.5, 1.5])).ravel()
    steps = steps[(around < 2) | (evenness[steps] > _EVEN_AMONG_BEATS)]
    even = spans.union(steps[:, None] + [0, 1], bridge_s=1)
    even = even[np.diff(even).ravel() * STEP_S >= _LEAST_EVEN_S]
    context = round(_CONTEXT_S / STEP_S)
    joined = spans.union(even + [-context, context], bridge_s=(2 * TRIM + FIELD) / STEP)
    return joined.clip(0, len(evenness)).astype(np.int64)


def _chances(slow: Array, suspect: Array, network: Network) -> tuple[Array, Array]:
    """For each step, the chances of VF and of complexes. A step that is not suspect holds complexes."""
    before = TRIM + (FIELD - STEP) // 2
    extra = -(-2 * before // STEP)
    columns = np.concatenate([np.arange(first * STEP, (stop + extra) * STEP) for first, stop in suspect])
    seen = read_leads(slow.take(columns - before, axis=1, mode="clip"), network)
    seen = seen * (1 - 3e-3) + 1e-3  # no lead is ever certain
    neither = seen[..., NEITHER].prod(axis=0)
    vf_odds, complexes_odds = (
        (seen[..., k] + seen[..., NEITHER]).prod(axis=0) - neither for k in (FIBRILLATION, COMPLEXES)
    )
    at_odds = 1 - vf_odds - complexes_odds - neither
    chances = np.zeros((2, slow.shape[1] // STEP), np.float32)
    chances[1] = 1
    found = np.array([vf_odds + _MIX * at_odds, complexes_odds + (1 - _MIX) * at_odds])
    done = 0
    for first, stop in suspect:
        chances[:, first:stop] = found[:, done : done + stop - first]
        done += stop - first + extra
    return chances[0], chances[1]


_MIX = 0.3


def _episodes(vf: Array, complexes: Array, start_s: float, beats: Beats) -> Array:
    likely = spans.from_mask(vf > _HOLD, STEP_S, start_s)
    clear = spans.from_mask(complexes > _COMPLEXES, STEP_S, start_s)
    breaks = np.column_stack([likely[:-1, 1], likely[1:, 0]])
    clear_s = np.diff(spans.seconds_before(clear, breaks)).ravel()
    joined = spans.union(likely, breaks[(np.diff(breaks).ravel() <= _BREAK_S) & (clear_s < _COMPLEXES_S)])
    strength = np.convolve(vf, np.ones(_SEED_STEPS) / _SEED_STEPS, "same")
    return joined[spans.overlaps(spans.from_mask(strength > _SEED, STEP_S, start_s), *joined.T)]


@vector_kernel
def _thin(mv: Array, out: Array) -> None:
    for i in range(len(out)):
        out[i] = (mv[4 * i] + mv[4 * i + 1] + mv[4 * i + 2] + mv[4 * i + 3]) * np.float32(0.25)


@vector_kernel
def _lower_to_evenness(mv: Array, least: Array) -> None:
    """Lowers `least` to this lead's evenness around each step. A flat lead lowers nothing."""
    sizes = np.zeros(len(least) + _EVEN_STEPS, np.float32)
    powers = np.zeros(len(least) + _EVEN_STEPS, np.float32)
    for step in range(len(least)):
        part = mv[step * STEP :]
        size = power = np.float32(0)
        for i in range(STEP):
            slope = abs(part[i + 2] - part[i]) + _FLAT_MV
            size += slope
            power += slope * slope
        sizes[step + _EVEN_STEPS // 2], powers[step + _EVEN_STEPS // 2] = size, power
    for step in range(len(least)):
        size = power = np.float32(0)
        for k in range(_EVEN_STEPS):
            size += sizes[step + k]
            power += powers[step + k]
        least[step] = min(least[step], size * size / (power * np.float32(_EVEN_STEPS * STEP)))

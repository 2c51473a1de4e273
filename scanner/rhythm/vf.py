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
_FLOOR_MV = np.float32(0.001)  # added to each slope, so that a flat lead is even and hides nothing
_FLAT_MV = 0.006  # the mean change in 32 ms; fine VF of 0.1 mV has 0.03
_LEAST_EVEN_S = 1.2
_SURE_BEAT = 0.9
_CONTEXT_S = 2.0

_DOUBT = 1e-3  # no lead is ever certain
_AT_ODDS = 0.3  # the chance of VF where one lead shows it and another shows complexes

_SEED_STEPS = 14  # an episode needs this many steps in a row whose mean chance of VF is `_SEED`
_SEED = 0.85
_LIKELY = 0.5
_REACH_STEPS = 47  # 12 s. With what the network and the evenness see, this stays inside a piece's margin
_CLEAR_STEPS = 4  # this many steps in a row whose mean chance of complexes is `_CLEAR` end an episode
_CLEAR = 0.8


def find_vf(piece: Piece, beats: Beats, networks: Networks = shipped) -> Array:
    """The span set of flutter and fibrillation in `piece`. Only the 20 s around a moment decide it."""
    slow, start_s = slow_leads(piece)
    suspect, flat = _screen(slow, start_s, beats)
    if not suspect.any():
        return spans.empty()
    vf, complexes = _chances(slow, suspect, networks("vf"))
    return spans.from_mask(_in_episode(vf, np.where(flat & ~suspect, 0, complexes)), STEP_S, start_s)


def slow_leads(piece: Piece) -> tuple[Array, float]:
    """The leads at the network's rate, and the time of their first sample. Steps count from time 0."""
    skipped = -round(piece.start_s * FS) % (_THINNING * STEP)
    slow = np.empty((len(piece.mv), (piece.mv.shape[1] - skipped) // _THINNING), np.float32)
    for lead, target in zip(piece.mv, slow, strict=True):
        _thin(lead[skipped:], target)
    return slow, piece.start_s + (skipped + (_THINNING - 1) / 2) / FS


def _screen(slow: Array, start_s: float, beats: Beats) -> tuple[Array, Array]:
    """For each step, whether the network must read it, and whether every lead is flat."""
    evenness = np.ones((slow.shape[1] - 2) // STEP, np.float32)
    slopes_mv = np.zeros_like(evenness)
    for lead in slow:
        _measure_slopes(lead, evenness, slopes_mv)
    flat = slopes_mv < _FLAT_MV
    even = (evenness > _EVEN) & ~flat
    steps = np.flatnonzero(even & (evenness <= _EVEN_AMONG_BEATS))
    sure = beats.times[(beats.confidence > _SURE_BEAT) & (beats.labels != "V")]
    even[steps] = np.diff(sure.searchsorted(start_s + steps[:, None] * STEP_S + [-1.5, 1.5])).ravel() < 2
    runs = spans.union(spans.runs(even), bridge_s=1)
    runs = runs[np.diff(runs).ravel() * STEP_S >= _LEAST_EVEN_S]
    context = round(_CONTEXT_S / STEP_S)
    return spans.contains(spans.union(runs + [-context, context]), np.arange(len(even))), flat


def _chances(slow: Array, suspect: Array, network: Network) -> tuple[Array, Array]:
    """For each step, the chances of VF and of complexes. A step that is not suspect holds complexes."""
    before = TRIM + (FIELD - STEP) // 2
    extra = -(-2 * before // STEP)
    # The stretches are read end to end, each with the samples that its last step needs.
    stretches = spans.union(spans.runs(suspect) + [0, extra]).astype(np.int64)
    steps = np.concatenate([np.arange(first, stop) for first, stop in stretches])
    columns = (steps[:, None] * STEP + np.arange(STEP)).ravel() - before
    seen = read_leads(slow.take(columns, axis=1, mode="clip"), network)
    wanted = np.flatnonzero(np.isin(steps, np.flatnonzero(suspect)))
    seen = seen[:, wanted] * (1 - 3 * _DOUBT) + _DOUBT
    neither = seen[..., NEITHER].prod(axis=0)
    only_vf, only_complexes = (
        (seen[..., k] + seen[..., NEITHER]).prod(axis=0) - neither for k in (FIBRILLATION, COMPLEXES)
    )
    at_odds = 1 - only_vf - only_complexes - neither
    vf, complexes = np.zeros(len(suspect)), np.ones(len(suspect))
    vf[suspect] = only_vf + _AT_ODDS * at_odds
    complexes[suspect] = only_complexes + (1 - _AT_ODDS) * at_odds
    return vf, complexes


def _in_episode(vf: Array, complexes: Array) -> Array:
    """The steps between a seed and any likely step within reach, through noise or quiet but not complexes."""
    likely = vf > _LIKELY
    seeds = likely & (_smoothed(vf, _SEED_STEPS) > _SEED)
    clear = _smoothed(complexes, _CLEAR_STEPS) > _CLEAR

    def after_a_seed(order: slice) -> Array:
        seed, last_clear = _since(seeds[order]), _since(clear[order])
        more, next_clear = (_since(mask[order][::-1])[::-1] for mask in (likely, clear))
        return ((seed + more <= _REACH_STEPS) & (seed < last_clear) & (more < next_clear))[order]

    return after_a_seed(slice(None)) | after_a_seed(slice(None, None, -1))


def _smoothed(values: Array, steps: int) -> Array:
    return np.convolve(values, np.full(steps, 1 / steps))[steps // 2 :][: len(values)]


def _since(mask: Array) -> Array:
    """For each step, how many steps ago `mask` last held."""
    steps = np.arange(len(mask))
    return steps - np.maximum.accumulate(np.where(mask, steps, -np.inf))


@vector_kernel
def _thin(mv: Array, out: Array) -> None:
    for i in range(len(out)):
        out[i] = (mv[4 * i] + mv[4 * i + 1] + mv[4 * i + 2] + mv[4 * i + 3]) * np.float32(0.25)


@vector_kernel
def _measure_slopes(mv: Array, least: Array, largest: Array) -> None:
    """Lowers `least` to this lead's evenness around each step, and raises `largest` to its mean slope."""
    sizes = np.zeros(len(least) + _EVEN_STEPS, np.float32)
    powers = np.zeros(len(least) + _EVEN_STEPS, np.float32)
    for step in range(len(least)):
        part = mv[step * STEP :]
        size = power = np.float32(0)
        for i in range(STEP):
            slope = abs(part[i + 2] - part[i]) + _FLOOR_MV
            size += slope
            power += slope * slope
        sizes[step + _EVEN_STEPS // 2], powers[step + _EVEN_STEPS // 2] = size, power
    for step in range(len(least)):
        size = power = np.float32(0)
        for k in range(_EVEN_STEPS):
            size += sizes[step + k]
            power += powers[step + k]
        least[step] = min(least[step], size * size / (power * np.float32(_EVEN_STEPS * STEP)))
        largest[step] = max(largest[step], size / np.float32(_EVEN_STEPS * STEP))

"""Ventricular flutter and fibrillation, from the waveform.

A QRS complex packs its slope into a moment, and flutter or fibrillation spreads it evenly. That cheap
test picks the few stretches that the network then reads, one lead at a time. A stretch is VF where some
lead shows it and no lead shows complexes, so an artefact that mimics it in one lead does not count.
"""

from typing import NamedTuple

import numpy as np

from scanner.core import spans
from scanner.core.beats import Beats
from scanner.core.types import Array
from scanner.kernels.jit import bare_kernel
from scanner.kernels.simd import LANES, evens, load, maximum, reduce_sum, store
from scanner.kernels.windows import swings
from scanner.models.runner import Model, Models, shipped, softmax
from scanner.triangles.conditioning import FS, Piece
from scanner.waves.vf_inputs import FIELD, RATE_HZ, STEP, TRIM, vf_features

OUTPUTS = ("logit_complexes", "logit_vf", "logit_neither")  # the last is noise or a flat line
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
_DISPUTED = 0.3  # the probability of VF where one lead shows it and another shows complexes

_SEED_STEPS = 14  # an episode needs this many steps in a row whose mean probability of VF is `_SEED`
_SEED = 0.85
_LIKELY = 0.5
_REACH_STEPS = 47  # 12 s. With what the network and the evenness see, this stays inside a piece's margin
_CLEAR_STEPS = 4  # this many steps in a row whose mean probability of complexes is `_CLEAR` end an episode
_CLEAR = 0.8

# Flutter or fibrillation of the atria goes on through a pause, but is far smaller than the beats around it.
_ATRIAL_SHARE = 0.25
_BEATS_NEAR_S = 6.0
_LOST_S = 4.0  # VF often drives the recorder out of range; invalid samples this brief do not end it


class SlowLeads(NamedTuple):
    """The leads at the network's rate, and two measures around each step. Steps count from time 0."""

    mv: Array
    start_s: float
    evenness: Array  # of the least even lead
    slopes_mv: Array  # the mean, in the steepest lead


def find_vf(piece: Piece, beats: Beats, models: Models = shipped) -> Array:
    """(spans, 2) seconds of flutter and fibrillation in `piece`. Only the 20 s around a moment decide it."""
    slow, start_s, evenness, slopes_mv = slow_leads(piece)
    flat = slopes_mv < _FLAT_MV
    suspect = _screen(np.where(flat, 0, evenness), start_s, beats)
    if not suspect.any():
        return spans.empty()
    vf, complexes = _probabilities(slow, suspect, models("vf_detector"))
    seeds = (vf > _LIKELY) & (_smoothed(vf, _SEED_STEPS) > _SEED)
    if not seeds.any():
        return spans.empty()
    seeds[seeds] = ~_dwarfed(piece, beats.times, start_s + (np.flatnonzero(seeds) + 0.5) * STEP_S)
    inside = _in_episode(seeds, vf > _LIKELY, np.where(flat & ~suspect, 0, complexes))
    invalid = piece.invalid_in_all
    return spans.subtract(spans.from_mask(inside, STEP_S, start_s), invalid[np.diff(invalid)[:, 0] > _LOST_S])


def slow_leads(piece: Piece) -> SlowLeads:
    skipped = -round(piece.start_s * FS) % (_THINNING * STEP)
    steps = max((piece.mv.shape[1] - skipped - _THINNING) // (_THINNING * STEP) - 1, 0)
    slow = np.empty((len(piece.mv), (steps + 1) * STEP), np.float32)
    evenness, slopes_mv = np.ones(steps, np.float32), np.zeros(steps, np.float32)
    if steps:
        _survey(piece.mv, skipped, slow, np.zeros((2, steps + _EVEN_STEPS), np.float32), evenness, slopes_mv)
    return SlowLeads(slow, piece.start_s + (skipped + (_THINNING - 1) / 2) / FS, evenness, slopes_mv)


def _screen(evenness: Array, start_s: float, beats: Beats) -> Array:
    """For each step, whether the network must read it."""
    even = evenness > _EVEN
    steps = np.flatnonzero(even & (evenness <= _EVEN_AMONG_BEATS))
    if len(steps):
        sure = beats.times[(beats.confidence > _SURE_BEAT) & (beats.labels.view(np.uint32) != ord("V"))]
        even[steps] = spans.count(sure, start_s + steps[:, None] * STEP_S + [-1.5, 1.5]) < 2
    suspect = np.zeros(len(even), bool)
    if even.any():
        runs = spans.union(spans.runs(even), bridge_s=1).astype(np.int64)
        context = round(_CONTEXT_S / STEP_S)
        for first, stop in runs[(runs[:, 1] - runs[:, 0]) * STEP_S >= _LEAST_EVEN_S].tolist():
            suspect[max(first - context, 0) : stop + context] = True
    return suspect


def _probabilities(slow: Array, suspect: Array, model: Model) -> tuple[Array, Array]:
    """For each step, the probabilities of VF and of complexes. A step that is not suspect holds complexes."""
    before = TRIM + (FIELD - STEP) // 2
    extra = -(-2 * before // STEP)
    # The stretches are read end to end, each with the samples that its last step needs.
    stretches = spans.union(spans.runs(suspect) + [0, extra]).astype(np.int64)
    steps = np.concatenate([np.arange(first, stop) for first, stop in stretches])
    columns = (steps[:, None] * STEP + np.arange(STEP)).ravel() - before
    logits = model(vf_features(slow.take(columns, axis=1, mode="clip"))).select(*OUTPUTS).values
    wanted = np.flatnonzero(np.isin(steps, np.flatnonzero(suspect)))
    beats, waves, nothing = (softmax(logits[..., wanted]) * (1 - 3 * _DOUBT) + _DOUBT).swapaxes(0, 1)
    neither = nothing.prod(axis=0)
    only_vf, only_complexes = ((seen + nothing).prod(axis=0) - neither for seen in (waves, beats))
    disputed = 1 - only_vf - only_complexes - neither
    vf, complexes = np.zeros(len(suspect)), np.ones(len(suspect))
    vf[suspect] = only_vf + _DISPUTED * disputed
    complexes[suspect] = only_complexes + (1 - _DISPUTED) * disputed
    return vf, complexes


def _dwarfed(piece: Piece, beat_times: Array, times: Array) -> Array:
    """For each time, whether the waves there are small beside most beats nearby."""

    def swing(centres: Array, half_s: float) -> Array:
        offsets = np.arange(-round(half_s * FS), round(half_s * FS), 2)
        return swings(piece.mv, piece.index(centres), offsets).sum(axis=0)

    nearby = beat_times.searchsorted(times[:, None] + [-_BEATS_NEAR_S, _BEATS_NEAR_S])
    beats_mv, waves_mv = swing(beat_times, 0.1), swing(times, 0.2)
    dwarfing = [
        _ATRIAL_SHARE * beats_mv[first:stop] > mv for mv, (first, stop) in zip(waves_mv, nearby, strict=True)
    ]
    return np.array([2 * beats.sum() > len(beats) for beats in dwarfing])


def _in_episode(seeds: Array, likely: Array, complexes: Array) -> Array:
    """The steps between a seed and any likely step within reach, through noise or quiet but not complexes."""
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


@bare_kernel
def _survey(mv: Array, skipped: int, slow: Array, sums: Array, least: Array, largest: Array) -> None:
    """Fills `slow`; lowers `least` to each lead's evenness and raises `largest` to its mean slope."""
    for lead in range(len(mv)):
        for first in range(0, slow.shape[1], LANES):
            at = skipped + first * _THINNING
            early = evens(_fours(mv, lead, at), _fours(mv, lead, at + LANES))
            late = evens(_fours(mv, lead, at + 2 * LANES), _fours(mv, lead, at + 3 * LANES))
            store(slow, (lead, first), evens(early, late) * 0.25)
        for step in range(len(least)):
            change = load(slow, (lead, step * STEP + 2)) - load(slow, (lead, step * STEP))
            slopes = maximum(change, 0.0 - change) + _FLOOR_MV
            sums[0, step + _EVEN_STEPS // 2] = reduce_sum(slopes)
            sums[1, step + _EVEN_STEPS // 2] = reduce_sum(slopes * slopes)
        for step in range(len(least)):
            size = power = np.float32(0)
            for k in range(_EVEN_STEPS):
                size += sums[0, step + k]
                power += sums[1, step + k]
            least[step] = min(least[step], size * size / (power * np.float32(_EVEN_STEPS * STEP)))
            largest[step] = max(largest[step], size / np.float32(_EVEN_STEPS * STEP))


@bare_kernel
def _fours(mv: Array, lead: int, at: int) -> Array:
    """The sums of four samples that begin at each of LANES samples."""
    first_two = load(mv, (lead, at)) + load(mv, (lead, at + 1))
    return first_two + (load(mv, (lead, at + 2)) + load(mv, (lead, at + 3)))

"""What the atria do: P waves wherever they fall, and flutter or fibrillation around each beat."""

from dataclasses import dataclass

import numpy as np

from scanner.core import spans
from scanner.core.beats import Beats
from scanner.core.cached import cached_property
from scanner.core.p_waves import PWaves
from scanner.core.types import Array
from scanner.kernels.windows import means_between, windows
from scanner.models.features import Features
from scanner.models.runner import Models, sigmoid
from scanner.triangles.conditioning import Piece
from scanner.waves.atrial_inputs import RATE_HZ, STRIDE, Views, atrial_features, atrial_views
from scanner.waves.f_waves import measure_f_waves
from scanner.waves.p_shape import before_a_stray_complex, compare_with_usual

OUTPUTS = ("logit_p", "to_peak", "to_onset", "logit_af_or_flutter", "logit_flutter")
SHIFT_UNIT_S = 0.04  # of `to_peak` and `to_onset`

STEP_S = STRIDE / RATE_HZ
_FIELD = 96  # the outputs on each side that one depends on
_STALE = 2 * _FIELD  # outputs on each side of a beat that came or went
_APART = 5  # outputs: the atria cannot fire again sooner
_FAINT = -1.7  # the logit that a P wave needs where one is due; elsewhere it needs 0
_ON_TIME = 0.15
_DOUBTED = 0.6  # too little to prove a block
_EARLY_S = 0.002  # the network puts onsets this much too early, in patients left out of training
_LEAST_RISE_S = 0.016
_BEAT_SHARE_S = 0.75  # the most of the time on each side of a beat that counts as its own


@dataclass(frozen=True, eq=False)
class AtrialTrack:
    """What `atrial_finder` made of a piece with its beats at `beat_times`."""

    beat_times: Array
    views: Views
    outputs: Features  # one every STEP_S from the start of the piece

    @cached_property
    def p_waves(self) -> tuple[Array, Array, Array]:
        """The time and onset in seconds, and the probability, of each P wave; each (waves,)."""
        return _peaks(self.outputs, self.views.start_s)

    def fibrillation(self, times: Array) -> Array:
        """(2, beats): the logits of AF or flutter, and of flutter, around the beats at `times` seconds."""
        return _around_beats(self.outputs.values[3:], times - self.views.start_s)


def track_atria(
    piece: Piece, beats: Beats, models: Models, earlier: AtrialTrack | None = None
) -> AtrialTrack:
    """For at least one delineated beat. An `earlier` track is read again only where beats came or went."""
    if earlier is not None and np.array_equal(earlier.beat_times, beats.times):
        return earlier
    views = atrial_views(piece.mv, piece.start_s, beats)
    features = atrial_features(views)
    count = -(-features.values.shape[-1] // STRIDE)
    if earlier is None:
        values, stale = np.empty((len(OUTPUTS), count), np.float32), np.array([[0, count]])
    else:
        changed = (np.setxor1d(earlier.beat_times, beats.times) - piece.start_s) / STEP_S
        values = earlier.outputs.values.copy()
        stale = spans.union(changed[:, None] + [-_STALE, _STALE]).astype(np.int64).clip(0, count)
    for first, stop in stale.tolist():
        before = min(first, _FIELD)
        block = features.values[..., (first - before) * STRIDE : (stop + _FIELD) * STRIDE]
        found = models("atrial_finder")(Features(block, features.sizes)).values
        values[:, first:stop] = found[:, before : before + stop - first]
    return AtrialTrack(beats.times, views, Features(values, dict.fromkeys(OUTPUTS, 1)))


def read_atria(
    piece: Piece, beats: Beats, models: Models, earlier: AtrialTrack | None = None
) -> tuple[Beats, PWaves]:
    """The delineated `beats` of `piece` with their atrial columns filled, and the piece's P waves."""
    if not len(beats):
        return beats, PWaves()
    track = track_atria(piece, beats, models, earlier)
    views, (times, onsets, confidence) = track.views, track.p_waves
    real = ~spans.overlaps(piece.invalid_in_all, onsets, times + STEP_S)
    times, onsets, confidence = times[real], onsets[real], confidence[real]
    confidence = np.where(before_a_stray_complex(views, times), confidence.clip(max=_DOUBTED), confidence)
    likeness, without_p = compare_with_usual(views, beats, times)
    af_logit, flutter_logit = track.fibrillation(beats.times)
    beats = beats.replace(without_p=without_p, af_logit=af_logit, flutter_logit=flutter_logit)
    return measure_f_waves(views, beats), PWaves(times, onsets, confidence, likeness)


def _peaks(outputs: Features, start_s: float) -> tuple[Array, Array, Array]:
    """The time, onset and probability of each P wave."""
    logits = outputs["logit_p"]
    earlier, own, later = (logits[_APART + n : len(logits) - _APART + n] for n in (-1, 0, 1))
    at = np.flatnonzero((own > _FAINT) & (own > earlier) & (own >= later)) + _APART
    around = windows(logits, at, np.arange(-_APART, _APART + 1))
    at = at[(around[_APART] > around[:_APART].max(axis=0)) & (around[_APART] >= around.max(axis=0))]
    near = at + np.arange(-1, 2)[:, None]
    probabilities = sigmoid(logits[near])
    weights = probabilities.astype(np.float64) ** 2
    times, onsets = (
        start_s + ((near * STEP_S + SHIFT_UNIT_S * outputs[name][near]) * weights).sum(0) / weights.sum(0)
        for name in ("to_peak", "to_onset")
    )
    kept = (logits[at] > 0) | _due(times, logits[at] > 0)
    return times[kept], np.minimum(onsets + _EARLY_S, times - _LEAST_RISE_S)[kept], probabilities[1, kept]


def _due(times: Array, plain: Array) -> Array:
    """Whether each wave lies halfway between two `plain` ones, at the interval of those beside them."""
    if np.count_nonzero(plain) < 4:
        return np.zeros(len(times), bool)
    around = times[plain].take(times[plain].searchsorted(times) + np.arange(-2, 2)[:, None], mode="clip")
    before_s, after_s = times - around[1], around[2] - times
    beside = (
        np.abs(np.array([after_s, around[1] - around[0], around[3] - around[2]]) - before_s)
        < _ON_TIME * before_s
    )
    return beside[0] & beside[1:].any(axis=0)


def _around_beats(logits: Array, times: Array) -> Array:
    """(k, beats): the mean of `logits` (k, outputs) over the time that is nearest to each beat."""
    halves = (np.diff(times, prepend=-np.inf, append=np.inf) / 2).clip(STEP_S, _BEAT_SHARE_S)
    first, stop = (np.array([times - halves[:-1], times + halves[1:]]) / STEP_S).astype(np.int64)
    return np.array([means_between(row, first + 1, stop + 1) for row in logits])

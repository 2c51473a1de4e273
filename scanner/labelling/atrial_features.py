"""What the atria did before each beat: a P wave, its PR and its shape."""

from dataclasses import dataclass

import numpy as np

from scanner.core.beats import Beats
from scanner.core.types import Array
from scanner.kernels.running import usual
from scanner.kernels.windows import windows
from scanner.labelling.hidden_p import deformed_t
from scanner.labelling.sinus_clock import SinusClock
from scanner.models.features import Features, beside
from scanner.waves.atria import STEP_S, AtrialTrack
from scanner.waves.atrial_inputs import RESIDUAL, WAVES, smooth_curves

_WINDOWS_S = np.array([-0.43, -0.33, -0.24, -0.15, -0.06, 0.16, 0.26, 0.36])  # from the QRS onset
_LONGEST_PR_S, _SHORTEST_PR_S = 0.55, 0.03  # from the P peak
_NO_P = -6.0  # a logit

# Samples of the atrial views, which are 8 ms apart.
_STRETCH, _WAVE = np.arange(-34, -1), np.arange(-10, 11)  # from the QRS onset; from a P peak

_STRETCH_CURVES, _WAVE_CURVES = smooth_curves(len(_STRETCH), 8), smooth_curves(len(_WAVE), 5)


@dataclass(frozen=True, eq=False)
class Atrial:
    features: Features
    shapes: Array  # (k, beats): the stretch before each beat, less the usual one, in units of its noise


def atrial_features(track: AtrialTrack, beats: Beats, clock: SinusClock) -> Atrial:
    """For the delineated `beats` of the track."""
    views, onsets, plain = track.views, beats.qrs_limits()[0], clock.on_time
    scales = (1 / np.maximum(views.qrs_mv, 1e-3)).astype(np.float32)[:, None, None]
    timing, peaks, led = _timing(track, beats.times, onsets, clock)
    stretch = (scales * _STRETCH_CURVES @ windows(views.mv[WAVES], views.index(onsets), _STRETCH))[[0, -1]]
    wave = (scales * _WAVE_CURVES @ windows(views.mv[: RESIDUAL + 1], views.index(peaks), _WAVE))[:, [0, -1]]
    before, shapes = _against(stretch, *_usual_wave(stretch, plain))
    usual_wave, noise = _usual_wave(wave[WAVES], plain * led + 1e-4)
    own, _ = _against(wave[WAVES], usual_wave, noise)
    bared, bared_shapes = _against(wave[RESIDUAL], usual_wave, noise)
    features = Features.of(
        timing,
        stretch=before,
        wave=own.map(lambda rows: rows * led),
        bared=bared.select("correlation", "surprise").map(lambda rows: rows * led),
        t_wave=deformed_t(views, beats, plain, _products(usual_wave, usual_wave)),
    )
    return Atrial(features, np.vstack([*shapes, *(bared_shapes * led)]))


def _timing(
    track: AtrialTrack, times: Array, onsets: Array, clock: SinusClock
) -> tuple[Features, Array, Array]:
    """The features; and for each beat the time of the P wave that leads it, and 1 if there is one."""
    earlier, own, later = beside(track.outputs["logit_p"], [-1, 0, 1])
    logits, plain = np.maximum(np.maximum(earlier, later), own).clip(_NO_P, 5), clock.on_time

    def logit_at(times_s: Array) -> Array:
        return logits.take(np.rint((times_s - track.views.start_s) / STEP_S).astype(np.int64), mode="clip")

    last_s, next_s = np.append(-np.inf, times[:-1]), np.append(onsets[1:], np.inf)
    places = onsets + _WINDOWS_S[:, None]
    around = np.where((places > last_s + 0.08) & (places < next_s - 0.3), logit_at(places), _NO_P)

    p_times = np.concatenate([[-1e6, -1e6], track.p_waves[0]])
    nearest = p_times.searchsorted(onsets - _SHORTEST_PR_S) - 1
    peaks = p_times[nearest]
    led = ((peaks > last_s + 0.08) & (onsets - peaks < _LONGEST_PR_S)).astype(np.float32)
    pr_s = (onsets - peaks) * led
    usual_pr_s = usual(pr_s, plain * led + 1e-6)
    longer_s = (pr_s - usual_pr_s) * led
    pr_scatter_s = usual(np.abs(longer_s).clip(max=0.05), plain * led + 1e-6) + 0.002
    pp = np.log(np.clip(peaks - p_times[nearest - 1], 0.1, 4)) - clock.log_cycle
    # Where the sinus P wave falls if nothing has disturbed it.
    due_s = beside(np.where(led > 0, peaks, onsets - usual_pr_s), [-1])[0] + np.exp(clock.log_cycle)
    features = Features.of(
        logits=around,
        logit=logit_at(peaks) * led,
        logit_at_usual_pr=logit_at(onsets - usual_pr_s),
        logit_when_due=logit_at(due_s),
        led=led,
        led_share=usual(led, plain),
        usual_pr=usual_pr_s,
        longer_pr=np.array([np.arcsinh(longer_s / 0.02), np.arcsinh(np.abs(longer_s) / pr_scatter_s)]),
        prematurity=np.arcsinh(8 * pp.clip(-1, 0.3)) * led,
        blocked_before=led * (p_times[nearest - 1] > last_s + 0.08),
    )
    return features, np.where(led > 0, peaks, onsets - usual_pr_s), led


def _products(a: Array, b: Array) -> Array:
    return np.einsum("lkn,lkn->ln", a, b)


def _usual_wave(cuts: Array, weights: Array) -> tuple[Array, Array]:
    """The usual one of `cuts` (2 leads, curves, beats), in that shape; and the noise's power, (2, beats)."""
    typical = usual(cuts, weights, 0.03)
    rest = cuts - typical
    # The geometric mean, which a few odd waves do not move; over the last few beats too, for bursts of noise.
    log_misfit = np.log(_products(rest, rest) + 0.01 * _products(typical, typical) + 1e-6)
    return typical, np.exp(0.5 * (usual(log_misfit, weights, 0.03) + usual(log_misfit, weights, 0.4))) + 1e-6


def _against(cuts: Array, typical: Array, noise: Array) -> tuple[Features, Array]:
    """`cuts` against a `_usual_wave`; the quieter lead counts more. And their difference, over the noise."""
    power, shared, own = _products(typical, typical), _products(cuts, typical), _products(cuts, cuts)
    misfit = np.abs(own + power - 2 * shared)
    signal, common, total = ((x / noise).sum(axis=0) for x in (power, shared, own))
    surprise = np.log(misfit / noise + 0.1)
    features = Features.of(
        log_snr=np.log(signal + 0.1),
        correlation=common / np.sqrt(signal * total + 0.01),
        log_size=0.5 * np.log((total + 0.5) / (signal + 0.5)),
        shortfall=np.arcsinh((signal - common) / np.sqrt(signal + 0.1)),
        surprise=np.array([surprise.min(axis=0), surprise.max(axis=0)]),
        log_distance=np.log(((misfit / noise).sum(axis=0) + 0.1) / (signal + 1)),
    )
    return features, np.arcsinh((cuts - typical) / np.sqrt(noise)[:, None])

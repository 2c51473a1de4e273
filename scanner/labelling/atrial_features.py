"""What the atria did before each beat: a P wave, its PR and shape, or a T wave that one deforms."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d

from scanner.core.beats import Beats
from scanner.core.types import Array
from scanner.kernels.running import kin_means, usual
from scanner.labelling.sinus_clock import SinusClock
from scanner.models.features import Features, beside
from scanner.waves.atria import STEP_S, AtrialTrack
from scanner.waves.atrial_inputs import RESIDUAL, WAVES

_WINDOWS_S = np.array([-0.43, -0.33, -0.24, -0.15, -0.06, 0.16, 0.26, 0.36])  # from the QRS onset
_LONGEST_PR_S, _SHORTEST_PR_S = 0.55, 0.03  # from the P peak
_NO_P = -6.0  # a logit

# Samples of the atrial views, which are 8 ms apart.
_STRETCH, _WAVE = np.arange(-34, -1), np.arange(-10, 11)  # from the QRS onset; from a P peak
_TAIL, _BEFORE = np.arange(8, 104), np.arange(-58, 0)  # from a beat's time; from the QRS onset


def _curves(length: int, count: int) -> Array:
    """(length, count): a projection that takes off level and slope, and all that is finer than a P wave."""
    powers = np.polynomial.legendre.legvander(np.linspace(-1, 1, length), count + 1)
    return np.linalg.qr(powers)[0][:, 2:].astype(np.float32)


def _bumps(length: int) -> Array:
    """(length, places): each column answers to a P wave at one place, and not to level or slope."""
    bump = np.hanning(15)[1:-1]
    bump = np.pad(bump, 2) - bump.sum() / 17
    return np.array([np.pad(bump, (n, length - 17 - n)) for n in range(0, length - 16, 2)], np.float32).T


_STRETCH_CURVES, _WAVE_CURVES, _BUMPS = _curves(len(_STRETCH), 8), _curves(len(_WAVE), 5), _bumps(58)


@dataclass(frozen=True, eq=False)
class Atrial:
    features: Features
    shapes: Array  # (beats, k): the stretch before each beat, less the usual one, in units of its noise


def atrial_features(track: AtrialTrack, beats: Beats, clock: SinusClock) -> Atrial:
    """For the delineated `beats` of the track."""
    views, onsets, plain = track.views, beats.qrs_limits()[0], clock.on_time
    mv = (views.mv / np.maximum(views.qrs_mv, 1e-3)[:, None, None])[[0, -1], : RESIDUAL + 1]
    timing, peaks, led = _timing(track, beats.times, onsets, clock)
    stretch = _cut(mv[:, WAVES], views.index(onsets), _STRETCH) @ _STRETCH_CURVES
    wave = _cut(mv, views.index(peaks), _WAVE) @ _WAVE_CURVES
    before, shapes, _ = _against_usual(stretch, stretch, plain)
    own, _, power = _against_usual(wave[:, WAVES], wave[:, WAVES], plain * led + 1e-4)
    bared, bared_shapes, _ = _against_usual(wave[:, RESIDUAL], wave[:, WAVES], plain * led + 1e-4)
    features = Features.of(
        timing,
        stretch=before,
        wave=own.map(lambda rows: rows * led),
        bared=bared.select("correlation", "surprise").map(lambda rows: rows * led),
        t_wave=_deformed_t(mv[:, WAVES], views.index(beats.times), views.index(onsets), beats, plain, power),
    )
    return Atrial(features, np.hstack([*shapes, *(bared_shapes * led[:, None])]))


def _cut(mv: Array, at: Array, offsets: Array) -> Array:
    return mv.take(at[:, None] + offsets, axis=-1, mode="clip")


def _timing(
    track: AtrialTrack, times: Array, onsets: Array, clock: SinusClock
) -> tuple[Features, Array, Array]:
    """The features; and for each beat the time of the P wave that leads it, and 1 if there is one."""
    logits, plain = maximum_filter1d(track.outputs["logit_p"], 3).clip(_NO_P, 5), clock.on_time

    def logit_at(times_s: Array) -> Array:
        return logits.take(np.rint((times_s - track.views.start_s) / STEP_S).astype(np.int64), mode="clip")

    last_s, next_s = np.append(-np.inf, times[:-1]), np.append(onsets[1:], np.inf)
    windows = onsets + _WINDOWS_S[:, None]
    around = np.where((windows > last_s + 0.08) & (windows < next_s - 0.3), logit_at(windows), _NO_P)

    p_times = np.concatenate([[-1e6, -1e6], track.p_waves()[0]])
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


def _against_usual(cuts: Array, models: Array, weights: Array) -> tuple[Features, Array, Array]:
    """`cuts` against the usual one of `models`; both are (2 leads, beats, curves).

    The quieter lead counts for more. It also returns their difference in units of the noise, in the same
    shape, and the usual one's power, (2, beats).
    """
    typical = usual(models.swapaxes(1, 2), weights, 0.03).swapaxes(1, 2)
    power, shared, own = (
        np.einsum("lnk,lnk->ln", a, b) for a, b in ((typical, typical), (cuts, typical), (cuts, cuts))
    )
    misfit = np.abs(own + power - 2 * shared)
    # The geometric mean, which a few odd waves do not move; over the last few beats too, for bursts of noise.
    log_misfit = np.log(((models - typical) ** 2).sum(axis=2) + 0.01 * power + 1e-6)
    noise = np.exp(0.5 * (usual(log_misfit, weights, 0.03) + usual(log_misfit, weights, 0.4))) + 1e-6
    signal, common, total = ((x / noise).sum(axis=0) for x in (power, shared, own))
    surprise = np.log(misfit / noise + 0.1)
    features = Features.of(
        log_snr=np.log(signal + 0.1),
        correlation=common / np.sqrt(signal * total + 0.01),
        log_size=0.5 * np.log((total + 0.5) / (signal + 0.5)),
        shortfall=np.arcsinh((signal - common) / np.sqrt(signal + 0.1)),
        surprise=np.sort(surprise, axis=0),
        log_distance=np.log(((misfit / noise).sum(axis=0) + 0.1) / (signal + 1)),
    )
    return features, np.arcsinh((cuts - typical) / np.sqrt(noise)[..., None]), power


def _deformed_t(mv: Array, at: Array, onsets: Array, beats: Beats, plain: Array, p_power: Array) -> Features:
    """The largest bump before each beat, once the ST-T that precedes beats on time is taken away.

    In the mean of a beat's family the noise is gone, and a hidden P wave that keeps its distance is left.
    """
    count, families = len(at), beats.families.astype(np.int64)
    slopes = np.diff(mv, prepend=mv[:, :1])
    seen = (at[:, None] + _TAIL < np.append(onsets[1:], np.inf)[:, None] - 14).astype(np.float32)
    tails = np.hstack([*(_cut(slopes, at, _TAIL) * seen), seen])
    means = kin_means(tails, families, np.append(plain[1:], np.float32(1e-3)), 0.08).reshape(count, 3, -1)
    means = np.pad(means[:, :2] / (means[:, 2:] + 0.01), ((1, 0), (0, 0), (1, 1)))
    place = onsets[:, None] + _BEFORE - np.append(-1000, at[:-1])[:, None] - _TAIL[0] + 1
    expected = np.take_along_axis(means[:-1], place.clip(0, len(_TAIL) + 1)[:, None], axis=2)
    rest = (_cut(slopes, onsets, _BEFORE).swapaxes(0, 1) - expected) * (place > 3)[:, None]
    bumps = (rest.cumsum(axis=2) @ _BUMPS).astype(np.float32)  # (beats, 2, places)
    noise = usual(np.median(np.abs(bumps), axis=2).T, plain).T[..., None] + 0.002
    alike = kin_means(bumps.reshape(count, -1), 2 * families + (plain < 0.2), np.ones(count, "f4"), 0.05)
    p_size = np.sqrt((p_power.T / noise[..., 0] ** 2).sum(axis=1) + 0.1)
    own, kin = (np.sqrt(((x / noise) ** 2).sum(axis=1)) for x in (bumps, alike.reshape(bumps.shape)))
    middle = bumps.shape[2] // 2
    largest = np.array(
        [x[:, part].max(axis=1) for x in (own, kin) for part in (slice(middle), slice(middle, None))]
    )
    agreed = (bumps * alike.reshape(bumps.shape) / noise**2).sum(axis=(1, 2))
    return Features.of(
        over_noise=np.log(largest + 0.3),
        over_p_wave=np.log(largest / p_size + 0.1),
        like_family=agreed / np.sqrt((own**2).sum(axis=1) * (kin**2).sum(axis=1) + 1),
    )

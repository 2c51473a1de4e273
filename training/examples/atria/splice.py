"""Draws a synthetic rhythm with one real patient's P wave, QRST and noise."""

from dataclasses import replace

import numpy as np

from scanner.core import spans
from scanner.core.beats import Beats
from scanner.core.types import Array
from scanner.triangles.conditioning import FS
from training.examples.atria.conduction import NARROW, SINUS_P, Heart
from training.examples.atria.excerpts import Excerpt
from training.examples.atria.mean_beat import MeanBeat

_ONE_WAVE_S = 0.1


def two_leads(mean: MeanBeat, rng: np.random.Generator) -> MeanBeat:
    """With two of its leads, or its only one twice."""
    leads = rng.choice(len(mean.p), 2, replace=len(mean.p) < 2)
    return replace(mean, p=mean.p[leads], qrst=mean.qrst[leads], noise=mean.noise[leads])


def heart_of(mean: MeanBeat, rng: np.random.Generator) -> Heart:
    """A heart that beats at about this patient's rate, and conducts as this one does or more slowly."""
    pp_s = float(np.clip(mean.rr_s * rng.lognormal(-0.05, 0.22), 0.42, 1.6))
    own_s = mean.p_rise_s - mean.p_peak_s - mean.r_peak_s
    pr_s = own_s + (rng.uniform(0, 0.24) if rng.random() < 0.3 else rng.uniform(-0.02, 0.03))
    return Heart(rng, pp_s, max(min(pr_s, pp_s - 0.3), mean.p_rise_s + 0.05))


def splice(heart: Heart, own: MeanBeat, wide: list[MeanBeat], duration_s: float) -> Excerpt:
    """The first `duration_s` of the heart's rhythm. `own` and the two `wide` donors each have two leads."""
    rng, length = heart.rng, round(duration_s * FS)
    size = np.ptp(own.qrst, axis=1, keepdims=True)
    mv = rng.uniform(0.3, 1.1) * _looped(own.noise, length, rng)

    p_waves = np.array([row for row in heart.p_waves if row[0] < duration_s])
    p_forms = [own.p * rng.lognormal(0, 0.2), _ectopic(own.p, rng), _ectopic(own.p, rng), -own.p]
    for time_s, form in p_waves:
        add_p_wave(mv, p_forms[int(form)], time_s, rng)

    complexes = np.array([row for row in heart.complexes if row[0] < duration_s - 0.2])
    onsets, forms = complexes[:, 0], complexes[:, 1].astype(int)
    donors, widths = [own, *wide], np.array([1.0, rng.uniform(0.9, 1.2), rng.uniform(1.0, 1.4)])
    gains = [np.ones((2, 1))] + [
        size
        / np.ptp(donor.qrst, axis=1, keepdims=True)
        * rng.uniform(0.6, 1.8, (2, 1))
        * rng.choice([-1, 1], (2, 1))
        for donor in wide
    ]
    recent_s, long_qt, breathing = heart.pp_s, rng.lognormal(0, 0.1), rng.uniform(0, 0.12, (2, 1))
    for onset_s, form, rr_s in zip(onsets, forms, np.diff(onsets, prepend=onsets[0] - recent_s), strict=True):
        recent_s += 0.25 * (min(rr_s, 2.0) - recent_s)
        donor = donors[form]
        wave = _stretched(donor, widths[form], long_qt * (recent_s / donor.rr_s) ** 0.45)
        _add(mv, wave * gains[form] * (1 + breathing * np.sin(1.5 * onset_s) + rng.normal(0, 0.02)), onset_s)
    r_peaks_s, qrs_s = (
        np.array([getattr(d, name) for d in donors]) * widths for name in ("r_peak_s", "qrs_s")
    )
    beats = Beats.at(
        onsets + r_peaks_s[forms],
        labels=np.where(forms == NARROW, "N", "V"),
        families=forms,
        onsets=onsets,
        offsets=onsets + qrs_s[forms],
    )

    whole = np.array([[0.0, duration_s]])
    af, flutter = (
        spans.intersect(
            spans.union(np.array([row[1:] for row in heart.episodes if row[0] == kind]) + 0.0), whole
        )
        for kind in ("af", "flutter")
    )
    for time_set, cycle_s, unrest in ((af, 1 / rng.uniform(4.5, 9), 1.0), (flutter, heart.flutter_s, 0.0)):
        if len(time_set):
            on = spans.contains(time_set - [0, heart.pr_s + 0.3], np.arange(length) / FS)
            heights = np.ptp(own.p, axis=1).mean() * rng.lognormal(0.2 - unrest, 0.6, (2, 1))
            mv += heights * np.convolve(on, np.ones(25) / 25, "same") * f_waves(cycle_s, unrest, length, rng)
    marked = own.onset_marked & (p_waves[:, 1] == SINUS_P)
    limits = np.column_stack([np.where(marked, p_waves[:, 0], np.nan), p_waves[:, 0] + own.p_rise_s])
    neither = spans.subtract(whole, spans.union(af, flutter))
    return Excerpt(mv, beats, limits, whole, af, flutter, neither)


def add_p_wave(mv: Array, p: Array, onset_s: float, rng: np.random.Generator) -> None:
    """Adds the wave `p` to `mv`, each (leads, samples), with the shallow trough of atrial repolarisation."""
    trough = -rng.uniform(0, 0.25) * p.mean(axis=1, keepdims=True) * np.hanning(80)
    _add(mv, p * rng.normal(1, 0.08, (len(p), 1)), onset_s)
    _add(mv, trough, onset_s + _ONE_WAVE_S / 2)


def _add(mv: Array, wave: Array, start_s: float) -> None:
    part = mv[:, max(round(start_s * FS), 0) :][:, : wave.shape[1]]
    part += wave[:, : part.shape[1]]


def _looped(noise: Array, length: int, rng: np.random.Generator) -> Array:
    return noise.take(rng.integers(noise.shape[1]) + np.arange(length), axis=1, mode="wrap")


def _ectopic(p: Array, rng: np.random.Generator) -> Array:
    """A P wave with another axis and shape."""
    biphasic = np.gradient(p, axis=1) * np.hanning(p.shape[1]) * p.shape[1] / 6
    return (
        p * rng.uniform(0.5, 1.4, (2, 1)) * rng.choice([-1, 1], (2, 1))
        + rng.normal(0, 0.6, (2, 1)) * biphasic
    )


def _stretched(donor: MeanBeat, qrs_by: float, t_by: float) -> Array:
    joint, length = donor.qrs_s * FS, donor.qrst.shape[1]
    knots = [0, joint * qrs_by, joint * qrs_by + (length - joint) * min(max(t_by, 0.45), 1.6)]
    source = np.interp(np.arange(int(knots[-1]) + 1), knots, [0, joint, length - 1])
    return np.array([np.interp(source, np.arange(length), lead) for lead in donor.qrst])


def f_waves(cycle_s: float, unrest: float, length: int, rng: np.random.Generator) -> Array:
    """(2, length), about 1 from peak to peak. With no `unrest` they are flutter waves."""

    def wander(every_s: float) -> Array:
        knots = rng.normal(size=int(length / FS / every_s) + 2)
        return np.interp(np.arange(length) / FS / every_s, np.arange(len(knots)), knots)

    leads = []
    for _ in range(2):
        turns = np.cumsum(1 + unrest * rng.uniform(0.1, 0.35) * wander(0.2)) / FS / cycle_s
        harmonics = np.arange(1, 6)[:, None]
        phases = rng.uniform(0, 7) * harmonics + rng.choice([0, np.pi / 2]) + rng.normal(0, 0.5, (5, 1))
        waves = np.sin(2 * np.pi * harmonics * turns + phases) * rng.uniform(0.2, 0.6) ** harmonics
        wave = waves.sum(axis=0)
        leads.append(wave / np.ptp(wave) * rng.choice([-1, 1]) * (1 + 0.45 * unrest * wander(0.4)))
    return np.array(leads)

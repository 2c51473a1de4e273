"""Varies and labels the examples of one fold's patients."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cache
from typing import TypeVar

import numpy as np

from scanner.core import spans
from scanner.core.types import Array
from scanner.models.features import Features
from scanner.triangles.conditioning import FS, load_piece
from scanner.waves.atria import SHIFT_UNIT_S
from scanner.waves.atrial_inputs import RATE_HZ, STRIDE, atrial_features, atrial_views
from training.data import Record
from training.examples.atria.conduction import Heart
from training.examples.atria.excerpts import LENGTH_S, Excerpt
from training.examples.atria.mean_beat import MeanBeat
from training.examples.atria.splice import add_p_wave, f_waves, heart_of, splice, two_leads
from training.examples.noise import NOISE_KINDS, noise

T = TypeVar("T")

POSITIONS = 256
_FIRST = round((LENGTH_S * RATE_HZ - POSITIONS * STRIDE) / 2)
_TIMES_S = (_FIRST + STRIDE * np.arange(POSITIONS)) / RATE_HZ
_P_SPREAD_S = 0.028

# How often each is drawn.
SOURCES = {"spliced": 44, "marked": 12, "strips": 11, "holter": 13, "hand-held": 7, "af": 14, "flutter": 4}
EPISODES = {
    Heart.sinus: 6,
    Heart.pacs: 18,
    Heart.pvcs: 6,
    Heart.mobitz_1: 9,
    Heart.mobitz_2: 5,
    Heart.two_to_one: 11,
    Heart.high_grade: 5,
    Heart.complete: 10,
    Heart.standstill: 3,
    Heart.arrest: 4,
    Heart.junctional: 7,
    Heart.svt: 4,
    Heart.ventricular: 2,
    Heart.af: 6,
    Heart.flutter: 11,
}


class Donors:
    """The mean beats of some patients, each of whom is drawn equally often."""

    def __init__(self, excerpts: Mapping[Record, Sequence[Excerpt]]) -> None:
        by_patient: dict[str, list[MeanBeat]] = defaultdict(list)
        for record, own in excerpts.items():
            # A hand-held lead has a faint P wave, and a filter that bends it.
            by_patient[record.patient] += [e.mean for e in own if e.mean and record.database != "cinc2017"]
        self.patients = [means for means in by_patient.values() if means]
        self.marked = [means for means in self.patients if means[0].onset_marked]
        self.wide = sorted((means[0] for means in self.patients), key=lambda mean: -mean.qrs_s)[:25]

    def draw(self, rng: np.random.Generator) -> MeanBeat:
        patients = self.marked if rng.random() < 0.15 else self.patients
        means = patients[rng.integers(len(patients))]
        return two_leads(means[rng.integers(len(means))], rng)

    def draw_wide(self, rng: np.random.Generator) -> list[MeanBeat]:
        return [two_leads(self.wide[n], rng) for n in rng.integers(len(self.wide), size=2)]


class ExampleMaker:
    def __init__(self, excerpts: Mapping[Record, Sequence[Excerpt]], seed: int) -> None:
        self.rng, self.donors = np.random.default_rng(seed), Donors(excerpts)
        grouped: dict[str, dict[Record, list[Excerpt]]] = defaultdict(lambda: defaultdict(list))
        for record, own in excerpts.items():
            for excerpt in own:
                grouped[_source(record, excerpt)][record].append(excerpt)
        # A record with more excerpts is drawn more often, but not in proportion.
        self.real = {
            name: [own for own in by_record.values() for _ in range(round(len(own) ** 0.5))]
            for name, by_record in grouped.items()
        }

    def make(self) -> tuple[Features, Array]:
        """One example: its inputs, and its targets as (outputs, POSITIONS) with NaN where unknown."""
        rng = self.rng
        source = _drawn(SOURCES, rng)
        excerpt = self._spliced() if source == "spliced" else self._real(source)
        mv, beats = excerpt.mv, excerpt.beats
        if rng.random() < (0.6 if source == "spliced" else 0.35):
            mv = mv + added_noise(mv, rng.uniform(0, 1.6), rng, seen=True)
        if excerpt.mean is not None and rng.random() < 0.07:
            # A tremor can draw flutter waves in one lead while the other shows P waves.
            cycle_s, unrest = 1 / rng.uniform(3.5, 9), rng.choice([0.0, 0.3, 1.0])
            tremor = np.ptp(mv[1]) * rng.lognormal(-1.7, 0.7) * f_waves(cycle_s, unrest, mv.shape[1], rng)[0]
            mv = np.array([mv[0], mv[1] * rng.uniform(0.2, 1) + tremor])
        elif rng.random() < 0.2:
            mv = mv[:1] if rng.random() < 0.8 else mv * [[1], [0]]
        # The detector and the delineation are not always right.
        errors_s = rng.normal(0, rng.choice([0.004, 0.012]), 2)
        seen = beats.replace(onsets=beats.onsets + errors_s[0], offsets=beats.offsets + 1.5 * errors_s[1])
        views = atrial_views(
            mv.astype(np.float32),
            0.0,
            seen.take(rng.random(len(beats)) > rng.choice([0.003, 0.2], p=[0.97, 0.03])),
        )
        views.mv[:, rng.random(len(mv)) < 0.25] *= -1
        features = atrial_features(views).map(lambda x: x[..., _FIRST : _FIRST + POSITIONS * STRIDE])
        return features, _targets(excerpt)

    def _spliced(self) -> Excerpt:
        rng, own = self.rng, self.donors.draw(self.rng)
        heart = heart_of(own, rng)
        if rng.random() < 0.25:
            heart.play(Heart.sinus, rng.uniform(1, 8))
        while heart.now < LENGTH_S:
            heart.play(_drawn(EPISODES, rng), rng.uniform(5, 30))
        return splice(heart, own, self.donors.draw_wide(rng), LENGTH_S)

    def _real(self, source: str) -> Excerpt:
        rng = self.rng
        own = self.real[source][rng.integers(len(self.real[source]))]
        excerpt = own[rng.integers(len(own))]
        mv, p_waves = excerpt.mv.copy(), excerpt.p_waves
        if excerpt.mean and rng.random() < 0.15:  # so that blocked P waves are not known by the splicing
            onsets = np.cumsum(rng.uniform(0.8, 4, 6))
            peaks = onsets + excerpt.mean.p_rise_s
            apart = np.abs(peaks[:, None] - p_waves[:, 1]).min(axis=1, initial=1) > 0.25
            for onset_s in onsets[apart]:
                add_p_wave(mv, excerpt.mean.p, onset_s, rng)
            p_waves = np.concatenate([p_waves, np.column_stack([peaks * np.nan, peaks])[apart]])
        leads = rng.choice(len(mv), 2, replace=len(mv) < 2)
        mv = mv[leads] + rng.normal(0, rng.choice([0, 0.4]), (2, 1)) * mv[leads[::-1]]
        slower = rng.lognormal(0, 0.08 if source == "flutter" else 0.12)
        spare_s = LENGTH_S - slower * mv.shape[1] / FS
        shift_s = rng.uniform(min(spare_s, 0), max(spare_s, 0))
        at = (np.arange(round(LENGTH_S * FS)) - shift_s * FS) / slower
        beats = excerpt.beats
        beats = beats.replace(
            **{name: slower * getattr(beats, name) for name in ("times", "onsets", "offsets")}
        )
        beats = beats.moved(shift_s)
        times = {name: getattr(excerpt, name) for name in ("p_known", "af", "flutter", "neither")}
        return Excerpt(
            mean=excerpt.mean,
            mv=np.array([np.interp(at, np.arange(len(lead)), lead) for lead in mv]),
            beats=beats.take(beats.between(0, LENGTH_S)),
            **{name: slower * x + shift_s for name, x in (times | {"p_waves": p_waves}).items()},
        )


def added_noise(mv: Array, decades: float, rng: np.random.Generator, seen: bool) -> Array:
    """Real noise for `mv` (2, samples): about 0.3% of each lead's swing, times ten to the `decades`."""
    total = np.zeros_like(mv)
    for kind, weight in zip(NOISE_KINDS, (1.0, 1.0, 4.0), strict=True):
        source = _noise(kind, seen)
        first = rng.integers(source.shape[1] - mv.shape[1])
        total += weight * rng.lognormal(-0.7, 0.7, (2, 1)) * source[:, first : first + mv.shape[1]]
    return 0.003 * 10**decades * np.ptp(mv[:, : round(LENGTH_S * FS)], axis=1, keepdims=True) * total


@cache
def _noise(kind: str, seen: bool) -> Array:
    recording = noise(kind, seen)
    mv = load_piece(recording, (0, 1), 0, np.floor(recording.duration_s), 0.0).mv
    return (mv - mv.mean(axis=1, keepdims=True)) / mv.std(axis=1, keepdims=True)


def _drawn(weights: Mapping[T, int], rng: np.random.Generator) -> T:
    shares = np.array(list(weights.values()))
    return list(weights)[rng.choice(len(shares), p=shares / shares.sum())]


def _source(record: Record, excerpt: Excerpt) -> str:
    if len(excerpt.af) or len(excerpt.flutter):
        return "af" if len(excerpt.af) else "flutter"
    if not np.isnan(excerpt.p_waves[:, 0]).all():
        return "marked"
    return {"strips": "strips", "ludb": "strips", "cinc2017": "hand-held"}.get(record.database, "holter")


def _targets(excerpt: Excerpt) -> Array:
    targets = np.full((5, POSITIONS), np.nan, np.float32)
    present, to_peak, to_onset, fast, flutter = targets
    present[spans.contains(excerpt.p_known, _TIMES_S)] = 0
    if len(excerpt.p_waves):
        onsets, peaks = excerpt.p_waves[np.abs(excerpt.p_waves[:, 1] - _TIMES_S[:, None]).argmin(axis=1)].T
        away_s = np.abs(peaks - _TIMES_S)
        present += np.exp(-((np.maximum(away_s - 0.016, 0) / _P_SPREAD_S) ** 2))
        under_qrs = spans.contains(spans.union(np.column_stack(excerpt.beats.qrs_limits())), peaks)
        present[under_qrs & (away_s < 0.1)] = np.nan
        near = (away_s < 0.05) & ~np.isnan(present)
        to_peak[near], to_onset[near] = ((limit - _TIMES_S)[near] / SHIFT_UNIT_S for limit in (peaks, onsets))
    for time_set, is_fast, is_flutter in (
        (excerpt.neither, 0, np.nan),
        (excerpt.af, 1, 0),
        (excerpt.flutter, 1, 1),
    ):
        inside = spans.contains(time_set, _TIMES_S)
        fast[inside], flutter[inside] = is_fast, is_flutter
    return targets

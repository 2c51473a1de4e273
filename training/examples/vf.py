"""Examples for `vf_detector`: real single leads, stretched, spliced and with noise added."""

from dataclasses import dataclass

import numpy as np

from scanner.core import spans
from scanner.core.types import Array
from scanner.evaluation.noise_stress import noise_at
from scanner.evaluation.reference import Reference
from scanner.models.features import Features
from scanner.triangles.conditioning import load_piece
from scanner.waves.vf import slow_leads
from scanner.waves.vf_inputs import FIELD, RATE_HZ, STEP, TRIM, vf_features
from training.data import Record
from training.examples.noise import noise as noise_record

# Each sample's label is the set of outputs that would be right, as bits.
COMPLEXES, VF, NEITHER = 1, 2, 4
NOT_VF = COMPLEXES | NEITHER
ANY = COMPLEXES | VF | NEITHER

OUTPUTS = 16
LENGTH = 2 * TRIM + FIELD + (OUTPUTS - 1) * STEP
# Model-labelled: VT with distinct complexes. The other VT in vfdb is a sine, which may be called either.
_ORGANISED_VT = {"421", "611"}
# How far an excerpt's speed is changed, in octaves.
_SPEEDS = {
    "vf": (-0.4, 0.3),
    "edge": (-0.2, 0.3),
    "plain": (-0.4, 0.6),
    "vt": (-0.6, 0.2),
    "restless": (-0.5, 0.3),
}
_SINE_LIKE = 1.5  # Hjorth's complexity, which is 1 for a sine
_TIME = np.arange(LENGTH) / RATE_HZ


@dataclass(frozen=True, eq=False)
class Source:
    """A record at the network's rate, with the samples at which each kind of example may be centred."""

    fold: int
    mv: Array
    labels: Array
    centres: dict[str, Array]


def load_source(record: Record) -> Source:
    recording, reference = record.load()
    leads = range(min(2, len(recording.leads)))
    piece = load_piece(recording, leads, 0.0, recording.duration_s, margin_s=0.0)
    mv = slow_leads(piece).mv
    times = np.arange(mv.shape[1]) / RATE_HZ
    labels = _labels(record, reference, times)
    loudness = np.convolve(np.abs(np.diff(mv[0], prepend=mv[0, 0])), np.ones(63) / 63, "same")
    dead = spans.contains(spans.union(piece.invalid[0] + [-0.5, 0.5]), times) | (loudness < 0.004)
    labels[dead & (labels == VF)] = ANY
    labels[dead & (labels == COMPLEXES)] = NOT_VF
    not_vf = labels & VF == 0
    wide = np.isin(reference.labels, ["V", "F"])
    salvos = reference.times[2:][wide[2:] & wide[1:-1] & wide[:-2]]
    edges = reference.vf.ravel()
    masks = {
        "vf": labels == VF,
        "edge": spans.contains(spans.union(edges[:, None] + [-2.0, 2.0]), times),
        "plain": not_vf,
        "vt": not_vf & spans.contains(spans.union(reference.vt, salvos[:, None] + [-1.5, 0.5]), times),
        "restless": not_vf & (_activity(mv) > 0.45),
    }
    return Source(record.fold, mv, labels, {kind: np.flatnonzero(mask)[::8] for kind, mask in masks.items()})


def _labels(record: Record, reference: Reference, times: Array) -> Array:
    database = record.database
    labels = np.full(len(times), COMPLEXES if database != "vfdb" or not len(reference.noise) else NOT_VF)
    if database == "cudb":
        labels[~spans.contains(spans.union(reference.times[:, None] + [-1.0, 1.0]), times)] = NOT_VF
    labels[spans.contains(reference.unreadable, times)] = NOT_VF
    if database == "vfdb":
        labels[spans.contains(reference.vt, times)] = COMPLEXES if record.name in _ORGANISED_VT else ANY
    labels[spans.contains(reference.asystole, times)] = ANY  # some of it is fine VF
    labels[spans.contains(reference.vf, times)] = VF
    return labels


def _activity(mv: Array) -> Array:
    slope = np.gradient(mv.astype(np.float64), axis=1)
    box = np.ones(128) / 128
    ratios = [
        np.convolve(np.abs(s), box, "same") ** 2 / (np.convolve(s**2, box, "same") + 1e-9) for s in slope
    ]
    return np.max(ratios, axis=0)


def load_noise() -> Array:
    """The training part of the six leads of recorded noise; electrode motion counts double."""
    return np.concatenate(
        [noise_at(noise_record(kind, seen=True), RATE_HZ) for kind in ("em", "em", "ma", "bw")]
    )


class ExampleMaker:
    """Draws examples. A patient's weight grows only with the root of how much they have to offer."""

    def __init__(self, sources: list[Source], noise: Array, seed: int) -> None:
        self.sources, self.noise, self.rng = sources, noise, np.random.default_rng(seed)
        self.shares = {}
        for kind in sources[0].centres:
            weights = np.sqrt([min(len(source.centres[kind]), 1500) for source in sources])
            self.shares[kind] = np.cumsum(weights) / weights.sum()

    def make(self, count: int) -> tuple[Features, Array]:
        """The inputs, (count, 1, samples), and the label of each output."""
        examples = [self._example() for _ in range(count)]
        mv, labels = (np.array(column) for column in zip(*examples, strict=True))
        return vf_features(mv), labels[:, TRIM + FIELD // 2 :: STEP][:, :OUTPUTS]

    def _example(self) -> tuple[Array, Array]:
        rng = self.rng
        mv, labels = self._clean()
        if rng.random() < 0.15:
            other, other_labels = self._clean()
            cut = rng.integers(TRIM + FIELD // 4, LENGTH - TRIM - FIELD // 4)
            other = other * (_size(mv) / _size(other) * 2 ** rng.uniform(-1.5, 1.5)).clip(0.1, 10)
            mv[cut:], labels[cut:] = other[cut:] - other[cut] + mv[cut], other_labels[cut:]
        if rng.random() < 0.5:
            has_vf = np.any(labels == VF)
            level = 2 ** (rng.uniform(-4, -0.7) if has_vf else rng.uniform(-3, 2.5))
            noise = self._noise()
            mv += noise * level * _size(mv) / _size(noise)
            if level > 1.5:
                labels[labels == COMPLEXES] = NOT_VF
        if rng.random() < 0.3:
            blur = rng.uniform(0.1, 0.3)  # some recorders pass little above 10 Hz
            mv = np.convolve(np.pad(mv, 1, "edge"), [blur, 1 - 2 * blur, blur], "valid")
        return mv * 2 ** rng.uniform(-2, 1), labels

    def _clean(self) -> tuple[Array, Array]:
        kinds = ["vf", "edge", "plain", "vt", "restless", "racing", "wide", "noise", "flat", "wave"]
        kind = self.rng.choice(kinds, p=[0.23, 0.08, 0.12, 0.07, 0.2, 0.035, 0.1, 0.09, 0.015, 0.06])
        if kind == "noise":
            return self._noise() * 0.3, np.full(LENGTH, NEITHER)
        if kind == "flat":
            return self._noise() * 10 ** self.rng.uniform(-5, -2), np.full(LENGTH, NEITHER)
        if kind == "wave":
            return self._wave(), np.full(LENGTH, VF)
        if kind == "racing":
            return self._racing()
        if kind == "wide":
            return self._wide()
        return self._excerpt(kind, 2 ** self.rng.uniform(*_SPEEDS[kind]))

    def _excerpt(self, kind: str, speed: float) -> tuple[Array, Array]:
        rng = self.rng
        source = self.sources[np.searchsorted(self.shares[kind], rng.random())]
        at = rng.choice(source.centres[kind]) + rng.uniform(0, 8) + (np.arange(LENGTH) - LENGTH / 2) * speed
        at = at.clip(0, len(source.labels) - 2)
        lead = rng.integers(len(source.mv))
        mv = _resample(source.mv[lead], at)
        if rng.random() < 0.3:
            mv += rng.uniform(-0.7, 0.7) * _resample(source.mv[lead - 1], at)
        return mv, source.labels[np.rint(at).astype(int)]

    def _racing(self) -> tuple[Array, Array]:
        """One real beat repeated at 150 to 260 a minute: a supraventricular tachycardia."""
        mv, labels = self._excerpt("plain", self.rng.uniform(1.0, 1.3))
        peak = 40 + np.argmax(np.abs(np.diff(mv[40:-40], 2)))
        beat = mv[peak - 12 : peak + 26] - np.median(mv[peak - 30 : peak + 30])
        beat *= np.minimum(np.hanning(len(beat)) * 3, 1)
        train = np.zeros(LENGTH)
        for first in np.arange(-len(beat), LENGTH, RATE_HZ * 60 / self.rng.uniform(150, 260)):
            train += np.interp(np.arange(LENGTH) - first, np.arange(len(beat)), beat, 0, 0)
        spiky = np.abs(np.diff(beat)).max() > 0.45 * np.ptp(beat)
        return train, np.full(LENGTH, COMPLEXES if spiky and np.all(labels == COMPLEXES) else ANY)

    def _wide(self) -> tuple[Array, Array]:
        """Real beats slowed down and set close, at 80 to 160 a minute, so that no baseline is left."""
        rng = self.rng
        mv, labels = self._excerpt(rng.choice(["plain", "vt", "restless"]), rng.uniform(0.5, 1.0))
        peak = 60 + np.argmax(np.abs(mv[64:-56] - 2 * mv[60:-60] + mv[56:-64]))
        period = RATE_HZ * 60 / rng.uniform(80, 160)
        first, stop = peak - round(period * 0.45), peak + round(period * 0.95)
        beat = (mv[first:stop] - mv[first:stop].mean()) * np.minimum(np.hanning(stop - first) * 1.8, 1)
        t_wave = np.exp(-0.5 * ((np.arange(first, stop) - peak - 0.48 * period) / (0.15 * period)) ** 2)
        beat -= rng.uniform(0, 0.8) * beat[peak - first] * t_wave
        train, at, unevenness = np.zeros(LENGTH), -len(beat), rng.choice([0.01, 0.04, 0.12])
        while at < LENGTH:
            size = rng.lognormal(0, 2 * unevenness)
            train += size * np.interp(np.arange(LENGTH) - at, np.arange(len(beat)), beat, 0, 0)
            at += period * rng.lognormal(0, unevenness)
        like_a_sine = np.std(np.diff(train, 2)) * np.std(train) < _SINE_LIKE * np.var(np.diff(train))
        return train, np.full(LENGTH, ANY if like_a_sine or np.any(labels & VF) else COMPLEXES)

    def _wave(self) -> Array:
        """A lopsided sine of 2 to 8 Hz whose rate and size wander: anything from flutter to fibrillation."""
        rng = self.rng
        drift = np.sin(2 * np.pi * rng.uniform(0.1, 0.9, (2, 1)) * _TIME + rng.uniform(0, 7, (2, 1)))
        hz = 2 ** rng.uniform(1, 3) * (1 + rng.uniform(0, 0.45) ** 2 * drift[0])
        phase = 2 * np.pi * np.cumsum(hz) / RATE_HZ
        overtones = sum(rng.uniform(0, 0.55 / n**1.3) * np.sin(n * phase + rng.uniform(0, 7)) for n in (2, 3))
        return 0.5 * (1 + rng.uniform(0, 0.6) * drift[1]) * (np.sin(phase) + overtones)

    def _noise(self) -> Array:
        rng = self.rng
        if rng.random() < 0.15:
            white = rng.normal(size=LENGTH)
            return white if rng.random() < 0.5 else np.cumsum(white) / 4
        speed = 2 ** rng.uniform(-0.4, 0.4)
        at = rng.uniform(0, self.noise.shape[1] - LENGTH * speed - 2) + np.arange(LENGTH) * speed
        return _resample(self.noise[rng.integers(len(self.noise))], at[:: rng.choice([1, -1])])


def _resample(signal: Array, at: Array) -> Array:
    """Cubic interpolation, which blunts a QRS less than linear would."""
    whole = at.astype(int)
    t = at - whole
    a, b, c, d = (signal.take(whole + n, mode="clip").astype(np.float64) for n in (-1, 0, 1, 2))
    return b + 0.5 * t * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a)))


def _size(mv: Array) -> Array:
    """The size of the waves in the band of QRS and VF."""
    return np.std(mv[4:] - mv[:-4]) + 1e-6

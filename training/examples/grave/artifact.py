"""Artifact to lay over an example: recorded, cut from false alarms, and synthetic."""

from collections.abc import Sequence

import numpy as np

from scanner.core import spans
from scanner.core.types import Array
from scanner.evaluation.noise_stress import noise_at
from scanner.kernels.running import moving_mean
from scanner.waves.second_look_inputs import QRS, RATE_HZ, usual_beat
from training.examples.grave.sources import Source
from training.examples.noise import noise as noise_record

_LOUDER = 2.5  # than the lead's own ECG
_LEAST_S = 2.5


def real_artifact(source: Source) -> list[Array]:
    """The stretches of single leads in which artifact drowns the ECG, less the usual QRS at each beat."""
    chosen, found = np.zeros(source.mv.shape[1], bool), []
    for centre in source.centres["artifact"].tolist():
        chosen[centre : centre + 32] = True
    if not chosen.any():
        return []
    mv = source.mv.copy()
    peaks = source.usual[(source.usual > len(QRS)) & (source.usual < len(chosen) - len(QRS))]
    usual = usual_beat(mv, peaks, len(chosen))
    mv[:, peaks[:, None] + QRS] -= (usual - np.linspace(usual[:, 0], usual[:, -1], len(QRS)).T)[:, None]
    for lead, whole in zip(mv, source.mv, strict=True):
        loudness = moving_mean(np.abs(whole - np.roll(whole, 6)), 125)
        loud = spans.runs(chosen & (loudness > _LOUDER * np.quantile(loudness, 0.2) + 0.01))
        found += [lead[first:stop] for first, stop in spans.lasting(loud, _LEAST_S * RATE_HZ)]
    return found


class Artifacts:
    def __init__(self, sources: Sequence[Source], length: int, rng: np.random.Generator) -> None:
        self.length, self.rng = length, rng
        self.recorded = [
            lead
            for kind in ("em", "em", "ma", "bw")
            for lead in noise_at(noise_record(kind, seen=True), RATE_HZ)
        ]
        self.real = [parts for source in sources if (parts := real_artifact(source))]

    def draw(self, regular: bool = True) -> Array:
        """(length,), of size about 1 from peak to peak. With `regular` it may mimic a run."""
        rng = self.rng
        kind = rng.choice(5, p=[0.3, 0.38, 0.12, 0.1, 0.1] if regular else [0.45, 0.3, 0.17, 0.08, 0])
        if kind < 2:
            parts = self.real[rng.integers(len(self.real))] if kind else self.recorded
            wave = self._stretched(parts[rng.integers(len(parts))])
        else:
            wave = (self._band, self._knocks, self._shaking)[kind - 2]()
        fast = wave - moving_mean(wave.astype(np.float32), 50)
        return rng.choice([-1, 1]) * (wave - wave.mean()) / (4 * fast.std() + 0.15 * np.ptp(fast) + 1e-6)

    def envelope(self) -> Array:
        """(length,), 0 to 1: all of the example, or a burst in it."""
        rng = self.rng
        if rng.random() < 0.35:
            return np.ones(self.length)
        middle, half = rng.uniform(0.1, 0.9) * self.length, rng.uniform(0.6, 4) * RATE_HZ
        return ((half - np.abs(np.arange(self.length) - middle)) / rng.uniform(5, 60)).clip(0, 1)

    def _stretched(self, wave: Array) -> Array:
        """At another speed, and back and forth if it is too short."""
        at = self.rng.uniform(0, 2 * len(wave)) + np.arange(self.length) * 2 ** self.rng.uniform(-0.5, 0.5)
        at = np.abs(at % (2 * len(wave) - 4) - (len(wave) - 2))
        whole = at.astype(np.int64)
        return wave[whole] + (at - whole) * (wave[whole + 1] - wave[whole])

    def _band(self) -> Array:
        hz, low = np.fft.rfftfreq(self.length, 1 / RATE_HZ), 2 ** self.rng.uniform(-1, 4)
        high = min(low * 2 ** self.rng.uniform(1, 4), 38)
        gains = (1 - 1 / (1 + (hz / low) ** 4)) / (1 + (hz / high) ** 6)
        return np.fft.irfft(np.fft.rfft(self.rng.normal(size=self.length)) * gains, self.length)

    def _knocks(self) -> Array:
        """Steps that die away, as when an electrode is tapped."""
        rng, wave = self.rng, np.zeros(self.length)
        count = rng.integers(1, 25)
        wave[rng.integers(self.length, size=count)] = rng.normal(rng.normal(), 1, count)
        decay = np.convolve(np.exp(-np.arange(250) / 2 ** rng.uniform(1, 6)), np.hanning(rng.integers(5, 14)))
        return np.convolve(wave, decay, "same")

    def _shaking(self) -> Array:
        """Tremor, or the brushing of teeth: 1.5 to 9 a second, unsteady in rate and size."""
        rng = self.rng
        drift = np.interp(np.linspace(0, 23, self.length), np.arange(24), rng.normal(size=24))
        phase = 2 * np.pi * np.cumsum(2 ** (rng.uniform(0.6, 3.2) + rng.uniform(0.02, 0.3) * drift)) / RATE_HZ
        wave = sum(
            rng.uniform(0, 1) ** (n - 1) / n * np.sin(n * phase + rng.uniform(0, 7)) for n in (1, 2, 3, 4)
        )
        return wave * np.exp(rng.uniform(0, 0.5) * drift[::-1])

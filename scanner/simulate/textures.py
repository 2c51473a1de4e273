"""Continuous signals that are not beats: noise, baseline wander and fibrillation.

Each is a loop, indexed by the sample's number, so a sample's value does not depend on the range read.
The loops differ in length, so their sum does not repeat.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from scanner.core.types import Array

BREATH_LOOP_S = 600
_MAINS_HZ = 50
_LOOP_S = {
    "wander": BREATH_LOOP_S,
    "muscle": 211,
    "motion": 307,
    "f_waves": 127,
    "vf": 61,
    "hum": 47,
    "knocks": 89,
}


@dataclass(frozen=True)
class Overlay:
    """A stretch of one texture: "muscle", "motion", "wander", "f_waves", "vf", "hum" or "knocks"."""

    texture: str
    start: float
    end: float
    rms_mv: tuple[float, float]
    fade_s: float = 0.4


def breath(times: Array) -> Array:
    """Depth of breathing, about -1 to 1: some 15 breaths a minute, uneven in pace and depth."""
    turn = 2 * np.pi * (times % BREATH_LOOP_S) / BREATH_LOOP_S
    phase = 148 * turn + 2.2 * np.sin(5 * turn) + 0.9 * np.sin(13 * turn + 1)
    return np.sin(phase) * (0.85 + 0.2 * np.sin(7 * turn + 2) + 0.1 * np.sin(23 * turn))


def band_noise(rng: np.random.Generator, length: int, fs: float, low_hz: float, high_hz: float) -> Array:
    """Gaussian noise of unit variance in a band with soft edges. Its end joins its start."""
    hz = np.fft.rfftfreq(length, 1 / fs)
    gain = (hz / low_hz) ** 2 / np.sqrt((1 + (hz / low_hz) ** 4) * (1 + (hz / high_hz) ** 6))
    noise = np.fft.irfft(gain * (rng.normal(size=len(hz)) + 1j * rng.normal(size=len(hz))), length)
    return noise / noise.std()


@lru_cache(maxsize=16)
def loop(texture: str, fs: float, seed: int) -> Array:
    """Float32 (2, samples), with an RMS of 1 in each lead."""
    rng = np.random.default_rng([seed, list(_LOOP_S).index(texture)])
    length = round(_LOOP_S[texture] * fs)
    times = np.arange(length) / fs

    def noise(low_hz: float, high_hz: float) -> Array:
        return band_noise(rng, length, fs, low_hz, high_hz)

    if texture == "wander":
        leads = [noise(0.03, 0.15) + depth * breath(times) for depth in (0.9, -0.7)]
    elif texture == "muscle":
        leads = [noise(8, 60) * np.exp(0.25 * noise(0.2, 1.5)) for _ in range(2)]
    elif texture == "motion":
        jolts = np.exp(0.45 * noise(0.3, 2))
        leads = [jolts * (noise(0.4, 2) + 0.7 * noise(2, 12)) for _ in range(2)]
    elif texture == "f_waves":
        phase = 2 * np.pi * 6 * times + 2.0 * noise(0.2, 1.2)
        leads = [_oscillation(phase + lag, noise(0.2, 1.5), 0.35) + 0.3 * noise(4, 10) for lag in (0, 2)]
    elif texture == "hum":
        leads = [
            np.exp(0.5 * noise(0.3, 3)) * np.sin(2 * np.pi * _MAINS_HZ * times + lag) for lag in (0, 0.6)
        ]
    elif texture == "knocks":
        hits = (rng.random(length) < 1.5 / fs) * rng.normal(size=length)
        rings = (np.exp(-times / 0.04) * np.sin(2 * np.pi * hz * times) for hz in (9, 13))
        leads = [np.fft.irfft(np.fft.rfft(hits) * np.fft.rfft(ring), length) for ring in rings]
    else:
        phase = 2 * np.pi * 5 * times + 1.5 * noise(0.15, 0.8)
        leads = [_oscillation(phase + lag, noise(0.2, 0.7), 0.18) + 0.15 * noise(3, 9) for lag in (0, 1.9)]
    return np.array([lead / lead.std() for lead in leads], np.float32)


def looped(table: Array, start: int, stop: int) -> Array:
    """A new array of columns `start` to `stop` of a table that repeats for ever."""
    length = table.shape[1]
    turns = range(start // length * length, stop, length)
    return np.concatenate([table[:, max(start - turn, 0) : stop - turn] for turn in turns], axis=1)


def _oscillation(phase: Array, swell: Array, skew: float) -> Array:
    return np.exp(0.3 * swell) * (np.sin(phase) + skew * np.sin(2 * phase + 0.6))

"""The sinus node: a rate that follows sleep, activity, blood pressure and breathing."""

from collections.abc import Sequence

import numpy as np

from scanner.core.types import Array
from scanner.simulate.textures import band_noise, breath

START_HOUR = 9
_GRID_HZ = 2.0
_RAMP_S = 25.0
# Hours from midnight, and the mean rate then.
_DAY_BPM = ((0, 60), (3, 57), (6, 59), (7, 72), (8, 78), (11, 76), (14, 78), (18, 77), (22, 70), (23, 63))
_BACKGROUND_BPM = (54.0, 108.0)  # so that only planted episodes meet the rate criteria


def hour_of_day(times: Array) -> Array:
    return (START_HOUR + times / 3600) % 24


def asleep(times: Array) -> Array:
    """1 in sleep, 0 awake, and between the two on falling asleep and waking."""
    return np.interp(hour_of_day(times), [6.3, 7.0, 22.5, 23.2], [1, 0, 0, 1])


def sinus_times(rng: np.random.Generator, duration_s: float, holds: Sequence[tuple[float, ...]]) -> Array:
    """When the node would fire if nothing disturbed it, until well past the end.

    Each hold is a start, an end and a rate a minute, to which the node is eased for that time.
    """
    length = 1024 * int((duration_s + 600) * _GRID_HZ / 1024 + 1)
    times = np.arange(length) / _GRID_HZ
    sleep = asleep(times)

    def noise(low_hz: float, high_hz: float) -> Array:
        return band_noise(rng, length, _GRID_HZ, low_hz, high_hz)

    hours, rates = np.array(_DAY_BPM).T
    bpm = np.interp(hour_of_day(times), hours, rates, period=24)
    bpm += (1 - 0.7 * sleep) * (
        4 * noise(0.0002, 0.001) + 5 * np.maximum(noise(0.0005, 0.003) - 0.6, 0) ** 1.5
    )
    bpm = np.clip(bpm, *_BACKGROUND_BPM)
    freedom, unsteady = np.ones(length), noise(0.001, 0.005)
    for start, end, rate_bpm in holds:
        ramp_s = _RAMP_S + 0.7 * abs(rate_bpm - 70)
        near = slice(*np.searchsorted(times, [start - ramp_s, end + ramp_s]))
        pull = np.interp(times[near], [start - ramp_s, start, end, end + ramp_s], [0, 1, 1, 0])
        pull = pull * pull * (3 - 2 * pull)
        bpm[near] += pull * (rate_bpm * (1 + 0.02 * unsteady[near].clip(-2, 2)) - bpm[near])
        freedom[near] *= 1 - 0.5 * pull
    slow = 0.028 * noise(0.004, 0.025) * (1 - 0.35 * sleep) + 0.022 * noise(0.06, 0.12) * (1 - 0.3 * sleep)
    quick = (0.022 + 0.014 * sleep) * breath(times) + 0.009 * noise(0.15, 0.5)
    bpm *= 1 + freedom * np.minimum(75 / bpm, 1) ** 2 * (slow + quick)
    fired = np.concatenate([[0], np.cumsum(bpm[:-1])]) / (60 * _GRID_HZ)
    return np.interp(np.arange(int(fired[-1])), fired, times)

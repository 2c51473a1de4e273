"""Picks the triangles of one lead that could be a QRS, and describes each for `peak_scorer`."""

from typing import Any

import numpy as np

from scanner.core.types import Array
from scanner.kernels.jit import bare_kernel, kernel
from scanner.kernels.simd import AHEAD, LANES, evens, load, maximum, prefetch, quick_log, sqrt, store
from scanner.models.features import Features
from scanner.triangles.trace import CELL, STEP, Trace

MIN_HEIGHT = 0.06  # of the QRS size
RIVAL_SAMPLES = 17  # a taller triangle within 68 ms replaces a peak
EDGE_SAMPLES = 500  # no peak this near the end of a piece, so every window fits

OUTPUTS = ("logit_qrs", "logit_ventricular", "logit_t_wave", "logit_noise")  # of `peak_scorer`
IS_QRS, IS_VENTRICULAR, IS_T_WAVE, IS_IN_NOISE = range(len(OUTPUTS))

# In the order in which `_features` writes them.
_FEATURES = {
    "waveform": 2 * LANES,
    "slow_waveform": LANES,
    "activity": LANES,
    "log_height": 1,
    "log_noise": 3,
    "triangle_rate": 1,
    "phase": 1,
    "log_foot_distance": 2,
    "log_neighbour_distance": 4,
    "log_neighbour_height": 4,
}
_LIMIT = 6.0


def find_peaks(lead: Trace) -> Array:
    """Indices into the lead's triangles."""
    return _tallest(lead.triangles.apexes, lead.triangles.heights, lead.size, len(lead.mv))


def peak_features(lead: Trace, peaks: Array) -> Features:
    """(rows, peaks): each peak turned upright and scaled, so that polarity and gain do not show."""
    out = np.empty((len(peaks), sum(_FEATURES.values())), np.float32)
    apexes, heights = lead.triangles.apexes, lead.triangles.heights
    _features(
        lead.mv, lead.level, lead.activity, lead.size, lead.noise, lead.rate_hz, apexes, heights, peaks, out
    )
    return Features(out.T, _FEATURES)


@kernel
def keep_best(positions: Array, merits: Array, least: float, reach: int) -> Array:
    """Walk in time order, holding the best until it is bettered or is `reach` behind and so accepted."""
    kept = np.empty(len(positions), np.int64)
    count, held, held_at, held_merit = -1, 0, -2 * reach, least
    for n in range(len(positions)):
        worthy = merits[n] > least
        accepted = worthy & (positions[n] - held_at > reach)
        taken = accepted | (merits[n] > held_merit)
        count += accepted
        held, held_at = n if taken else held, positions[n] if taken else held_at
        held_merit = merits[n] if taken else held_merit
        kept[np.uintp(max(count, 0))] = held
    return kept[: count + 1]


@kernel
def _tallest(apexes: Array, heights: Array, size: Array, length: int) -> Array:
    rows, count = np.empty(len(apexes), np.int64), 0
    for n, at in enumerate(apexes):
        tall = abs(heights[n]) >= np.float32(MIN_HEIGHT) * size[np.uintp(at) // np.uintp(CELL)]
        rows[np.uintp(count)] = n
        count += tall & (at >= EDGE_SAMPLES) & (at < length - EDGE_SAMPLES)
    rows = rows[:count]
    return rows[keep_best(apexes[rows].astype(np.int64), np.abs(heights[rows]), 0.0, RIVAL_SAMPLES)]


@bare_kernel
def _pair_sums(values: Array, first: int) -> Any:
    even = evens(load(values, first), load(values, first + LANES))
    return even + evens(load(values, first + 1), load(values, first + 1 + LANES))


@bare_kernel
def _features(
    mv: Array,
    level: Array,
    activity: Array,
    size: Array,
    noise: Array,
    rate: Array,
    apexes: Array,
    heights: Array,
    peaks: Array,
    out: Array,
) -> None:
    for n, peak in enumerate(peaks):
        prefetch(mv, apexes[peaks[min(n + AHEAD, len(peaks) - 1)]] - 32, 64)
        apex, height = apexes[peak], abs(heights[peak])
        cell, step = apex // CELL, apex // STEP
        scale = np.float32(1) / (height + np.float32(0.25) * size[cell])
        upright = scale if heights[peak] > 0 else -scale
        base = np.float32(0.25) * (level[step - 5] + level[step - 3] + level[step + 3] + level[step + 5])
        waves = (
            evens(load(mv, apex - 32), load(mv, apex - 16)),  # 8 ms apart
            evens(load(mv, apex), load(mv, apex + 16)),
            _pair_sums(level, step - 17) * 0.5,  # 40 ms apart
        )
        for part, wave in enumerate(waves):
            store(out, (n, part * LANES), 0 - maximum(0 - maximum((wave - base) * upright, -_LIMIT), -_LIMIT))
        around = evens(_pair_sums(activity, step - 33), _pair_sums(activity, step - 1))  # 80 ms apart
        around += evens(_pair_sums(activity, step - 31), _pair_sums(activity, step + 1))
        store(out, (n, 3 * LANES), 0 - maximum(0 - sqrt(around * scale), -_LIMIT))
        row = out[n, 4 * LANES :]
        row[0], row[1] = quick_log(height / size[cell]), quick_log(noise[cell] / size[cell])
        row[2], row[3] = quick_log(noise[cell - 7] * scale), quick_log(noise[cell + 7] * scale)
        row[4], row[5] = np.float32(0.1) * rate[cell], np.float32(apex - step * STEP) * np.float32(1 / STEP)
        # The triangle's own feet, and the peaks on either side.
        for side in range(2):
            foot = apexes[min(max(peak + 2 * side - 1, 0), len(apexes) - 1)]
            row[6 + side] = quick_log(min(abs(foot - apex), 100) + 1)
        for k, away in enumerate((-2, -1, 1, 2)):
            other = peaks[min(max(n + away, 0), len(peaks) - 1)]
            row[8 + k] = quick_log(min(abs(apexes[other] - apex), 400) + RIVAL_SAMPLES)
            row[12 + k] = quick_log(abs(heights[other]) * scale)

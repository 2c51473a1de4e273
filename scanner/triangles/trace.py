"""One lead of a piece, encoded, with the running measures of size and noise that later stages share."""

from dataclasses import dataclass

import numpy as np

from scanner.core.types import Array
from scanner.kernels.jit import bare_kernel, kernel
from scanner.kernels.running import moving_mean, running_ranks
from scanner.triangles.conditioning import FS
from scanner.triangles.encoder import Triangles, encode

STEP = 5  # samples in a step of the coarse signals: 20 ms
CELL = 25  # samples in a cell of the running measures: 100 ms
CELL_S = CELL / FS
NOISE_REACH = 7  # cells on each side
RATE_REACH = 12
SIZE_BLOCK = 500  # samples: 2 s, which holds a beat at all but the lowest rates
SIZE_REACH = 7  # blocks on each side
SIZE_RANK = 0.52
SIZE_FLOOR = 0.15  # of the lead's usual size, so a silence is not blown up into beats
MIN_SIZE_MV = 0.02
NOISY_TRIANGLE = 0.12  # of the QRS size: a smaller triangle does not count towards the rate
NOISY_RATE_HZ = 12.0  # clean ECG gives three or four such triangles a beat
_SMOOTH_REACH = 10  # samples on each side: `sharp` loses what lies under about 8 Hz


@dataclass(frozen=True, eq=False)
class Trace:
    mv: Array
    triangles: Triangles
    sharp: Array  # mV per sample: the band in which a QRS stands out from motion and T waves
    level: Array  # mV per step: the mean of `mv`
    activity: Array  # mV per step: the mean magnitude of `sharp`
    size: Array  # mV per cell: the height of a typical QRS triangle
    noise: Array  # mV per cell: the activity between the beats
    rate_hz: Array  # per cell: sizeable triangles a second


def trace(mv: Array, usual_mv: float) -> Trace:
    """Encodes a conditioned lead, `mv` (samples,). `usual_mv` is its QRS size over the whole recording."""
    triangles = encode(mv)
    sharp = np.empty_like(mv)
    level, activity = np.empty((2, len(mv) // STEP), np.float32)
    _split_bands(mv, sharp, level, activity)
    size = _sizes(triangles.apexes, triangles.heights, len(mv), usual_mv)
    noise, rate_hz = _noise(activity, triangles.apexes, triangles.heights, size)
    return Trace(mv, triangles, sharp, level, activity, size, noise, rate_hz)


@bare_kernel
def _split_bands(mv: Array, sharp: Array, level: Array, activity: Array) -> None:
    for i in range(_SMOOTH_REACH):
        sharp[i] = sharp[-1 - i] = 0
    inner = sharp[_SMOOTH_REACH:]
    for i in range(len(mv) - 2 * _SMOOTH_REACH):
        total = np.float32(0)
        for k in range(0, 2 * _SMOOTH_REACH + 1, 2):
            total += mv[i + k]
        inner[i] = mv[i + _SMOOTH_REACH] - total * np.float32(1 / (_SMOOTH_REACH + 1))
    for n in range(len(level)):
        total = swing = np.float32(0)
        for k in range(STEP):
            total += mv[np.uintp(n * STEP + k)]
            swing += abs(sharp[np.uintp(n * STEP + k)])
        level[n], activity[n] = total * np.float32(1 / STEP), swing * np.float32(1 / STEP)


@kernel
def _sizes(apexes: Array, heights: Array, length: int, usual_mv: float) -> Array:
    """Per cell, a running median of the blocks' tallest triangles."""
    tallest = np.empty(length // SIZE_BLOCK + 1, np.float32)
    n = 0
    for block in range(len(tallest)):
        height = np.float32(0)
        while n < len(apexes) and apexes[n] < (block + 1) * SIZE_BLOCK:
            height, n = max(height, abs(heights[n])), n + 1
        # A block with no signal, as beyond the ends of a recording, says nothing of the size.
        tallest[block] = height if height > 0 else usual_mv
    medians = running_ranks(tallest, SIZE_REACH, (SIZE_RANK, SIZE_RANK, SIZE_RANK))[0]
    size = np.empty(length // CELL + 1, np.float32)
    for cell in range(len(size)):
        size[cell] = max(medians[cell // (SIZE_BLOCK // CELL)], SIZE_FLOOR * usual_mv, MIN_SIZE_MV)
    return size


@kernel
def _noise(activity: Array, apexes: Array, heights: Array, size: Array) -> tuple[Array, Array]:
    """Per cell, the activity between beats, and the rate of sizeable triangles."""
    steps = CELL // STEP
    quiet, counts = np.empty(len(size), np.float32), np.empty(len(size), np.float32)
    for cell in range(len(size)):
        first = min(cell * steps, len(activity) - steps)
        total = np.float32(0.002 * steps) * size[cell]
        for k in range(steps):
            total += activity[np.uintp(first + k)]
        quiet[cell], counts[cell] = np.float32(steps) / total, 0
    for n in range(len(apexes)):
        at = np.uintp(apexes[n]) // np.uintp(CELL)
        counts[at] += np.float32(1 / CELL_S) * (abs(heights[n]) > np.float32(NOISY_TRIANGLE) * size[at])
    # A harmonic mean: the few cells that hold a QRS hardly move it.
    noise = moving_mean(quiet, NOISE_REACH)
    for cell in range(len(noise)):
        noise[cell] = np.float32(1) / noise[cell]
    return noise, moving_mean(counts, RATE_REACH)

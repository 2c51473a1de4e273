"""One lead of a piece, encoded, with the running measures of size and noise that later stages share."""

from dataclasses import dataclass

import numpy as np

from scanner.core.jit import kernel, vector_kernel
from scanner.core.types import Array
from scanner.triangles.conditioning import FS
from scanner.triangles.encoder import Triangles, encode

STEP = 5  # samples in a step of the coarse signals: 20 ms
CELL = 25  # samples in a cell of the running measures: 100 ms
CELL_S = CELL / FS
NOISE_REACH = 7  # cells on each side
RATE_REACH = 12
SIZE_BLOCK = 500  # samples: 2 s, which holds a beat at all but the lowest rates
SIZE_REACH = 7  # blocks on each side
SIZE_RANK = 0.55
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
    """Encode a conditioned lead. `usual_mv` is its QRS size over the whole recording."""
    triangles = encode(mv)
    sharp = _sharpen(mv)
    level, activity = _steps(mv, sharp)
    cells = len(mv) // CELL + 1
    floor = max(SIZE_FLOOR * usual_mv, MIN_SIZE_MV)
    size = np.repeat(np.maximum(qrs_sizes(triangles, len(mv)), np.float32(floor)), SIZE_BLOCK // CELL)[:cells]
    quiet, counts = _cells(activity, triangles.apexes, triangles.heights, size)
    # A harmonic mean: the few cells that hold a QRS hardly move it.
    noise = 1 / moving_mean(quiet, NOISE_REACH)
    return Trace(mv, triangles, sharp, level, activity, size, noise, moving_mean(counts, RATE_REACH) / CELL_S)


def qrs_sizes(triangles: Triangles, length: int) -> Array:
    """Per block, a running median of the blocks' tallest triangles, in mV."""
    tallest = _tallest(triangles.apexes, triangles.heights, length // SIZE_BLOCK + 1)
    windows = np.lib.stride_tricks.sliding_window_view(
        np.pad(tallest, SIZE_REACH, "edge"), 2 * SIZE_REACH + 1
    )
    return np.sort(windows, axis=1)[:, int(SIZE_RANK * windows.shape[1])]


@kernel
def moving_mean(values: Array, reach: int) -> Array:
    """The float32 mean over `reach` values on each side; the ends are held."""
    count = len(values)
    padded = np.empty(count + 2 * reach, np.float32)
    for i in range(len(padded)):
        padded[i] = values[min(max(i - reach, 0), count - 1)]
    means = np.zeros(count, np.float32)
    share = np.float32(1 / (2 * reach + 1))
    for k in range(2 * reach + 1):
        shifted = padded[k:]
        for i in range(count):
            means[i] += share * shifted[i]
    return means


@kernel
def _sharpen(mv: Array) -> Array:
    sharp = np.zeros(len(mv), np.float32)
    inner = sharp[_SMOOTH_REACH:-_SMOOTH_REACH]
    for i in range(len(inner)):
        total = np.float32(0)
        for k in range(0, 2 * _SMOOTH_REACH + 1, 2):
            total += mv[i + k]
        inner[i] = mv[i + _SMOOTH_REACH] - total * np.float32(1 / (_SMOOTH_REACH + 1))
    return sharp


@vector_kernel
def _steps(mv: Array, sharp: Array) -> tuple[Array, Array]:
    level = np.empty(len(mv) // STEP, np.float32)
    activity = np.empty(len(level), np.float32)
    for n in range(len(level)):
        total = swing = np.float32(0)
        for k in range(STEP):
            total += mv[n * STEP + k]
            swing += abs(sharp[n * STEP + k])
        level[n], activity[n] = total * np.float32(1 / STEP), swing * np.float32(1 / STEP)
    return level, activity


@kernel
def _tallest(apexes: Array, heights: Array, blocks: int) -> Array:
    tallest = np.zeros(blocks, np.float32)
    for n in range(len(apexes)):
        block = apexes[n] // SIZE_BLOCK
        tallest[block] = max(tallest[block], abs(heights[n]))
    return tallest


@kernel
def _cells(activity: Array, apexes: Array, heights: Array, size: Array) -> tuple[Array, Array]:
    """Per cell, the reciprocal of its activity, and its count of sizeable triangles."""
    steps = CELL // STEP
    quiet = np.empty(len(size), np.float32)
    for cell in range(len(size)):
        first = min(cell * steps, len(activity) - steps)
        total = np.float32(0)
        for k in range(steps):
            total += activity[first + k]
        quiet[cell] = 1 / (total / steps + 0.002 * size[cell])
    counts = np.zeros(len(size), np.float32)
    for n in range(len(apexes)):
        cell = apexes[n] // CELL
        counts[cell] += abs(heights[n]) > NOISY_TRIANGLE * size[cell]
    return quiet, counts

"""Two small networks that tell AF from other irregular rhythms by the intervals alone.

The first describes the pattern of a few intervals around each beat: a premature beat and its pause,
bigeminy, the slow swing of breathing, or no order at all. The second reads the averages of those
descriptions over several stretches before and after the beat.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from scanner.core import spans
from scanner.core.types import Array
from scanner.kernels.jit import bare_kernel
from scanner.models.network import Network

CHANNELS = 6
PATTERN_BEATS = 8
PATTERN_S = 30.0  # a pattern that takes longer is not used
STRETCHES_S = np.array([[-30.0, -8.0], [-8.0, 0.0], [-3.0, 3.0], [0.0, 8.0], [8.0, 30.0]])
REACH_S = PATTERN_S + float(STRETCHES_S.max())
_HISTORY = 4  # earlier beats that a beat's channels depend on
_FINE = 0.05  # relative changes of interval are linear below this and logarithmic above
_LONGEST_S = 6.0
_QUANTUM = 2.0**-12


def patterns(times: Array, labels: Array, unreadable: Array) -> tuple[Array, Array]:
    """The first network's inputs, a row for each beat, and whether the row is usable."""
    rr_s = np.diff(times, prepend=-np.inf)
    codes = np.ascontiguousarray(labels).view(np.uint32)
    wide = (codes == ord("V")) | (codes == ord("F"))
    # A paced interval, or one inside a ventricular run, says nothing of the atria.
    unknown = (rr_s > _LONGEST_S) | (codes == ord("P"))
    unknown[1:] |= wide[1:] & wide[:-1]
    if len(unreadable):
        unknown[1:] |= spans.overlaps(unreadable, times[:-1], times[1:])
    log_rr = np.log(rr_s.clip(0.15, _LONGEST_S).astype(np.float32))
    before = PATTERN_BEATS // 2 - 1
    padded = np.zeros((len(times) + PATTERN_BEATS - 1, CHANNELS), np.float32)
    channels = padded[before : before + len(times)]
    for lag in (1, 2, 3):
        change = np.where(unknown[lag:] | unknown[:-lag], 0, log_rr[lag:] - log_rr[:-lag])
        size = np.log(1 + np.abs(change) / np.float32(_FINE))
        channels[lag:, lag - 1] = np.copysign(size, change) if lag == 1 else size
    channels[:, 3] = np.where(unknown, 0, 2 * log_rr + 0.5)
    channels[:, 4] = wide
    channels[:, 5] = unknown
    back, ahead = before + _HISTORY, PATTERN_BEATS // 2
    usable = np.zeros(len(times), bool)
    usable[back:-ahead] = times[back + ahead :] - times[: -back - ahead] <= PATTERN_S
    return sliding_window_view(padded.ravel(), PATTERN_BEATS * CHANNELS)[::CHANNELS], usable & ~unknown


def stretch_means(times: Array, values: Array, usable: Array, stretches_s: Array, prior: int) -> Array:
    """Around each beat, the usable rows' means over each stretch, as if `prior` rows of zeros were added.

    The sums are of whole numbers, so they do not depend on where the arrays begin.
    """
    count, width = values.shape
    sums = np.zeros((count + 1, width + 1), np.int32)  # they may wrap round; their differences are right
    means = np.empty((count, len(stretches_s), width), np.float32)
    _stretch_means(times, np.ascontiguousarray(values, np.float32), usable, stretches_s, prior, sums, means)
    return means.reshape(count, -1)


def interval_logits(times: Array, labels: Array, unreadable: Array, first: Network, second: Network) -> Array:
    """For each beat, the log odds of AF."""
    inputs, usable = patterns(times, labels, unreadable)
    return second(stretch_means(times, np.tanh(first(inputs)), usable, STRETCHES_S, prior=2))[:, 0]


@bare_kernel
def _stretch_means(
    times: Array, values: Array, usable: Array, stretches_s: Array, prior: int, sums: Array, out: Array
) -> None:
    count, width = values.shape
    for row in range(count):
        sums[row + 1, width] = sums[row, width] + usable[row]
        for k in range(width):
            sums[row + 1, k] = sums[row, k] + usable[row] * np.int32(values[row, k] * (1 / _QUANTUM))
    for stretch in range(len(stretches_s)):
        first = stop = 0
        for row in range(count):
            while first < count and times[np.uintp(first)] < times[row] + stretches_s[stretch, 0]:
                first += 1
            while stop < count and times[np.uintp(stop)] < times[row] + stretches_s[stretch, 1]:
                stop += 1
            low, high = sums[first], sums[stop]
            scale = np.float32(_QUANTUM) / np.float32(high[width] - low[width] + prior)
            for k in range(width):
                out[row, stretch, k] = np.float32(np.int32(high[k] - low[k])) * scale

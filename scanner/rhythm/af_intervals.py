"""Tells AF from other irregular rhythms by the intervals alone.

`rr_pattern_encoder` describes the pattern of a few intervals around each beat: a premature beat and its
pause, bigeminy, the slow swing of breathing, or no order at all. `af_detector` reads the averages of those
descriptions over several stretches before and after the beat.
"""

from itertools import pairwise

import numpy as np

from scanner.core import spans
from scanner.core.types import Array
from scanner.kernels.jit import bare_kernel
from scanner.models.features import Features
from scanner.models.runner import Model, Models

PATTERN_BEATS = 8
PATTERN_S = 30.0  # a pattern that takes longer is not used
STRETCHES_S = np.array([[-30.0, -8.0], [-8.0, 0.0], [-3.0, 3.0], [0.0, 8.0], [8.0, 30.0]])
_STRETCH_NAMES = ("long_before", "just_before", "around", "just_after", "long_after")
PRIOR_BEATS = 2  # of no trait, added to each stretch so that a few beats cannot decide
REACH_S = PATTERN_S + float(STRETCHES_S.max())
_HISTORY = 4  # earlier beats that a beat's channels depend on
_FINE = 0.05  # relative changes of interval are linear below this and logarithmic above
_LONGEST_S = 6.0
_QUANTUM = 2.0**-12
_BLOCK_BEATS = 4096


def patterns(times: Array, labels: Array, unreadable: Array) -> tuple[Features, Array]:
    """The encoder's inputs, (rows, beats + PATTERN_BEATS - 1), and whether each beat's pattern is usable."""
    rr_s = np.diff(times, prepend=-np.inf)
    codes = np.ascontiguousarray(labels).view(np.uint32)
    wide = (codes == ord("V")) | (codes == ord("F"))
    # A paced interval, or one inside a ventricular run, says nothing of the atria.
    unknown = (rr_s > _LONGEST_S) | (codes == ord("P"))
    unknown[1:] |= wide[1:] & wide[:-1]
    unknown |= spans.crosses(unreadable, times)
    log_rr = np.log(rr_s.clip(0.15, _LONGEST_S).astype(np.float32))
    changes = np.zeros((3, len(times)), np.float32)
    for lag, row in enumerate(changes, 1):
        row[lag:] = np.where(unknown[lag:] | unknown[:-lag], 0, log_rr[lag:] - log_rr[:-lag])
    sizes = np.log(1 + np.abs(changes) / np.float32(_FINE))
    features = Features.of(
        rr_step=np.copysign(sizes[0], changes[0]),
        rr_changes=sizes[1:],  # against two and three beats before
        log_rr=np.where(unknown, 0, 2 * log_rr + 0.5),
        wide=wide,
        unknown=unknown,
    )
    before, ahead = PATTERN_BEATS // 2 - 1, PATTERN_BEATS // 2
    back, usable = before + _HISTORY, np.zeros(len(times), bool)
    usable[back:-ahead] = times[back + ahead :] - times[: -back - ahead] <= PATTERN_S
    return features.map(lambda rows: np.pad(rows, ((0, 0), (before, ahead)))), usable & ~unknown


def stretch_means(times: Array, values: Array, usable: Array, stretches_s: Array, prior: int) -> Array:
    """(stretches, k, beats): the mean of `values` (k, beats) over the usable beats in each stretch around
    each beat, as if `prior` zeros were added. The sums are of whole numbers, so they do not depend on where
    the arrays begin; they may wrap round, and their differences are still right.
    """
    sums = np.zeros((len(values) + 1, len(times) + 1), np.int32)
    sums[:-1, 1:], sums[-1, 1:] = values / _QUANTUM, usable
    sums[:-1] *= sums[-1]
    sums.cumsum(axis=1, dtype=np.int32, out=sums)
    means = np.empty((len(stretches_s), len(values), len(times)), np.float32)
    _stretch_means(times, sums, stretches_s, prior, means)
    return means


def interval_logits(times: Array, labels: Array, unreadable: Array, models: Models) -> Array:
    """For each beat, the logit of AF."""
    features, usable = patterns(times, labels, unreadable)
    traits = _in_blocks(models("rr_pattern_encoder"), features, len(times))
    means = stretch_means(times, traits, usable, STRETCHES_S, PRIOR_BEATS)
    features = Features(means.reshape(-1, len(times)), dict.fromkeys(_STRETCH_NAMES, len(traits)))
    return _in_blocks(models("af_detector"), features, len(times))[0]


def _in_blocks(model: Model, features: Features, beats: int) -> Array:
    """Blocks keep the memory flat. Every layer is a convolution, whose rounding is the same for each beat
    wherever the block begins: so AF after an edit equals AF from scratch.
    """
    bounds = np.linspace(0, beats, beats // _BLOCK_BEATS + 2).astype(int).tolist()
    extra = features.values.shape[1] - beats
    blocks = (features.values[:, first : stop + extra] for first, stop in pairwise(bounds))
    return np.hstack([model(Features(block, features.sizes)).values for block in blocks])


@bare_kernel
def _stretch_means(times: Array, sums: Array, stretches_s: Array, prior: int, out: Array) -> None:
    for stretch in range(len(stretches_s)):
        first = stop = 0
        for beat in range(len(times)):
            while first < len(times) and times[np.uintp(first)] < times[beat] + stretches_s[stretch, 0]:
                first += 1
            while stop < len(times) and times[np.uintp(stop)] < times[beat] + stretches_s[stretch, 1]:
                stop += 1
            low, high = np.uintp(first), np.uintp(stop)
            scale = np.float32(_QUANTUM) / np.float32(sums[-1, high] - sums[-1, low] + prior)
            for k in range(len(sums) - 1):
                out[stretch, k, beat] = np.float32(np.int32(sums[k, high] - sums[k, low])) * scale

"""What `atrial_finder` reads: each lead without its QRS complexes, in three views.

`waves` is the lead itself. `residual` has also lost the mean ST-T of like beats nearby, which bares a P wave
inside a T wave, and flutter and fibrillation waves. `coherent` is the mean stretch before like beats, in
which only what keeps its distance from the QRS is left. No one view is enough: in 2:1 block and 2:1 flutter
the atrial waves are part of the mean ST-T.
"""

from dataclasses import dataclass

import numpy as np

from scanner.core.beats import Beats
from scanner.core.types import Array
from scanner.kernels.jit import bare_kernel, vector_kernel
from scanner.kernels.running import moving_mean
from scanner.models.features import Features
from scanner.triangles.conditioning import FS

RATE_HZ = FS / 2
STRIDE = 4  # samples from one output of the network to the next
WAVES, RESIDUAL, COHERENT = range(3)

_KIN = 6  # like beats on each side
_KIN_SAMPLES = round(30 * RATE_HZ)
_BEFORE = round(0.48 * RATE_HZ)
_BASELINE = round(0.24 * RATE_HZ)  # on each side
_LOUDNESS = round(3 * RATE_HZ)
_QUIET = 0.012  # of the QRS: waves this small stay small, however quiet their surroundings


@dataclass(frozen=True, eq=False)
class Views:
    """Sample n of each array lies at `start_s + n / RATE_HZ`."""

    mv: Array  # (leads, 3 views, samples), without baseline, and turned so that the QRS points up
    in_qrs: Array  # (samples,): 1 inside a QRS, and else 0
    qrs_mv: Array  # (leads,): the usual size of a QRS
    qrs_shares: Array  # (leads, beats): each QRS's size, as a share of that
    start_s: float

    def index(self, times: Array) -> Array:
        """The nearest samples to `times` in seconds, in the same shape."""
        return np.rint((times - self.start_s) * RATE_HZ).astype(np.int64)


def atrial_views(mv: Array, start_s: float, beats: Beats) -> Views:
    """From conditioned leads, `mv` (leads, samples at FS) from `start_s` on, and their delineated beats."""
    halved = mv[:, ::2]
    length = halved.shape[1]
    places = np.rint((np.array([beats.times, *beats.qrs_limits()]) - start_s) * RATE_HZ).astype(np.int64)
    peaks, onsets, offsets = places.clip(0, length - 1)
    around = halved.take(peaks + np.arange(-6, 9)[:, None], axis=1, mode="clip")
    swings_mv = np.ptp(around, axis=1)
    qrs_mv = np.median(swings_mv, axis=1) if len(peaks) else np.ones(len(mv))
    upright = (around.max(axis=1) + around.min(axis=1) - around[:, 0] - around[:, -1]).sum(axis=1) >= 0
    steps = np.zeros(length + 1, np.float32)
    np.add.at(steps, np.array([onsets, offsets]) + 1, np.array([[1], [-1]], np.float32))
    in_qrs = np.minimum(steps[:-1].cumsum(), 1)

    # Slopes, not levels: a stretch can then be left out or subtracted without leaving a step.
    views = np.zeros((len(mv), 3, length), np.float32)
    views[:, WAVES, 1:] = np.diff(halved) * (1 - in_qrs[1:]) * np.where(upright, 1, -1).astype("f4")[:, None]
    views[:, RESIDUAL] = views[:, WAVES]
    cycles_s = moving_mean(np.diff(beats.times, append=np.inf).clip(max=1.3).astype(np.float32), 4)
    t_ends = peaks + ((0.25 + 0.3 * cycles_s) * RATE_HZ).astype(np.int64)
    limits = np.array([
        np.maximum(peaks - _BEFORE, np.append(0, offsets)[:-1]),
        onsets,
        offsets,
        np.minimum(t_ends, np.append(onsets, length - 1)[1:]),
    ])  # fmt: skip
    order = np.argsort(beats.families, kind="stable")
    sums = np.empty((2, round(RATE_HZ)), np.float32)
    for lead in views:
        _average_kin(lead[WAVES], peaks, limits[:2], beats.families, order, 1, sums, lead[COHERENT])
        _average_kin(lead[WAVES], peaks, limits[2:], beats.families, order, -1, sums, lead[RESIDUAL])
        for view in lead:
            level = view.cumsum()
            np.subtract(level, moving_mean(level, _BASELINE), out=view)
    return Views(views, in_qrs, qrs_mv, swings_mv / (qrs_mv[:, None] + 1e-6), start_s)


def atrial_features(views: Views) -> Features:
    """(2 leads, rows, samples). Each lead is scaled by the size of its own waves; a lone lead is doubled."""
    out = np.empty((2, 4, len(views.in_qrs)), np.float32)
    for lead, qrs_mv, rows in zip(views.mv, views.qrs_mv, out, strict=False):
        _scale(lead, moving_mean(np.abs(lead[WAVES]), _LOUDNESS), _QUIET * float(qrs_mv) + 1e-4, rows)
    out[1] = out[len(views.mv) - 1]
    out[:, 3] = views.in_qrs
    return Features(out, {"waves": 1, "residual": 1, "coherent": 1, "in_qrs": 1})


@vector_kernel
def _scale(views: Array, loudness: Array, quiet: float, out: Array) -> None:
    for view in range(len(views)):
        for n in range(len(loudness)):
            x = np.float32(2) * views[view, n] / (loudness[n] + np.float32(quiet))
            out[view, n] = x / np.sqrt(np.float32(1) + abs(x))


@bare_kernel
def _average_kin(
    slopes: Array,
    peaks: Array,
    limits: Array,
    families: Array,
    order: Array,
    sign: int,
    sums: Array,
    out: Array,
) -> None:
    """Between each beat's two `limits`, adds to `out` the mean of the same stretch of like beats nearby."""
    for place in range(len(order)):
        beat = order[place]
        first = limits[0, beat] + 1
        count = min(limits[1, beat] + 1 - first, sums.shape[1])
        for n in range(count):
            sums[0, n], sums[1, n] = 0, 1e-6
        for other in order[max(place - _KIN, 0) : place + _KIN + 1]:
            shift = peaks[other] - peaks[beat]
            if other == beat or families[other] != families[beat] or abs(shift) > _KIN_SAMPLES:
                continue
            low = max(limits[0, other] + 1 - shift - first, 0)
            source, totals, counts = slopes[first + shift + low :], sums[0, low:], sums[1, low:]
            for n in range(min(limits[1, other] + 1 - shift - first, count) - low):
                totals[n] += source[n]
                counts[n] += 1
        for n in range(count):
            out[first + n] += sign * sums[0, n] / sums[1, n]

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
from scanner.kernels.jit import bare_kernel
from scanner.kernels.running import moving_mean, smooth
from scanner.kernels.simd import LANES, broadcast, last_lane, load, ones_between, prefetch, running_sum, store
from scanner.kernels.windows import windows
from scanner.models.features import Features
from scanner.triangles.conditioning import FS

RATE_HZ = FS / 2
STRIDE = 4  # samples from one output of the network to the next
WAVES, RESIDUAL, COHERENT = range(3)

_QRS = np.arange(-12, 17, 2)  # samples at FS from the R peak
_KIN = 6  # like beats on each side
_KIN_SAMPLES = round(30 * RATE_HZ)
_BEFORE = round(0.48 * RATE_HZ)
_LONGEST = round(RATE_HZ)  # of a stretch that is averaged
_BASELINE = round(0.24 * RATE_HZ)  # on each side
_LOUDNESS = round(3 * RATE_HZ)
_QUIET = 0.012  # of the QRS: waves this small stay small, however quiet their surroundings


@dataclass(frozen=True, eq=False)
class Views:
    """Sample n of each array lies at `start_s + n / RATE_HZ`."""

    mv: Array  # (3 views, leads, samples), without baseline, and turned so that the QRS points up
    in_qrs: Array  # (samples,): 1 inside a QRS, and else 0
    qrs_mv: Array  # (leads,): the usual size of a QRS
    qrs_shares: Array  # (leads, beats): each QRS's size, as a share of that
    start_s: float

    def index(self, times: Array) -> Array:
        """The nearest samples to `times` in seconds, in the same shape."""
        return np.rint((times - self.start_s) * RATE_HZ).astype(np.int64)


def smooth_curves(length: int, count: int) -> Array:
    """(count, length): a projection of so many samples that takes off level, slope and all finer detail."""
    powers = np.polynomial.legendre.legvander(np.linspace(-1, 1, length), count + 1)
    return np.linalg.qr(powers)[0][:, 2:].T.astype(np.float32)


def atrial_views(mv: Array, start_s: float, beats: Beats) -> Views:
    """From conditioned leads, `mv` (leads, samples at FS) from `start_s` on, and their delineated beats."""
    length = (mv.shape[1] + 1) // 2
    places = np.rint((np.array([beats.times, *beats.qrs_limits()]) - start_s) * RATE_HZ).astype(np.int64)
    peaks, onsets, offsets = places.clip(0, length - 1)
    around = windows(mv, 2 * peaks, _QRS)
    highs, lows = around.max(axis=1), around.min(axis=1)
    qrs_mv = np.median(highs - lows, axis=1) if len(peaks) else np.ones(len(mv))
    upright = (highs + lows - around[:, 0] - around[:, -1]).sum(axis=1) >= 0

    # Slopes, not levels: a stretch can then be left out or subtracted without leaving a step.
    views, in_qrs = np.empty((3, len(mv), length), np.float32), np.zeros(length, np.float32)
    signs = np.where(upright, np.float32(1), np.float32(-1))
    _slopes_outside_qrs(np.ascontiguousarray(mv, np.float32), signs, onsets, offsets, in_qrs, views)
    cycles_s = moving_mean(np.diff(beats.times, append=np.inf).clip(max=1.3).astype(np.float32), 4)
    t_ends = peaks + ((0.25 + 0.3 * cycles_s) * RATE_HZ).astype(np.int64)
    limits = np.array([
        np.maximum(peaks - _BEFORE, np.append(0, offsets)[:-1]),
        onsets,
        offsets,
        np.minimum(t_ends, np.append(onsets, length - 1)[1:]),
    ])  # fmt: skip
    order = np.argsort(beats.families, kind="stable")
    kin = peaks[order], beats.families[order].astype(np.int64), order.argsort()
    limits = (limits + 1 - peaks).take(order, axis=1)
    _average_kin(views[WAVES], *kin, limits[:2], 1.0, views[COHERENT])
    _average_kin(views[WAVES], *kin, limits[2:], -1.0, views[RESIDUAL])
    _to_levels(views.reshape(-1, length), np.empty(length, np.float32))
    return Views(views, in_qrs, qrs_mv, (highs - lows) / (qrs_mv[:, None] + 1e-6), start_s)


def atrial_features(views: Views) -> Features:
    """(2 leads, rows, samples). Each lead is scaled by the size of its own waves; a lone lead is doubled."""
    out = np.empty((2, 4, len(views.in_qrs)), np.float32)
    for lead, qrs_mv in enumerate(views.qrs_mv.tolist()):
        _scale(views.mv, lead, _QUIET * qrs_mv + 1e-4, out[lead])
    out[len(views.qrs_mv) :] = out[0]
    out[:, 3] = views.in_qrs
    return Features(out, {"waves": 1, "residual": 1, "coherent": 1, "in_qrs": 1})


@bare_kernel
def _slopes_outside_qrs(
    mv: Array, signs: Array, onsets: Array, offsets: Array, in_qrs: Array, views: Array
) -> None:
    """Fills `in_qrs`, and `views` as they are before like beats have a say."""
    for beat in range(len(onsets)):
        for n in range(onsets[beat] + 1, offsets[beat] + 1):
            in_qrs[np.uintp(n)] = 1
    for lead in range(len(mv)):
        views[WAVES, lead, 0] = views[RESIDUAL, lead, 0] = views[COHERENT, lead, 0] = 0
        signal, sign, inside = mv[lead], signs[lead], in_qrs[1:]
        waves, residual, coherent = (
            views[WAVES, lead, 1:],
            views[RESIDUAL, lead, 1:],
            views[COHERENT, lead, 1:],
        )
        for n in range(len(inside)):
            waves[n] = residual[n] = (signal[2 * n + 2] - signal[2 * n]) * (sign - sign * inside[n])
            coherent[n] = 0


@bare_kernel
def _average_kin(
    slopes: Array, peaks: Array, families: Array, turns: Array, limits: Array, sign: float, out: Array
) -> None:
    """Between each beat's two `limits`, which count from its peak, adds to `out` the mean of the same stretch
    of like beats nearby. The beats are sorted by family, and `turns` lists them in time order, which keeps
    the work in the processor's cache. `slopes` and `out` are (leads, samples)."""
    last_lead, last_place = len(slopes) - 1, slopes.shape[1] - LANES
    for beat in turns:
        for lead in range(len(slopes)):
            prefetch(slopes[lead], peaks[beat] + 16 * _LONGEST, _LONGEST)
            prefetch(out[lead], peaks[beat] + 4 * _LONGEST, _LONGEST)
        first, stop = max(beat - _KIN, 0), min(beat + _KIN + 1, len(peaks))
        while families[first] != families[beat] or peaks[beat] - peaks[first] > _KIN_SAMPLES:
            first += 1
        while families[stop - 1] != families[beat] or peaks[stop - 1] - peaks[beat] > _KIN_SAMPLES:
            stop -= 1
        end = min(limits[1, beat], limits[0, beat] + _LONGEST)
        for offset in range(limits[0, beat], min(end, last_place - peaks[beat] + 1), LANES):
            a = b = broadcast(0)
            counts = broadcast(1e-6)
            for other in range(np.uintp(first), np.uintp(stop)):
                at = peaks[other] + offset
                if other != beat and 0 <= at <= last_place:
                    seen = ones_between(limits[0, other] - offset, limits[1, other] - offset)
                    a, b = a + load(slopes, (0, at)) * seen, b + load(slopes, (last_lead, at)) * seen
                    counts += seen
            at, shares = peaks[beat] + offset, ones_between(0, end - offset) * sign / counts
            a, b = load(out, (0, at)) + a * shares, load(out, (last_lead, at)) + b * shares
            store(out, (0, at), a)
            store(out, (last_lead, at), b)


@bare_kernel
def _to_levels(views: Array, means: Array) -> None:
    """Sums up each row of slopes, and takes off its baseline, whose slopes are the `means` of the row's."""
    whole = len(means) // LANES * LANES
    for row in range(len(views)):
        view, start = views[row], 0.0
        smooth(view, _BASELINE, means)
        for n in range(min(_BASELINE, len(view))):
            start -= view[n] * (_BASELINE - n) / (2 * _BASELINE + 1)
        level = broadcast(start)
        for n in range(0, whole, LANES):
            level = last_lane(level) + running_sum(load(view, n) - load(means, n))
            store(view, n, level)
        for n in range(max(whole, 1), len(view)):
            view[n] += view[n - 1] - means[n]


@bare_kernel
def _scale(views: Array, lead: int, quiet: float, out: Array) -> None:
    waves, sizes, loudness = views[WAVES, lead], out[0], out[3]
    for n in range(len(waves)):
        sizes[n] = abs(waves[n])
    smooth(sizes, _LOUDNESS, loudness)
    for view in range(len(views)):
        source, target = views[view, lead], out[view]
        for n in range(len(source)):
            # x / sqrt(1 + |x|), where x is the wave over half its loudness, with one division.
            half = np.float32(0.5) * (loudness[n] + np.float32(quiet))
            target[n] = source[n] / np.sqrt(half * (half + abs(source[n])))

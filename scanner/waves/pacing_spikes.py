"""Finds pacing spikes, at the recording's own rate, and takes them out of the conditioned leads.

A spike is so brief that it has as much above the 40 Hz low-pass as just below it, which no QRS has. Muscle
and electrodes give such impulses too. A pacemaker's come again: before the same waveform, or on a clock.
"""

from dataclasses import replace
from functools import cache

import numpy as np

from scanner.core.types import Array
from scanner.kernels.jit import bare_kernel, kernel
from scanner.kernels.simd import LANES, greater_mask, load, lowest_bit, maximum
from scanner.kernels.windows import windows
from scanner.triangles.conditioning import FS, Piece, impulse_response

# The residue is the raw signal less the conditioned one.
_LEAST_MV = 0.05  # of a spike's residue
_BRIEF = 0.4  # the residue over the conditioned bump of 20 ms. A narrow QRS gives 0.3 at most
_CLEAR = 7.0  # the residue over its mean on the quieter side
_BUMP, _LOBE_S, _RING_S, _HISS_S = 5, 0.008, 0.05, (0.08, 0.2)
_ONE_SPIKE_S = 0.055  # ringing, and the two pulses of biventricular pacing

_AFTER = np.arange(9, 100, 3)  # samples that hold what a spike sets off
_PEERS = np.array([-4, -3, -2, -1, 1, 2, 3, 4])
_SAME_WAVE, _LEAST_WAVE_MV = 0.85, 0.1
_CLOCK_S, _CYCLE_S, _TALL_MV = 0.012, (0.4, 2.05), 0.2
_LEAST_SPIKES, _LEAST_SHARE = 4, 0.4
_PLAIN_MV, _LEAST_PLAIN = 0.11, 0.4  # muscle, and notches in a QRS, seldom reach this
# An impulse that proves nothing itself must be so like those that do, and so far above the noise.
_SAME_HEIGHT, _ALONE = 1.8, 10.0
_BEFORE, _LATER = np.arange(-16, -4), np.arange(8, 90)  # samples. A notch in a QRS has steep slopes before it
_QUIET = 0.45
_REACH = 14  # samples on each side over which a spike is fitted


def find_spikes(piece: Piece, stated: bool) -> Array:
    """(spikes,): their ascending times in seconds. Fewer prove a pacemaker that is `stated` to be there."""
    times, heights = _impulses(piece)
    least = _LEAST_SPIKES - stated
    if len(times) < least:
        return times[:0]
    tallest = heights.max(axis=0)
    peers = np.arange(len(times))[:, None] + _PEERS
    real = (peers >= 0) & (peers < len(times))
    peers = peers.clip(0, len(times) - 1)
    repeated = (_same_wave(piece, times, peers) & real).sum(axis=1) >= 3
    timed = _on_a_clock(times) & (stated | (tallest >= _TALL_MV))
    if np.count_nonzero(repeated | timed) < least:
        return times[:0]
    before_mv, after_mv = _steepest(piece, times)
    proven = (repeated & (before_mv < _QUIET * after_mv)) | (timed & (before_mv < _QUIET * tallest))
    # Among many impulses, some agree by chance.
    proven &= (proven[peers] & real).sum(axis=1) >= _LEAST_SHARE * real.sum(axis=1)
    if np.count_nonzero(proven & (stated | (tallest >= _PLAIN_MV))) < max(least, _LEAST_PLAIN * proven.sum()):
        return times[:0]
    rows = np.flatnonzero(proven)
    models = rows[(rows.searchsorted(np.arange(len(times)))[:, None] + _PEERS).clip(0, len(rows) - 1)]
    unlike = np.abs(np.log((heights[..., None] + _LEAST_MV) / (heights[:, models] + _LEAST_MV))).max(axis=0)
    like_them = (unlike.min(axis=1) < np.log(_SAME_HEIGHT)) & (tallest >= _PLAIN_MV)
    rows = np.flatnonzero(like_them & ~proven)
    proven[rows] = (heights[:, rows] > _ALONE * _hiss(piece, times[rows])).any(axis=0)
    return times[proven]


def without_spikes(piece: Piece, spikes: Array) -> Piece:
    """The piece with what the low-pass leaves of each spike, at `spikes` (n,) seconds, taken from `mv`."""
    if not len(spikes):
        return piece
    footprints, fit = _footprints()
    mv, half = piece.mv.copy(), footprints.shape[1] // 2
    columns = piece.index(spikes)[:, None] + np.arange(-half, half + 1)
    for lead in mv:
        lead[columns] -= lead[columns[:, half - _REACH : half + _REACH + 1]] @ fit @ footprints
    return replace(piece, mv=mv)


@cache
def _footprints() -> tuple[Array, Array]:
    """The conditioned forms of a pulse, (forms, samples), and the matrix that gives their sizes in a signal.

    The fit heeds only the sharpest part of the signal, so that the QRS which follows is left alone.
    """
    pulse = impulse_response()
    forms = np.array([pulse, np.gradient(pulse), np.gradient(np.gradient(pulse))])
    half, sharpen = len(pulse) // 2, np.diff(np.eye(2 * _REACH + 1), 3)
    fit = sharpen @ np.linalg.pinv(forms[:, half - _REACH : half + _REACH + 1] @ sharpen)
    return forms.astype(np.float32), fit.astype(np.float32)


def _impulses(piece: Piece) -> tuple[Array, Array]:
    """The times (n,) of the impulses in any lead, and their residues (leads, n) in mV."""
    origin, step = (piece.raw_start_s - piece.start_s) * FS, FS / piece.raw_fs
    leads = list(zip(piece.raw, piece.mv, strict=True))
    at = np.unique(np.concatenate([_brief_peaks(raw, mv, origin, step) for raw, mv in leads]))
    heights = np.array([_heights(raw, mv, origin, step, at, _LOBE_S) for raw, mv in leads])
    groups = np.cumsum(np.diff(at, prepend=-np.inf) > _ONE_SPIKE_S * piece.raw_fs)
    centred = np.array([_heights(raw, mv, origin, step, at, 0.0) for raw, mv in leads])
    best = np.lexsort((-centred.sum(axis=0), groups))[np.diff(groups, prepend=0) > 0]
    return piece.raw_start_s + at[best] / piece.raw_fs, heights[:, best]


def _hiss(piece: Piece, times: Array) -> Array:
    """(leads, n): the median bump of 16 ms around each of `times`, in mV, on its noisier side."""
    lobe, reach = round(_LOBE_S * piece.raw_fs), round(_HISS_S[1] * piece.raw_fs)
    at = np.rint((times - piece.raw_start_s) * piece.raw_fs).astype(np.int64)
    columns = at[:, None, None] + np.arange(-2 * reach, 2 * reach).reshape(2, -1)
    left, middle, right = (piece.raw.take(columns + by, axis=1, mode="clip") for by in (-lobe, 0, lobe))
    return np.median(np.abs(middle - (left + right) / 2), axis=3).max(axis=2)


def _steepest(piece: Piece, times: Array) -> tuple[Array, Array]:
    """The greatest change in 16 ms, in mV, just before each impulse and after it, were it taken out."""
    mv, at = without_spikes(piece, times).mv, piece.index(times)
    cuts = (windows(mv, at, np.arange(part[0] - 2, part[-1] + 3)) for part in (_BEFORE, _LATER))
    before, after = (np.abs(cut[:, 4:] - cut[:, :-4]).max(axis=0) for cut in cuts)
    # What is steepest at once is only an electrode's step that dies away.
    steepest = after.max(axis=0)
    return before.max(axis=0), steepest * (after[:2].max(axis=0) < steepest)


def _same_wave(piece: Piece, times: Array, peers: Array) -> Array:
    """(n, peers) bool: whether the waveform after each impulse is like that after each of its peers."""
    after = piece.mv.take(piece.index(times)[:, None] + _AFTER, axis=1, mode="clip")
    slopes = np.concatenate(after[..., 2:] - after[..., :-2], axis=1)
    slopes /= np.maximum(np.linalg.norm(slopes, axis=1, keepdims=True), _LEAST_WAVE_MV)
    return np.einsum("nk,npk->np", slopes, slopes[peers]) > _SAME_WAVE


def _on_a_clock(times: Array) -> Array:
    """(n,) bool: the impulses among four, one or two apart, at equal intervals that suit a pacemaker."""
    found = np.zeros(len(times), bool)
    for apart in (1, 2):
        fours = np.arange(len(times) - 3 * apart)[:, None] + apart * np.arange(4)
        cycles_s = np.diff(times[fours], axis=1)
        paced = (cycles_s[:, 0] > _CYCLE_S[0]) & (cycles_s[:, 0] < _CYCLE_S[1])
        found[fours[paced & (np.ptp(cycles_s, axis=1) < _CLOCK_S)]] = True
    return found


@bare_kernel
def _residue(raw: Array, mv: Array, origin: float, step: float, n: int) -> float:
    where = origin + n * step
    at = int(where)
    here, after = mv[np.uintp(at)], mv[np.uintp(at + 1)]
    return raw[np.uintp(n)] - here - (where - at) * (after - here)


@bare_kernel
def _largest(raw: Array, mv: Array, origin: float, step: float, n: int, reach: int, enough: float) -> float:
    """The largest residue within `reach` of sample `n`; or any that is over `enough`."""
    largest = 0.0
    for away in range(reach + 1):
        before, after = _residue(raw, mv, origin, step, n - away), _residue(raw, mv, origin, step, n + away)
        largest = max(largest, abs(before), abs(after))
        if largest > enough:
            break
    return largest


@kernel
def _heights(raw: Array, mv: Array, origin: float, step: float, at: Array, reach_s: float) -> Array:
    heights = np.empty(len(at))
    for row, n in enumerate(at):
        heights[row] = _largest(raw, mv, origin, step, n, round(reach_s * FS / step), np.inf)
    return heights


@kernel
def _brief_peaks(raw: Array, mv: Array, origin: float, step: float) -> Array:
    """The samples of `raw` at which the residue peaks, is tall for the bump there, and stands out."""
    fs = FS / step
    lobe, near, far = round(_LOBE_S * fs), round(_HISS_S[0] * fs), round(_HISS_S[1] * fs)
    found, count = np.empty(int(len(raw) / (_RING_S * fs)) + 1, np.int64), 0
    n, ring, stop = 2 * far + 1, round(_RING_S * fs), len(raw) - 2 * far
    for first in range(n, stop + 1, LANES):
        bends = load(raw, first) * 2 - load(raw, first - lobe) - load(raw, first + lobe)
        sharp = greater_mask(maximum(bends, 0 - bends), 2 * _LEAST_MV - 1e-6)
        if sharp and step == 1:  # the signals share a grid, so all lanes can try the tests below
            here = load(mv, first + round(origin))
            sides = load(mv, first + round(origin) - _BUMP) + load(mv, first + round(origin) + _BUMP)
            residues, bumps = load(raw, first) - here, (here - sides * 0.5) * _BRIEF
            least = maximum(maximum(bumps, 0 - bumps), _LEAST_MV) - 1e-5
            sharp &= greater_mask(maximum(residues, 0 - residues), least)
        while sharp:
            sample, sharp = first + lowest_bit(sharp), sharp & sharp - 1
            if not n <= sample <= stop:
                continue
            height = abs(_residue(raw, mv, origin, step, sample))
            if height < _LEAST_MV or height < _largest(raw, mv, origin, step, sample, ring, height):
                continue
            at, bump = round(origin + sample * step), 0.0
            for k in range(at - 3, at + 4):
                bump = max(bump, abs(mv[k] - 0.5 * (mv[k - _BUMP] + mv[k + _BUMP])))
            if height < _BRIEF * bump:
                continue
            before = after = 0.0
            for k in range(near, far):
                before += abs(_residue(raw, mv, origin, step, sample - k))
                after += abs(_residue(raw, mv, origin, step, sample + k))
            if height > _CLEAR * min(before, after) / (far - near):
                found[count], count = sample, count + 1
            n = sample + int(_RING_S * fs) + 2
    return found[:count]

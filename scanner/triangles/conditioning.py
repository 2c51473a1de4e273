"""Brings any recording to one sampling rate and band, a piece at a time."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from scanner.core import spans
from scanner.core.types import Array
from scanner.ingest.recording import Recording
from scanner.kernels.jit import bare_kernel, kernel, vector_kernel
from scanner.kernels.simd import LANES, broadcast, load, store

FS = 250.0
BRIDGED_S = 0.04  # a run of invalid samples shorter than this cannot hide a beat
MARGIN_S = 20.0
PASS_HZ = 33.0
STOP_HZ = 48.5
_HALF_WIDTH_S = 0.062
_PHASES = 64


@dataclass(frozen=True, eq=False)
class Piece:
    """A stretch of the analysed leads, with a margin on each side for context.

    `mv` is low-passed with linear phase and no delay, which also removes mains hum. It is not
    high-passed, so the ST segment is unbent. Invalid samples are bridged with a straight line.
    """

    mv: Array  # float32 (leads, samples) at FS
    start_s: float  # time of mv[:, 0]; negative in the first piece
    core: tuple[float, float]  # the time that this piece answers for
    invalid: tuple[Array, ...]  # per lead, a span set; includes time outside the recording
    raw: Array  # float32 (leads, samples) at raw_fs, bridged but unfiltered
    raw_start_s: float
    raw_fs: float

    @property
    def invalid_in_all(self) -> Array:
        """The span set in which no lead has valid samples."""
        return spans.intersect(self.invalid[0], self.invalid[-1])

    @property
    def gaps(self) -> Array:
        """The span set in which a beat may be hidden."""
        return spans.lasting(self.invalid_in_all, BRIDGED_S)

    def index(self, times: Array) -> Array:
        """The nearest columns of `mv` to `times` in seconds, in the same shape."""
        return np.rint((times - self.start_s) * FS).astype(np.int64)


def load_piece(
    recording: Recording, leads: Sequence[int], start_s: float, end_s: float, margin_s: float = MARGIN_S
) -> Piece:
    """`leads` from `start_s` to `end_s`, with a margin on each side: filtered, in mV, at FS Hz.

    A sample's value does not depend on the piece that it is in.
    """
    fs = recording.fs
    taps = _filter_bank(fs)
    half = taps.shape[1] // 2
    first, stop = round((start_s - margin_s) * FS), round((end_s + margin_s) * FS)
    raw_first = int(np.floor(first * fs / FS)) - half - 1
    raw = recording.read(raw_first, int(np.ceil(stop * fs / FS)) + half + 2, leads)
    mv = np.empty((len(leads), stop - first), np.float32)
    invalid = []
    for source, target in zip(raw, mv, strict=True):
        holes = spans.runs(np.isnan(source)) if np.isnan(source.min()) else np.empty((0, 2), np.int64)
        if len(holes):
            _bridge(source, holes)
        invalid.append((holes + raw_first) / fs)
        if fs == FS and len(target) >= 4 * LANES:
            _filter(source[2:], taps[0], target)
        else:
            _resample(source, taps, first, raw_first + half - 1, fs / FS, target)
    return Piece(mv, first / FS, (start_s, end_s), tuple(invalid), raw, raw_first / fs, fs)


def impulse_response() -> Array:
    """(samples,) at FS, centred: what the low-pass makes of one sample of 1."""
    return _filter_bank(FS)[0, :-1]


@lru_cache(maxsize=8)
def _filter_bank(fs: float) -> Array:
    """One least-squares low-pass, sampled at `fs` for each fraction of a sample's delay."""
    grid_hz = 1000.0
    lags = np.arange(round(_HALF_WIDTH_S * grid_hz) + 1) / grid_hz
    hz = np.concatenate([np.arange(0, PASS_HZ, 0.5), np.arange(STOP_HZ, grid_hz / 2, 0.5)])
    weight = 1 + 30 * ((np.abs(hz - 50) <= 0.5) | (np.abs(hz - 60) <= 0.5)) + 10 * (hz < 5)
    basis = np.cos(2 * np.pi * np.outer(hz, lags)) * np.where(lags == 0, 1, 2) * weight[:, None]
    shape = np.linalg.solve(basis.T @ basis, basis.T @ ((hz < PASS_HZ) * weight))
    half = int(np.ceil(_HALF_WIDTH_S * fs / 4)) * 4
    offsets = np.arange(1 - half, half + 1) - np.arange(_PHASES + 1)[:, None] / _PHASES
    bank = np.interp(np.abs(offsets) / fs, lags, shape, right=0.0)
    return (bank / bank.sum(axis=1, keepdims=True)).astype(np.float32)


@kernel
def _bridge(signal: Array, holes: Array) -> None:
    for row in range(len(holes)):
        first, stop = holes[row, 0], holes[row, 1]
        after = signal[stop] if stop < len(signal) else (signal[first - 1] if first else np.float32(0))
        before = signal[first - 1] if first else after
        for i in range(first, stop):
            signal[i] = before + (after - before) * (i - first + 1) / (stop - first + 1)


@bare_kernel
def _filter(signal: Array, taps: Array, out: Array) -> None:
    for block in range(0, len(out), 4 * LANES):
        first = min(block, len(out) - 4 * LANES)
        a = b = c = d = broadcast(0)
        for k in range(LANES):
            # The 32 taps at 250 Hz: a tap and the one 16 later use the same loads.
            early, late, at = taps[k], taps[k + LANES], first + k
            x, y, z = load(signal, at + LANES), load(signal, at + 2 * LANES), load(signal, at + 3 * LANES)
            a = a + load(signal, at) * early + x * late
            b = b + x * early + y * late
            c = c + y * early + z * late
            d = d + z * early + load(signal, at + 4 * LANES) * late
        for n, sums in enumerate((a, b, c, d)):
            store(out, first + n * LANES, sums)


@vector_kernel
def _resample(signal: Array, bank: Array, first: int, origin: int, step: float, out: Array) -> None:
    for i in range(len(out)):
        position = (first + i) * step
        whole = int(np.floor(position))
        taps = bank[int((position - whole) * _PHASES + 0.5)]
        x = signal[whole - origin :]
        total = np.float32(0)
        for k in range(len(taps)):
            total += taps[k] * x[k]
        out[i] = total

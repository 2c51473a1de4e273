"""The noise stress test: recorded noise added to a clean ECG, scaled and scheduled as by WFDB's nst."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from scanner.core.errors import ScannerError
from scanner.core.types import Array
from scanner.evaluation.beats import LEARNING_S
from scanner.evaluation.reference import Reference
from scanner.ingest.recording import Recording, Samples

BURST_S = 120.0  # noise is on for this long, then off for as long
_MEASUREMENTS = 300  # beats, or seconds of noise, whose size is averaged
_QRS_HALF_WIDTH_S = 0.05


def noisy_spans(duration_s: float) -> Array:
    """The standard schedule: five clean minutes, then two noisy and two clean minutes in turn."""
    starts = np.arange(LEARNING_S, duration_s, 2 * BURST_S)
    return np.column_stack([starts, np.minimum(starts + BURST_S, duration_s)])


def add_noise(
    recording: Recording,
    reference: Reference,
    noise: Recording,
    snr_db: float,
    during: Array | None = None,
    noise_start_s: float = 0.0,
) -> Recording:
    """`recording` with `noise` added `during` a span set, by default the standard schedule.

    Signal power is the square of the normal QRS's peak-to-peak size over 8, and noise power is its
    variance within a second, each per lead. Lead n gets noise lead n, and they are used again if there
    are too few. The noise is played from `noise_start_s`, and backwards and forwards if it runs out.
    """
    mv = noise_at(noise, recording.fs)
    mv = mv[np.arange(len(recording.leads)) % len(mv)]
    mv *= (qrs_size_mv(recording, reference) / np.sqrt(8) / 10 ** (snr_db / 20))[:, None]
    during = noisy_spans(recording.duration_s) if during is None else during
    bursts = np.rint(during * recording.fs).astype(np.int64)
    samples = _NoisySamples(recording.samples, mv, round(noise_start_s * recording.fs), bursts)
    return replace(recording, samples=samples)


def qrs_size_mv(recording: Recording, reference: Reference) -> Array:
    """Per lead, the peak-to-peak size of the first supraventricular beats, or of any if there are none."""
    narrow = np.isin(reference.labels, ["N", "S"])
    times = (reference.times[narrow] if narrow.any() else reference.times)[:_MEASUREMENTS]
    half = round(_QRS_HALF_WIDTH_S * recording.fs)
    leads = range(len(recording.leads))
    peaks = np.rint(times * recording.fs).astype(int)
    sizes = np.array([np.ptp(recording.read(peak - half, peak + half + 1, leads), axis=1) for peak in peaks])
    if not np.isfinite(sizes).any():
        raise ScannerError(f"{recording.name} has no reference beats to scale the noise by.")
    return np.array([_trimmed_mean(column) for column in sizes.T])


def noise_at(noise: Recording, fs: float) -> Array:
    """The whole noise record at `fs`, each lead scaled to unit size."""
    mv = noise.read(0, noise.length, range(len(noise.leads)))
    second = round(noise.fs)
    seconds = min(noise.length // second, _MEASUREMENTS)
    windows = mv[:, : seconds * second].reshape(len(mv), seconds, second)
    sizes = np.array([_trimmed_mean(lead.std(axis=1)) for lead in windows])
    if not np.all(sizes > 0):
        raise ScannerError(f"The noise record {noise.name} is flat or shorter than a second.")
    mv = np.nan_to_num(mv - np.nanmean(mv, axis=1, keepdims=True)) / sizes[:, None]
    if noise.fs != fs:
        from scipy.signal import resample_poly

        ratio = Fraction(fs / noise.fs).limit_denominator(1000)
        mv = resample_poly(mv, ratio.numerator, ratio.denominator, axis=1, padtype="line")
    return mv.astype(np.float32)


def _trimmed_mean(values: Array) -> float:
    """The mean without the lowest and the highest 5%; 0 where nothing was measured."""
    values = np.sort(values[np.isfinite(values)])
    cut = len(values) // 20
    return float(values[cut : len(values) - cut].mean()) if len(values) else 0.0


@dataclass(frozen=True, eq=False)
class _NoisySamples:
    """Adds the noise as samples are read. Between bursts its last value is held, so that nothing jumps."""

    clean: Samples
    noise_mv: Array
    shift: int
    bursts: Array  # a span set, in samples

    def read(self, start: int, stop: int, leads: Sequence[int]) -> Array:
        mv = self.clean.read(start, stop, leads)
        index = np.arange(start, stop)
        for first, last in self.bursts[self.bursts[:, 0] < stop]:
            reached = np.array([last]) if last <= start else np.clip(index, first, last)
            mv += self._noise(reached, leads) - self._noise(np.array([first]), leads)
        return mv

    def _noise(self, index: Array, leads: Sequence[int]) -> Array:
        turn = self.noise_mv.shape[1] - 1
        return self.noise_mv[np.ix_(leads, turn - np.abs((index + self.shift) % (2 * turn) - turn))]

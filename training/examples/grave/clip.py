"""One example in the making: ten seconds of a real record, whose beats can be taken out and replaced."""

from dataclasses import dataclass

import numpy as np

from scanner.core.types import Array
from scanner.waves.second_look_inputs import QRS, RATE_HZ, usual_beat
from training.examples.grave.sources import QRS_KNOWN, Source

LENGTH = 1280
BEAT = np.arange(-40, 70)  # samples around the R peak
_IN_QRS = 10  # samples on each side


@dataclass(eq=False)
class Clip:
    """The fields are as in `Source`, but for `usual`, which is the usual beat itself."""

    mv: Array
    peaks: Array
    labels: Array
    usual: Array
    targets: Array

    @classmethod
    def of(cls, source: Source, centre: float, speed: float) -> "Clip":
        last = source.mv.shape[1] - 1
        first = min(max(centre - LENGTH / 2 * speed, 0), max(last - LENGTH * speed, 0))
        at = first + np.arange(LENGTH) * speed
        peaks = np.rint((source.peaks - first) / speed).astype(np.int64)
        inside = (peaks >= 0) & (peaks < LENGTH)
        targets = np.where(at <= last, source.targets.take(at.astype(np.int64), axis=1, mode="clip"), np.nan)
        usual = resampled(usual_beat(source.mv, source.usual, centre), QRS * speed - QRS[0])
        return cls(resampled(source.mv, at), peaks[inside], source.labels[inside], usual, targets)

    def erasable(self) -> bool:
        """Whether it holds only known beats of one form."""
        known = np.mean(self.targets[QRS_KNOWN] == 1) > 0.85
        return bool(known and len(self.peaks) > 3 and set(self.labels) in ({"N"}, {"P"}, {"N", "S"}))

    def mean_beat(self) -> Array:
        """(2, BEAT): one cycle, fading to nothing where the cycles before and after begin."""
        beats = self.mv.take(self.peaks[1:-1, None] + BEAT, axis=1, mode="clip").mean(axis=1)
        cycle = np.median(np.diff(self.peaks))
        first, last = max(-0.33 * cycle, BEAT[0]), min(0.67 * cycle, BEAT[-1])
        ends = beats[:, [int(first) - BEAT[0], int(last) - BEAT[0]]].mean(axis=1, keepdims=True)
        return (beats - ends) * (np.minimum(BEAT - first, last - BEAT) / 4).clip(0, 1)

    def erase(self, first: int, stop: int, kept_noise: float) -> None:
        """Takes out the beats that peak between two samples. The baseline stays, and a share of its noise."""
        beat, gone = self.mean_beat(), (self.peaks >= first) & (self.peaks < stop)
        if not gone.any():
            return
        peaks, everywhere = self.peaks[gone], np.arange(LENGTH)
        # The clip may begin or end with part of a beat that peaks outside it.
        start = 0 if gone[0] and first <= 0 else max(peaks[0] - _IN_QRS - 2, 0)
        end = LENGTH if gone[-1] and stop >= LENGTH else min(peaks[-1] + 40, LENGTH)
        for peak in peaks.tolist():
            self.add(-beat, peak + BEAT[0])
        whole = np.abs(everywhere[:, None] - np.r_[peaks, -1, LENGTH]).min(axis=1) > _IN_QRS
        for lead in self.mv:
            bridged = np.interp(everywhere[start:end], everywhere[whole], lead[whole])
            line = np.linspace(bridged[0], bridged[-1], end - start)
            lead[start:end] = line + kept_noise * (bridged - line)
        self.peaks, self.labels = self.peaks[~gone], self.labels[~gone]

    def add(self, wave: Array, first: int) -> None:
        """Adds `wave` (2, samples) from the sample `first` on, as far as it lies in the clip."""
        low, high = max(first, 0), min(first + wave.shape[1], LENGTH)
        if low < high:
            self.mv[:, low:high] += wave[:, low - first : high - first]

    def mark(self, row: int, first: float, stop: float, value: float) -> None:
        self.targets[row, max(round(first), 0) : max(round(stop), 0)] = value


def samples(seconds: float) -> int:
    return round(seconds * RATE_HZ)


def resampled(mv: Array, at: Array) -> Array:
    """(leads, n) at the fractional samples `at` (n,). Cubic, which blunts a QRS less than linear would."""
    whole = np.floor(at).astype(np.int64)
    t = (at - whole).astype(np.float32)
    a, b, c, d = (mv.take(whole + n, axis=-1, mode="clip") for n in (-1, 0, 1, 2))
    return b + 0.5 * t * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a)))

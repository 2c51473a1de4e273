"""Two-lead beats with their limits, before they are varied."""

from dataclasses import dataclass

import numpy as np

from scanner.core.types import Array
from scanner.triangles.conditioning import FS

LIMITS = ("onset", "offset", "t_end")
LEAD_IN, SPAN = 128, 448  # a source waveform is longer than an average, to leave room for stretching
SOURCE_S = (np.arange(SPAN) - LEAD_IN) / FS


@dataclass(frozen=True)
class Waveforms:
    mv: Array  # (count, 2, SPAN)
    limits_s: Array  # (count, LIMITS)
    rr_s: Array  # to the next beat

    def take(self, rows: Array) -> "Waveforms":
        return Waveforms(self.mv[rows], self.limits_s[rows], self.rr_s[rows])


def join(parts: list[Waveforms]) -> Waveforms:
    return Waveforms(*(np.concatenate([getattr(p, n) for p in parts]) for n in ("mv", "limits_s", "rr_s")))


def lobe(times_s: Array, start: Array, peak: Array, end: Array, power: Array | float = 2.0) -> Array:
    """A smooth bump of height 1 over `times_s`, for each row of the other times."""
    up, down = (times_s - start) / (peak - start), (end - times_s) / (end - peak)
    return np.sin(np.pi / 2 * np.clip(np.minimum(up, down), 0, 1).astype(np.float32)) ** np.float32(power)

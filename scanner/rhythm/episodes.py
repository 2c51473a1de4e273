"""Unreadable time and VF: what the detectors found, as the operator's marks leave it."""

from dataclasses import dataclass, replace

import numpy as np

from scanner.core import spans
from scanner.core.signal_state import SignalState
from scanner.core.types import Array
from scanner.rhythm.verdicts import Review

BRIDGE_READABLE_S = 5.0
# VF on both sides of a stretch of noise is one episode, as its waves fade in and out of the noise.
VF_BRIDGE_S = 120.0


@dataclass(frozen=True, eq=False)
class Usable:
    """Span sets. `unreadable` includes `gaps`, and shares no time with `vf`."""

    duration_s: float
    gaps: Array
    unreadable: Array
    vf: Array

    def without_vf(self, false_vf: Array) -> "Usable":
        """With the span set `false_vf` unreadable, and no longer VF."""
        return replace(
            self, unreadable=spans.union(self.unreadable, false_vf), vf=spans.subtract(self.vf, false_vf)
        )


def usable_time(signal: SignalState, review: Review) -> Usable:
    """The span sets of unreadable time and VF, after the operator's marks.

    No mark makes a gap readable: there is no signal to read.
    """
    noise = spans.subtract(signal.noise, review.marked("readable", "noise"))
    vf = _joined_vf(signal.vf, noise)
    gaps, noise = spans.subtract(signal.gaps, vf), spans.subtract(noise, vf)
    unreadable = spans.union(gaps, noise, review.marked("noise", "readable").clip(0, signal.duration_s))
    return Usable(signal.duration_s, gaps, unreadable, spans.subtract(vf, unreadable))


def _joined_vf(vf: Array, noise: Array) -> Array:
    holes = noisy_holes(vf, noise, VF_BRIDGE_S)
    mostly_noise = 2 * np.diff(spans.seconds_before(noise, holes)) > np.diff(holes)
    return spans.union(vf, holes[mostly_noise[:, 0]])


def noisy_holes(pieces: Array, noise: Array, longest_s: float) -> Array:
    """The holes between `pieces` that hold noise and little else."""
    holes = np.column_stack([pieces[:-1, 1], pieces[1:, 0]])
    lasting_s = holes[:, 1] - holes[:, 0]
    noise_s = np.diff(spans.seconds_before(noise, holes)).ravel()
    return holes[(noise_s > 0) & (lasting_s <= longest_s) & (lasting_s - noise_s <= BRIDGE_READABLE_S)]

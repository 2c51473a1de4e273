"""Unreadable time and VF: what the detectors found, as the operator's marks leave it."""

from dataclasses import dataclass, replace

import numpy as np

from scanner.core import spans
from scanner.core.signal_state import SignalState
from scanner.core.types import Array
from scanner.rhythm.review import Review

BRIDGE_READABLE_S = 5.0
# VF on both sides of a stretch of noise is one episode, as its waves fade in and out of the noise.
VF_BRIDGE_S = 120.0


@dataclass(frozen=True, eq=False)
class Usable:
    """Span sets. `unreadable` includes `gaps` and all time not `worn`, and shares no time with `vf`."""

    duration_s: float
    gaps: Array
    unreadable: Array
    vf: Array
    worn: tuple[float, float]  # hook-up and removal, in seconds
    unsettled: Array  # the time worn that the operator has marked neither as noise nor as readable
    unclassified: Array  # readable, and said not to be VF, but with no beats to analyse

    @property
    def blocked(self) -> Array:
        """The time in which beats count for nothing."""
        return spans.union(self.unreadable, self.vf, self.unclassified)

    def without_vf(self, false_vf: Array) -> "Usable":
        """With the span set `false_vf` unreadable, and no longer VF."""
        return replace(
            self, unreadable=spans.union(self.unreadable, false_vf), vf=spans.subtract(self.vf, false_vf)
        )


def usable_time(signal: SignalState, review: Review) -> Usable:
    """The span sets of unreadable time and VF, after the operator's marks.

    No mark makes a gap readable: there is no signal to read.
    """
    whole = spans.union(np.array([0.0, signal.duration_s]))
    hook_up_s, removal_s = np.clip(review.worn(signal.worn), 0, signal.duration_s).tolist()
    worn = spans.union(np.array([hook_up_s, removal_s]))
    readable, spoilt = review.stated.denied("noise"), review.stated.holds("noise")
    noise = spans.subtract(signal.noise, readable)
    vf = _joined_vf(spans.union(signal.vf, review.stated.holds("vf")), noise)
    vf = spans.subtract(vf, review.stated.denied("vf"))
    gaps, noise = spans.subtract(signal.gaps, vf), spans.subtract(noise, vf)
    unreadable = spans.union(gaps, noise, spoilt.clip(0, signal.duration_s), spans.subtract(whole, worn))
    return Usable(
        signal.duration_s,
        gaps,
        unreadable,
        spans.subtract(vf, unreadable),
        (hook_up_s, removal_s),
        spans.subtract(worn, spans.union(readable, spoilt)),
        spans.subtract(review.stated.holds("unclassified"), unreadable),
    )


def why_unreadable(usable: Usable, gaps: Array) -> Array:
    """For each unreadable stretch, its place in `event_rows.WHY_UNREADABLE`. `gaps` is a span set."""
    (starts, ends), (hook_up_s, removal_s) = usable.unreadable.T, usable.worn
    mostly_gap = 2 * np.diff(spans.seconds_before(gaps, usable.unreadable)).ravel() > ends - starts
    never = np.full(len(starts), hook_up_s == removal_s) & ~mostly_gap
    partly = hook_up_s < removal_s
    return np.select(
        [never, partly & (starts < hook_up_s), partly & (ends > removal_s)], [4, 2, 3], mostly_gap
    )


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

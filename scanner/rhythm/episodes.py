"""Unreadable time, VF and AF: what the detectors found, as the operator's marks leave it."""

from dataclasses import dataclass, field, replace

import numpy as np

from scanner.core import spans
from scanner.core.beats import Beats
from scanner.core.signal_state import SignalState
from scanner.core.types import Array
from scanner.rhythm.af import AF_REACH_S, af_episodes, af_evidence
from scanner.rhythm.criteria import Criteria
from scanner.rhythm.rules import few
from scanner.rhythm.timing import at_least
from scanner.rhythm.verdicts import Review

# AF on both sides of a stretch of noise is one episode, if little else lies between.
AF_BRIDGE_S = 300.0
BRIDGE_READABLE_S = 5.0
# The same for VF, whose waves fade in and out of the noise.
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
    holes = _noisy_holes(vf, noise, VF_BRIDGE_S)
    mostly_noise = 2 * np.diff(spans.seconds_before(noise, holes)) > np.diff(holes)
    return spans.union(vf, holes[mostly_noise[:, 0]])


def _noisy_holes(pieces: Array, noise: Array, longest_s: float) -> Array:
    """The holes between `pieces` that hold noise and little else."""
    holes = np.column_stack([pieces[:-1, 1], pieces[1:, 0]])
    lasting_s = holes[:, 1] - holes[:, 0]
    noise_s = np.diff(spans.seconds_before(noise, holes)).ravel()
    return holes[(noise_s > 0) & (lasting_s <= longest_s) & (lasting_s - noise_s <= BRIDGE_READABLE_S)]


@dataclass(frozen=True, eq=False)
class AfEvidence:
    """The detector's word on each beat, and the span set that it makes of them."""

    times: Array = field(default_factory=lambda: np.empty(0))
    flags: Array = field(default_factory=lambda: np.empty(0, bool))
    blocked: Array = field(default_factory=spans.empty)
    found: Array = field(default_factory=spans.empty)

    def updated(self, beats: Beats, blocked: Array, criteria: Criteria, changed: Array) -> "AfEvidence":
        """Asks the detector again only about beats that the changes can reach."""
        parts, done = [], 0
        same = np.array_equal(blocked, self.blocked)
        for start_s, end_s in few(spans.union(changed + (-AF_REACH_S, AF_REACH_S))):
            context = beats.take(beats.between(start_s - AF_REACH_S - 1, end_s + AF_REACH_S + 1))
            rows = context.between(start_s, end_s)
            flags = af_evidence(context, blocked)[rows]
            first, stop = self.times.searchsorted((start_s, end_s))
            same &= np.array_equal(flags, self.flags[first:stop])
            same &= np.array_equal(context.times[rows], self.times[first:stop])
            parts += [self.flags[done:first], flags]
            done = stop
        if same:
            return replace(self, times=beats.times)
        flags = np.concatenate([*parts, self.flags[done:]])
        found = af_episodes(beats.times, flags, blocked, criteria.af_min_s)
        return AfEvidence(beats.times, flags, blocked, found)


def join_af(found: Array, usable: Usable, review: Review, criteria: Criteria) -> Array:
    """The span set of AF episodes, from the span set `found` and the operator's marks.

    An episode may hold noise, but no gap or VF. Marked AF counts at any length.
    """
    marked, denied = review.marked("af", "not_af").clip(0, usable.duration_s), review.marked("not_af", "af")
    blocked = spans.union(usable.unreadable, usable.vf)
    pieces = spans.subtract(spans.union(spans.subtract(found, denied), marked), blocked)

    holes = _noisy_holes(pieces, usable.unreadable, AF_BRIDGE_S)
    bridged = ~spans.overlaps(spans.union(usable.gaps, usable.vf, denied), holes[:, 0], holes[:, 1])
    episodes = spans.union(pieces, holes[bridged])
    starts, ends = episodes.T
    return episodes[
        at_least(ends - starts, criteria.af_min_s) | spans.overlaps(spans.union(marked), starts, ends)
    ]

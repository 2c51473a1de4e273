"""AF and flutter: the time that the detector and the operator's marks give to each, and their episodes."""

from dataclasses import dataclass, field, replace

import numpy as np

from scanner.core import spans
from scanner.core.beats import Beats
from scanner.core.columns import median_past_nan
from scanner.core.parallel import ordered_map
from scanner.core.types import Array
from scanner.models.runner import Models
from scanner.rhythm.af import AF, AF_REACH_S, FLUTTER, af_evidence, flagged_spans
from scanner.rhythm.criteria import Criteria
from scanner.rhythm.episodes import Usable, noisy_holes
from scanner.rhythm.event_rows import VARIABLE_CONDUCTION
from scanner.rhythm.marks import Stated
from scanner.rhythm.rules import few
from scanner.rhythm.timing import Stretch, at_least, in_parts

AF_BRIDGE_S = 300.0  # AF on both sides of a stretch of noise is one episode, if little else lies between
_SWITCH_S = 30.0  # coarse AF looks like flutter for moments, and the reverse; a briefer change is none
_FIXED_SHARE = 0.8  # of the intervals have one ratio, where the conduction of flutter is not variable


@dataclass(frozen=True, eq=False)
class AfEvidence:
    """The detector's word on each beat, and the span sets that it makes of them."""

    beats: Beats = field(default_factory=lambda: Beats.at([]))
    flags: Array = field(default_factory=lambda: np.empty(0, np.int8))
    blocked: Array = field(default_factory=spans.empty)
    found: Array = field(default_factory=spans.empty)  # AF or flutter
    flutter: Array = field(default_factory=spans.empty)

    def updated(self, beats: Beats, blocked: Array, changed: Array, models: Models) -> "AfEvidence":
        """Asks the detector again only about beats that the changes can reach."""

        def judged(stretch: Stretch) -> tuple[Array, Array]:
            context = beats.take(beats.between(stretch[0] - AF_REACH_S - 1, stretch[1] + AF_REACH_S + 1))
            rows = context.between(*stretch)
            return context.times[rows], af_evidence(context, blocked, models)[rows]

        parts, done = [], 0
        same = np.array_equal(blocked, self.blocked)
        reached = few(spans.union(changed + (-AF_REACH_S, AF_REACH_S)))
        stretches = [part for stretch in reached for part in in_parts(beats.times, *stretch)]
        for (times, flags), stretch in zip(ordered_map(judged, stretches), stretches, strict=True):
            first, stop = self.beats.times.searchsorted(stretch)
            same &= np.array_equal(flags, self.flags[first:stop])
            same &= np.array_equal(times, self.beats.times[first:stop])
            parts += [self.flags[done:first], flags]
            done = stop
        if same:
            return replace(self, beats=beats)
        flags = np.concatenate([*parts, self.flags[done:]])
        found, flutter = (flagged_spans(beats.times, flags, blocked, least) for least in (AF, FLUTTER))
        return AfEvidence(beats, flags, blocked, found, flutter)


@dataclass(frozen=True, eq=False)
class Episodes:
    """Of AF, or of flutter. An episode may hold noise, but no gap or VF."""

    readable: Array  # the span set of this rhythm, however brief
    lasting: Array  # the episodes that meet the criteria
    atrial_bpm: Array  # for each of those
    context: Array


def af_and_flutter(
    evidence: AfEvidence, beats: Beats, usable: Usable, stated: Stated, criteria: Criteria
) -> dict[str, Episodes]:
    """The episodes of each, by their kind of event. What the operator has marked counts at any length."""
    flutter = _flutter_among(_bridged(evidence.found, usable, spans.empty()), evidence)
    af, flutter = (
        spans.union(stated.applied(kind, pieces).clip(0, usable.duration_s))
        for kind, pieces in (("af", spans.subtract(evidence.found, flutter)), ("flutter", flutter))
    )
    found, blocked = {}, usable.blocked
    for kind, pieces, other, min_s in (
        ("af", af, flutter, criteria.af_min_s),
        ("flutter", flutter, af, criteria.flutter_min_s),
    ):
        episodes = _bridged(spans.subtract(pieces, blocked), usable, spans.union(stated.denied(kind), other))
        marked = spans.overlaps(stated.holds(kind), *episodes.T)
        lasting = episodes[at_least(episodes[:, 1] - episodes[:, 0], min_s) | marked]
        atrial = np.reshape(
            [_atrial(kind, beats, slice(*rows)) for rows in beats.times.searchsorted(lasting).tolist()],
            (-1, 2),
        )
        found[kind] = Episodes(spans.subtract(episodes, blocked), lasting, *atrial.T)
    return found


def _bridged(pieces: Array, usable: Usable, parted: Array) -> Array:
    holes = noisy_holes(pieces, usable.unreadable, AF_BRIDGE_S)
    return spans.union(pieces, holes[~spans.overlaps(spans.union(usable.gaps, usable.vf, parted), *holes.T)])


def _flutter_among(episodes: Array, evidence: AfEvidence) -> Array:
    """The span set of flutter. An episode has its commoner rhythm, but for long spells of the other."""
    if not len(evidence.flutter):
        return evidence.flutter

    flutter_s, either_s = (
        np.diff(spans.seconds_before(s, episodes)).ravel() for s in (evidence.flutter, evidence.found)
    )
    mostly = episodes[2 * flutter_s > either_s]
    flutter = spans.union(
        spans.subtract(mostly, spans.lasting(spans.subtract(evidence.found, evidence.flutter), _SWITCH_S)),
        spans.lasting(evidence.flutter, _SWITCH_S),
    )
    return spans.intersect(flutter, evidence.found)


def _atrial(kind: str, beats: Beats, rows: slice) -> tuple[float, int]:
    """The atrial rate of an episode with the beats in `rows`, and its CONTEXT."""
    rates_bpm = beats.f_wave_bpm[rows]
    if np.count_nonzero(~np.isnan(rates_bpm)) < 2:
        return np.nan, 0
    atrial_bpm = float(median_past_nan(rates_bpm))
    if kind != "flutter":
        return atrial_bpm, 0
    rr_s = np.diff(beats.times[rows])
    ratios = np.rint(rr_s * atrial_bpm / 60).clip(0, 20).astype(np.int64)
    variable = np.bincount(ratios).max() < _FIXED_SHARE * len(ratios)
    return atrial_bpm, VARIABLE_CONDUCTION * variable

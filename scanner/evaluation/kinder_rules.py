"""AF and VF by rules that are kinder than epicmp's, from the record's start; and pauses."""

from collections.abc import Iterable

import numpy as np

from scanner.core import spans
from scanner.core.types import Array
from scanner.evaluation.beats import MATCH_S
from scanner.evaluation.reference import Reference
from scanner.evaluation.score import Score, by_the_second
from scanner.rhythm.events import Event

AF_EPISODE_S = 30.0
VF_EPISODE_S = 5.0
PAUSE_S = 2.03  # the criterion, and what the places of two R peaks may differ by


def spans_of(events: Iterable[Event]) -> Array:
    """A row of start and end for each event, in time order. Events that touch stay apart."""
    return np.array(sorted((event.start, event.end) for event in events)).reshape(-1, 2)


def af_duration(reference: Reference, af: Array) -> Score:
    """Seconds of AF. Time in reference atrial flutter is left out."""
    return by_the_second(
        *(spans.subtract(spans.union(s), reference.atrial_flutter) for s in (reference.af, af))
    )


def af_episode_counts(reference: Reference, af: Array) -> Score:
    """Reference episodes of 30 s or more. One reported only in atrial flutter is neither right nor wrong."""
    return by_overlap(reference.af, af, AF_EPISODE_S, excused=reference.atrial_flutter)


def vf_episode_counts(reference: Reference, vf: Array) -> Score:
    """Reference episodes of 5 s or more, against all that were reported, however short.

    One that overlaps only reference VT is neither right nor wrong.
    """
    return by_overlap(reference.vf, vf, VF_EPISODE_S, excused=reference.vt)


def vf_duration(reference: Reference, vf: Array) -> Score:
    """Seconds of flutter or fibrillation. Time reported in reference VT is left out."""
    test = spans.union(vf)
    both_s = spans.total_s(spans.intersect(reference.vf, test))
    false_s = spans.total_s(spans.subtract(test, spans.union(reference.vf, reference.vt)))
    return Score(both_s, spans.total_s(reference.vf) - both_s, both_s, false_s)


def false_silences(reference: Reference, silences: Array) -> Array:
    """The rows of `silences` (pauses and asystoles) that hold a reference beat, or reference VF."""
    inner = silences + [MATCH_S, -MATCH_S]
    beats = spans.count(reference.times, inner)
    return silences[(beats > 0) | spans.overlaps(reference.vf, *inner.T)]


def reference_pauses(reference: Reference, least_s: float) -> Array:
    """(pauses, 2): the intervals of `least_s` or more, with no VF or unreadable time in them."""
    pauses = spans.lasting(np.column_stack([reference.times[:-1], reference.times[1:]]), least_s)
    return pauses[~spans.overlaps(spans.union(reference.vf, reference.unreadable), *pauses.T)]


def silence_counts(reference: Reference, silences: Array) -> Score:
    false, pauses = len(false_silences(reference, silences)), reference_pauses(reference, PAUSE_S)
    found = int(spans.contains(spans.union(silences), pauses.mean(axis=1)).sum())
    return Score(found, len(pauses) - found, len(silences) - false, false)


def by_overlap(truth: Array, test: Array, shortest_s: float, excused: Array) -> Score:
    """Episodes by any overlap. A false one that overlaps the span set `excused` is not counted."""
    wanted = spans.lasting(truth, shortest_s)
    found = spans.overlaps(spans.union(test), *wanted.T)
    right = spans.overlaps(truth, *test.T)
    false = ~right & ~spans.overlaps(excused, *test.T)
    return Score(int(found.sum()), int((~found).sum()), int(right.sum()), int(false.sum()))

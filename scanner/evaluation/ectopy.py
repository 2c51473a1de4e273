"""Ectopy as a report gives it: premature S beats, V runs and SVT. And what the shape classes are worth."""

from dataclasses import dataclass, replace

import numpy as np

from scanner.core import spans
from scanner.core.beats import RUN_BEATS, Beats
from scanner.core.types import Array
from scanner.evaluation.beats import MATCH_S, NO_BEAT, compare_beats, reference_labels
from scanner.evaluation.kinder_rules import by_overlap, spans_of
from scanner.evaluation.reference import Reference
from scanner.evaluation.score import Score
from scanner.measure.findings import Findings
from scanner.rhythm.criteria import Criteria
from scanner.rhythm.events import V_RUNS
from scanner.study.second_opinion import LISTED, likeliest_mistakes


@dataclass(frozen=True)
class EctopyComparison:
    premature: Score  # S beats from 5:00 on; the reference's other S beats are neither right nor wrong
    v_runs: Score
    svt: Score
    v_by_class: Score  # from 5:00 on, once each class has its commonest reference label
    listed_mistakes: Score  # wrong and missed V beats: `found` are among the first LISTED


def compare_ectopy(reference: Reference, findings: Findings) -> EctopyComparison:
    beats, unreadable = findings.beats, findings.unreadable
    other_s = (reference.labels == "S") & ~reference.premature
    premature = replace(reference, labels=np.where(other_s, "Q", reference.labels))
    v_runs, svt = (spans_of(findings.events.of_kind(*kinds)) for kinds in (V_RUNS, ["svt"]))
    by_class = _class_labels(beats, reference_labels(reference, beats.times))
    return EctopyComparison(
        compare_beats(premature, beats.times, beats.labels, unreadable).s,
        by_overlap(reference_v_runs(reference), v_runs, 0, reference.vf),
        by_overlap(reference_svt(reference), svt, 0, spans.empty()),
        compare_beats(reference, beats.times, by_class, unreadable).v,
        _listed_mistakes(reference, beats, unreadable),
    )


def reference_v_runs(reference: Reference) -> Array:
    """(runs, 2) seconds: three or more V beats in a row, at any rate."""
    return _runs(reference.times, reference.labels == "V", 0)


def reference_svt(reference: Reference) -> Array:
    """(episodes, 2) seconds: three or more premature S beats in a row, at the standard rate of SVT."""
    return _runs(reference.times, reference.premature, Criteria().svt_bpm)


def _runs(times: Array, chosen: Array, least_bpm: float) -> Array:
    rows = spans.lasting(spans.runs(chosen), RUN_BEATS) - [0, 1]
    fast = 60 * np.diff(rows)[:, 0] >= least_bpm * np.diff(times[rows])[:, 0]
    return times[rows[fast]]


def _class_labels(beats: Beats, truth: Array) -> Array:
    labels = np.full(len(beats), "Q")
    for number in np.unique(beats.classes):
        names, counts = np.unique(truth[beats.classes == number], return_counts=True)
        labels[beats.classes == number] = names[counts.argmax()]
    return np.where(labels == NO_BEAT, "Q", labels)


def _listed_mistakes(reference: Reference, beats: Beats, unreadable: Array) -> Score:
    """A V beat that was never detected is missed too, and no list can hold it."""
    truth = reference_labels(reference, beats.times)
    wrong = np.where(beats.labels == "V", np.isin(truth, ("N", "S", NO_BEAT)), truth == "V")
    wrong &= ~spans.contains(reference.vf + [-MATCH_S, MATCH_S], beats.times)
    undetected = np.count_nonzero(reference.labels == "V") - np.count_nonzero(truth == "V")
    listed = int(wrong[likeliest_mistakes(beats, unreadable)[:LISTED]].sum())
    return Score(listed, int(wrong.sum() + undetected) - listed)

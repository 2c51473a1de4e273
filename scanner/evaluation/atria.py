"""P waves, PR, AV block and atrial rhythms against whichever reference a record has."""

from dataclasses import dataclass

import numpy as np

from scanner.core import spans
from scanner.core.types import Array
from scanner.evaluation.beats import MATCH_S
from scanner.evaluation.lead_marks import ONSET, PEAK, LeadMarks
from scanner.evaluation.reference import Reference
from scanner.evaluation.score import Score, by_the_second
from scanner.measure.findings import Findings
from scanner.rhythm.event_rows import END, START
from scanner.rhythm.events import BLOCKS

P_MATCH_S = 0.075
_LONGEST_PR_S = 0.6


@dataclass(frozen=True, eq=False)
class PWaveComparison:
    waves: Score
    pr_errors_ms: Array  # found less marked, for each marked PR; NaN where none was measured


@dataclass(frozen=True)
class RhythmComparison:
    """By the second, from the start."""

    af_or_flutter: Score
    block: Score  # of second or third degree
    false_blocks: int  # events that overlap no block in the reference


@dataclass(frozen=True)
class Diagnosis:
    """Of a whole short record."""

    words: frozenset[str]  # the reference
    main_rhythm: str
    long_pr: bool  # the median PR is over the limit of first-degree block


def compare_p_waves(marks: LeadMarks, findings: Findings) -> PWaveComparison:
    """Between the first and the last mark. Each marked P wave can match one found P wave."""
    peaks, found = marks.p[:, PEAK], findings.p_waves.times
    near = np.abs(found[:, None] - peaks) <= P_MATCH_S
    matched = int(near.any(axis=0).sum())
    counted = near.any(axis=1) | spans.contains(np.array([marks.span]), found)
    score = Score(matched, len(peaks) - matched, matched, int(counted.sum()) - matched)

    beats, errors_ms = findings.beats, []
    for onset_s, peak_s, _ in marks.p:
        for qrs in marks.qrs[marks.qrs[:, PEAK] > peak_s][:1]:
            if qrs[ONSET] - onset_s <= _LONGEST_PR_S:
                own_s = beats.pr_intervals[np.abs(beats.times - qrs[PEAK]) <= MATCH_S]
                errors_ms.append(1e3 * (own_s[0] - (qrs[ONSET] - onset_s)) if len(own_s) else np.nan)
    return PWaveComparison(score, np.array(errors_ms))


def compare_rhythms(reference: Reference, findings: Findings) -> RhythmComparison:
    """AF and flutter are the rhythm track's. Block is that of the events, which go on through asystole."""
    blocks = findings.events.of_kind(*BLOCKS).rows()[:, [START, END]]
    return RhythmComparison(
        by_the_second(reference.af_or_flutter, findings.rhythms.time_in("af", "flutter")),
        by_the_second(reference.av_block, spans.union(blocks)),
        int(np.count_nonzero(~spans.overlaps(reference.av_block, *blocks.T))),
    )


def diagnose(words: frozenset[str], findings: Findings) -> Diagnosis:
    """The main rhythm is the one with the most time."""
    pr_s = findings.beats.pr_intervals[~np.isnan(findings.beats.pr_intervals)]
    long_pr = bool(len(pr_s) and 1e3 * np.median(pr_s) > findings.criteria.block_1_pr_ms)
    return Diagnosis(words, next(iter(findings.rhythms.seconds()), "unknown"), long_pr)

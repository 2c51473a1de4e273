"""The figures that rest on P waves: how much of the time they show, the PR interval and AV block."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from scanner.core import spans
from scanner.core.clock import format_duration
from scanner.core.columns import link_spans
from scanner.measure.findings import Findings
from scanner.measure.missing import NO_BEATS, OLDER_STUDY, PACED, Missing
from scanner.measure.tally import KindSummary, tally_kind
from scanner.rhythm.event_rows import BEATS, SEVERITY
from scanner.rhythm.events import BLOCKS

BLOCK_TYPE_KEYS = {
    "high-grade": "high_grade",
    "Mobitz II": "mobitz_2",
    "2:1": "two_to_one",
    "Mobitz I": "mobitz_1",
    "": "untyped",
}
"""For each `Event.subtype` of second-degree block, gravest first, its key in `AvBlock.second_by_type`."""

FILLED = 0.8  # of the analysable time; AF, flutter or pacing then leaves too little to judge
LEAST_SEEN = 0.25  # of the other time
PR_BEATS = 20  # the shortest and longest PR are medians of so many
FAINT = Missing("P waves could hardly be seen")
_HIDING = {"af": Missing("atrial fibrillation"), "flutter": Missing("atrial flutter"), "paced": PACED}
_LEAST_PR_BEATS = 3
_LEAST_PR_S = 60.0  # with P waves, in a recording that is filled


@dataclass(frozen=True)
class PWaveTime:
    """The time in which P waves were seen, or were plainly absent as in junctional rhythm."""

    seen_s: float
    seen_pct: float  # of the analysable time


@dataclass(frozen=True)
class Pr:
    """From P onset to QRS onset, in N beats."""

    beats: int
    measured_pct: float  # of all N beats
    median_ms: float
    min_ms: float
    max_ms: float


@dataclass(frozen=True)
class AvBlock:
    first: KindSummary | Missing
    second: KindSummary
    third: KindSummary
    second_by_type: dict[str, int]  # episodes, by the values of BLOCK_TYPE_KEYS
    blocked_p_waves: int  # these three are of second- and third-degree block together
    total_s: float
    burden_pct: float  # of the analysable time


def p_wave_time(findings: Findings, analysable_s: float) -> PWaveTime | Missing:
    timing = findings.timing
    if not findings.atria_read:
        return OLDER_STUDY
    if not timing.readable.any():
        return NO_BEATS
    led = link_spans(timing.times, timing.joined & ~np.isnan(timing.beats.pr_intervals))
    # That the operator calls a stretch sinus does not make its P waves show.
    shown = findings.rhythms.time_in("sinus", "junctional", *BLOCKS)
    seen_s = spans.total_s(spans.union(led, spans.subtract(shown, findings.review.stated.holds("sinus"))))
    return PWaveTime(seen_s, min(100 * seen_s / analysable_s, 100.0))


def why_unseen(findings: Findings, seen: PWaveTime | Missing, analysable_s: float) -> Missing | None:
    """Why the lack of any block, blocked PAC or junctional rhythm would say nothing; None if it would."""
    if isinstance(seen, Missing):
        return seen
    seconds = findings.rhythms.seconds()
    hiding = {kind: seconds.get(kind, 0.0) for kind in _HIDING}
    if sum(hiding.values()) >= FILLED * analysable_s:
        return _HIDING[max(hiding, key=hiding.__getitem__)]
    return FAINT if seen.seen_s < LEAST_SEEN * (analysable_s - sum(hiding.values())) else None


def measure_pr(findings: Findings, seen: PWaveTime | Missing, unseen: Missing | None) -> Pr | Missing:
    if isinstance(seen, Missing):
        return seen
    long_ms = findings.events.of_kind("av_block_1").rows()[:, SEVERITY]
    long_ms = long_ms[long_ms > 0]  # one that the operator added may have no PR
    if unseen and not len(long_ms) and (unseen == FAINT or seen.seen_s < _LEAST_PR_S):
        return unseen
    normal = findings.timing.labelled("N")
    pr_ms = findings.beats.pr_intervals[normal & ~np.isnan(findings.beats.pr_intervals)]
    pr_ms *= 1e3
    if len(pr_ms) < _LEAST_PR_BEATS:
        return unseen or Missing("too few conducted P waves")
    groups = pr_ms[: len(pr_ms) // PR_BEATS * PR_BEATS].reshape(-1, PR_BEATS)
    held_ms = np.median(groups, axis=1)
    median_ms = float(np.median(pr_ms, overwrite_input=True))
    # With the PR of each first-degree block, so that the range never contradicts a finding.
    held_ms = np.concatenate([held_ms, long_ms, [median_ms]])
    share_pct = 100 * len(pr_ms) / int(np.count_nonzero(normal))
    return Pr(len(pr_ms), share_pct, median_ms, float(held_ms.min()), float(held_ms.max()))


def measure_av_block(
    findings: Findings,
    seen: PWaveTime | Missing,
    unseen: Missing | None,
    pr: Pr | Missing,
    analysable_s: float,
) -> AvBlock | Missing:
    """A block that was found is given, however little of the time P waves showed."""
    if isinstance(seen, Missing):
        return seen
    first, second, third = (tally_kind(findings, f"av_block_{degree}") for degree in (1, 2, 3))
    if unseen and not first.count + second.count + third.count:
        return unseen
    criteria, undecided = findings.criteria, None
    least = format_duration(criteria.block_1_min_s)
    if not first.count and seen.seen_s < criteria.block_1_min_s:
        undecided = Missing(f"under {least} with P waves")
    elif not first.count and isinstance(pr, Pr) and pr.median_ms > criteria.block_1_pr_ms:
        undecided = Missing(f"a long PR, but never seen for {least} on end")
    types = Counter(event.subtype for event in findings.events.of_kind("av_block_2"))
    return AvBlock(
        first=undecided or first,
        second=second,
        third=third,
        second_by_type={key: types[subtype] for subtype, key in BLOCK_TYPE_KEYS.items()},
        blocked_p_waves=int(findings.events.of_kind(*BLOCKS).rows()[:, BEATS].sum()),
        total_s=second.total_s + third.total_s,
        burden_pct=100 * (second.total_s + third.total_s) / analysable_s,
    )

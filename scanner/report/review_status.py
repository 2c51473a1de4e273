"""What was reviewed, and by whom. Only work on beats and events counts: a reworded report is not reviewed."""

from dataclasses import dataclass

from scanner.report.subject import Subject
from scanner.report.wording import counted, listed, possible_events
from scanner.rhythm.events import KINDS, POSSIBLE_KINDS
from scanner.study.storage.journal import REVIEW_KINDS

SERIOUS_KINDS = KINDS[: KINDS.index("tachycardia") + 1]
"""Each of these has a line of its own on page one."""


@dataclass(frozen=True)
class ReviewStatus:
    mark: str  # for the head of every page
    headline: str
    detail: str
    complete: bool = (
        False  # the extremes and the worst serious findings are confirmed, and nothing is unsettled
    )


def review_status(subject: Subject) -> ReviewStatus:
    edits = [edit for edit in subject.edits if edit.kind in REVIEW_KINDS]
    if not edits:
        detail = "No person has checked these beats and events. Check each finding against its strip."
        if not subject.summary.coverage.holds_ecg:
            detail = "No person has checked this recording."
        return ReviewStatus("AUTOMATIC, UNREVIEWED", "AUTOMATIC AND UNREVIEWED", detail)

    kinds, findings = subject.summary.kinds, subject.findings
    serious = [kind for kind in SERIOUS_KINDS if kind not in POSSIBLE_KINDS]
    worst = [found.worst for kind, found in kinds.items() if kind in serious and found.worst]
    checks = {
        "extremes of rate, pause and run": [e.event for e in subject.summary.extremes],
        "worst examples": worst,
    }
    confirmed = {name: sum(e.verdict == "confirmed" for e in events) for name, events in checks.items()}
    complete = any(checks.values()) and all(confirmed[name] == len(checks[name]) for name in checks)
    tallies = [f"{confirmed[name]} of {len(events)} {name}" for name, events in checks.items() if events]
    tallies.append(f"{counted(sum(found.confirmed for found in kinds.values()), 'event')} in all")
    beat_edits = sum(edit.kind == "beats" for edit in edits)
    rejections = sum(edit.text.startswith("Reject") for edit in edits)
    marks = counted(len(findings.review.marks), "marked stretch", "marked stretches")
    detail = (
        f"Confirmed: {', '.join(tallies)}. {counted(rejections, 'event')} rejected, "
        f"{counted(beat_edits, 'edit')} of beats, {marks}. The rest is automatic."
    )
    if unsettled := subject.summary.unsettled:
        complete = False
        detail = f"The review is not complete with {possible_events(unsettled)} unsettled. {detail}"
    mark = "Reviewed" if complete else "Partly reviewed"
    operators = listed(list(dict.fromkeys(edit.operator or "an unnamed operator" for edit in edits)))
    day = "" if subject.anonymous else f", {edits[-1].time:%Y-%m-%d}"
    return ReviewStatus(mark, f"{mark} by {operators}{day}", detail, complete)

"""What was reviewed, and by whom. Only work on beats and events counts: a reworded report is not reviewed."""

from dataclasses import dataclass

from scanner.core.words import count_of
from scanner.report.subject import Subject
from scanner.report.wording import in_a_sentence, listed
from scanner.rhythm.events import POSSIBLE_KINDS
from scanner.study.finishing import can_be_reviewed, steps_left, worst_of_serious_kinds
from scanner.study.storage.journal import REVIEW_KINDS

_MOST_NAMED = 4


@dataclass(frozen=True)
class ReviewStatus:
    mark: str  # for the head of every page
    headline: str
    detail: str
    complete: bool = False  # no step of `scanner.study.finishing` is left


def review_status(subject: Subject) -> ReviewStatus:
    edits = [edit for edit in subject.edits if edit.kind in REVIEW_KINDS]
    if not edits:
        detail = "No person has checked these beats and events. Check each finding against its strip."
        if not subject.summary.coverage.holds_ecg:
            detail = "No person has checked this recording."
        return ReviewStatus("AUTOMATIC, UNREVIEWED", "AUTOMATIC AND UNREVIEWED", detail)

    kinds, findings = subject.summary.kinds, subject.findings
    checks = {
        "extremes of rate, pause and run": [e.event for e in subject.summary.extremes],
        "worst examples": list(worst_of_serious_kinds(findings).values()),
    }
    tallies = [
        f"{sum(e.verdict == 'confirmed' for e in events)} of {len(events)} {name}"
        for name, events in checks.items()
        if events
    ]
    tallies.append(f"{count_of(sum(found.confirmed for found in kinds.values()), 'event')} in all")
    review = findings.review
    stretches = {(mark.start, mark.end) for mark in review.marks}
    stretches |= {(patch.start, patch.end) for patch in review.patches if patch.signal}
    changes = [
        (len(review.dismissed), "event dismissed", "events dismissed"),
        (review.count_added(), "event added or changed", "events added or changed"),
        (sum(edit.kind == "beats" for edit in edits), "edit of beats", "edits of beats"),
        (len(stretches), "marked stretch", "marked stretches"),
    ]
    changed = ", ".join(count_of(*change) for change in changes if change[0])
    detail = f"Confirmed: {', '.join(tallies)}. {f'{changed}. ' * bool(changed)}The rest is automatic."
    steps = steps_left(findings)
    complete = can_be_reviewed(findings) and not steps
    names = [_named(step.name) for step in steps if not (step.event and step.event.kind in POSSIBLE_KINDS)]
    if len(names) > _MOST_NAMED:
        names[_MOST_NAMED - 1 :] = [f"{len(names) - _MOST_NAMED + 1} more"]
    if names:
        detail = f"Not yet checked: {listed(names)}. {detail}"
    if subject.summary.unsettled:
        detail = f"The review is not complete until all below is settled. {detail}"
    mark = "Reviewed" if complete else "Partly reviewed"
    operators = listed(list(dict.fromkeys(edit.operator or "an unnamed operator" for edit in edits)))
    day = "" if subject.anonymous else f", {edits[-1].time:%Y-%m-%d}"
    return ReviewStatus(mark, f"{mark} by {operators}{day}", detail, complete)


def _named(step: str) -> str:
    return step if step[:2].isupper() else in_a_sentence(step)

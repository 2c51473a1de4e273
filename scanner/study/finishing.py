"""What stands between a study and "Reviewed". The window and the report both read it here."""

from dataclasses import dataclass

from scanner.measure.extremes import extremes
from scanner.measure.findings import Findings
from scanner.rhythm.events import KIND_NAMES, POSSIBLE_KINDS, SERIOUS_KINDS, Event
from scanner.rhythm.review import LABELS_CHECKED
from scanner.study.second_opinion import likeliest_mistakes

LABELS_STEP = "Likeliest wrong labels"


@dataclass(frozen=True)
class Step:
    name: str
    event: Event | None = None  # the one to judge; None for the likeliest wrong labels
    count: int = 1  # of the events that it stands for


def steps_left(findings: Findings) -> list[Step]:
    """In the order to take them. Labels come first, since they make the events."""
    steps = [Step(LABELS_STEP)] if _labels_unchecked(findings) else []
    for kind in POSSIBLE_KINDS:
        if unsettled := findings.events.of_kind(kind):
            steps.append(Step(KIND_NAMES[kind], unsettled[0], len(unsettled)))
    waiting = {extreme.event: extreme.name for extreme in extremes(findings)[::-1] if not extreme.validated}
    for kind, worst in worst_of_serious_kinds(findings).items():
        if not worst.verdict:
            steps.append(Step(waiting.pop(worst, KIND_NAMES[kind]), worst))
    return steps + [Step(name, event) for event, name in reversed(waiting.items())]


def can_be_reviewed(findings: Findings) -> bool:
    """Whether there is anything to confirm. With no beats and no events, there is not."""
    return bool(extremes(findings) or worst_of_serious_kinds(findings))


def worst_of_serious_kinds(findings: Findings) -> dict[str, Event]:
    """For each such kind that has a settled event, the gravest kind first."""
    kinds = (
        kind for kind in findings.events.counts() if kind in SERIOUS_KINDS and kind not in POSSIBLE_KINDS
    )
    return {kind: findings.events.of_kind(kind)[0] for kind in kinds}


def _labels_unchecked(findings: Findings) -> bool:
    """A study of format 1 did not store the labeller's doubts, so its review does not wait for them."""
    if LABELS_CHECKED in findings.review.checks or not findings.atria_read:
        return False
    return len(likeliest_mistakes(findings.beats, findings.unreadable)) > 0

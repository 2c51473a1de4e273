"""The operator's edits of events. Each takes one event or many, and is one undo step."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from scanner.core import spans
from scanner.core.errors import ScannerError
from scanner.core.types import Array
from scanner.rhythm.events import ECTOPIC_LABELS, KIND_NAMES, POSSIBLE_KINDS, SILENCES, Event
from scanner.study import overruling, rescanning, settling
from scanner.study.edits import NOISE_REACH_S, as_noise
from scanner.study.study import Study

EXTREME_REACH_S = 1.0  # of an event with no length and no ectopic beat
_PATTERN_KINDS = ("r_on_t", "bigeminy", "trigeminy", "multiform_pvc", "frequent_pvcs")


def confirm(study: Study, events: Sequence[Event]) -> None:
    """A possible pause or VT that is confirmed becomes the real one, itself confirmed."""
    draft = study.draft()
    for event in events:
        if event.kind in POSSIBLE_KINDS:
            settling.make_real(draft, event)
        elif not event.verdict:
            draft.judge(event, "confirmed")
    study.commit_draft(f"Confirm {study.words.events(events)}", draft)


def withdraw_verdicts(study: Study, events: Sequence[Event]) -> None:
    draft = study.draft()
    draft.review = draft.review.without_verdicts(*events)
    study.commit_draft(f"Withdraw the verdict on {study.words.events(events)}", draft)


def dismiss(study: Study, events: Sequence[Event], label: str | None = None) -> None:
    """As `Study.dismiss`, for many."""
    draft = study.draft()
    for event in events:
        overruling.dismiss(draft, event, label)
    study.commit_draft(f"Dismiss {study.words.events(events)}" + f" as {label}" * bool(label), draft)


def restore(study: Study, events: Sequence[Event]) -> None:
    """Bring back some of `study.review.dismissed`."""
    draft = study.draft()
    overruling.restore(draft, events)
    study.commit_draft(f"Restore {study.words.events(events)}", draft)


def reject_as_noise(study: Study, events: Sequence[Event]) -> None:
    """Say that artifact made some events.

    One made of ectopic beats loses those beats. For any other, all its time becomes unreadable.
    """
    draft, false_beats, stretches = study.draft(), [np.empty(0, np.int64)], [spans.empty()]
    for event in events:
        label = "V" if event.kind in _PATTERN_KINDS else ECTOPIC_LABELS.get(event.kind)
        rows = draft.rows(event.start, event.end, label) if label else false_beats[0]
        false_beats.append(rows)
        if not len(rows):
            stretches.append(_spoilt_time(event))
        if draft.review.is_standalone(event):
            overruling.take_away(draft, event)
    review = draft.review.with_verdicts(*draft.verdicts)
    effect = as_noise(study, np.unique(np.concatenate(false_beats)), spans.union(*stretches), review)
    study.commit("events", f"Reject {study.words.events(events)} as noise", effect)


def _spoilt_time(event: Event) -> Array:
    """The beats that bound a silence are real, and stay readable."""
    silent = event.kind in (*SILENCES, "missed_beat", "possible_pause")
    inset_s = min(NOISE_REACH_S, event.duration_s / 4) if silent else 0.0
    if event.kind in POSSIBLE_KINDS:
        inset_s = settling.UNSETTLED_INSETS_S[event.kind]
    inset_s = inset_s if event.duration_s else -EXTREME_REACH_S
    return np.array([[event.start + inset_s, event.end - inset_s]])


def add(study: Study, kind: str, start_s: float, end_s: float, note: str = "", subtype: str = "") -> Event:
    """As `Study.add_event`. `subtype` is the type of a second-degree block. Returns it as it is stored."""
    draft = study.draft()
    event = replace(overruling.described(draft, kind, start_s, end_s, note), subtype=subtype)
    event = overruling.add(draft, event)
    study.commit_draft(f"Add {study.words.events([event])}", draft)
    return event


def set_rhythm(study: Study, start_s: float, end_s: float, kind: str, subtype: str = "") -> None:
    """As `Study.set_rhythm`. `subtype` is the type of a second-degree block."""
    draft = study.draft()
    stretch = overruling.stretch_of(draft, start_s, end_s)
    overruling.set_rhythm(draft, *stretch, kind, subtype)
    study.commit_draft(study.words.rhythm(*stretch, kind), draft)


def change_kind(study: Study, events: Sequence[Event], kind: str, note: str = "", subtype: str = "") -> Event:
    """Returns the last of them as it is now stored."""
    draft = study.draft()
    changed = [overruling.change(draft, event, kind, note, subtype) for event in events]
    study.commit_draft(f'Change {study.words.events(events)} to "{KIND_NAMES[kind]}"', draft)
    return changed[-1]


def reshape(study: Study, event: Event, start_s: float, end_s: float) -> Event:
    """Move an episode's start and end. Returns it as it is now stored."""
    draft = study.draft()
    new = overruling.reshape(draft, event, start_s, end_s)
    study.commit_draft(
        f"Make {study.words.events([event])} last {study.words.stretch(new.start, new.end)}", draft
    )
    return new


def split(study: Study, event: Event, start_s: float, end_s: float) -> None:
    """Cut a stretch out of an episode, or with equal times cut it there."""
    draft = study.draft()
    overruling.split(draft, event, start_s, end_s)
    study.commit_draft(f"Split {study.words.events([event])} at {study.words.time(start_s)}", draft)


def join(study: Study, events: Sequence[Event]) -> Event:
    """Returns the one episode as it is stored."""
    draft = study.draft()
    joined = overruling.join(draft, events)
    study.commit_draft(f"Join {study.words.events(events)}", draft)
    return joined


def drop_lead(study: Study, start_s: float, end_s: float, slot: int | None) -> None:
    """Analyse a stretch again without the analysed lead in `slot`; or with None, with both."""
    draft = study.draft()
    hook_up_s, removal_s = study.findings.worn
    start_s, end_s = overruling.stretch_of(draft, start_s, end_s)
    if (start_s := max(start_s, hook_up_s)) >= (end_s := min(end_s, removal_s)):
        raise ScannerError("That time lies before hook-up or after removal.")
    rescanning.drop_lead(draft, start_s, end_s, slot)
    leads = "with all leads" if slot is None else f"without {study.lead_names[slot]}"
    study.commit_draft(f"Analyse {study.words.stretch(start_s, end_s)} {leads}", draft)

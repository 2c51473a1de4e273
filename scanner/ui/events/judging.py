"""The verdicts on events, alike for one in the table and for many in the grid.

Each calls `then` with what came of it in words, which may be after a question, and not if it was refused.
"""

from collections.abc import Callable, Sequence

from scanner.core.beats import LABEL_NAMES
from scanner.core.words import count_of
from scanner.measure.findings import Findings
from scanner.rhythm.events import ECTOPIC_LABELS, KIND_NAMES, POSSIBLE_KINDS, SILENCES, V_RUNS, Event
from scanner.study import event_edits
from scanner.ui.beat_keys import new_labels
from scanner.ui.common.controls import busy
from scanner.ui.dialogs.chooser import Chooser, Option
from scanner.ui.events import choices
from scanner.ui.session import Session

Then = Callable[[str], object]
_NOISE = "noise"


def named(events: Sequence[Event]) -> str:
    return events[0].description if len(events) == 1 else count_of(len(events), "event")


def confirm(session: Session, events: Sequence[Event], then: Then) -> None:
    if not session.apply(event_edits.confirm, events):
        return
    event = events[0]
    if len(events) > 1 or event.kind not in POSSIBLE_KINDS:
        then(f"Confirmed: {named(events)}")
        return
    kinds = SILENCES if event.kind == "possible_pause" else (*V_RUNS, "vf")
    real = session.event_like(event, *kinds)
    outcome = (
        f" as real. It is now: {real.description}" if real else ": its signal is readable where there is any"
    )
    then(f"{KIND_NAMES[event.kind]} settled{outcome}")


def dismiss(session: Session, events: Sequence[Event], then: Then) -> None:
    """Ectopic beats that are not this event are something else, and so is what VF hid. So that is asked."""
    kind, own = events[0].kind, ECTOPIC_LABELS.get(events[0].kind)

    def answer(label: str | None, _: str = "") -> None:
        if label == _NOISE:
            reject_as_noise(session, events, then)
        else:
            dismiss_as(session, events, label, then)

    options: list[Option[str | None]] = [Option("X", "Noise", _NOISE)]
    if own:
        options[:0] = [Option(label, name, label) for label, name in LABEL_NAMES.items() if label != own]
        count = sum(event.beats for event in events)
        question = "What is this beat?" if count == 1 else f"What are these {count:,} beats?"
    elif kind == "vf":
        options[:0] = [Option(label, f"{LABEL_NAMES[label]} beats: find them", label) for label in "VN"]
        options.append(Option("Q", "Leave it unclassified", None))
        question = "What is there instead?"
    else:
        answer(None)
        return
    Chooser("Dismiss", f"Not this: {named(events)}.\n{question}", {"": options}, answer).open()


def dismiss_as(session: Session, events: Sequence[Event], label: str | None, then: Then) -> None:
    with busy():
        done = session.apply(event_edits.dismiss, events, label)
    if done and len(events) == 1 and events[0].kind in POSSIBLE_KINDS:
        then(f"{KIND_NAMES[events[0].kind]} settled as not real. Its beats and signal stay as they were")
    elif done:
        then(f"Dismissed: {named(events)}" + (f"; the beats are now {label}" if label else ""))


def reject_as_noise(session: Session, events: Sequence[Event], then: Then) -> None:
    if events[0].kind == "unreadable":
        session.notify("This is noise already. Confirm it, or dismiss it to make it readable")
    elif session.apply(event_edits.reject_as_noise, events):
        then(f"Rejected as noise: {named(events)}")


def restore(session: Session, events: Sequence[Event], then: Then) -> None:
    if session.apply(event_edits.restore, events):
        then(f"Restored: {named(events)}")


def change_kind(session: Session, events: Sequence[Event], then: Then) -> None:
    def run(choice: choices.Named, note: str) -> None:
        kind, subtype = choice
        if made := make(session, event_edits.change_kind, events, kind, note, subtype):
            stays = events[0].kind != kind and session.event_like(events[0])
            words = made if len(events) == 1 else f"{len(events):,} of {KIND_NAMES[kind]}"
            then(f"Now: {words}" + f". It is also still: {KIND_NAMES[events[0].kind]}" * bool(stays))

    choices.ask_kind("Change the kind", f"{named(events)}: which kind instead?", run)


def join(session: Session, events: Sequence[Event], then: Then) -> None:
    if made := make(session, event_edits.join, events):
        then(f"Joined: {made}")


def make(session: Session, edit: Callable[..., Event], *arguments: object) -> str:
    """Run an edit that gives an event, which becomes the current one. Returns it in words; "" if refused."""
    stored: list[Event] = []
    before = session.study.findings
    with busy():
        if not session.apply(lambda study: stored.append(edit(study, *arguments))):
            return ""
    event = session.event_like(stored[0])
    if event is None:
        return f"no {KIND_NAMES[stored[0].kind]} by itself; see the events there"
    session.event_made.emit(event)
    inside = session.study.beats.between(event.start + 0.3, event.end - 0.3)
    if event.kind in SILENCES and inside.start < inside.stop:
        return (
            f"{event.description}. It holds {count_of(inside.stop - inside.start, 'beat')}: delete any false"
        )
    return event.description + side_effects(session, before, event.kind)


def side_effects(session: Session, before: Findings, meant: str = "") -> str:
    """What an edit has done to labels, and to episodes of block, that the operator may not have foreseen."""
    after, words = session.study.findings, new_labels(session, before.beats)
    for kind in {"av_block_2", "av_block_3"} - {meant}:
        if (gone := len(before.events.of_kind(kind)) - len(after.events.of_kind(kind))) > 0:
            words += f"; {KIND_NAMES[kind]}: {gone:,} fewer"
    return words

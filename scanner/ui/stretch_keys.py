"""The keys that say what a stretch of time is. They mean the dragged range, or else the event on the page."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QWidget

from scanner.core import spans
from scanner.core.clock import format_duration
from scanner.core.patches import dropped_time
from scanner.core.words import count_of
from scanner.rhythm.events import KIND_NAMES, Event
from scanner.rhythm.track import RHYTHM_NAMES
from scanner.study import event_edits
from scanner.ui import beat_keys, shortcuts
from scanner.ui.common.controls import busy
from scanner.ui.dialogs.chooser import Chooser, Option
from scanner.ui.events import choices, judging
from scanner.ui.session import Session


def _in_words(session: Session, start_s: float, end_s: float) -> str:
    return f"{format_duration(end_s - start_s)} from " * (end_s > start_s) + session.clock(start_s, day=True)


def add_event(session: Session) -> None:
    """With no range, it is put on the beat under the pointer, or else over the event."""
    pointed = [] if session.means_event() else session.study.beats.times[session.targets()].tolist()
    stretch = session.range_s or ((pointed[0], pointed[-1]) if pointed else session.stretch(instant=True))
    if stretch is None:
        session.notify(beat_keys.NO_STRETCH)
        return

    def run(choice: choices.Named, note: str) -> None:
        if made := judging.make(session, event_edits.add, choice[0], *stretch, note, choice[1]):
            session.select([])
            session.notify(f"Added: {made}")

    choices.ask_kind("Add an event", f"{_in_words(session, *stretch)}: what is it?", run)


def set_rhythm(session: Session) -> None:
    if (stretch := session.stretch()) is None:
        session.notify(beat_keys.NO_STRETCH)
        return

    def run(choice: choices.Named) -> None:
        before = session.study.findings
        with busy():
            done = session.apply(event_edits.set_rhythm, *stretch, *choice)
        if done:
            session.select([])
            more = judging.side_effects(session, before, choice[0])
            session.notify(f"{RHYTHM_NAMES[choice[0]]} for {_in_words(session, *stretch)}{more}")

    choices.ask_rhythm(f"{_in_words(session, *stretch)}: which rhythm?", run)


def move_edge(session: Session, event: Event, side: int, time_s: float) -> None:
    """Put the start (0) or the end (1) of an episode at a time."""
    edges = [event.start, event.end]
    edges[side] = time_s
    if made := judging.make(session, event_edits.reshape, event, *edges):
        session.notify(f"Now: {made}")


def _edge_here(session: Session, side: int) -> None:
    if session.current_event is None or session.pointer_s is None:
        session.notify(f"Go to an episode, point at its true {('start', 'end')[side]}, then press the key")
    else:
        move_edge(session, session.current_event, side, session.pointer_s)


def split(session: Session) -> None:
    event = session.event_on_page()
    cut = session.range_s or (None if session.pointer_s is None else (session.pointer_s,) * 2)
    if event is None or cut is None:
        session.notify(
            "Go to an episode, point at where it breaks or drag over the break, then press the key"
        )
        return
    with busy():
        if session.apply(event_edits.split, event, *cut):
            session.select([])
            session.notify(f"{KIND_NAMES[event.kind]} split at {session.clock(cut[0])}")


def join(session: Session) -> None:
    """The episodes of the current kind that the range touches; or else this one and its neighbour in view."""
    if (event := session.current_event) is None:
        session.notify("Go to one of the episodes first")
        return
    seen = session.study.events.of_kind(event.kind).between(*session.range_s or session.page_span)
    events = [other for other in seen if other.lead == event.lead]
    if not session.range_s:
        others = (other for other in events if other.start != event.start)
        events = [
            event,
            *sorted(others, key=lambda e: (e.start < event.start, abs(e.start - event.start)))[:1],
        ]
    if len(events) < 2:
        session.notify("Bring the other episode onto the page, or drag a range that touches both")
    else:
        judging.join(session, events, session.notify)


def drop_lead(session: Session, pointed_lead: int | None) -> None:
    """Over a lead that is dropped already, the key takes it back in."""
    study, time_s, stretch = session.study, session.pointer_s, session.stretch()
    slot = study.leads.index(pointed_lead) if pointed_lead in study.leads and time_s is not None else None

    def run(dropped: int | None, _: str = "") -> None:
        assert stretch
        session.notify("Analysing that stretch again…")
        with busy():
            done = session.apply(event_edits.drop_lead, *stretch, dropped)
        if done:
            rows = study.beats.between(*stretch)
            leads = "with both leads" if dropped is None else f"without {study.lead_names[dropped]}"
            session.select([])
            session.notify(
                f"{_in_words(session, *stretch)} analysed {leads}: {count_of(rows.stop - rows.start, 'beat')}"
            )

    out = spans.empty() if slot is None else dropped_time(study.review.patches, slot)
    if len(here := out[(out[:, 0] <= (time_s or 0)) & (out[:, 1] > (time_s or 0))]):
        stretch = session.range_s or tuple(np.ravel(here).tolist())
        run(None)
    elif stretch is None:
        session.notify(beat_keys.NO_STRETCH)
    elif slot is not None:
        run(slot)
    else:
        options = [
            Option[int | None](str(n + 1), f"Drop {name}", n) for n, name in enumerate(study.lead_names)
        ]
        options.append(Option("0", "Use both leads", None))
        Chooser(
            "Analyse again", f"{_in_words(session, *stretch)}: which lead is bad?", {"": options}, run
        ).open()


def install(session: Session, owner: QWidget, pointed_lead: Callable[[], int | None]) -> dict[str, QAction]:
    runs: dict[str, Callable[[], object]] = {
        "add_event": partial(add_event, session),
        "set_rhythm": partial(set_rhythm, session),
        "start_here": partial(_edge_here, session, 0),
        "end_here": partial(_edge_here, session, 1),
        "split": partial(split, session),
        "join": partial(join, session),
        "drop_lead": lambda: drop_lead(session, pointed_lead()),
        **{
            f"mark_{kind}": partial(beat_keys.mark_range, session, kind)
            for kind in ("af", "not_af", "readable")
        },
    }
    return {name: shortcuts.action(name, owner, run) for name, run in runs.items()}

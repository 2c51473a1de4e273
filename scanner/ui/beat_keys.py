"""The keys that edit beats. They work alike in every view: point, press one key, done."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QWidget

from scanner.core.beats import LABELS, SUBTYPE_WORDS, SUBTYPES, Beats
from scanner.core.clock import format_duration
from scanner.core.types import Array
from scanner.core.words import count_of
from scanner.study import edits
from scanner.study.study import Study
from scanner.study.templates import label_counts
from scanner.ui import shortcuts
from scanner.ui.dialogs.mixed_labels import ask_first
from scanner.ui.session import Session

NOTHING_POINTED = "Point at a beat, or select some in view, then press the key"
NO_STRETCH = "Drag over the signal first, or go to an event that lasts"
RANGE_MARKS = {"noise": "noise", "af": "AF", "not_af": "not AF", "readable": "readable"}


def relabel(session: Session, indices: Array, label: str) -> None:
    def run(spared: str) -> None:
        rows = indices[session.study.beats.labels[indices] != spared]
        if session.relabel(rows, label):
            if spared:
                kept = f"{len(indices) - len(rows):,} kept as {spared}"
                session.notify(f"{count_of(len(rows), 'beat')} labelled {label}; {kept}")
            _end_range(session)

    if len(indices):
        ask_first(session, indices, label, run)
    else:
        session.notify(NOTHING_POINTED)


def set_subtype(session: Session, indices: Array, subtype: str) -> None:
    def run(spared: str) -> None:
        before = session.study.beats
        rows = indices[before.labels[indices] != spared]
        if not subtype and not before.subtype_codes[rows].any():
            session.notify("There is no subtype to take away")
        elif session.apply(Study.set_subtype, rows, subtype):
            now = f"called {SUBTYPE_WORDS[subtype][1].lower()}" if subtype else "left with no subtype"
            session.notify(f"{count_of(len(rows), 'beat')} {now}{new_labels(session, before)}")
            _end_range(session)

    if len(indices):
        ask_first(session, indices, "N" if subtype and "S" not in SUBTYPES[subtype] else "", run)
    else:
        session.notify(NOTHING_POINTED)


def confirm_labels(session: Session, indices: Array) -> None:
    if not len(indices):
        session.notify(NOTHING_POINTED)
    elif session.apply(edits.confirm_labels, indices):
        session.notify(f"{count_of(len(indices), 'label')} confirmed")
        _end_range(session)


def new_labels(session: Session, before: Beats) -> str:
    """An edit of something else can change labels, and so the report's counts. The operator is told."""
    beats = session.study.beats
    if len(beats) != len(before):
        return ""
    changed = np.flatnonzero(beats.labels.view(np.uint32) != before.labels.view(np.uint32))
    return "".join(
        f"; {count:,} now labelled {label}" for label, count in label_counts(beats, changed).items()
    )


def _end_range(session: Session) -> None:
    if session.range_s:
        session.select([])


def mark_range(session: Session, kind: str) -> None:
    """Mark the dragged range, or else the event on the page, as one of `RANGE_MARKS`."""
    if (stretch := session.stretch()) is None:
        session.notify(NO_STRETCH)
        return
    start_s, end_s = stretch
    if session.apply(edits.mark, kind, start_s, end_s):
        session.notify(f"{format_duration(end_s - start_s)} marked as {RANGE_MARKS[kind]}")
        session.select([])


def mark_as_noise(session: Session, indices: Array) -> None:
    if session.range_s:
        mark_range(session, "noise")
    elif not len(indices):
        session.notify(NOTHING_POINTED)
    elif session.apply(edits.mark_beats_as_noise, indices):
        session.notify(f"{count_of(len(indices), 'beat')} marked as noise")


def delete(session: Session, indices: Array) -> None:
    if not len(indices):
        session.notify(NOTHING_POINTED)
    elif session.apply(edits.delete_beats, indices):
        session.notify(f"{count_of(len(indices), 'beat')} deleted")
        _end_range(session)


_GROUPS: tuple[dict[str, Callable[[Session, Array], None]], ...] = (
    {f"label_{label}": partial(relabel, label=label) for label in LABELS} | {"label_right": confirm_labels},
    {
        name: partial(set_subtype, subtype=name.removeprefix("subtype_"))
        for name in shortcuts.GROUPS["Subtypes"]
    },
    {"noise": mark_as_noise, "delete": delete},
)


def install(
    session: Session, owner: QWidget, event_is_noise: Callable[[], object] | None = None
) -> dict[str, QAction]:
    """Make the keys of labels, subtypes, noise and deletion act on `session.targets()`, once per window."""
    commands = {name: command for group in _GROUPS for name, command in group.items()}

    def run(name: str) -> None:
        if name == "noise" and event_is_noise and session.means_event():
            event_is_noise()
        else:
            commands[name](session, session.targets())

    return {name: shortcuts.action(name, owner, partial(run, name)) for name in commands}


def context_menu(session: Session, indices: Array, parent: QWidget) -> QMenu:
    """A menu that mirrors the keys, for these beats. Add to it, then show it with `popup`."""
    menu = QMenu(parent)
    menu.aboutToHide.connect(menu.deleteLater)
    for group in _GROUPS:
        for name, run in group.items():
            shortcuts.action(name, menu, partial(run, session, indices))
        menu.addSeparator()
    for command in menu.actions():
        command.setEnabled(bool(len(indices)))
    return menu

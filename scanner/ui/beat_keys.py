"""The keys that edit beats. They work alike in every view: point, press one key, done."""

from functools import partial

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QWidget

from scanner.core.beats import LABELS
from scanner.core.clock import format_duration
from scanner.core.types import Array
from scanner.study import edits
from scanner.ui import shortcuts
from scanner.ui.session import Session, count_of

NOTHING_POINTED = "Point at a beat, or select some in view, then press the key"
RANGE_MARKS = {"noise": "noise", "af": "AF", "not_af": "not AF", "readable": "readable"}


def relabel(session: Session, indices: Array, label: str) -> None:
    if not len(indices):
        session.notify(NOTHING_POINTED)
    elif session.relabel(indices, label) and session.range_s:
        session.select([])


def mark_range(session: Session, kind: str) -> None:
    """Mark the dragged range as one of `RANGE_MARKS`."""
    if not session.range_s:
        session.notify("Drag over the signal first, to choose a range")
        return
    start_s, end_s = session.range_s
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
        if session.range_s:
            session.select([])


def install(session: Session, owner: QWidget) -> dict[str, QAction]:
    """Make N, S, V, F, P, Q, X and Delete act on `session.targets()`. Call it once per window."""
    commands = {f"label_{label}": partial(relabel, label=label) for label in LABELS}
    commands |= {"noise": partial(mark_as_noise), "delete": partial(delete)}

    def run(name: str) -> None:
        commands[name](session, session.targets())

    return {name: shortcuts.action(name, owner, partial(run, name)) for name in commands}


def context_menu(session: Session, indices: Array, parent: QWidget) -> QMenu:
    """A menu that mirrors the keys, for these beats. Add to it, then show it with `popup`."""
    menu = QMenu(parent)
    menu.aboutToHide.connect(menu.deleteLater)
    for label in LABELS:
        shortcuts.action(f"label_{label}", menu, partial(relabel, session, indices, label))
    menu.addSeparator()
    shortcuts.action("noise", menu, partial(mark_as_noise, session, indices))
    shortcuts.action("delete", menu, partial(delete, session, indices))
    for command in menu.actions():
        command.setEnabled(bool(len(indices)))
    return menu

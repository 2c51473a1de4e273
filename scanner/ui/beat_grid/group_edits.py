"""What can be done to a group of beats beyond the one-key edits: move, merge or redelineate it."""

from functools import partial

import numpy as np
from PySide6.QtWidgets import QMenu, QWidget

from scanner.core.beats import CLASS_COUNT, Beats
from scanner.core.types import Array
from scanner.study import edits
from scanner.ui import beat_keys
from scanner.ui.common.groups import Group, Groups
from scanner.ui.redelineate.dialog import RedelineateDialog
from scanner.ui.session import Session, count_of


def move_to_class(session: Session, indices: Array, target: int) -> None:
    before = session.study.beats
    moving = int(np.count_nonzero(before.classes[indices] != target))
    if moving and session.apply(edits.move_to_class, indices, target):
        session.notify(f"{count_of(moving, 'beat')} moved to class {target}{_new_labels(session, before)}")
        session.select([])


def merge_classes(session: Session, source: Group, target: int) -> bool:
    before = session.study.beats
    if not source.count or source.number == target:
        return False
    if merged := session.apply(edits.merge_classes, source.number, target):
        what = f"Class {source.number} ({count_of(source.count, 'beat')})"
        session.notify(f"{what} merged into class {target}{_new_labels(session, before)}")
    return merged


def _new_labels(session: Session, before: Beats) -> str:
    """A move can change labels, and so the report's counts. The operator is told."""
    labels = session.study.beats.labels
    taken = labels[labels.view(np.uint32) != before.labels.view(np.uint32)]
    return f"; {len(taken):,} now labelled {taken[0]}" if len(taken) else ""


def redelineate(session: Session, indices: Array, parent: QWidget) -> None:
    if len(indices):
        RedelineateDialog(session, indices, parent).open()


def menu(session: Session, indices: Array, parent: QWidget) -> QMenu:
    """The beat keys as a menu, and the edits above."""
    popup = beat_keys.context_menu(session, indices, parent)
    popup.addSeparator()
    classes = popup.addMenu("Move to class")
    groups = Groups("classes").of(session.study.beats)
    for number in range(CLASS_COUNT):
        group = groups.get(number)
        holds = f"{group.label}, {count_of(group.count, 'beat')}" if group else "empty"
        classes.addAction(f"{number}  ({holds})", partial(move_to_class, session, indices, number))
    markers = popup.addAction("Redelineate…", partial(redelineate, session, indices, parent))
    for command in (classes.menuAction(), markers):
        command.setEnabled(bool(len(indices)))
    return popup

"""What can be done to a group of beats beyond the one-key edits: move, merge or redelineate it."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QMenu, QWidget

from scanner.core.beats import CLASS_COUNT
from scanner.core.types import Array
from scanner.core.words import count_of
from scanner.study import edits
from scanner.study.noise_classes import NOISE_NAME, is_noise
from scanner.study.relabelling import CONDUCTED
from scanner.ui import beat_keys
from scanner.ui.common.groups import Group, Groups
from scanner.ui.dialogs.mixed_labels import ask_first
from scanner.ui.redelineate.dialog import RedelineateDialog
from scanner.ui.session import Session


def move_to_class(session: Session, indices: Array, target: int) -> None:
    before = session.study.beats
    rows = indices[before.classes[indices] != target]

    def run(spared: str) -> None:
        if session.apply(edits.move_to_class, rows, target, spared):
            labels = beat_keys.new_labels(session, before)
            session.notify(f"{count_of(len(rows), 'beat')} moved to class {target}{labels}")
            session.select([])

    if len(rows):
        ask_first(session, rows, _overriding(edits.class_label(before, target)), run)


def merge_classes(session: Session, source: Group, target: int, merged: Callable[[], object]) -> None:
    """`merged` is called once it is done, which may be after a question."""
    before = session.study.beats

    def run(spared: str) -> None:
        if session.apply(edits.merge_classes, source.number, target, spared):
            what = f"Class {source.number} ({count_of(source.count, 'beat')})"
            session.notify(f"{what} merged into class {target}{beat_keys.new_labels(session, before)}")
            merged()

    if source.count and source.number != target:
        ask_first(
            session, source.indices, _overriding(edits.merged_label(before, source.indices, target)), run
        )


def _overriding(label: str) -> str:
    """N and S beats keep their labels in a class of either, so then there is nothing to ask."""
    return "" if label in CONDUCTED else label


def redelineate(session: Session, indices: Array, parent: QWidget) -> None:
    if len(indices):
        RedelineateDialog(session, indices, parent).open()


def menu(session: Session, indices: Array, parent: QWidget) -> QMenu:
    """The beat keys as a menu, and the edits above."""
    popup = beat_keys.context_menu(session, indices, parent)
    classes = popup.addMenu("Move to class")
    groups = Groups("classes").of(session.study.beats)
    for number in range(CLASS_COUNT):
        group = groups.get(number)
        holds = "empty"
        if group:
            name = NOISE_NAME if is_noise(session.study.beats, group.indices) else group.label
            holds = f"{name}, {count_of(group.count, 'beat')}"
        classes.addAction(f"{number}  ({holds})", partial(move_to_class, session, indices, number))
    markers = popup.addAction("Redelineate…", partial(redelineate, session, indices, parent))
    for command in (classes.menuAction(), markers):
        command.setEnabled(bool(len(indices)))
    return popup

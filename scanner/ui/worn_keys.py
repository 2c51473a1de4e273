"""The commands that move hook-up and removal: point, press one key, done."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QEventLoop
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QApplication, QWidget

from scanner.core.clock import format_duration
from scanner.study import edits
from scanner.study.study import Study
from scanner.ui import shortcuts
from scanner.ui.common import worn
from scanner.ui.common.controls import busy
from scanner.ui.session import Session

COMMANDS = ("hook_up", "removal")  # by side


def bounds_to_edit(study: Study) -> tuple[float, float]:
    """Where no ECG was found, a bound that the operator does not give is the recording's own end."""
    return (0.0, study.recording.duration_s) if worn.holds_no_ecg(study.findings) else study.findings.worn


def set_bounds(session: Session, hook_up_s: float, removal_s: float) -> None:
    """Raises the edit's refusal. Time that is taken in may have to be scanned, so the wait is announced."""
    before = session.study.findings.worn
    with busy():
        if hook_up_s < before[0] or removal_s > before[1]:
            session.notify("Analysing the added time…")
            QApplication.processEvents(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
        edits.set_worn(session.study, hook_up_s, removal_s)
    hook_up, removal = (session.clock(time_s, day=True) for time_s in (hook_up_s, removal_s))
    undo, lasting = shortcuts.keys_of("undo")[0], format_duration(removal_s - hook_up_s)
    session.notify(f"Hook-up {hook_up}, removal {removal}: {lasting} analysed. {undo} takes it back")


def move_bound(session: Session, side: int, time_s: float | None) -> None:
    if time_s is None:
        session.notify(f"Point at the time of {worn.BOUND_NAMES[side].lower()}, then press the key")
        return
    times = list(bounds_to_edit(session.study))
    times[side] = time_s = min(time_s, session.duration_s)
    if session.apply(lambda _: set_bounds(session, *times)):
        session.go_to(time_s)


def install(session: Session, owner: QWidget, pointed_s: Callable[[], float | None]) -> dict[str, QAction]:
    """The keys mean the time that `pointed_s` gives."""

    def run(side: int) -> None:
        move_bound(session, side, pointed_s())

    return {name: shortcuts.action(name, owner, partial(run, side)) for side, name in enumerate(COMMANDS)}

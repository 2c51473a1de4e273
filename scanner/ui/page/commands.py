"""The commands that turn the page, and the beat edits that need a place on it."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtCore import QObject, QPoint, QTimer
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QWidget

from scanner.core.beats import LABELS
from scanner.study import edits, p_wave_edits
from scanner.study.study import Study
from scanner.ui import beat_keys, shortcuts
from scanner.ui.common.ecg_paper import PAPER_MM_S
from scanner.ui.page import p_marks
from scanner.ui.page.controls import PageControls
from scanner.ui.page.view import PageView
from scanner.ui.session import Session

MOVE_REACH_S = 1.0
MENU = (
    *(f"label_{label}" for label in LABELS),
    "label_right",
    "",
    *shortcuts.GROUPS["Subtypes"],
    "",
    *("noise", "delete", "insert", "move", "p_wave"),
    "",
    *("hook_up", "removal"),
    "",
    *("redelineate", "redelineate_class", "add_strip"),
)
STRETCH_MENU = tuple(shortcuts.GROUPS["Stretches"])


class PageCommands(QObject):
    """`view()` gives the page in front: the full one, or the strip under another view."""

    def __init__(
        self, session: Session, view: Callable[[], PageView], controls: PageControls, owner: QWidget
    ) -> None:
        super().__init__(owner)
        self.session, self.view, self.controls, self._owner = session, view, controls, owner
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._page_on)
        runs: dict[str, Callable[[], object]] = {
            "next_page": partial(self.turn, 1),
            "previous_page": partial(self.turn, -1),
            "first_page": partial(self._leap, 0.0),
            "last_page": partial(self._leap, session.duration_s),
            "next_selected": partial(self.visit_selected, 1),
            "previous_selected": partial(self.visit_selected, -1),
            "auto_page": self._pace,
            "shorter_page": partial(controls.span.step, -1),
            "longer_page": partial(controls.span.step, 1),
            "more_gain": partial(self._step_gain, 1),
            "less_gain": partial(self._step_gain, -1),
            "p_marks": self._switch_p_marks,
            "insert": self.insert,
            "move": self.move,
            "redelineate": partial(self.redelineate, whole_class=False),
            "redelineate_class": partial(self.redelineate, whole_class=True),
            "deselect": self._deselect,
            "p_wave": self._add_or_delete_p_wave,
            "grid": lambda: controls.switch(grid=self.commands["grid"].isChecked()),
        }
        self.commands = {name: shortcuts.action(name, owner, run) for name, run in runs.items()}
        for name in ("auto_page", "p_marks", "grid"):
            self.commands[name].setCheckable(True)
        self.commands["grid"].setChecked(controls.options.grid)
        self.commands["p_marks"].setChecked(controls.options.p_marks and session.study.findings.atria_read)
        controls.speed.currentIndexChanged.connect(self._pace)
        for reason_to_look in (session.changed, session.event_shown):
            reason_to_look.connect(self.stop_paging)

    def turn(self, pages: int) -> bool:
        view = self.view()
        turned = view.turn(pages * view.options.span_s)
        if not turned:
            self.session.notify(f"This is the {'end' if pages > 0 else 'start'} of the recording")
        return turned

    def _leap(self, time_s: float) -> None:
        self.view().turn(time_s - self.view().start_s)
        self.session.go_to(time_s)

    def _pace(self) -> None:
        if self.commands["auto_page"].isChecked():
            self._timer.start(round(1000 / self.controls.speed.value))
        else:
            self._timer.stop()

    def _page_on(self) -> None:
        self.session.pointer.rest()
        if not self.turn(1):
            self.stop_paging()

    def stop_paging(self) -> None:
        self.commands["auto_page"].setChecked(False)
        self._timer.stop()

    def _switch_p_marks(self) -> None:
        if self.session.study.findings.atria_read:
            self.controls.switch(p_marks=self.commands["p_marks"].isChecked())
        else:
            self.commands["p_marks"].setChecked(False)
            self.session.notify(
                "P waves were not measured in this study. Scan its recording again to see them"
            )

    def _deselect(self) -> None:
        self.stop_paging()
        self.session.select([])

    def _step_gain(self, by: int) -> None:
        if sheet := self.view().sheet:
            self.controls.step_gain(by, sheet.traces.px_per_mv[0] * PAPER_MM_S / sheet.page.px_per_s)

    def visit_selected(self, by: int) -> None:
        session = self.session
        times = session.study.beats.times[session.selection]
        if not len(times):
            session.notify("No beats are selected")
            return
        after = np.searchsorted(times, session.time_s, side="right" if by > 0 else "left")
        place = int(after - (by < 0)) % len(times)
        session.go_to(times[place])
        session.notify(f"Selected beat {place + 1:,} of {len(times):,}")

    def insert(self) -> None:
        session, time_s = self.session, self.session.pointer_s
        if time_s is None:
            session.notify("Point at the missed beat, then press the key")
        elif session.apply(edits.insert_beat, time_s):
            label = session.study.beats.labels[session.beat_near(time_s, MOVE_REACH_S)]
            why = "no beat nearby looks like it" if label == "Q" else "as its look-alikes and its timing say"
            session.notify(f"Beat inserted, labelled {label}: {why}")

    def _add_or_delete_p_wave(self) -> None:
        session, time_s = self.session, self.session.pointer_s
        if time_s is None:
            session.notify("Point at the P wave, then press the key")
            return
        reach_s = max(p_wave_edits.CLOSEST_WAVES_S, p_marks.REACH_PX / self.view().page.px_per_s)
        near = session.study.findings.p_waves_between(time_s - reach_s, time_s + reach_s).times
        if len(near):
            if session.apply(p_wave_edits.delete_p_wave, float(near[np.abs(near - time_s).argmin()])):
                session.notify("P wave deleted")
        elif session.apply(p_wave_edits.add_p_wave, time_s):
            (fate,) = p_marks.fates_of(
                session.study.findings.p_waves_between(time_s, np.nextafter(time_s, np.inf))
            )
            session.notify(f"Added: {fate}")

    def move(self) -> None:
        """The one selected beat if it is near, or else the nearest."""
        session, time_s = self.session, self.session.pointer_s
        beat = None if time_s is None else session.beat_near(time_s, MOVE_REACH_S)
        if time_s is None or beat is None:
            session.notify("Point at where the beat should be, then press the key")
            return
        chosen = session.selection
        if len(chosen) == 1 and abs(session.study.beats.times[chosen[0]] - time_s) <= MOVE_REACH_S:
            beat = int(chosen[0])
        if session.apply(edits.move_beat, beat, time_s):
            session.notify("Beat moved")

    def redelineate(self, whole_class: bool) -> None:
        from scanner.ui.redelineate.dialog import RedelineateDialog

        rows = self.session.targets()
        if not len(rows):
            self.session.notify(beat_keys.NOTHING_POINTED)
            return
        chosen = _class_of(self.session.study, int(rows[0])) if whole_class else rows
        RedelineateDialog(self.session, chosen, self._owner).open()

    def offer_menu(self, commands: dict[str, QAction], place: QPoint) -> None:
        """The keys as a menu. The pointer leaves the beat to reach it, so what it meant is put back first."""
        session = self.session
        targets, time_s = session.targets(), session.pointer_s

        def run(name: str) -> None:
            session.aim(targets, time_s)
            commands[name].trigger()
            session.aim(None)

        menu = QMenu(self._owner)
        menu.aboutToHide.connect(menu.deleteLater)
        for name in MENU:
            if name:
                shortcuts.action(name, menu, partial(run, name))
            else:
                menu.addSeparator()
        stretch = menu.addMenu("This range" if session.range_s else "This event")
        for name in STRETCH_MENU:
            shortcuts.action(name, stretch, partial(run, name))
        menu.popup(place)


def _class_of(study: Study, index: int) -> np.ndarray:
    return np.flatnonzero(study.beats.classes == study.beats.classes[index])

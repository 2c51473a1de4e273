"""Plays through the recording at a chosen speed, and stops at a chosen kind of beat or event."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtCore import QElapsedTimer, QTimer
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QWidget

from scanner.core.beats import LABEL_NAMES
from scanner.core.columns import nearest_rows
from scanner.rhythm.event_rows import START
from scanner.rhythm.events import KIND_NAMES, SERIOUS_KINDS
from scanner.ui import settings, shortcuts, widgets
from scanner.ui.common.controls import bar, column
from scanner.ui.common.lazy import LazyPane
from scanner.ui.session import Session
from scanner.ui.superimposition.overlay import Overlay

SPEEDS = (10, 30, 60, 120, 240, 480, 960)  # times real time
TRAIL_BEATS = 24  # that stay on the screen, at least
FRAME_MS = 40
_LONGEST_FRAME_MS = 120  # a machine that cannot keep up plays more slowly, and skips no beat
_BEAT_STOPS = {"SVFQ": "any S, V, F or Q beat"} | {
    each: f"{LABEL_NAMES[each].lower()} beats" for each in "VSFPQ"
}
STOPS = {"": "nothing", **_BEAT_STOPS, "serious": "any serious event"}


class SuperimpositionPane(LazyPane):
    def __init__(self, session: Session, parent: QWidget | None = None) -> None:
        super().__init__(session, parent)
        self.overlay = Overlay(session)
        self.time_s = 0.0  # how far it has played
        speed = settings.choice("superimposition/speed", SPEEDS, 120)
        self.speed = widgets.Choice({n: f"{n} × real time" for n in SPEEDS}, speed, "Speed  (↑ and ↓)")
        self.stop = widgets.mouse_only(widgets.ComboBox(), "Where it stops by itself")
        self.stop.setMaxVisibleItems(40)
        self.stop.setMinimumWidth(260)
        self._timer_of_frames = QTimer(self, interval=FRAME_MS)
        self._timer_of_frames.timeout.connect(self._play_on)
        self._clock = QElapsedTimer()
        runs: dict[str, Callable[[], object]] = {
            "play": self._switch,
            "next_beat": partial(self._step, 1),
            "previous_beat": partial(self._step, -1),
            "faster": partial(self.speed.step, 1),
            "slower": partial(self.speed.step, -1),
            "to_page": self._to_page,
        }
        self.commands = {name: shortcuts.action(name, self, run) for name, run in runs.items()}
        self.play = widgets.tool(command=self.commands["play"])
        self.play.setMinimumWidth(110)
        back = widgets.tool(
            f"To the page ({shortcuts.keys_of('to_page')[0]})", command=self.commands["to_page"]
        )
        hint = widgets.ElidedLabel(
            "← and → step by one beat. The label keys act on the beat at which it stands", "muted"
        )
        column(self, bar(self.play, self.speed, self.stop, hint, back, stretch=hint), self.overlay)
        self.setFocusProxy(self.overlay)
        self.speed.currentIndexChanged.connect(self._remember_speed)
        session.moved.connect(self._follow)
        self._show_state()

    @property
    def playing(self) -> bool:
        return self._timer_of_frames.isActive()

    def refresh(self) -> None:
        chosen = self.stop.currentData() if self.stop.count() else "V"
        kinds = dict.fromkeys([*self.session.study.events.counts(), *[chosen] * (chosen in KIND_NAMES)])
        self.stop.clear()
        for value, name in (STOPS | {kind: KIND_NAMES[kind] for kind in kinds}).items():
            self.stop.addItem(f"Stop at{':' * (value in kinds)} {name}", value)
        self.stop.setCurrentIndex(self.stop.findData(chosen))
        self._halt()
        self._draw(self._row_at(self.time_s))

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._follow()

    def hideEvent(self, event: QHideEvent) -> None:
        if self.playing:
            self._rest_at(self._row_at(self.time_s))

    def _remember_speed(self) -> None:
        settings.store().setValue("superimposition/speed", self.speed.value)

    def _row_at(self, time_s: float) -> int:
        """The last beat up to a time, or else the first."""
        return max(int(self.session.study.beats.times.searchsorted(time_s, "right")) - 1, 0)

    def _follow(self) -> None:
        """Stand at the session's time, which a click on the page below also sets."""
        if self.isVisible():
            self._halt()
            self.time_s = self.session.time_s
            self._draw(self._row_at(self.time_s))

    def _draw(self, newest: int, count: int = TRAIL_BEATS) -> None:
        rows = np.arange(max(newest + 1 - count, 0), min(newest + 1, len(self.session.study.beats)))
        self.overlay.show_beats(rows, marks_newest=not self.playing)

    def _halt(self) -> None:
        self._timer_of_frames.stop()
        self._show_state()

    def _show_state(self) -> None:
        words = "■ Stop" if self.playing else "▶ Play"
        self.commands["play"].setIconText(f"{words} ({shortcuts.keys_of('play')[0]})")

    def _switch(self) -> None:
        if self.playing:
            self._rest_at(self._row_at(self.time_s))
        elif len(self.session.study.beats):
            self.session.pointer.rest()
            self.session.select([])
            self._clock.start()
            self._timer_of_frames.start()
            self._show_state()

    def _play_on(self) -> None:
        until_s = self.time_s + self.speed.value * min(self._clock.restart(), _LONGEST_FRAME_MS) / 1000
        times, before = self.session.study.beats.times, self._row_at(self.time_s)
        if stop := self._first_stop(self.time_s, until_s):
            self._rest_at(int(nearest_rows(times, np.array(stop[0]))), stop[0])
            self.session.notify(f"Stopped at {stop[1]}")
        elif until_s >= times[-1]:
            self._rest_at(len(times) - 1)
            self.session.notify("This is the end of the recording")
        else:
            self.time_s = until_s
        newest = self._row_at(self.time_s)
        self._draw(newest, max(newest + 1 - before, TRAIL_BEATS))

    def _first_stop(self, after_s: float, until_s: float) -> tuple[float, str] | None:
        """Its time, and what is there."""
        study, wanted = self.session.study, self.stop.currentData()
        after_s, until_s = after_s + 1e-6, until_s + 1e-6
        if wanted in _BEAT_STOPS:
            near = study.beats.take(study.beats.between(after_s, until_s))
            rows = np.flatnonzero(np.isin(near.labels, list(wanted)))
            return (
                (float(near.times[rows[0]]), f"a beat labelled {near.labels[rows[0]]}") if len(rows) else None
            )
        events = study.events.of_kind(*SERIOUS_KINDS if wanted == "serious" else filter(None, [wanted]))
        starts = events.rows(after_s, until_s)[:, START]
        if not len(starts := starts[(starts >= after_s) & (starts < until_s)]):
            return None
        return next(
            (e.start, e.description) for e in events.between(starts[0], starts[0]) if e.start == starts[0]
        )

    def _rest_at(self, row: int, time_s: float | None = None) -> None:
        self._halt()
        self.session.pointer.rest()
        self.session.select([row])
        self.session.go_to(self.session.study.beats.times[row] if time_s is None else time_s)

    def _step(self, by: int) -> None:
        if count := len(self.session.study.beats):
            self._rest_at(min(max(self._row_at(self.time_s) + by, 0), count - 1))

    def _to_page(self) -> None:
        if self.playing:
            self._rest_at(self._row_at(self.time_s))
        self.session.page_wanted.emit()

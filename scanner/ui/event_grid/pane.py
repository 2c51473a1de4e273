"""The strips of one kind of event, or of those that were dismissed, with one key for all that are picked."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from PySide6.QtCore import QPoint
from PySide6.QtWidgets import QMenu, QWidget

from scanner.core.beats import LABELS
from scanner.core.words import count_of
from scanner.rhythm.events import ECTOPIC_LABELS, KIND_NAMES, Event
from scanner.study import event_edits
from scanner.ui import shortcuts, widgets
from scanner.ui.common.controls import bar, column
from scanner.ui.common.lazy import LazyPane
from scanner.ui.event_grid.event_tiles import EventTiles
from scanner.ui.events import judging
from scanner.ui.events.opening import opening_s
from scanner.ui.session import Session

DISMISSED = "dismissed"
BUTTONS = {
    "all_of_kind": "All",
    "all_milder": "Milder",
    "confirm": "Confirm",
    "dismiss": "Dismiss",
    "noise": "Noise",
    "change_kind": "Change…",
    "join": "Join",
    "restore": "Restore",
}
NOTHING_MEANT = "Point at a strip, or select some, then press the key"

Judge = Callable[[Session, Sequence[Event], judging.Then], None]


class EventGridPane(LazyPane):
    def __init__(self, session: Session, parent: QWidget | None = None) -> None:
        super().__init__(session, parent)
        self.kind = ""
        self.tiles = EventTiles(session)
        self.kinds = widgets.mouse_only(widgets.ComboBox(), "The kind of event; or those that were dismissed")
        self.kinds.setMaxVisibleItems(40)
        self.kinds.setMinimumWidth(260)
        self.amount = widgets.ElidedLabel(role="muted")
        judges: dict[str, Judge] = {
            "confirm": judging.confirm,
            "unconfirm": _unconfirm,
            "dismiss": judging.dismiss,
            "noise": judging.reject_as_noise,
            "change_kind": judging.change_kind,
            "join": judging.join,
            "restore": judging.restore,
            **{f"label_{label}": partial(_relabel, label) for label in LABELS},
        }
        runs: dict[str, Callable[[], object]] = {
            name: partial(self._judge, run) for name, run in judges.items()
        }
        self._verdicts = set(runs) - {"restore"}
        runs |= {"all_of_kind": self.tiles.pick_all, "all_milder": self._pick_milder}
        runs |= {"next_kind": partial(self._step_kind, 1), "previous_kind": partial(self._step_kind, -1)}
        runs["deselect"] = lambda: self._pick(slice(0))
        self.commands = {name: shortcuts.action(name, self, run) for name, run in runs.items()}
        self.buttons = {
            name: widgets.tool(f"{text} ({shortcuts.keys_of(name)[0]})", command=self.commands[name])
            for name, text in BUTTONS.items()
        }
        column(self, bar(self.kinds, self.amount, *self.buttons.values(), stretch=self.amount), self.tiles)
        self.setFocusProxy(self.tiles)
        self.kinds.activated.connect(lambda row: self.open_kind(self.kinds.itemData(row)))
        self.tiles.picked_changed.connect(self._describe)
        self.tiles.opened.connect(self._open_page)
        self.tiles.menu_wanted.connect(self._show_menu)

    def open_kind(self, kind: str, at: Event | None = None) -> None:
        """`at` is an event of that kind to pick and to bring into view."""
        self.kind, self.stale = kind, True
        self.tiles.set_tiles(np.zeros(0, bool))
        self.catch_up()
        self.tiles.rewind()
        if at and self.kind == at.kind and len(self.tiles.picked):
            place = self.session.study.events.of_kind(kind).place_of(at)
            self.tiles.step_to(min(place, len(self.tiles.picked) - 1))

    def refresh(self) -> None:
        study, tiles = self.session.study, self.tiles
        counts = study.events.counts()
        if self.kind not in (*KIND_NAMES, DISMISSED) or self.kind.endswith("_rate"):
            self.kind = next(iter(counts), DISMISSED)
        counts = {kind: counts.get(kind, 0) for kind in KIND_NAMES if kind in (*counts, self.kind)}
        self.kinds.clear()
        for kind, count in (counts | {DISMISSED: len(study.review.dismissed)}).items():
            self.kinds.addItem(f"{KIND_NAMES.get(kind, 'Dismissed')} ({count:,})", kind)
        self.kinds.setCurrentIndex(self.kinds.findData(self.kind))
        tiles.mixed = self.kind == DISMISSED
        tiles.events = study.review.dismissed if tiles.mixed else study.events.of_kind(self.kind)
        tiles.empty_text = "No event has been dismissed." if tiles.mixed else "No event of this kind is left."
        tiles.set_tiles(np.zeros(len(tiles.events), bool))
        for name in (*self._verdicts, "restore", "all_milder"):
            self.commands[name].setVisible(tiles.mixed == (name == "restore"))
            if name in self.buttons:
                self.buttons[name].setVisible(self.commands[name].isVisible())
        self._describe()

    def _describe(self) -> None:
        count, picked = len(self.tiles.picked), np.count_nonzero(self.tiles.picked)
        order = ", the latest first" if self.tiles.mixed else ", the worst first"
        self.amount.setText(
            f"{picked:,} of {count:,} selected" if picked else count_of(count, "event") + order
        )

    def _pick(self, places: slice) -> None:
        picked = np.zeros_like(self.tiles.picked)
        picked[places] = True
        self.tiles.set_picked(picked)
        self._describe()

    def _pick_milder(self) -> None:
        self.catch_up()
        if len(places := self.tiles.meant()):
            self._pick(slice(places[0] + 1, None))
        else:
            self.session.notify(NOTHING_MEANT)

    def _step_kind(self, by: int) -> None:
        if 0 <= (row := self.kinds.currentIndex() + by) < self.kinds.count():
            self.open_kind(self.kinds.itemData(row))

    def _judge(self, run: Judge) -> None:
        self.catch_up()
        tiles, places = self.tiles, self.tiles.meant().tolist()
        if not places:
            self.session.notify(NOTHING_MEANT)
            return
        by_keys, count = len(places) == 1 and bool(tiles.picked[places[0]]), len(tiles.picked)

        def then(outcome: str) -> None:
            self.session.notify(outcome)
            self.catch_up()
            if by_keys and len(tiles.picked):  # on to the next, or to the one that has taken its place
                tiles.step_to(min(places[0] + (len(tiles.picked) == count), len(tiles.picked) - 1))

        run(self.session, [tiles.events[place] for place in places], then)

    def _open_page(self, place: int) -> None:
        event = self.tiles.events[place]
        if self.tiles.mixed:
            self.session.show_page(opening_s(self.session.study.findings, event))
        else:
            self.session.page_wanted.emit()
            self.session.event_wanted.emit(event)

    def _show_menu(self, place: int, where: QPoint) -> None:
        if not self.tiles.picked[place]:
            self.tiles.pick(place)
        menu = QMenu(self)
        menu.aboutToHide.connect(menu.deleteLater)
        menu.addActions([self.commands[name] for name in (*BUTTONS, "unconfirm")])
        menu.popup(where)


def _unconfirm(session: Session, events: Sequence[Event], then: judging.Then) -> None:
    if session.apply(event_edits.withdraw_verdicts, events):
        then(f"No longer confirmed: {judging.named(events)}")


def _relabel(label: str, session: Session, events: Sequence[Event], then: judging.Then) -> None:
    """A label's key answers at once what dismissing would ask."""
    own = ECTOPIC_LABELS.get(events[0].kind)
    if own and own != label:
        judging.dismiss_as(session, events, label, then)
    else:
        session.notify(
            f"Their beats are {label} already" if own else "These events are not made of ectopic beats"
        )

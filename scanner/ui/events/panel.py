"""The event table as the operator sees it: extremes, kinds, events, and the verdict buttons."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QPoint, Qt, Signal
from PySide6.QtGui import QAction, QShowEvent
from PySide6.QtWidgets import QFrame, QGridLayout, QHBoxLayout, QMenu, QPushButton, QVBoxLayout, QWidget

from scanner.measure.paced_beats import why_unsought
from scanner.rhythm.events import KIND_NAMES, KINDS, POSSIBLE_KINDS, Event
from scanner.ui import shortcuts, widgets
from scanner.ui.events import judging
from scanner.ui.events.extremes import ExtremesBar
from scanner.ui.events.finish import FinishBar
from scanner.ui.events.lists import EventList, KindList
from scanner.ui.events.st_beats import StBeats
from scanner.ui.events.walk import Walk, ranks_alike
from scanner.ui.session import Session

BUTTONS = {"confirm": "Confirm", "dismiss": "Dismiss", "noise": "Noise"}
SETTLING_BUTTONS = BUTTONS | {"confirm": "Real", "dismiss": "Not real"}
MORE_BUTTONS = {"change_kind": "Change…", "view_strips": "All strips", "add_strip": "To report"}
MENU = ("confirm", "dismiss", "unconfirm", "change_kind", "add_strip", "all_of_kind", "all_milder")
LAST = "That was the last event to review"
UNMEASURED = "Not measured in this study: AV block, flutter, junctional rhythm and blocked PACs."
KINDS_TO_EVENTS = 2  # how the two lists share the height, where the kinds do not all fit


def _settling_hint() -> str:
    real, unreal = (shortcuts.keys_of(name)[0] for name in ("confirm", "dismiss"))
    return f"Unsettled: it counts in no figure yet.\n{real}: it is real.   {unreal}: it is not."


def _button(name: str, run: Callable[[], object]) -> QPushButton:
    button = widgets.mouse_only(
        QPushButton(), "The event is artifact" if name == "noise" else shortcuts.tooltip(name)
    )
    button.setStyleSheet("QPushButton { padding: 3px 3px; }")
    button.clicked.connect(lambda: run())
    return button


def _kind_and_row(counts: dict[str, int], place: int) -> tuple[str | None, int]:
    """The kind of the event at a place in the table, and its place among those of its kind."""
    for kind, count in counts.items():
        if 0 <= place < count:
            return kind, place
        place -= count
    return None, -1


class EventPanel(QWidget):
    strips_wanted = Signal(str)  # with the name of the grid's command to run there, or ""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.walk = walk = Walk(session, self)
        self.finish = FinishBar(session, walk)
        self.st_beats = StBeats(session)
        self.extremes = ExtremesBar(session, walk)
        self.kinds = KindList()
        self.events = EventList(session)
        self.unmeasured = widgets.label(role="muted", wrap=True)
        self.hint = widgets.label(_settling_hint(), "warning", wrap=True)
        for note in (self.unmeasured, self.hint):
            note.setContentsMargins(10, 4, 8, 4)
        self._settling: bool | None = None  # whether the buttons are named for a possible event
        self.heading = widgets.ElidedLabel(role="heading")
        self.position = widgets.label(role="muted")
        runs: dict[str, Callable[[], object]] = {
            "next_event": partial(walk.step, 1),
            "previous_event": partial(walk.step, -1),
            "next_kind": partial(walk.step_kind, 1),
            "previous_kind": partial(walk.step_kind, -1),
            "confirm": partial(self._judge, judging.confirm),
            "dismiss": partial(self._judge, judging.dismiss),
            "unconfirm": walk.unconfirm,
            "change_kind": self._change_kind,
            "add_strip": walk.add_strip,
            **{name: partial(self.strips_wanted.emit, name) for name in ("all_of_kind", "all_milder")},
        }
        self.commands: dict[str, QAction] = {
            name: shortcuts.action(name, self, run) for name, run in runs.items()
        }
        runs |= {"noise": self.event_is_noise, "view_strips": partial(self.strips_wanted.emit, "")}
        self.buttons = {name: _button(name, runs[name]) for name in BUTTONS | MORE_BUTTONS}
        self.buttons["confirm"].setProperty("role", "primary")
        self._lay_out()
        self.kinds.clicked.connect(lambda row: walk.open_kind(self.kinds.rows[row][0]))
        self.events.clicked.connect(lambda row: walk.show(self.events.event_at(row)))
        self.events.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.events.customContextMenuRequested.connect(self._offer_verdicts)
        walk.moved.connect(self.refresh)
        session.step_done.connect(self.finish.go_on)

    def _lay_out(self) -> None:
        bar = QFrame()
        bar.setProperty("role", "divider")
        titles = QHBoxLayout(bar)
        titles.setContentsMargins(10, 4, 8, 4)
        titles.addWidget(self.heading, 1)
        titles.addWidget(self.position)
        buttons = QGridLayout()
        buttons.setContentsMargins(6, 4, 6, 4)
        buttons.setSpacing(3)
        for number, button in enumerate(self.buttons.values()):
            buttons.addWidget(button, *divmod(number, len(BUTTONS)))
        column = widgets.flush(QVBoxLayout(self))
        column.addWidget(self.finish)
        column.addWidget(self.extremes)
        column.addWidget(self.kinds, KINDS_TO_EVENTS)
        column.addWidget(self.unmeasured)
        column.addWidget(bar)
        column.addWidget(self.events, 1)
        column.addWidget(self.st_beats)
        column.addWidget(self.hint)
        column.addLayout(buttons)

    def event_is_noise(self) -> None:
        self._judge(judging.reject_as_noise)

    def _judge(self, verdict: Callable[[Session, list[Event], judging.Then], None]) -> None:
        """Once an edit has removed the current event, the key only brings up the next."""
        if self.session.current_event is None:
            self._go_on("")
        elif event := self.walk.in_sight():
            verdict(self.session, [event], self._go_on)

    def _change_kind(self) -> None:
        if event := self.walk.in_sight():
            judging.change_kind(self.session, [event], self.session.notify)
        elif self.session.current_event is None:
            self.session.notify("Go to an event first")

    def _go_on(self, outcome: str) -> None:
        said = f"{outcome}. " * bool(outcome)
        if self.walk.guided:
            self.finish.go_on(said)
        elif not self.walk.next_unconfirmed():
            self.session.notify(said + LAST)
        elif outcome:
            self.session.notify(outcome)

    @property
    def listed_kind(self) -> str:
        """The kind whose events are in the list; "" if there is none."""
        return self.kinds.rows[self.kinds.current][0] if self.kinds.current >= 0 else ""

    def _offer_verdicts(self, point: QPoint) -> None:
        menu = QMenu(self)
        menu.aboutToHide.connect(menu.deleteLater)
        menu.addActions([self.commands[name] for name in MENU])
        menu.popup(self.events.viewport().mapToGlobal(point))

    def _explain(self, settling: bool) -> None:
        """What the keys mean for this kind, and which kinds the table could not have held."""
        findings = self.session.study.findings
        if settling != self._settling:
            self._settling = settling
            self.hint.setVisible(settling)
            for name, text in ((SETTLING_BUTTONS if settling else BUTTONS) | MORE_BUTTONS).items():
                key = shortcuts.keys_of(name)[-(name == "view_strips")].replace("Shift+", "⇧")
                self.buttons[name].setText(f"{text} ({key})")
        notes = [] if findings.atria_read else [UNMEASURED]
        if findings.pacemaker == "yes" and (why := why_unsought(findings)):
            notes.append(f"Pacemaker faults were not looked for: {why.reason}.")
        self.unmeasured.setText("\n".join(notes))
        self.unmeasured.setVisible(bool(notes))

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()

    def refresh(self) -> None:
        if not self.isVisible():
            return
        table, shown, bookmark = self.session.study.events, self.session.current_event, self.walk.bookmark
        in_turn = shown and shown.kind in KINDS and (self.walk.away or ranks_alike(shown, bookmark))
        place = table.place_of(shown) if shown and in_turn else min(self.walk.up_next(), len(table) - 1)
        counts = table.counts()
        kind, row = _kind_and_row(counts, place)
        self.kinds.show_kinds(counts, table.confirmed_counts(), kind)
        self.events.show_kind(table, kind)
        self.events.up_next = -1 if in_turn else row
        self.events.set_rows(len(self.events.events), row if in_turn else -1, row)
        self.heading.setText(KIND_NAMES[kind] if kind else "")
        self.st_beats.show_event(shown)
        self._explain(settling=(shown.kind if shown else kind) in POSSIBLE_KINDS)
        self.position.setText(f"{'' if in_turn else 'next: '}{row + 1:,} of {counts[kind]:,}" if kind else "")
        if shown and shown.kind not in KINDS:  # the buttons mean this rate, which the table does not list
            self.heading.setText(shown.description)
            self.position.clear()
            self.events.set_rows(0, -1, -1)

"""The guided finish: one key to the next thing that stands between the study and "Reviewed"."""

from functools import partial

from PySide6.QtCore import QPoint, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu

from scanner.rhythm.events import POSSIBLE_KINDS
from scanner.study.finishing import Step, can_be_reviewed, steps_left
from scanner.ui import shortcuts, widgets
from scanner.ui.common.controls import bar, column
from scanner.ui.common.lazy import STRIP_DELAY_MS, LazyPane
from scanner.ui.events.walk import Walk, ranks_alike
from scanner.ui.session import Session

DONE = "✓ Nothing left to check"
NOTHING_TO_CHECK = "This recording has no extremes or serious events, so it cannot be “Reviewed”"


def step_in_words(session: Session, step: Step) -> str:
    if step.event is None:
        return step.name
    if step.event.kind in POSSIBLE_KINDS:
        return f"{step.name}: {step.count:,} unsettled"
    facts = step.event.description.partition(", ")[2]
    return f"{step.name}{f': {facts}' * bool(facts)}, at {session.clock(step.event.start, day=True)}"


class FinishBar(LazyPane):
    """Counts what is left, lists it, and leads there."""

    labels_wanted = Signal()

    def __init__(self, session: Session, walk: Walk) -> None:
        super().__init__(session, delay_ms=STRIP_DELAY_MS)
        self.walk = walk
        self._shown: Step | None = None  # the step that the operator was last led to
        self._skipped: set[str] = set()
        self.commands: dict[str, QAction] = {
            "next_step": shortcuts.action("next_step", self, self.skip),
            "steps_left": shortcuts.action("steps_left", self, self.list_steps),
        }
        self.count = widgets.tool(tip=shortcuts.tooltip("steps_left"))
        self.count.clicked.connect(self.list_steps)
        self.next = widgets.tool(
            f"Next ({shortcuts.keys_of('next_step')[0]})", command=self.commands["next_step"]
        )
        spare = widgets.label()
        column(self, row := bar(self.count, spare, self.next, stretch=spare))
        row.setFixedHeight(28)

    def refresh(self) -> None:
        left = sum(step.count for step in steps_left(self.session.study.findings))
        self.count.setText(
            f"{left:,} to check before “Reviewed” ▾"
            if left
            else DONE
            if self._checkable
            else "Nothing to check"
        )
        self.count.setProperty("role", "unsettled" if left else "done")
        self.count.style().polish(self.count)

    def skip(self) -> None:
        """The next step. One that is in front and still waits is put off until the others are done."""
        step, session = self._shown, self.session
        if step and self.walk.guided:
            at_labels = step.event is None and not session.page_only
            if at_labels or (step.event and ranks_alike(step.event, session.current_event)):
                self._skipped.add(step.name)
        self.go_on()

    def go_on(self, said: str = "") -> None:
        """`said` is what came of the last step."""
        steps = steps_left(self.session.study.findings)
        if not (waiting := [step for step in steps if step.name not in self._skipped]):
            self._skipped, waiting = set(), steps
        if waiting:
            self.go_to(waiting[0], said)
            return
        self.walk.guided = False
        self.session.page_wanted.emit()
        key = shortcuts.keys_of("export_pdf")[0]
        end = f"Nothing is left to check. {key} exports the report" if self._checkable else NOTHING_TO_CHECK
        self.session.notify(said + end)

    @property
    def _checkable(self) -> bool:
        return can_be_reviewed(self.session.study.findings)

    def go_to(self, step: Step, said: str = "") -> None:
        self._shown, self.walk.guided = step, True
        if step.event is None:
            self.labels_wanted.emit()
            key = shortcuts.keys_of("labels_checked")[0]
            self.session.notify(
                f"{said}Point at any wrong label and press the right one. {key}: the rest are right"
            )
        else:
            self.session.page_wanted.emit()
            self.walk.visit(step.event)
            self.session.notify(f"{said}Next: {step_in_words(self.session, step)}")

    def list_steps(self) -> None:
        self.session.page_wanted.emit()
        menu = QMenu(self)
        menu.aboutToHide.connect(menu.deleteLater)
        for step in steps_left(self.session.study.findings):
            menu.addAction(step_in_words(self.session, step).replace("&", "&&"), partial(self.go_to, step))
        if menu.isEmpty():
            menu.addAction(
                "The report will say “Reviewed”" if self._checkable else NOTHING_TO_CHECK
            ).setEnabled(False)
        menu.popup(self.mapToGlobal(QPoint(6, self.height())))

"""The edit history: who did what, and when."""

from PySide6.QtWidgets import QWidget

from scanner.core.words import count_of
from scanner.ui.common.controls import TextRows, bar, busy, button, column, table
from scanner.ui.common.lazy import LazyPane
from scanner.ui.session import Session
from scanner.ui.widgets import ElidedLabel

SCAN = "The automatic scan, before any edit"


class HistoryPane(LazyPane):
    """Newest first. Nothing leaves the list: an undone edit stays in it, greyed."""

    def __init__(self, session: Session, parent: QWidget | None = None) -> None:
        super().__init__(session, parent)
        self.rows = TextRows(("When", "Operator", "State", "Edit"), self)
        self.table = table(self.rows, (150, 160, 80))
        self.summary = ElidedLabel(role="muted")
        self.return_to = button(
            "Return to here", self._return_to, "Undo or redo until the chosen line is the last in force"
        )
        self._in_force: list[int] = []  # places in the history
        self._undone: list[int] = []  # those that redo would bring back, in order
        column(self, bar(self.summary, self.return_to, stretch=self.summary), self.table)
        self.setFocusProxy(self.table)
        self.table.selectionModel().selectionChanged.connect(self._enable_return)

    def refresh(self) -> None:
        study = self.session.study
        history = tuple(study.history)
        stack: list[int] = []
        depth = 0
        for place, entry in enumerate(history):
            if entry.action == "edit":
                stack[entry.step - 1 :] = [place]
            depth = entry.step - (entry.action == "undo")
        self._in_force, self._undone = stack[:depth], stack[depth:]
        in_force, last = set(self._in_force), len(history) - 1

        def cells(row: int) -> tuple[str, ...]:
            if row > last:
                return "", "", "", SCAN
            entry = history[last - row]
            state = "" if entry.action != "edit" else "In force" if last - row in in_force else "Undone"
            return f"{entry.time:%Y-%m-%d  %H:%M:%S}", entry.operator, state, entry.text

        self.rows.show_rows(
            len(history) + 1,
            cells,
            lambda row: row <= last and last - row not in in_force and history[last - row].kind != "state",
        )
        self.summary.setText(f"{count_of(depth, 'edit')} in force" if history else "No edits yet")
        self._enable_return()

    def _steps_to_chosen(self) -> int:
        """How many redos (positive) or undos (negative) make the chosen edit the last in force."""
        stack = [-1, *self._in_force, *self._undone]  # the scan comes before the history
        for index in self.table.selectionModel().selectedRows():
            place = self.rows.rowCount() - 2 - index.row()
            if place in stack:
                return stack.index(place) - len(self._in_force)
        return 0

    def _enable_return(self) -> None:
        self.return_to.setEnabled(self._steps_to_chosen() != 0)

    def _return_to(self) -> None:
        self.catch_up()
        steps = self._steps_to_chosen()
        with busy():
            for _ in range(abs(steps)):
                if not self.session.apply(lambda study: study.redo() if steps > 0 else study.undo()):
                    return
        self.session.notify(f"{count_of(abs(steps), 'edit')} {'redone' if steps > 0 else 'undone'}")

"""The lines of the worklist, and their order."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QWidget

from scanner.core.clock import format_duration
from scanner.ingest.recording import Patient
from scanner.measure.urgency import Urgency
from scanner.study.storage.naming import STATES
from scanner.study.worklist import Row
from scanner.ui import theme
from scanner.ui.common import unsettled
from scanner.ui.common.controls import Index, TextRows
from scanner.ui.naming import whose
from scanner.ui.start.scan_queue import Queued

COLUMNS = ("Patient", "Recorded", "Length", "State", "Worst finding", "File")
_STATE, _FINDING = 3, 4
URGENT = "URGENT"


@dataclass(frozen=True)
class Line:
    path: Path
    cells: tuple[str, ...]
    state: str = ""  # one of STATES; "" for what cannot be opened as a study yet
    urgent: bool = False
    unsettled: bool = False
    failed: bool = False
    gravity: int = 0  # of an urgent finding; the gravest has 0

    @property
    def to_do(self) -> bool:
        """Whether it can be opened, and is not signed yet."""
        return self.state != "signed" and not self.failed

    @property
    def rank(self) -> tuple[Any, ...]:
        """The urgent by gravity, those that may prove so, the rest, and the signed; then oldest first."""
        return (
            not self.to_do,
            not self.urgent,
            self.gravity * self.urgent,
            not self.unsettled,
            not self.state,
            self.cells[1],
            self.cells[-1],
        )


def study_line(path: Path, row: Row | None, urgency: Urgency) -> Line:
    if row is None:
        return Line(path, ("", "", "", "Reading…", "", path.name))
    if row.problem:
        return Line(path, ("", "", "", "Cannot be opened", row.problem, path.name), failed=True)
    gravity, urgent = row.urgent_finding(urgency)
    finding = [URGENT * bool(urgent), urgent or row.worst, unsettled.count_in_words(row.unsettled)]
    who = whose(Patient(row.name, row.patient_id), row.recording, row.simulated)
    cells = (
        who,
        row.start,
        format_duration(row.duration_s),
        STATES[row.state],
        " · ".join(filter(None, finding)),
    )
    return Line(path, (*cells, path.name), row.state, bool(urgent), bool(row.unsettled), gravity=gravity)


def queued_line(item: Queued) -> Line:
    state = "Not scanned" if item.problem else "Waiting" if item.done is None else f"Scanning {item.done:.0%}"
    return Line(item.path, ("", "", "", state, item.problem, item.path.name), failed=bool(item.problem))


class Lines(TextRows):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(COLUMNS, parent)
        self.lines: list[Line] = []

    def show_lines(self, lines: list[Line]) -> None:
        self.lines = lines
        self.show_rows(len(lines), lambda row: lines[row].cells, lambda row: lines[row].state == "signed")

    def data(self, index: Index, role: int = 0) -> Any:
        line, colours = self.lines[index.row()], theme.current()
        calls = index.column() == _FINDING and line.state != "signed"
        if role == Qt.ItemDataRole.FontRole and calls and line.urgent:
            return theme.font(bold=True)
        if role == Qt.ItemDataRole.ForegroundRole:
            if (calls and line.urgent) or (line.failed and index.column() == _STATE):
                return QColor(colours.danger)
            if calls and line.unsettled:
                return QColor(colours.warning)
            if line.state == "ready" and index.column() == _STATE:
                return QColor(colours.good)
        return super().data(index, role)

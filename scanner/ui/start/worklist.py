"""The worklist: the studies of a folder, those that need prompt attention first."""

import os
from pathlib import Path

from PySide6.QtCore import QEvent, QFileSystemWatcher, QObject, QPoint, Qt, QTimer, Signal
from PySide6.QtGui import QHideEvent, QKeyEvent, QShowEvent
from PySide6.QtWidgets import (
    QApplication,
    QFileDialog,
    QHBoxLayout,
    QHeaderView,
    QLineEdit,
    QMenu,
    QVBoxLayout,
    QWidget,
)

from scanner.core.errors import ScannerError
from scanner.measure.urgency import Urgency
from scanner.report.clinic import load_clinic
from scanner.study.storage.naming import STATES
from scanner.study.worklist import Stamp, stamp_of, studies_in
from scanner.ui import places, shortcuts, widgets
from scanner.ui.common.controls import Index, button, choice, table
from scanner.ui.start.listed_studies import ListedStudies
from scanner.ui.start.scan_queue import ScanQueue
from scanner.ui.start.worklist_table import Line, Lines, queued_line, study_line

EVERY, RECENT = "All states", "Recently opened"
_WATCH_MS = 1000
_TABLE_KEYS = (Qt.Key.Key_Up, Qt.Key.Key_Down, Qt.Key.Key_PageUp, Qt.Key.Key_PageDown)


class Worklist(QWidget):
    """Typing searches, the arrows choose, and Enter opens."""

    chosen = Signal(Path)

    def __init__(self) -> None:
        super().__init__()
        self.queue, self.studies = ScanQueue(self), ListedStudies(self)
        self.folder = widgets.ElidedLabel(role="muted")
        self.folder_button = button("Folder…", self._ask_folder, "New studies are saved there too")
        self.search = QLineEdit(placeholderText="Search: name, ID, date or finding", clearButtonEnabled=True)
        self.filter = choice((EVERY, *STATES.values(), RECENT), self.refresh, "Which studies to list")
        self.next_button = button(
            "Open the next", lambda: self.open_next(None), shortcuts.tooltip("next_study")
        )
        self.stop_button = button("Stop scanning", self.queue.stop)
        self.tally = widgets.ElidedLabel(role="muted")
        self.problem = widgets.label(role="danger", wrap=True)
        self.model = Lines(self)
        self.table = table(self.model, (220, 120, 90, 135, 0, 130))
        self._empty = widgets.label(role="muted")
        self._urgency = Urgency()
        self._lines: list[Line] = []  # of every study, in order
        self._watcher = QFileSystemWatcher(self)
        self._lull = QTimer(self, singleShot=True, interval=_WATCH_MS)
        self._lay_out()

        self._lull.timeout.connect(self._refresh_if_seen)
        self._watcher.directoryChanged.connect(self._folder_changed)
        self.studies.changed.connect(self._order)
        self.queue.changed.connect(self._show_if_seen)
        self.queue.scanned.connect(self._scanned)
        self.search.textChanged.connect(self._searched)
        self.search.returnPressed.connect(lambda: self._open(self.table.currentIndex()))
        self.search.installEventFilter(self)
        self.table.clicked.connect(self._open)
        self.table.customContextMenuRequested.connect(self._offer_removal)
        self.setFocusProxy(self.search)

    def _lay_out(self) -> None:
        self.table.setProperty("role", "")
        self.table.setAccessibleName("Worklist")
        self.table.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.table.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.table.horizontalHeader().setStretchLastSection(False)
        self.table.horizontalHeader().setSectionResizeMode(4, QHeaderView.ResizeMode.Stretch)
        self.table.verticalHeader().setDefaultSectionSize(28)
        QVBoxLayout(self.table.viewport()).addWidget(self._empty, 0, Qt.AlignmentFlag.AlignCenter)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)

        def row(*parts: QWidget, stretch: QWidget) -> None:
            layout.addLayout(line := QHBoxLayout())
            for part in parts:
                line.addWidget(part, int(part is stretch))

        row(widgets.label("Worklist", "heading"), self.folder, self.folder_button, stretch=self.folder)
        row(self.search, self.filter, self.next_button, stretch=self.search)
        layout.addWidget(self.table, 1)
        row(self.tally, self.stop_button, stretch=self.tally)
        layout.addWidget(self.problem)

    def showEvent(self, event: QShowEvent) -> None:
        if not event.spontaneous():
            self.refresh()

    def hideEvent(self, event: QHideEvent) -> None:
        """Reading would slow the editor. The order holds still too, so that "next" has one meaning."""
        if not event.spontaneous():
            self._lull.stop()
            self.studies.stop()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if (
            isinstance(event, QKeyEvent)
            and event.type() == QEvent.Type.KeyPress
            and event.key() in _TABLE_KEYS
        ):
            QApplication.sendEvent(self.table, event)
            return True
        return False

    def refresh(self) -> None:
        folder, problems = places.study_folder(), []
        stamps: dict[Path, Stamp | None] = {}
        try:
            self._urgency = load_clinic().urgency
        except ScannerError as refusal:
            problems.append(f"{refusal} The standard criteria for prompt attention are used.")
            self._urgency = Urgency()
        try:
            stamps = (
                {path: stamp_of(path) for path in places.recent()} if self._recent else studies_in(folder)
            )
        except ScannerError as refusal:
            problems.append(str(refusal))
        self.problem.setText(" ".join(problems))
        self.problem.setVisible(bool(problems))
        self.folder.setText(str(folder))
        if (watched := self._watcher.directories()) != [str(folder)]:
            for old in watched:
                self._watcher.removePath(old)
            if os.path.isdir(folder):
                self._watcher.addPath(str(folder))
        self.studies.show_files(stamps, folder)

    def open_next(self, current: Path | None) -> bool:
        """Open the first unsigned study below `current`, or from the top. False if there is none."""
        if not self._lines:
            self.refresh()
        lines = [line for line in self.model.lines if line.path in self.studies.rows]
        here = [n for n, line in enumerate(lines, 1) if current and line.path.name == current.name]
        first = next((n for n in here if os.path.realpath(lines[n - 1].path) == str(current)), 0)
        following = next((line for line in lines[first:] if line.to_do), None)
        if following:
            self.chosen.emit(following.path)
        return following is not None

    @property
    def _recent(self) -> bool:
        return self.filter.currentText() == RECENT

    def _order(self) -> None:
        lines = [study_line(path, row, self._urgency) for path, row in self.studies.rows.items()]
        self._lines = lines if self._recent else sorted(lines, key=lambda line: line.rank)
        self._show()

    def _searched(self) -> None:
        self._show()
        self.table.selectRow(0)

    def _show_if_seen(self) -> None:
        """A scan's progress must not make the editor wait for a list that is out of sight."""
        if self.isVisible():
            self._show()

    def _show(self) -> None:
        wanted, words = self.filter.currentText(), self.search.text().casefold().split()
        lines = [line for line in self._lines if wanted in (EVERY, RECENT, STATES.get(line.state))]
        if words:
            lines = [line for line in lines if all(word in " ".join(line.cells).casefold() for word in words)]
        row, scrolled = self.table.currentIndex().row(), self.table.verticalScrollBar().value()
        current = self.model.lines[row].path if row > 0 else None
        self.model.show_lines([*map(queued_line, self.queue.items), *lines])
        self.table.selectRow(next((n for n, line in enumerate(self.model.lines) if line.path == current), 0))
        self.table.verticalScrollBar().setValue(scrolled)

        urgent = sum(line.urgent and line.state != "signed" for line in self._lines)
        counts = {
            "listed": len(lines),
            "urgent and unsigned": urgent,
            "still to read": len(self.studies.unread),
        }
        self.tally.setText(" · ".join(f"{count:,} {what}" for what, count in counts.items() if count))
        self._empty.setText("No study matches." if self._lines else "There is no study here yet.")
        self._empty.setVisible(not self.model.lines)
        self.stop_button.setVisible(bool(self.queue.left))
        self.next_button.setEnabled(any(line.to_do for line in lines))

    def _open(self, index: Index) -> None:
        """A recording that was not scanned goes to the import step, which can ask what it needs."""
        if not index.isValid() or not self.isVisible():
            return
        line = self.model.lines[index.row()]
        if index.row() >= len(self.queue.items) or line.failed:
            self.queue.forget(line.path)
            self.chosen.emit(line.path)

    def _scanned(self, study: Path) -> None:
        places.remember(study)
        self._refresh_if_seen()

    def _folder_changed(self) -> None:
        if self.isVisible() and not self._lull.isActive():
            self._lull.start()

    def _refresh_if_seen(self) -> None:
        if self.isVisible():
            self.refresh()

    def _ask_folder(self) -> None:
        if folder := QFileDialog.getExistingDirectory(
            self, "The folder of the worklist", str(places.study_folder())
        ):
            places.set_study_folder(Path(folder))
            self.refresh()
        self.setFocus()

    def _offer_removal(self, point: QPoint) -> None:
        row = self.table.indexAt(point).row()
        queued = 0 <= row < len(self.queue.items)
        if row >= 0 and (self.model.lines[row].failed if queued else self._recent):
            path = self.model.lines[row].path
            menu = QMenu(self)
            menu.aboutToHide.connect(menu.deleteLater)
            menu.addAction("Remove from this list", lambda: self._forget(path))
            menu.popup(self.table.viewport().mapToGlobal(point))

    def _forget(self, path: Path) -> None:
        self.queue.forget(path)
        places.forget(path)
        self.refresh()

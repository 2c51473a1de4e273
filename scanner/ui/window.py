"""The main window: the start screen, the import step, a job's progress, or an open study.

Nothing that this module imports loads the analysis code, so the window appears at once.
"""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QMimeData, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QFileDialog, QMainWindow, QStackedWidget, QWidget

from scanner.core.errors import ScannerError
from scanner.core.types import Progress
from scanner.ingest.suffixes import OPENED_SUFFIXES
from scanner.ui import jobs, menus, places, settings, shortcuts, theme
from scanner.ui.dialogs.base import tell
from scanner.ui.dialogs.help import ShortcutSheet
from scanner.ui.placement import fit_to_screen, show_on_screen
from scanner.ui.start import work
from scanner.ui.start.home import NOTICE, TITLE, HomeScreen, app_icon
from scanner.ui.start.scan_queue import recordings_among
from scanner.ui.start.waiting import WaitingScreen
from scanner.version import __version__

if TYPE_CHECKING:
    from scanner.monitor.watch import Watch
    from scanner.study.study import Study
    from scanner.ui.monitor.window import MonitorWindow
    from scanner.ui.start.import_step import ImportStep
    from scanner.ui.workspace import Workspace


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.home, self.waiting = HomeScreen(), WaitingScreen()
        self.importer: ImportStep | None = None
        self.workspace: Workspace | None = None
        self.monitor: MonitorWindow | None = None
        self._job: jobs.Job | None = None
        self._screens = QStackedWidget()
        self._screens.addWidget(self.home)
        self._screens.addWidget(self.waiting)
        self.setCentralWidget(self._screens)
        self.setWindowIcon(app_icon())
        self.setAcceptDrops(True)
        runs: dict[str, Callable[[], object]] = {
            "open": self._browse,
            "fetch": self._ask_record,
            "demo": self.open_demo,
            "monitor": self._ask_monitor,
            "close": self.close_study,
            "next_study": self._open_next,
            "operator": self._ask_operator,
            "dark": self._switch_theme,
            "help": lambda: ShortcutSheet(self).show(),
            "about": lambda: tell(self, f"About {TITLE}", f"{TITLE} {__version__}\n\n{NOTICE}\nMIT licence."),
            "quit": self.close,
        }
        self.commands = {name: shortcuts.action(name, self, run) for name, run in runs.items()}
        self.commands["dark"].setCheckable(True)
        self.commands["dark"].setChecked(theme.current() is theme.DARK)
        for name, button in self.home.buttons.items():
            button.clicked.connect(self.commands[name].trigger)
        self.home.worklist.chosen.connect(self.open_path)
        self.waiting.cancelled.connect(self._cancel)
        if not self.restoreGeometry(settings.layout("window")):
            fit_to_screen(self)
        self._show(self.home)

    def open_path(self, path: Path, facts: dict[str, Any] | None = None) -> None:
        """Open a study, or bring a recording to the import step."""
        if self.workspace and self.workspace.session.study.path == path.resolve():
            self.close_study()
        self._run(f"Opening {path.name}", partial(work.open_path, path, facts or {}), self._opened)

    def open_demo(self) -> None:
        self._run(
            "The demo: a simulated day", partial(work.scan_demo, places.study_folder()), self.show_study
        )

    def show_study(self, study: "Study") -> None:
        """Take charge of an open study."""
        from scanner.ui.workspace import Workspace

        self._drop_study()
        self._drop_importer()
        try:
            self.workspace = Workspace(study, self._screens)
        except BaseException:
            study.close()
            self._show(self.home)
            raise
        self.workspace.copy_wanted.connect(self._save_copy)
        self.workspace.status.operator.setToolTip(shortcuts.tooltip("operator"))
        self.workspace.status.operator.clicked.connect(self._ask_operator)
        self._screens.addWidget(self.workspace)
        if study.path:
            places.remember(study.path)
        self._show(self.workspace)
        if not (settings.text("operator") or study.read_only_reason):
            settings.store().setValue("operator", study.operator)  # the login name, unless they give another
            self._ask_operator()

    def close_study(self) -> None:
        self._cancel()
        self._drop_study()
        self._drop_importer()
        self._show(self.home)

    def _open_next(self) -> None:
        if not self.home.worklist.open_next(self.workspace.session.study.path if self.workspace else None):
            self.close_study()

    def _show(self, screen: QWidget) -> None:
        in_front = self.workspace if screen is self.workspace else None
        self.home.problem.clear()
        self._screens.setCurrentWidget(screen)
        screen.setFocus()
        self.commands["close"].setEnabled(screen is not self.home)
        self.commands["next_study"].setEnabled(screen is self.home or in_front is not None)
        menus.fill(self.menuBar(), self.commands | (in_front.commands if in_front else {}))
        path = in_front.session.study.path if in_front else None
        self.setWindowTitle(f"{path.name} – {TITLE}".replace("[*]", "[*][*]") if path else TITLE)

    def _back(self) -> None:
        self._show(self.importer or self.workspace or self.home)

    def _run(self, title: str, task: Callable[[Progress], Any], then: Callable[[Any], None]) -> None:
        if self._job:
            self._job.cancel()
        self._job = job = jobs.Job(task, work.discard)
        job.progressed.connect(self.waiting.advance)
        job.compiling.connect(self.waiting.tell_of_compiling)
        job.succeeded.connect(then)
        job.refused.connect(self._refused)
        self.waiting.begin(title)
        self._show(self.waiting)
        job.start()

    def _cancel(self) -> None:
        if self._job:
            self._job.cancel()
        self._back()

    def _refused(self, refusal: ScannerError) -> None:
        self._back()
        if self.workspace and not self.importer:
            self.workspace.session.refused.emit(str(refusal))
        else:
            (self.importer or self.home).problem.setText(str(refusal))

    def _opened(self, found: "Study | work.Source") -> None:
        if not isinstance(found, work.Source):
            self.show_study(found)
            return
        from scanner.ui.start.import_step import ImportStep

        earlier = self.importer if self.importer and self.importer.source.path == found.path else None
        step = ImportStep(found, earlier)
        self._drop_importer()
        self.importer = step
        step.ordered.connect(self._scan)
        step.reread.connect(self.open_path)
        step.study_wanted.connect(self.open_path)
        step.abandoned.connect(self._abandon_import)
        self._screens.addWidget(step)
        self._show(step)

    def _scan(self, order: work.Order) -> None:
        self._run(f"Scanning {order.recording.name}", partial(work.scan, order), self._scanned)

    def _scanned(self, study: "Study") -> None:
        if study.path:
            places.set_study_folder(study.path.parent)
        self.show_study(study)

    def _abandon_import(self) -> None:
        self._drop_importer()
        self._back()

    def _drop_importer(self) -> None:
        if self.importer:
            self.importer.deleteLater()
            self.importer = None

    def _drop_study(self) -> None:
        if self.workspace:
            workspace, self.workspace = self.workspace, None
            workspace.finish()
            workspace.deleteLater()

    def _browse(self) -> None:
        start = settings.text("open_folder", str(Path.home()))
        kinds = f"Recordings and studies (*.holter *{' *'.join(OPENED_SUFFIXES)});;All files (*)"
        path, _ = QFileDialog.getOpenFileName(self, "Open a recording or a study", start, kinds)
        if path:
            settings.store().setValue("open_folder", str(Path(path).parent))
            self.open_path(Path(path))

    def _ask_record(self) -> None:
        from scanner.ui.start.fetch_dialog import FetchDialog

        dialog = FetchDialog(self)
        dialog.wanted.connect(self._fetch)
        dialog.open()

    def _fetch(self, name: str, folder: Path) -> None:
        self._run(f"Fetching {name}", partial(work.fetch, name, folder), self._opened)

    def _ask_monitor(self) -> None:
        from scanner.ui.start.monitor_dialog import MonitorDialog

        if self.monitor and self.monitor.isVisible():
            self.monitor.raise_()
            self.monitor.activateWindow()
        else:
            MonitorDialog(self._start_monitor, self).open()

    def _start_monitor(self, watch: "Watch") -> None:
        from scanner.ui.monitor.window import MonitorWindow

        self.monitor = MonitorWindow(watch)
        self.monitor.review_wanted.connect(self.review)
        show_on_screen(self.monitor)

    def review(self, path: Path) -> None:
        """Come to the front, and open the study of a monitor once that has closed."""
        if not self.isVisible():
            show_on_screen(self)
        self.activateWindow()
        QTimer.singleShot(0, self, partial(self.open_path, path))

    def _save_copy(self) -> None:
        """A read-only study becomes one that can be edited, under another name."""
        assert self.workspace
        source = self.workspace.session.study.path
        assert source
        suggested = str(places.free_path(f"{source.stem} copy"))
        options = QFileDialog.Option.DontConfirmOverwrite
        path, _ = QFileDialog.getSaveFileName(
            self, "Edit a copy", suggested, "Studies (*.holter)", options=options
        )
        if path:
            self._run(
                "Saving a copy", partial(work.copy_study, source, places.with_suffix(path)), self.show_study
            )

    def _ask_operator(self) -> None:
        from scanner.ui.dialogs.operator import OperatorDialog

        current = self.workspace.session.study.operator if self.workspace else settings.text("operator")
        dialog = OperatorDialog(current, self)
        dialog.accepted.connect(self._operator_changed)
        dialog.open()

    def _operator_changed(self) -> None:
        if self.workspace:
            self.workspace.session.study.operator = settings.text("operator")
            self.workspace.status.refresh()

    def _switch_theme(self) -> None:
        name = "dark" if self.commands["dark"].isChecked() else "light"
        settings.store().setValue("theme", name)
        theme.apply(name)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if _files_in(event.mimeData()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        if paths := recordings_among(_files_in(event.mimeData())):
            event.acceptProposedAction()
            self._take(paths)

    def _take(self, paths: list[Path]) -> None:
        """One goes to the import step. Several are scanned in the background."""
        if len(paths) == 1:
            self.open_path(paths[0])
            return
        self.home.worklist.queue.add(paths)
        if self.workspace:
            self.workspace.session.notify(f"Scanning {len(paths)} recordings for the worklist")

    def closeEvent(self, event: QCloseEvent) -> None:
        if self.monitor and self.monitor.isVisible() and self.monitor.running:
            event.ignore()
            tell(self, "The monitor is running", "Close the monitor first. Closing this window would end it.")
            return
        if left := self.home.worklist.queue.left:
            event.ignore()
            words = f"Recordings left to scan: {left}. Wait, or press “Stop scanning” under the worklist."
            tell(self, "Recordings are being scanned", words)
            return
        settings.store().setValue("layout/window", self.saveGeometry())
        self.hide()
        self._drop_study()
        jobs.stop_all()


def _files_in(data: QMimeData) -> list[Path]:
    return [Path(url.toLocalFile()) for url in data.urls() if url.isLocalFile()]

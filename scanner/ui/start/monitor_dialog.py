"""Asks what the monitor is to watch."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QCheckBox, QFileDialog, QWidget

from scanner.core.errors import ScannerError
from scanner.ui import places, settings, widgets
from scanner.ui.dialogs.base import FormDialog
from scanner.ui.dialogs.details_form import line, with_browse
from scanner.ui.start.work import make_folder

if TYPE_CHECKING:
    from scanner.ingest.recording import Recording
    from scanner.monitor.watch import Watch

SPEEDS = {1: "Real time", **{n: f"{n} × real time" for n in (2, 5, 10, 30)}}


class MonitorDialog(FormDialog):
    def __init__(self, start: "Callable[[Watch], object]", parent: QWidget) -> None:
        super().__init__("Monitor", "Start", parent)
        self.setMinimumWidth(560)
        self._start = start
        self.source = line(hint="A recording to replay, or a WFDB or EDF file that is growing")
        self.speed = widgets.Choice(SPEEDS, 1, "The speed of a replay")
        self.follow = QCheckBox("It is being recorded now: wait for it to grow")
        self.follow.toggled.connect(self.speed.setDisabled)
        self.form.addRow("File", with_browse(self.source, self._browse))
        self.form.addRow("Replay at", self.speed)
        self.form.addRow("", self.follow)
        self.form.addRow(
            widgets.label("Not for life-critical monitoring. It is saved as a new study.", "muted")
        )

    def _browse(self) -> str:
        return QFileDialog.getOpenFileName(
            self, "File to monitor", settings.text("open_folder", str(Path.home()))
        )[0]

    def commit(self) -> None:
        from scanner.ingest.reader import open_recording
        from scanner.monitor import sources
        from scanner.monitor.monitor import Monitor, study_name
        from scanner.monitor.watch import Watch
        from scanner.qrs.lead_survey import choose_leads

        if not self.source.text().strip():
            raise ScannerError("Choose a file to monitor.")
        path, speed, follow = (
            Path(self.source.text().strip()).expanduser(),
            self.speed.value,
            self.follow.isChecked(),
        )
        if follow or sources.can_grow(path):
            source = sources.open_file(path, speed, follow, None)
        else:
            source = sources.FileSource(open_recording(path), speed)
        make_folder(places.study_folder())
        target = places.free_path(study_name())

        def make_monitor(recording: "Recording") -> Monitor:
            return Monitor(recording, choose_leads(recording), target)

        self._start(Watch(source, make_monitor))

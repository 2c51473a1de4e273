"""Exports a study in a format that other programs read."""

from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QFileDialog, QProgressBar, QWidget

from scanner.core.clock import format_duration
from scanner.core.errors import ScannerError
from scanner.ui import settings, widgets
from scanner.ui.dialogs.base import FormDialog
from scanner.ui.dialogs.details_form import with_browse
from scanner.ui.dialogs.target import TargetField
from scanner.ui.jobs import Job
from scanner.ui.session import Session, count_of
from scanner.ui.widgets import Choice

FORMATS = {  # title, the end of the suggested name, and what is written
    "wfdb": ("WFDB annotations", ".ann", "Beats, rhythm, noise and ST episodes, for WFDB's own tools."),
    "csv": ("CSV tables", ".csv", "One table each of beats, events and hours."),
    "rhythms": ("rhythm track", "-rhythms.csv", "A table with one rhythm for every moment."),
    "p-waves": ("P waves", "-p-waves.csv", "A table of the P waves, conducted or not."),
    "json": ("JSON summary", ".json", "Every figure of the report."),
    "edf": ("signal as EDF+", ".edf", "The signal, with its beat labels."),
}


class ExportDialog(FormDialog):
    def __init__(self, session: Session, format: str, parent: QWidget) -> None:
        title, self._suffix, about = FORMATS[format]
        super().__init__(f"Export {title}", "Export", parent)
        self.setMinimumWidth(560)
        self.session, self.format = session, format
        self.target = TargetField()
        self.anonymous = QCheckBox("Leave out the patient's identity")
        self.anonymous.toggled.connect(self._suggest)
        self.stretch = Choice(self._stretches(), session.range_s, "The time to export")
        self._busy = QProgressBar(maximum=0)
        self._job: Job | None = None
        self.form.addRow(widgets.label(about, "muted", wrap=True))
        self.form.addRow("Save as", with_browse(self.target, self._browse))
        if format == "edf":
            self.form.addRow("Time", self.stretch)
        self.form.addRow("", self.anonymous)
        self.form.addRow(self._busy)
        self._busy.hide()
        self._suggest()

    def _stretches(self) -> dict[tuple[float, float] | None, str]:
        session = self.session
        named: dict[tuple[float, float] | None, str] = {None: "The whole recording"}
        for name, span in (("This page", session.page_span), ("The selected range", session.range_s)):
            if span:
                named[span] = f"{name}: {format_duration(span[1] - span[0])} from {session.clock(span[0])}"
        return named

    def _suggest(self) -> None:
        self.target.suggest(self.session.study, self._suffix, self.anonymous.isChecked())

    def _browse(self) -> str:
        options = QFileDialog.Option.DontConfirmOverwrite
        return QFileDialog.getSaveFileName(self, self.windowTitle(), self.target.text(), options=options)[0]

    def accept(self) -> None:
        """The dialog stays until the files are written, so that no edit can slip in between them."""
        from scanner.study.export import export

        if self._job:
            return
        study, anonymous = self.session.study, self.anonymous.isChecked()
        try:
            path = self.target.path(study)
        except ScannerError as refusal:
            self._refused(refusal)
            return
        start_s, end_s = (self.stretch.value if self.format == "edf" else None) or (None, None)
        self._job = Job(
            lambda _: export(study, self.format, path, anonymous=anonymous, start_s=start_s, end_s=end_s)
        )
        self._job.succeeded.connect(self._written)
        self._job.refused.connect(self._refused)
        self._set_busy(True)
        self._job.start()

    def reject(self) -> None:
        if self._job:
            self._job.cancel()
        super().reject()

    def _set_busy(self, busy: bool) -> None:
        self.problem.clear()
        self._busy.setVisible(busy)
        self.go.setEnabled(not busy)

    def _refused(self, refusal: ScannerError) -> None:
        self._job = None
        self._set_busy(False)
        self.refuse(str(refusal))

    def _written(self, paths: list[Path]) -> None:
        self._job = None
        settings.store().setValue("export_folder", str(paths[0].parent))
        self.session.notify(f"Wrote {paths[0] if len(paths) == 1 else count_of(len(paths), 'file')}")
        self.done(self.DialogCode.Accepted)

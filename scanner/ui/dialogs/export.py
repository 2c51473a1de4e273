"""Exports a study in a format that other programs read."""

import os
from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QFileDialog, QProgressBar, QWidget

from scanner.core.clock import format_duration
from scanner.core.errors import ScannerError
from scanner.ui import settings, widgets
from scanner.ui.dialogs.base import FormDialog
from scanner.ui.dialogs.details_form import line, with_browse
from scanner.ui.jobs import Job
from scanner.ui.page.controls import Choice
from scanner.ui.session import Session, count_of
from scanner.ui.start import places

FORMATS = {  # title, the end of the suggested name, and what is written
    "wfdb": ("WFDB annotations", ".ann", "Beats, rhythm, noise and ST episodes, for WFDB's own tools."),
    "csv": ("CSV tables", ".csv", "One table each of beats, events and hours."),
    "json": ("JSON summary", ".json", "Every figure of the report."),
    "edf": ("signal as EDF+", ".edf", "The signal, with its beat labels."),
}
ANONYMOUS_NAME = "holter"


class ExportDialog(FormDialog):
    def __init__(self, session: Session, format: str, parent: QWidget) -> None:
        title, self._suffix, about = FORMATS[format]
        super().__init__(f"Export {title}", "Export", parent)
        self.setMinimumWidth(560)
        self.session, self.format = session, format
        self.target = line()
        self.anonymous = QCheckBox("Leave out the patient's identity")
        self.anonymous.toggled.connect(self._suggest)
        self.stretch = Choice(self._stretches(), session.range_s, "The time to export")
        self._busy = QProgressBar(maximum=0)
        self._job: Job | None = None
        self._replacing: Path | None = None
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
        """A study is often named after its patient, so an anonymous export is not named after the study."""
        if not self.target.isModified():
            path = self.session.study.path
            folder = Path(settings.text("export_folder") or (path.parent if path else places.study_folder()))
            name = path.stem if path and not self.anonymous.isChecked() else ANONYMOUS_NAME
            self.target.setText(str(folder / (name + self._suffix)))

    def _browse(self) -> str:
        options = QFileDialog.Option.DontConfirmOverwrite
        return QFileDialog.getSaveFileName(self, self.windowTitle(), self.target.text(), options=options)[0]

    def accept(self) -> None:
        """The dialog stays until the files are written, so that no edit can slip in between them."""
        from scanner.study.export import export

        typed = self.target.text().strip()
        path = places.study_folder() / os.path.expanduser(typed)
        if not typed:
            self.problem.setText("Say where to save the export.")
        elif os.path.lexists(path) and path != self._replacing:
            self._replacing = path
            self.problem.setText(f"{path.name} already exists. Press Export again to replace it.")
        elif self._job is None:
            start_s, end_s = (self.stretch.value if self.format == "edf" else None) or (None, None)
            study, anonymous = self.session.study, self.anonymous.isChecked()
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
        self.problem.setText(str(refusal))

    def _written(self, paths: list[Path]) -> None:
        self._job = None
        settings.store().setValue("export_folder", str(paths[0].parent))
        self.session.notify(f"Wrote {paths[0] if len(paths) == 1 else count_of(len(paths), 'file')}")
        self.done(self.DialogCode.Accepted)

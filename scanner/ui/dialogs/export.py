"""Exports a study in a format that other programs read."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QFileDialog, QWidget

from scanner.core.clock import format_duration
from scanner.core.types import Progress
from scanner.core.words import count_of
from scanner.ui import settings, widgets
from scanner.ui.dialogs.details_form import with_browse
from scanner.ui.dialogs.job_dialog import JobDialog
from scanner.ui.dialogs.target import TargetField
from scanner.ui.session import Session
from scanner.ui.widgets import Choice

FORMATS = {  # title, the end of the suggested name, and what is written
    "wfdb": ("WFDB annotations", ".ann", "Beats, rhythm, noise and ST episodes, for WFDB's own tools."),
    "csv": ("CSV tables", ".csv", "One table each of beats, events and hours."),
    "rhythms": ("rhythm track", "-rhythms.csv", "A table with one rhythm for every moment."),
    "p-waves": ("P waves", "-p-waves.csv", "A table of the P waves, conducted or not."),
    "json": ("JSON summary", ".json", "Every figure of the report."),
    "edf": ("signal as EDF+", ".edf", "The signal, with its beat labels."),
}


class ExportDialog(JobDialog):
    def __init__(self, session: Session, format: str, parent: QWidget) -> None:
        title, self._suffix, about = FORMATS[format]
        super().__init__(f"Export {title}", "Export", parent)
        self.session, self.format = session, format
        self.target = TargetField()
        self.anonymous = QCheckBox("Leave out the patient's identity")
        self.anonymous.toggled.connect(self._suggest)
        self.stretch = Choice(self._stretches(), session.range_s, "The time to export")
        self.progress.setMaximum(0)
        self.form.addRow(widgets.label(about, "muted", wrap=True))
        self.form.addRow("Save as", with_browse(self.target, self._browse))
        if format == "edf":
            self.form.addRow("Time", self.stretch)
        self.form.addRow("", self.anonymous)
        self.form.addRow(self.progress)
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

    def work(self) -> Callable[[Progress], list[Path]]:
        from scanner.study.export import export

        study, anonymous = self.session.study, self.anonymous.isChecked()
        path = self.target.path(study)
        start_s, end_s = (self.stretch.value if self.format == "edf" else None) or (None, None)
        return lambda _: export(study, self.format, path, anonymous=anonymous, start_s=start_s, end_s=end_s)

    def conclude(self, result: list[Path]) -> None:
        settings.store().setValue("export_folder", str(result[0].parent))
        self.session.notify(f"Wrote {result[0] if len(result) == 1 else count_of(len(result), 'file')}")

"""Exporting and printing the report. Both offer the same choices, and give the same pages."""

from collections.abc import Callable, Iterator
from contextlib import closing
from pathlib import Path

from PySide6.QtGui import QPageSize
from PySide6.QtPrintSupport import QPrintDialog, QPrinter
from PySide6.QtWidgets import QApplication, QCheckBox, QFileDialog, QHBoxLayout, QWidget

from scanner.core.clock import DAY_S, parse_time
from scanner.core.errors import Cancelled
from scanner.core.types import Progress
from scanner.core.words import count_of
from scanner.report.clinic import Clinic
from scanner.report.document import Document
from scanner.report.pdf import Drawing, Rendered, as_signed, report_of
from scanner.report.subject import Subject
from scanner.report.wording import listed
from scanner.study.finishing import steps_left
from scanner.study.protection import protect, replacing
from scanner.ui import settings, shortcuts, widgets
from scanner.ui.dialogs.details_form import line, with_browse
from scanner.ui.dialogs.job_dialog import JobDialog
from scanner.ui.dialogs.target import TargetField
from scanner.ui.report.pages import Pages, print_pages
from scanner.ui.session import Session


def anonymous_box() -> QCheckBox:
    box = QCheckBox("Leave out the patient's identity")
    box.setToolTip(
        "Name, ID, dates and notes go, also from free text. Read the free text for other people's names."
    )
    return box


class DrawingDialog(JobDialog):
    def __init__(self, title: str, verb: str, session: Session, clinic: Clinic, parent: QWidget) -> None:
        super().__init__(title, verb, parent)
        self.session, self.clinic = session, clinic

    def add_cautions(self, signed: bool = False) -> None:
        """What the report's reader will be warned of, unless it is `signed`; and the progress bar."""
        cautions = [] if signed else _cautions(self.session)
        for words, role in cautions:
            self.form.addRow(widgets.label(words, role, wrap=True))
        self.form.addRow(self.progress)


def _cautions(session: Session) -> Iterator[tuple[str, str]]:
    """Each with the role of its label."""
    document = Document(Subject.of(session.study))
    if not document.review.complete:
        words = f'The report will be marked "{document.review.headline}".'
        if steps := steps_left(session.study.findings):
            key = shortcuts.keys_of("next_step")[0]
            words += f" Left to check, one {key} at a time: {'; '.join(step.name for step in steps)}."
        yield words, "muted"
    if count := session.unsettled:
        yield f"Still unsettled, and in no figure: {count_of(count, 'possible event')}.", "warning"
    if stale := document.stale_parts():
        yield f"May be out of date: {listed(stale)}.", "warning"


class OutputDialog(DrawingDialog):
    """`version` is an earlier signed one to give, in place of the present report."""

    title, verb = "", ""

    def __init__(self, session: Session, clinic: Clinic, version: int | None, parent: QWidget) -> None:
        super().__init__(self.title, self.verb, session, clinic, parent)
        self.version = version
        self.anonymous = anonymous_box()
        self.disclosure = QCheckBox("Add full disclosure")
        times = [session.clock(time_s, day=True) for time_s in session.range_s or ()] or ["", ""]
        self.first, self.last = line(times[0], "the start"), line(times[1], "the end")
        self.add_fields()
        stretch = QHBoxLayout()
        stretch.addWidget(self.disclosure)
        for word, field in (("from", self.first), ("to", self.last)):
            field.setEnabled(False)
            field.setAccessibleName(f"Full disclosure {word}")
            self.disclosure.toggled.connect(field.setEnabled)
            stretch.addWidget(widgets.label(word, "muted"))
            stretch.addWidget(field)
        self.form.addRow("", self.anonymous)
        self.form.addRow("", stretch)
        for box in (self.anonymous, self.disclosure):
            box.setEnabled(version is None)
        if version:
            self.form.addRow(widgets.label(f"This gives version {version}, as it was signed.", "warning"))
        elif session.study.signature:
            words = "This gives the report as it was signed. Either choice above makes it an unsigned copy."
            self.form.addRow(widgets.label(words, "muted", wrap=True))
        self.add_cautions(signed=bool(version or session.study.signature))

    def add_fields(self) -> None:
        """Those that come before the choices."""

    def drawing(self) -> Drawing:
        study = self.session.study
        if self.version:
            return as_signed(study, self.version)
        return report_of(study, lambda: self.clinic, self.anonymous.isChecked(), self._disclosed())

    def _disclosed(self) -> tuple[float, float] | None:
        if not self.disclosure.isChecked():
            return None
        start, duration_s = self.session.study.start, self.session.duration_s
        first, last = self.first.text().strip(), self.last.text().strip()
        start_s = parse_time(first, start, duration_s) if first else 0.0
        return start_s, parse_time(last, start, duration_s, start_s + DAY_S / 2) if last else duration_s


class PdfDialog(OutputDialog):
    title, verb = "Export report as PDF", "Export"
    suffix, kinds = ".pdf", "PDF (*.pdf)"

    def add_fields(self) -> None:
        self.target = TargetField()
        self.form.addRow("Save as", with_browse(self.target, self._browse))
        self.anonymous.toggled.connect(self._suggest)
        self._suggest()

    def _suggest(self) -> None:
        suffix = f" version {self.version}" * bool(self.version) + self.suffix
        self.target.suggest(self.session.study, suffix, self.anonymous.isChecked())

    def _browse(self) -> str:
        quiet = QFileDialog.Option.DontConfirmOverwrite
        return QFileDialog.getSaveFileName(self, "Save as", self.target.text(), self.kinds, options=quiet)[0]

    def packing(self) -> Callable[[Rendered], bytes]:
        return lambda report: report.pdf

    def work(self) -> Callable[[Progress], Path]:
        study, draw, pack = self.session.study, self.drawing(), self.packing()
        path = self.target.path(study, self.suffix)

        def write(progress: Progress) -> Path:
            with replacing(path, study) as temporary:
                temporary.write_bytes(pack(draw(progress)))
            return path

        return write

    def conclude(self, path: Path) -> None:
        settings.store().setValue("export_folder", str(path.parent))
        self.session.notify(f"Wrote {path}")


class DicomDialog(PdfDialog):
    title = "Export report as DICOM"
    suffix, kinds = ".dcm", "DICOM (*.dcm)"

    def add_fields(self) -> None:
        super().add_fields()
        self.accession = line(
            self.session.study.patient.accession, "The hospital's number for this examination"
        )
        self.anonymous.toggled.connect(self.accession.setDisabled)
        self.form.addRow("Accession number", self.accession)

    def packing(self) -> Callable[[Rendered], bytes]:
        from scanner.report.dicom import encapsulated

        anonymous = self.anonymous.isChecked()
        facts = (
            self.session.study.recording,
            self.clinic,
            anonymous,
            "" if anonymous else self.accession.text(),
        )
        return lambda report: encapsulated(report, *facts)


class PrintDialog(OutputDialog):
    title, verb = "Print report", "Print…"

    def work(self) -> Drawing:
        return self.drawing()

    def conclude(self, rendered: Rendered) -> None:
        printer = QPrinter(QPrinter.PrinterMode.HighResolution)
        printer.setPageSize(QPageSize(QPageSize.PageSizeId[self.clinic.paper]))
        printer.setDocName("Holter ECG report")
        if not QPrintDialog(printer, self).exec():
            raise Cancelled
        if printer.outputFileName():
            protect(Path(printer.outputFileName()), self.session.study)
        with closing(Pages(rendered.pdf)) as pages:
            print_pages(pages, printer, self._printed)
        self.session.notify("The report was sent to the printer")

    def _printed(self, fraction: float, stage: str) -> None:
        self._progressed(fraction, stage)
        QApplication.processEvents()
        if self.cancelled:
            raise Cancelled

"""Patient details, and going to a time."""

from PySide6.QtWidgets import QWidget

from scanner.core.clock import parse_time
from scanner.study import edits
from scanner.ui import widgets
from scanner.ui.dialogs.base import FormDialog
from scanner.ui.dialogs.details_form import DetailsForm, line
from scanner.ui.session import Session


class PatientDialog(FormDialog):
    def __init__(self, session: Session, parent: QWidget) -> None:
        super().__init__("Patient details", "Apply", parent)
        self.study = study = session.study
        self.details = DetailsForm(self.form)
        self.details.fill(study.patient, study.start, study.recording.date_known)

    def commit(self) -> None:
        study, patient, start = self.study, self.details.patient(), self.details.start()
        if patient != study.patient:
            edits.set_patient(study, patient)
        if start != (study.start, study.recording.date_known):
            edits.set_start(study, *start)


class GoToDialog(FormDialog):
    def __init__(self, session: Session, parent: QWidget) -> None:
        super().__init__("Go to time", "Go", parent)
        self.session = session
        self.time = line(session.clock(session.time_s, day=True))
        known = session.study.start is not None
        self.form.addRow("Clock time" if known else "Time from the start", self.time)
        examples = "14:05, 2:05 pm, day 2 03:10, or +1:30 from the start" if known else "0:12, or 1:30:05"
        self.form.addRow(widgets.label(f"For example {examples}", "muted"))

    def commit(self) -> None:
        session = self.session
        session.go_to(parse_time(self.time.text(), session.study.start, session.duration_s, session.time_s))
        session.pointer.rest()

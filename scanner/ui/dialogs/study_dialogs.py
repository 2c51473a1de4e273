"""Patient details, hook-up and removal, and going to a time."""

from PySide6.QtWidgets import QWidget

from scanner.core.clock import parse_time
from scanner.study import edits
from scanner.ui import shortcuts, widgets, worn_keys
from scanner.ui.common.worn import BOUND_NAMES
from scanner.ui.dialogs.base import FormDialog
from scanner.ui.dialogs.details_form import DetailsForm, line, too_slow_for_spikes
from scanner.ui.session import Session

SCAN_AGAIN = "This scan did not look for pacing spikes. Scan the recording again to find them."


class PatientDialog(FormDialog):
    def __init__(self, session: Session, parent: QWidget) -> None:
        super().__init__("Patient details", "Apply", parent)
        self.study = study = session.study
        unsought = "" if study.signal.spike_search == "done" else SCAN_AGAIN
        self.details = DetailsForm(self.form, too_slow_for_spikes(study.recording.fs) or unsought)
        self.details.fill(study.patient, study.start, study.recording.date_known)

    def commit(self) -> None:
        study, patient, start = self.study, self.details.patient(), self.details.start()
        if patient != study.patient:
            edits.set_patient(study, patient)
        if start != (study.start, study.recording.date_known):
            edits.set_start(study, *start)


class WornDialog(FormDialog):
    def __init__(self, session: Session, parent: QWidget) -> None:
        super().__init__("Hook-up and removal", "Apply", parent)
        self.session = session
        self._times = worn_keys.bounds_to_edit(session.study)
        self.fields = [
            line(session.clock(time_s, day=True), hint)
            for time_s, hint in zip(self._times, ("the start", "the end"), strict=True)
        ]
        for name, field in zip(BOUND_NAMES, self.fields, strict=True):
            self.form.addRow(name, field)
        keys = " or ".join(shortcuts.keys_of(name)[0] for name in worn_keys.COMMANDS)
        about = f"Only the time between them is analysed. You can also point at the signal and press {keys}."
        self.form.addRow(widgets.label(about, "muted", wrap=True))

    def commit(self) -> None:
        hook_up_s, removal_s = self._typed(0), self._typed(1)
        if (hook_up_s, removal_s) != self.session.study.findings.worn:
            worn_keys.set_bounds(self.session, hook_up_s, removal_s)

    def _typed(self, side: int) -> float:
        """A time that is left as it was keeps its fraction of a second."""
        session, text, old_s = self.session, self.fields[side].text().strip(), self._times[side]
        if not text:
            return side * session.duration_s
        if text == session.clock(old_s, day=True):
            return old_s
        return parse_time(text, session.study.start, session.duration_s, old_s)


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

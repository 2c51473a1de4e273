"""The study's state above the report's preview, and the dialogs that sign and amend it."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFrame, QHBoxLayout, QPushButton, QWidget

from scanner.core.errors import ScannerError
from scanner.core.words import count_of
from scanner.report.clinic import Clinic
from scanner.report.pdf import Drawing, Rendered, to_be_signed
from scanner.report.signing_status import TYPED_NAME
from scanner.study.finishing import steps_left
from scanner.study.storage.naming import STATES
from scanner.study.study import Study
from scanner.ui import shortcuts, widgets
from scanner.ui.dialogs.base import FormDialog
from scanner.ui.dialogs.details_form import line
from scanner.ui.report.output import DrawingDialog
from scanner.ui.session import Session

DRAFT = "The report as it stands"


def switch_ready(session: Session) -> None:
    """Hand the study to the physician, or take it back."""
    ready = session.study.state != "ready"
    if session.apply(Study.set_ready, ready):
        left = len(steps_left(session.study.findings)) * ready
        session.notify(
            session.study.history[-1].text + f", with {count_of(left, 'thing')} not checked" * bool(left)
        )


class SigningBar(QFrame):
    version_chosen = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.setProperty("role", "bar")
        self.state = widgets.ElidedLabel(role="heading")
        self.versions = widgets.ComboBox()
        self.versions.setToolTip("The version to show, export and print")
        self.versions.setSizeAdjustPolicy(widgets.ComboBox.SizeAdjustPolicy.AdjustToContents)
        self.versions.activated.connect(self.version_chosen)
        self.ready_button, self.sign_button = QPushButton(), QPushButton()
        self.ready_button.setToolTip(shortcuts.tooltip("ready"))
        self.ready_button.clicked.connect(lambda: switch_ready(session))
        self._signings = -1
        row = QHBoxLayout(self)
        row.setContentsMargins(10, 4, 8, 4)
        for widget in (self.state, self.versions, self.ready_button, self.sign_button):
            row.addWidget(widget, int(widget is self.state))

    @property
    def version(self) -> int | None:
        """An earlier signed version that is chosen; None for the present report."""
        return self.versions.currentData() if self.versions.currentIndex() > 0 else None

    def refresh(self) -> None:
        study = self.session.study
        state, signings = study.state, study.signings
        self.state.setText(f"State: {STATES[state].lower()}" + ", amended" * (len(signings) > 1))
        self.ready_button.setText("Back to review" if state == "ready" else STATES["ready"])
        self.ready_button.setVisible(state != "signed")
        self.sign_button.setText("Amend…" if state == "signed" else "Sign…")
        self.sign_button.setToolTip(shortcuts.tooltip("amend" if state == "signed" else "sign"))
        for each in (self.ready_button, self.sign_button):
            each.setEnabled(not study.file_refusal)
        if len(signings) != self._signings:
            self._signings = len(signings)
            self.versions.clear()
            if state != "signed":
                self.versions.addItem(DRAFT)
            for version, entry in reversed(list(enumerate(signings[::2], 1))):
                self.versions.addItem(f"Version {version}, signed {entry.time:%Y-%m-%d %H:%M}", version)
            self.versions.setVisible(self.versions.count() > 1)


class SignDialog(DrawingDialog):
    def __init__(self, session: Session, clinic: Clinic, parent: QWidget) -> None:
        super().__init__("Sign the report", "Sign", session, clinic, parent)
        self.name = line()
        self.form.addRow("Physician's name", self.name)
        about = f"This stores the PDF in the study, and locks the study until it is amended. {TYPED_NAME}"
        self.form.addRow(widgets.label(about, "muted", wrap=True))
        self.add_cautions()

    def work(self) -> Drawing:
        study = self.session.study
        self._revision = study.revision
        return to_be_signed(study, study.next_signature(self.name.text()), self.clinic)

    def conclude(self, report: Rendered) -> None:
        study = self.session.study
        assert report.signature
        if study.revision != self._revision:
            raise ScannerError("The study changed while its report was drawn. Read it, and sign again.")
        study.take_step(report.signature, report.pdf)
        self.session.notify(f"Signed. {shortcuts.keys_of('next_study')[0]} opens the next study")


class AmendDialog(FormDialog):
    def __init__(self, session: Session, parent: QWidget) -> None:
        super().__init__("Amend the signed report", "Amend", parent)
        self.session = session
        self.name, self.reason = line(), line()
        self.form.addRow("Your name", self.name)
        self.form.addRow("Reason", self.reason)
        about = "The signed report is kept. The next one says that it is amended, by whom and why."
        self.form.addRow(widgets.label(about, "muted", wrap=True))

    def commit(self) -> None:
        self.session.study.amend(self.name.text(), self.reason.text())

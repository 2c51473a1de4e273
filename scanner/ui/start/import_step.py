"""The step between opening a recording and scanning it."""

import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import (
    QComboBox,
    QFileDialog,
    QFormLayout,
    QHBoxLayout,
    QLineEdit,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from scanner.core.clock import format_duration
from scanner.core.errors import ScannerError
from scanner.core.words import count_of
from scanner.ui import places, widgets
from scanner.ui.dialogs.details_form import DetailsForm, line, too_slow_for_spikes, with_browse
from scanner.ui.start.lead_preview import LeadPreview
from scanner.ui.start.work import Order, Source
from scanner.ui.study_bars import Banner
from scanner.ui.widgets import ComboBox

if TYPE_CHECKING:
    from scanner.study.storage.store import Glance

FACTS = {  # by argument of `open_recording`
    "fs": ("Sampling rate", "Hz", float),
    "channels": ("Number of leads", "as stored, side by side", int),
    "gain": ("Gain", "steps per mV", float),
    "leads": ("ECG channels", "one or two names, with a comma", str),
}
UNITS = {"Unknown": None, "mV": "mV", "µV": "uV", "V": "V"}
WARNINGS_SHOWN = 3
STUDIES_OFFERED = 3


class ImportStep(QWidget):
    """Previews the leads, and takes the details. Where the file lacks a fact, it asks for that first."""

    ordered = Signal(Order)
    reread = Signal(Path, dict)
    study_wanted = Signal(Path)  # one that was made of this recording before
    abandoned = Signal()

    def __init__(self, source: Source, earlier: "ImportStep | None" = None) -> None:
        super().__init__()
        self.source = source
        recording = source.recording
        self.preview = LeadPreview(recording, source.leads) if recording else None
        self.problem = widgets.label(role="danger", wrap=True)
        self.fields: dict[str, QLineEdit] = {}
        self.units: QComboBox | None = None
        self.annotations = line(hint="Detect the beats")
        self.annotations.setToolTip("WFDB or ISHNE beats to edit, in place of the detector's")
        self.target = line(str(places.free_path(recording.name if recording else source.path.stem)))
        self.target.setCursorPosition(len(self.target.text()))
        self.target.setToolTip("The study holds the signal and every edit. The recording is never changed")
        self.go = QPushButton(
            "Read the file" if not recording else "Scan again" if source.studies else "Scan"
        )
        self.offers = [self._offer(*found) for found in source.studies[:STUDIES_OFFERED]]
        self.go.setProperty("role", "" if self.offers else "primary")
        self.go.setMinimumWidth(120)
        self.go.clicked.connect(self.proceed)
        self.back = QPushButton("Cancel")
        self.back.clicked.connect(self.abandoned)

        form = QFormLayout()
        form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        self._ask_facts(form)
        form.addRow(widgets.label("Patient", "heading"))
        self.details = DetailsForm(form, too_slow_for_spikes(recording.fs) if recording else "")
        form.addRow(widgets.label("Study", "heading"))
        form.addRow("Annotations", with_browse(self.annotations, self._browse_annotations))
        form.addRow("Save as", with_browse(self.target, self._browse_target))
        if recording:
            self.details.fill(recording.patient, recording.start, recording.date_known)
        if earlier:
            self._carry_over(earlier)
        self._lay_out(form)
        first = self.offers[0].button if self.offers else self.details.name
        empty = (f for name, f in self.fields.items() if not f.text() and (name != "leads" or not recording))
        self.setFocusProxy(next(empty, first))

    def _offer(self, path: Path, glance: "Glance") -> Banner:
        offer = Banner("Open that study")
        offer.button.setProperty("role", "primary")
        offer.button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        offer.words.setText(f"Scanned before, as {path.name}: {glance.review_state}")
        offer.words.setToolTip(widgets.plain_tip(str(path)))
        offer.button.clicked.connect(lambda: self.study_wanted.emit(path))
        return offer

    def _ask_facts(self, form: QFormLayout) -> None:
        source = self.source
        asked = {*source.missing, *source.facts}
        if source.recording and not all(lead.calibrated for lead in source.recording.leads):
            asked.add("gain" if "channels" in asked else "units")
        if "channels" in asked:
            asked.add("gain")
        others = source.recording.others if source.recording else ()
        if others:
            asked.add("leads")
        if asked:
            form.addRow(widgets.label("What the file does not say", "heading"))
        for name, (title, hint, _) in FACTS.items():
            if name in asked:
                fact = source.facts.get(name, "")
                self.fields[name] = line(fact if isinstance(fact, str) else f"{fact:.10g}", hint)
                form.addRow(title, self.fields[name])
        if others:
            self.fields["leads"].setPlaceholderText("name one that was left out")
            self.fields["leads"].setToolTip(widgets.plain_tip(f"Left out: {', '.join(others)}"))
        if "units" in asked:
            self.units = ComboBox()
            self.units.addItems(list(UNITS))
            self.units.setCurrentIndex(list(UNITS.values()).index(source.facts.get("units")))
            form.addRow("Units", self.units)
            self.units.activated.connect(self._facts_edited)
        for field in self.fields.values():
            field.textEdited.connect(self._facts_edited)

    def _carry_over(self, earlier: "ImportStep") -> None:
        """Keep what the operator typed before the file was read again."""
        for old, new in zip(earlier._typed_fields(), self._typed_fields(), strict=True):
            if old.isModified():
                new.setText(old.text())
                new.setModified(True)
        if earlier.details.notes.document().isModified():
            self.details.notes.setPlainText(earlier.details.notes.toPlainText())
            self.details.notes.document().setModified(True)
        before = earlier.source.recording.patient.pacemaker if earlier.source.recording else ""
        if earlier.details.pacemaker.currentData() != before:
            self.details.pacemaker.setCurrentIndex(earlier.details.pacemaker.currentIndex())
        self.details.sex.setCurrentText(earlier.details.sex.currentText() or self.details.sex.currentText())

    def _typed_fields(self) -> list[QLineEdit]:
        details = [field for field in vars(self.details).values() if isinstance(field, QLineEdit)]
        return [*details, self.annotations, self.target]

    def _lay_out(self, form: QFormLayout) -> None:
        recording = self.source.recording
        left = QVBoxLayout()
        left.setSpacing(6)
        left.addWidget(widgets.ElidedLabel(self.source.path.name, "title"))
        for offer in self.offers:
            left.addWidget(offer)
            offer.show()
        if recording and self.preview:
            facts = format_duration(recording.duration_s), count_of(len(recording.leads), "lead")
            choose = " · the ticked leads will be analysed, two at most" * (len(recording.leads) > 1)
            left.addWidget(widgets.ElidedLabel(f"{' · '.join(facts)} · {recording.fs:g} Hz{choose}", "muted"))
            left.addWidget(self.preview, 1)
            for warning in recording.warnings[: WARNINGS_SHOWN - 1]:
                left.addWidget(widgets.ElidedLabel(warning, "warning"))
            if rest := recording.warnings[WARNINGS_SHOWN - 1 :]:
                left.addWidget(widgets.ElidedLabel("\n".join(rest), "warning"))
        else:
            left.addWidget(widgets.label(self.source.question, "warning", wrap=True))
            left.addStretch()
        buttons = QHBoxLayout()
        buttons.addStretch()
        buttons.addWidget(self.back)
        buttons.addWidget(self.go)
        side = QWidget()
        side.setFixedWidth(420)
        right = QVBoxLayout(side)
        right.setContentsMargins(0, 8, 0, 0)
        right.addLayout(form)
        right.addStretch()
        right.addWidget(self.problem)
        right.addLayout(buttons)
        row = QHBoxLayout(self)
        row.setContentsMargins(24, 14, 24, 16)
        row.setSpacing(24)
        row.addLayout(left, 1)
        row.addWidget(side)

    def _browse_annotations(self) -> str:
        return QFileDialog.getOpenFileName(self, "Beat annotations", str(self.source.path.parent))[0]

    def _browse_target(self) -> str:
        path, _ = QFileDialog.getSaveFileName(
            self,
            "Save the study as",
            self.target.text(),
            f"Studies (*{places.SUFFIX})",
            options=QFileDialog.Option.DontConfirmOverwrite,
        )
        return path

    def _facts_edited(self) -> None:
        self.go.setText("Read the file")

    def _facts(self) -> dict[str, Any]:
        facts: dict[str, Any] = {}
        for name, field in self.fields.items():
            title, _, kind = FACTS[name]
            typed = field.text().strip()
            if not typed and (name in ("gain", "leads") or name not in self.source.missing):
                continue
            try:
                facts[name] = typed if kind is str else kind(typed.replace(",", "."))
            except ValueError:
                raise ScannerError(f"Give the {title.lower()} as a number.") from None
        if self.units and UNITS[self.units.currentText()]:
            facts["units"] = UNITS[self.units.currentText()]
        return facts

    def _target_path(self) -> Path:
        typed = self.target.text().strip()
        if not typed:
            raise ScannerError("Say where to save the study.")
        return places.require_free(places.with_suffix(typed))

    def proceed(self) -> None:
        """Scan; or first read the file again, so that the operator sees the leads with the new facts."""
        try:
            facts, recording = self._facts(), self.source.recording
            if recording is None or self.preview is None or facts != self.source.facts:
                self.reread.emit(self.source.path, facts)
                return
            start, date_known = self.details.start()
            recording = replace(recording, patient=self.details.patient(), start=start, date_known=date_known)
            annotations = self.annotations.text().strip()
            given = self.source.path.parent / os.path.expanduser(annotations) if annotations else None
            self.problem.clear()
            self.ordered.emit(Order(recording, self.preview.leads, self._target_path(), given))
        except ScannerError as refusal:
            self.problem.setText(str(refusal))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            offered = [offer.button for offer in self.offers if offer.button.hasFocus()]
            (offered[0].click if offered else self.proceed)()
        else:
            super().keyPressEvent(event)

"""Asks which PhysioNet record to download."""

from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from scanner.core.errors import ScannerError
from scanner.ui import places, widgets
from scanner.ui.dialogs.base import FormDialog
from scanner.ui.dialogs.details_form import line


class FetchDialog(FormDialog):
    wanted = Signal(str, Path)

    def __init__(self, parent: QWidget) -> None:
        super().__init__("Fetch from PhysioNet", "Download", parent)
        self.record = line(hint="database/record, such as mitdb/208")
        self.folder = line(str(places.study_folder() / "PhysioNet"))
        self.form.addRow("Record", self.record)
        self.form.addRow("Into", self.folder)
        note = "This contacts physionet.org, and sends it only the record's name. See PhysioNet for terms."
        self.form.addRow(widgets.label(note, "muted", wrap=True))

    def commit(self) -> None:
        if not self.record.text().strip() or not self.folder.text().strip():
            raise ScannerError("Give a record, such as mitdb/208, and a folder.")
        self.wanted.emit(self.record.text().strip(), Path(self.folder.text().strip()).expanduser())

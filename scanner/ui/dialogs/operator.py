"""Asks who is at the keyboard."""

from PySide6.QtWidgets import QWidget

from scanner.core.errors import ScannerError
from scanner.ui import settings, widgets
from scanner.ui.dialogs.base import FormDialog
from scanner.ui.dialogs.details_form import line


class OperatorDialog(FormDialog):
    def __init__(self, current: str, parent: QWidget) -> None:
        super().__init__("Who is reviewing?", "Apply", parent)
        self.name = line(current)
        self.form.addRow("Name", self.name)
        self.form.addRow(widgets.label("It is recorded with each edit, and printed in the report.", "muted"))

    def commit(self) -> None:
        if not self.name.text().strip():
            raise ScannerError("Give a name or initials.")
        settings.store().setValue("operator", self.name.text().strip())

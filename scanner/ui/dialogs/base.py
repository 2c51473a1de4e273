"""The frame that the small dialogs share."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFormLayout, QMessageBox, QVBoxLayout, QWidget

from scanner.core.errors import ScannerError
from scanner.ui import widgets


class FormDialog(QDialog):
    """A form with one action. If `commit` refuses, the dialog stays open and shows why."""

    def __init__(self, title: str, verb: str, parent: QWidget | None) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setMinimumWidth(420)
        self.form = QFormLayout()
        self.form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        self.problem = widgets.label(role="danger", wrap=True)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.go = buttons.addButton(verb, QDialogButtonBox.ButtonRole.AcceptRole)
        self.go.setProperty("role", "primary")
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        column = QVBoxLayout(self)
        column.setContentsMargins(16, 16, 16, 12)
        column.addLayout(self.form)
        column.addWidget(self.problem)
        column.addWidget(buttons)
        self.go.setDefault(True)  # only once it is in the dialog, or Enter would press Cancel

    def commit(self) -> None:
        raise NotImplementedError

    def accept(self) -> None:
        try:
            self.commit()
        except ScannerError as refusal:
            self.problem.setText(str(refusal))
            self.resize(self.width(), max(self.height(), self.heightForWidth(self.width())))
        else:
            super().accept()


def tell(parent: QWidget | None, title: str, text: str, details: str = "") -> QMessageBox:
    """Show a message that needs acknowledging. The call does not wait."""
    box = QMessageBox(QMessageBox.Icon.NoIcon, title, "", QMessageBox.StandardButton.Ok, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    box.setDetailedText(details)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.open()
    return box

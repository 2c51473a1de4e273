"""The frame that the dialogs share."""

from collections.abc import Iterator
from itertools import pairwise

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import (
    QAbstractSpinBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QLayout,
    QLineEdit,
    QMessageBox,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from scanner.core.errors import ScannerError
from scanner.ui import widgets


class Dialog(QDialog):
    """Every dialog starts in its first field.

    On a button, a typed space would close it, and the letters after that would edit the study behind it.
    """

    def __init__(self, title: str, parent: QWidget | None) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if not event.spontaneous():
            for one, following in pairwise(_tab_stops(self.layout())):
                self.setTabOrder(one, following)
            field = self.focus_first_field()
            if isinstance(field, QLineEdit | QAbstractSpinBox):
                field.selectAll()

    def focus_first_field(self) -> QWidget | None:
        fields = (stop for stop in _tab_stops(self.layout()) if not isinstance(stop, QPushButton))
        field = next((field for field in fields if field.isEnabled() and field.isVisibleTo(self)), None)
        if field is not None:
            field.setFocus()
        return field


def _tab_stops(layout: QLayout | None) -> Iterator[QWidget]:
    """In the order of the layout. Qt's own order is that in which widgets came into the dialog."""
    for place in range(layout.count() if layout else 0):
        item = layout.itemAt(place) if layout else None
        widget = item.widget() if item else None
        if widget is None:
            yield from _tab_stops(item.layout() if item else None)
        elif widget.focusPolicy() & Qt.FocusPolicy.TabFocus and not isinstance(widget, QDialogButtonBox):
            yield widget
        else:
            yield from _tab_stops(widget.layout())


class FormDialog(Dialog):
    """A form with one action. If `commit` refuses, the dialog stays open and shows why."""

    def __init__(self, title: str, verb: str, parent: QWidget | None) -> None:
        super().__init__(title, parent)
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
            self.refuse(str(refusal))
        else:
            super().accept()

    def refuse(self, reason: str) -> None:
        """Say why nothing was done. What is typed next goes to a field, and presses no button."""
        self.problem.setText(reason)
        self.resize(self.width(), max(self.height(), self.heightForWidth(self.width())))
        if isinstance(self.focusWidget(), QPushButton | None):
            self.focus_first_field()


def tell(parent: QWidget | None, title: str, text: str, details: str = "") -> QMessageBox:
    """Show a message that needs acknowledging. The call does not wait."""
    box = QMessageBox(QMessageBox.Icon.NoIcon, title, "", QMessageBox.StandardButton.Ok, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    box.setDetailedText(details)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.open()
    return box

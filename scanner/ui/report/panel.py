"""What the tabs beside the preview share."""

from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QVBoxLayout, QWidget

from scanner.report import edits
from scanner.report.document import Document
from scanner.ui.report.text_field import TextField
from scanner.ui.session import Session


class Panel(QWidget):
    wanted = Signal(str)  # the anchor of the part of the report that the operator is working on

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.column = QVBoxLayout(self)
        self.column.setContentsMargins(12, 12, 12, 12)
        self.column.setSpacing(10)

    def show_document(self, document: Document) -> None:
        raise NotImplementedError

    def show_words(self, field: TextField, document: Document, key: str) -> None:
        """Tie a field to one of the document's texts."""
        changes = document.changes_since(key)
        warning = f"May be out of date. Since this was written: {changes}." if changes else ""
        store = partial(self.session.apply, edits.set_text, key)
        field.show_text(document.text(key), document.automatic_text(key), store, warning)

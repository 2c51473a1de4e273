"""The figures of page one, each beside a cell in which to override it."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem

from scanner.report import edits
from scanner.report.document import Document
from scanner.report.figures import MARK
from scanner.ui import theme, widgets
from scanner.ui.report.panel import Panel
from scanner.ui.session import Session

OWN_COLUMN = 2
_ABOUT = (
    "Correcting the beats keeps every page in agreement. A figure typed here changes page one only, "
    f"which marks it {MARK} and gives the computed value too. Clear the cell to take it back."
)


class FiguresPanel(Panel):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.keys: list[str] = []
        self.table = table = QTableWidget(0, 3)
        table.setAccessibleName("Figures of page one")
        table.setHorizontalHeaderLabels(["Figure", "Computed", "Print instead"])
        table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        table.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.Interactive)
        table.setColumnWidth(0, 175)
        table.verticalHeader().hide()
        table.verticalHeader().setDefaultSectionSize(table.fontMetrics().height() + 8)
        table.setWordWrap(False)
        table.setTabKeyNavigation(False)
        table.setSelectionMode(QTableWidget.SelectionMode.SingleSelection)
        table.cellClicked.connect(self._start_typing)
        table.itemChanged.connect(self._override)
        self.warning = widgets.label(role="warning", wrap=True)
        for widget in (widgets.label(_ABOUT, "muted", wrap=True), table, self.warning):
            self.column.addWidget(widget)

    def show_document(self, document: Document) -> None:
        figures = {key: f for key, f in document.figures.items() if f.computed or f.override is not None}
        outdated = document.outdated_overrides()
        self.keys = list(figures)
        self.table.blockSignals(True)
        self.table.setRowCount(len(figures))
        for row, (key, figure) in enumerate(figures.items()):
            for column, text in enumerate((figure.label, figure.computed, figure.override or "")):
                item = self.table.item(row, column) or self._new_item(row, column)
                item.setText(text)
                item.setToolTip(widgets.plain_tip(figure.reason if column == 1 and figure.reason else text))
                item.setForeground(
                    QColor(theme.current().warning if key in outdated else theme.current().text)
                )
        self.table.blockSignals(False)
        self.warning.setText("\n".join(f"{words}. Check the override." for words in outdated.values()))
        self.warning.setVisible(bool(outdated))

    def _new_item(self, row: int, column: int) -> QTableWidgetItem:
        item = QTableWidgetItem()
        if column != OWN_COLUMN:
            item.setFlags(item.flags() & ~Qt.ItemFlag.ItemIsEditable)
        self.table.setItem(row, column, item)
        return item

    def _start_typing(self, row: int) -> None:
        self.table.setCurrentCell(row, OWN_COLUMN)
        self.table.edit(self.table.currentIndex())
        self.wanted.emit("figures")

    def _override(self, item: QTableWidgetItem) -> None:
        self.session.apply(edits.override, self.keys[item.row()], item.text())

"""The start screen: open a recording, or go back to a recent study."""

from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QPoint, QSize, Qt, Signal
from PySide6.QtGui import QColor, QIcon, QShowEvent
from PySide6.QtWidgets import (
    QFrame,
    QHBoxLayout,
    QHeaderView,
    QLabel,
    QMenu,
    QPushButton,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from scanner.core.clock import format_duration
from scanner.core.resources import resource
from scanner.ui import places, shortcuts, theme, widgets
from scanner.ui.common import unsettled
from scanner.ui.jobs import Job
from scanner.ui.naming import whose
from scanner.ui.start import work

if TYPE_CHECKING:
    from scanner.study.storage.store import Glance

TITLE = "Holter Scanner"
NOTICE = "For research and teaching. Not a cleared medical device."
COLUMNS = ("Patient", "Recorded", "Length", "Review", "File")


def app_icon() -> QIcon:
    return QIcon(str(resource("icons", "scanner.svg")))


class HomeScreen(QWidget):
    chosen = Signal(Path)

    def __init__(self) -> None:
        super().__init__()
        self.buttons = {
            "open": QPushButton("Open a recording or study…"),
            "demo": QPushButton("Try the demo: a simulated day"),
            "fetch": QPushButton("Fetch a PhysioNet record…"),
            "monitor": QPushButton("Monitor a live or replayed ECG…"),
        }
        self.problem = widgets.label(role="danger", wrap=True)
        self.recent = self._recent_list()
        self._empty = widgets.label("Studies that you scan or open will be listed here.", "muted")
        QVBoxLayout(self.recent.viewport()).addWidget(self._empty, 0, Qt.AlignmentFlag.AlignCenter)
        self._job: Job | None = None

        listed = QVBoxLayout()
        listed.setSpacing(6)
        listed.addWidget(widgets.label("Recent studies", "heading"))
        listed.addWidget(self.recent)
        body = QHBoxLayout()
        body.setSpacing(24)
        body.addWidget(self._drop_card())
        body.addLayout(listed, 1)
        sheet = QWidget()
        sheet.setMaximumSize(1240, 640)
        column = QVBoxLayout(sheet)
        column.setSpacing(14)
        column.addLayout(self._masthead())
        column.addLayout(body, 1)
        column.addWidget(self.problem)
        frame = QHBoxLayout(self)
        frame.setContentsMargins(40, 24, 40, 16)
        frame.addWidget(sheet)

    def _masthead(self) -> QHBoxLayout:
        logo = QLabel()
        logo.setPixmap(app_icon().pixmap(QSize(48, 48), self.devicePixelRatioF()))
        words = QVBoxLayout()
        words.setSpacing(0)
        words.addWidget(widgets.label(TITLE, "title"))
        words.addWidget(widgets.label(NOTICE, "muted"))
        row = QHBoxLayout()
        row.setSpacing(14)
        row.addWidget(logo)
        row.addLayout(words, 1)
        return row

    def _drop_card(self) -> QFrame:
        card = QFrame()
        card.setProperty("role", "drop")
        card.setFixedWidth(320)
        column = QVBoxLayout(card)
        column.setContentsMargins(28, 24, 28, 24)
        column.setSpacing(8)
        column.addStretch()
        for text, role in (
            ("Drop a recording here", "heading"),
            ("WFDB, EDF, BDF, ISHNE, CSV\nor raw 16-bit samples", "muted"),
        ):
            column.addWidget(line := widgets.label(text, role))
            line.setAlignment(Qt.AlignmentFlag.AlignCenter)
        column.addSpacing(16)
        for name, button in self.buttons.items():
            button.setMinimumHeight(34)
            button.setToolTip(shortcuts.tooltip(name))
            column.addWidget(button)
        self.buttons["open"].setProperty("role", "primary")
        column.addStretch()
        return card

    def _recent_list(self) -> QTreeWidget:
        table = QTreeWidget()
        table.setHeaderLabels(COLUMNS)
        table.setRootIsDecorated(False)
        table.setAllColumnsShowFocus(True)
        table.setStyleSheet("QTreeView::item { padding: 7px 2px; }")
        table.header().setStretchLastSection(False)
        table.header().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        for column in (1, 2):
            table.header().setSectionResizeMode(column, QHeaderView.ResizeMode.ResizeToContents)
        table.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        table.customContextMenuRequested.connect(self._offer_removal)
        table.itemClicked.connect(self._choose)
        table.itemActivated.connect(self._choose)
        return table

    def showEvent(self, event: QShowEvent) -> None:
        if not event.spontaneous():
            self.refresh()

    def refresh(self) -> None:
        """List the files at once, and what is in them when they have been read."""
        paths = places.recent()
        self.recent.clear()
        self._empty.setVisible(not paths)
        for path in paths:
            item = QTreeWidgetItem(self.recent, ["", "", "", "", path.name])
            item.setData(0, Qt.ItemDataRole.UserRole, str(path))
            item.setToolTip(4, widgets.plain_tip(str(path)))
        if self._job:
            self._job.cancel()
        if paths:
            self._job = Job(lambda _: [work.glance(path) for path in paths])
            self._job.succeeded.connect(self._describe)
            self._job.start()

    def _describe(self, glances: "list[Glance | str]") -> None:
        colours = theme.current()
        for row, glance in enumerate(glances):
            item = self.recent.topLevelItem(row)
            assert item is not None
            if isinstance(glance, str):
                item.setText(3, "Cannot be opened")
                item.setToolTip(3, widgets.plain_tip(glance))
                item.setForeground(3, QColor(colours.danger))
                continue
            when = (
                glance.start.strftime("%Y-%m-%d %H:%M" if glance.date_known else "%H:%M")
                if glance.start
                else ""
            )
            texts = (
                whose(glance.patient, glance.name, glance.simulated),
                when,
                format_duration(glance.duration_s),
            )
            waiting = unsettled.count_in_words(places.unsettled(Path(item.data(0, Qt.ItemDataRole.UserRole))))
            review = " · ".join(filter(None, (waiting, glance.review_state)))
            for column, text in enumerate((*texts, review)):
                item.setText(column, text)
                item.setToolTip(column, widgets.plain_tip(text))
            item.setForeground(
                3, QColor(colours.good if glance.reviewers and not waiting else colours.warning)
            )

    def _choose(self, item: QTreeWidgetItem) -> None:
        if self.isVisible():
            self.chosen.emit(Path(item.data(0, Qt.ItemDataRole.UserRole)))

    def _offer_removal(self, point: QPoint) -> None:
        if item := self.recent.itemAt(point):
            path = Path(item.data(0, Qt.ItemDataRole.UserRole))
            menu = QMenu(self)
            menu.aboutToHide.connect(menu.deleteLater)
            menu.addAction("Remove from this list", lambda: self._forget(path))
            menu.popup(self.recent.viewport().mapToGlobal(point))

    def _forget(self, path: Path) -> None:
        places.forget(path)
        self.refresh()

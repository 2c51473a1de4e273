"""The start screen: open a recording, or take a study from the worklist."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QFrame, QHBoxLayout, QLabel, QPushButton, QVBoxLayout, QWidget

from scanner.core.resources import resource
from scanner.ui import shortcuts, widgets
from scanner.ui.start.worklist import Worklist

TITLE = "Holter Scanner"
NOTICE = "For research and teaching. Not a cleared medical device."


def app_icon() -> QIcon:
    return QIcon(str(resource("icons", "scanner.svg")))


class HomeScreen(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.buttons = {
            "open": QPushButton("Open a recording or study…"),
            "demo": QPushButton("Try the demo: a simulated day"),
            "fetch": QPushButton("Fetch a PhysioNet record…"),
            "monitor": QPushButton("Monitor a live or replayed ECG…"),
        }
        self.problem = widgets.label(role="danger", wrap=True)
        self.worklist = Worklist()
        self.setFocusProxy(self.worklist)

        body = QHBoxLayout()
        body.setSpacing(24)
        body.addWidget(self._drop_card())
        body.addWidget(self.worklist, 1)
        sheet = QWidget()
        sheet.setMaximumSize(1560, 900)
        column = QVBoxLayout(sheet)
        column.setSpacing(14)
        column.addLayout(self._masthead())
        column.addLayout(body, 1)
        column.addWidget(self.problem)
        frame = QHBoxLayout(self)
        frame.setContentsMargins(16, 12, 16, 4)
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
        card.setFixedWidth(270)
        column = QVBoxLayout(card)
        column.setContentsMargins(16, 24, 16, 24)
        column.setSpacing(8)
        column.addStretch()
        for text, role in (
            ("Drop recordings here", "heading"),
            ("WFDB, EDF, ISHNE, SCP-ECG,\nDICOM or CSV, also zipped", "muted"),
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

"""The main view: the event table, the page and the classes side by side."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QHBoxLayout, QVBoxLayout, QWidget

from scanner.ui import widgets
from scanner.ui.classes.pane import ClassStrip
from scanner.ui.common.controls import Splitter
from scanner.ui.displayed_signal import FILTERS
from scanner.ui.events.panel import EventPanel
from scanner.ui.loupe.facts import Overlays
from scanner.ui.loupe.loupes import PinnedLoupe
from scanner.ui.overview.pane import OverviewStrip
from scanner.ui.page.controls import PageControls
from scanner.ui.page.options import PageOptions
from scanner.ui.page.view import PageView
from scanner.ui.session import Session

TABLE_PX = 300
LOUPE_PX = 248
TOOLS = {
    "auto_page": "▶ Auto",
    "go_to": "Go to…",
    "p_marks": "P waves",
    "grid": "Grid",
    "pin_loupe": "Magnify",
}


class ReviewView(QWidget):
    def __init__(self, session: Session, overlays: Overlays) -> None:
        super().__init__()
        self.table = EventPanel(session)
        self.controls = PageControls(session)
        self.page = PageView(session, self.controls.options)
        self.loupe = PinnedLoupe(session, overlays)
        self.overview = OverviewStrip(session)
        self.classes = ClassStrip(session)
        self.controls.changed.connect(self._set_options)
        self.page.zoom_wanted.connect(lambda steps: self.controls.span.step(-steps))
        self._set_options(self.controls.options)

        self.stack = Splitter(Qt.Orientation.Vertical, handleWidth=1, childrenCollapsible=False)
        self.stack.addWidget(self.page)
        self.stack.addWidget(self.loupe)
        self.stack.setSizes([2 * LOUPE_PX, LOUPE_PX])
        self.loupe.hide()
        middle = widgets.flush(QVBoxLayout())
        middle.addWidget(self.overview)
        middle.addWidget(self.controls)
        middle.addWidget(self.stack, 1)
        right = QWidget()
        row = widgets.flush(QHBoxLayout(right))
        row.addLayout(middle, 1)
        row.addWidget(self.classes)
        self.splitter = Splitter(handleWidth=1, childrenCollapsible=False)
        self.splitter.addWidget(self.table)
        self.splitter.addWidget(right)
        self.splitter.setStretchFactor(1, 1)
        self.splitter.setSizes([TABLE_PX, 3 * TABLE_PX])
        widgets.flush(QVBoxLayout(self)).addWidget(self.splitter)

    def add_tools(self, commands: dict[str, QAction]) -> None:
        for name, text in TOOLS.items():
            self.controls.row.addWidget(widgets.tool(text, command=commands[name]))

    def _set_options(self, options: PageOptions) -> None:
        self.page.set_options(options)
        self.loupe.glass.low_pass_hz = FILTERS[options.filter].low_pass_hz
        self.loupe.glass.update()

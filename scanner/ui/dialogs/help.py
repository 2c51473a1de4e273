"""The sheet of keys and gestures."""

from collections.abc import Iterable

from PySide6.QtWidgets import QGridLayout, QHBoxLayout, QWidget

from scanner.ui import shortcuts, widgets
from scanner.ui.dialogs.base import Dialog

COLUMNS = (("Beats", "Subtypes", "Finishing"), ("Events", "Stretches"), ("Page", "Mouse"), ("Views", "Study"))


def _rows(group: str) -> Iterable[tuple[str, str]]:
    if group == "Mouse":
        return shortcuts.GESTURES
    commands = shortcuts.GROUPS[group].items()
    return [(" or ".join(shortcuts.keys_of(name)), c.text.rstrip("…")) for name, c in commands if c.keys]


class ShortcutSheet(Dialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__("Keys and mouse", parent)
        row = QHBoxLayout(self)
        row.setContentsMargins(22, 8, 22, 18)
        row.setSpacing(22)
        for groups in COLUMNS:
            grid = QGridLayout()
            grid.setHorizontalSpacing(10)
            grid.setVerticalSpacing(3)
            for group in groups:
                heading = widgets.label(group.upper(), "muted")
                heading.setContentsMargins(0, 12, 0, 2)
                grid.addWidget(heading, grid.rowCount(), 0, 1, 2)
                for keys, meaning in _rows(group):
                    at = grid.rowCount()
                    grid.addWidget(widgets.label(keys, "heading"), at, 0)
                    grid.addWidget(widgets.label(meaning), at, 1)
            grid.setRowStretch(grid.rowCount(), 1)
            row.addLayout(grid)
        shortcuts.action("help", self, self.close)

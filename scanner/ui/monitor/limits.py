"""The dialog of alarm limits and hourly quotas."""

from collections.abc import Callable

from PySide6.QtWidgets import QCheckBox, QGridLayout, QSpinBox, QWidget

from scanner.monitor.conditions import ALL, FAULTS, KINDS, Limits
from scanner.ui.dialogs.base import FormDialog
from scanner.ui.widgets import label

NOTE = "At most this many an hour; then lesser alarms of the same group are silent too. Red is never silent."


class _Quota(QSpinBox):
    def textFromValue(self, value: int) -> str:
        return {0: "Off", ALL: "All"}.get(value, str(value))


class LimitsDialog(FormDialog):
    def __init__(self, limits: Limits, apply: Callable[[Limits], object], parent: QWidget) -> None:
        super().__init__("Alarms", "Apply", parent)
        self._apply = apply
        self.premature = QSpinBox(minimum=1, maximum=max(limits.premature_per_min, 200))
        self.premature.setValue(limits.premature_per_min)
        self.anomalous = QSpinBox(minimum=1, maximum=max(limits.anomalous_in_a_row, 200))
        self.anomalous.setValue(limits.anomalous_in_a_row)
        self.ignore_pacs = QCheckBox("Do not count PACs as premature beats")
        self.ignore_pacs.setChecked(limits.ignore_pacs)
        for name, box in (
            ("Premature beats a minute", self.premature),
            ("Anomalous beats in a row", self.anomalous),
        ):
            box.setFixedWidth(72)
            self.form.addRow(name, box)
        self.form.addRow(self.ignore_pacs)
        self.form.addRow(label(NOTE, "muted"))
        codes = [code for code in reversed(KINDS) if KINDS[code].level != "red" and code not in FAULTS]
        self.quotas = {code: _Quota(maximum=ALL) for code in codes}
        grid, rows = QGridLayout(), (len(codes) + 1) // 2
        grid.setVerticalSpacing(3)
        grid.setHorizontalSpacing(12)
        for place, (code, box) in enumerate(self.quotas.items()):
            box.setValue(limits.quota(code))
            box.setAccessibleName(KINDS[code].name)
            for offset, widget in enumerate(
                (label(KINDS[code].name), label(KINDS[code].level, "muted"), box)
            ):
                grid.addWidget(widget, place % rows, 3 * (place // rows) + offset)
        self.form.addRow(grid)
        self.setMinimumWidth(self.sizeHint().width())

    def commit(self) -> None:
        quotas = {code: box.value() for code, box in self.quotas.items()}
        self._apply(
            Limits(self.premature.value(), self.anomalous.value(), self.ignore_pacs.isChecked(), quotas)
        )

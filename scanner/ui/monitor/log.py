"""The alarms so far, and the strip of the chosen one."""

from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QScrollBar, QSplitter, QWidget

from scanner.core.clock import format_time
from scanner.monitor.alarms import Alarm, worst
from scanner.monitor.conditions import FAULTS
from scanner.monitor.monitor import Monitor
from scanner.monitor.sliding import WINDOW_S
from scanner.ui.common.controls import TextRows, column, table
from scanner.ui.monitor.sweep import ROW_S, Row, Scene
from scanner.ui.page.painting import BEAT_HALF_S


class AlarmLog(QSplitter):
    """Newest first. The strip is that of the chosen alarm, or else of the worst not yet acknowledged."""

    def __init__(self) -> None:
        super().__init__()
        self.rows = TextRows(("Time", "Level", "Alarm"), self)
        self.table = table(self.rows, (66, 56))
        self.table.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.strip = Row("No alarm so far")
        self.scroll_bar = QScrollBar(Qt.Orientation.Horizontal)
        self.scroll_bar.setPageStep(ROW_S)
        self.scroll_bar.setMaximum(0)
        self.shown: Alarm | None = None
        self._monitor: Monitor | None = None
        self._alarms: tuple[Alarm, ...] = ()
        self._chosen: int | None = None
        self._complete = False
        right = QWidget()
        column(right, self.strip, self.scroll_bar)
        self.addWidget(self.table)
        self.addWidget(right)
        self.setSizes([380, 980])
        self.setChildrenCollapsible(False)
        self.table.pressed.connect(lambda index: self._choose(index.row()))
        self.scroll_bar.valueChanged.connect(self._scroll)

    def follow(self, monitor: Monitor) -> None:
        self._monitor, alarms = monitor, monitor.alarms.log[::-1]
        if alarms != self._alarms:
            if any(alarm.level == "red" for alarm in alarms[: self._arrived(alarms)]):
                self._chosen = None
            self._alarms, start = alarms, monitor.tail.recording.start
            top = self.table.verticalScrollBar().value()
            self.rows.show_rows(
                len(alarms),
                lambda row: (format_time(alarms[row].onset_s, start), alarms[row].level, alarms[row].text),
                lambda row: alarms[row].acknowledged or alarms[row].level == "note",
            )
            self.table.selectRow(self._row())
            self.table.verticalScrollBar().setValue(top)
        if alarms:
            self._show(alarms[self._row()], monitor)

    def _arrived(self, alarms: tuple[Alarm, ...]) -> int:
        return alarms[0].number - (self._alarms[0].number if self._alarms else 0)

    def _row(self) -> int:
        alarms = self._alarms
        chosen = next((alarm for alarm in alarms if alarm.number == self._chosen), None)
        first = chosen or worst(a for a in alarms if not a.acknowledged and a.level != "note")
        return alarms.index(first) if first else 0

    def _choose(self, row: int) -> None:
        self._chosen = self._alarms[row].number
        if self._monitor:
            self._show(self._alarms[row], self._monitor)

    def _show(self, alarm: Alarm, monitor: Monitor) -> None:
        another = self.shown is None or alarm.number != self.shown.number
        if self._complete and not another:
            return
        self.shown, (start_s, end_s) = alarm, alarm.strip_s
        self._complete = monitor.seen_s > max(end_s, start_s + ROW_S) + ROW_S
        scene = Scene.of(monitor)
        if start_s < monitor.now_s - WINDOW_S:
            saved = monitor.writer
            scene = replace(
                scene, recording=saved.recording, beats=saved.beats(), spikes=saved.spikes().times
            )
        self.strip.scene, self.strip.extents_mv = scene, scene.extents_mv(start_s, end_s)
        event = (alarm.onset_s - BEAT_HALF_S, min(alarm.until_s, end_s) + BEAT_HALF_S)
        self.strip.shaded = None if alarm.code in FAULTS else event
        self.scroll_bar.setMaximum(max(round(end_s - start_s) - ROW_S, 0))
        if another:
            self.scroll_bar.setValue(0)
        self._scroll()

    def _scroll(self) -> None:
        if self.shown:
            self.strip.start_s = self.shown.strip_s[0] + self.scroll_bar.value()
            self.strip.update()

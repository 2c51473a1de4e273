"""The monitor's window. The stream is analysed on another thread, which a timer looks in on."""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import QHBoxLayout, QSplitter, QTabWidget, QWidget

from scanner.core.clock import format_duration, format_time
from scanner.core.errors import ScannerError
from scanner.core.types import Progress
from scanner.core.words import COMPILING
from scanner.monitor.alarms import Alarm, worst
from scanner.monitor.conditions import Limits
from scanner.monitor.monitor import Monitor
from scanner.monitor.status import Readings
from scanner.monitor.trending import SPANS
from scanner.monitor.watch import Watch
from scanner.ui import jobs, places, shortcuts, widgets
from scanner.ui.common import controls
from scanner.ui.monitor.limits import LimitsDialog
from scanner.ui.monitor.log import AlarmLog
from scanner.ui.monitor.panels import Banner, Numbers
from scanner.ui.monitor.sound import Chime
from scanner.ui.monitor.sweep import Scene, Sweep
from scanner.ui.monitor.trend_panel import HourTable, TrendLanes
from scanner.ui.placement import fit_to_screen
from scanner.ui.start.home import TITLE, app_icon

NOTICE = "Not for life-critical monitoring"
FRAME_MS = 40
SLOW_FRAMES = 6  # the lower panes are refreshed once in this many
RED_CHIME_S = 2.5


class MonitorWindow(QWidget):
    review_wanted = Signal(Path)  # of its study, just before it closes

    def __init__(self, watch: Watch) -> None:
        super().__init__()
        self.watch = watch
        self.problem = ""  # why the monitoring ended, if not as it should
        self.running = True
        self.banner, self.numbers, self.sweep = Banner(), Numbers(), Sweep("Waiting for the stream")
        self.log, self.trends, self.hours = AlarmLog(), TrendLanes(), HourTable()
        self.chime = Chime(self)
        self.state = widgets.ElidedLabel(role="muted")
        self._marks: list[tuple[float, str]] = []
        self._frames = self._heard = 0
        self._chimed_at = -RED_CHIME_S
        runs: dict[str, Callable[[], object]] = {
            "acknowledge": self._acknowledge,
            "freeze": self._tick,
            "mark": self._mark,
            "sound": self._tick,
            "limits": self._ask_limits,
            "review": self._review,
        }
        self.commands = {name: shortcuts.action(name, self, run) for name, run in runs.items()}
        shortcuts.action("quit", self, self.close)
        for name in ("freeze", "sound"):
            self.commands[name].setCheckable(True)
        self.commands["sound"].setChecked(True)
        self._lay_out()

        self._job = jobs.Job(self._work)
        self._job.succeeded.connect(self._ended)
        self._job.refused.connect(self._refused)
        self._job.compiling.connect(self._tell_of_compiling)
        self._job.start()
        self._timer = QTimer(self, interval=FRAME_MS)
        self._timer.timeout.connect(self._tick)
        self._timer.start()

    def _lay_out(self) -> None:
        self.setWindowTitle(f"Monitor – {TITLE} – {NOTICE}")
        self.setWindowIcon(app_icon())
        self.span = controls.choice(
            [span.name for span in SPANS], self._choose_span, "The time that trends span"
        )
        widgets.mouse_only(self.span, self.span.toolTip())
        self.tabs = widgets.mouse_only(QTabWidget(documentMode=True))
        widgets.mouse_only(self.tabs.tabBar())
        for name, pane in (("Alarms", self.log), ("Trends", self.trends), ("Hours", self.hours)):
            self.tabs.addTab(pane, name)
        self.tabs.setCornerWidget(self.span)
        self.tabs.currentChanged.connect(
            lambda: self.span.setVisible(self.tabs.currentWidget() is self.trends)
        )
        self.span.hide()
        top = QWidget()
        row = widgets.flush(QHBoxLayout(top))
        row.addWidget(self.sweep, 1)
        row.addWidget(self.numbers)
        halves = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        halves.addWidget(top)
        halves.addWidget(self.tabs)
        halves.setSizes([520, 480])
        buttons = [widgets.tool(command.text(), command=command) for command in self.commands.values()]
        bar = controls.bar(*buttons, self.state, widgets.label(NOTICE, "danger"), stretch=self.state)
        controls.column(self, bar, self.banner, halves)
        fit_to_screen(self)

    def _work(self, _: Progress) -> None:
        for _news in self.watch.run():
            pass

    def _tell_of_compiling(self) -> None:
        self.sweep.empty = COMPILING
        self.sweep.scene = None
        self.sweep.update()

    def _refused(self, refusal: ScannerError) -> None:
        self.problem = str(refusal)
        self.chime.play("yellow")
        self._ended()

    def _ended(self) -> None:
        self.running = False
        self.commands["review"].setIconText("Review")
        self._tick()

    def _tick(self) -> None:
        monitor = self.watch.monitor
        self._frames += 1
        for name in ("mark", "limits"):
            self.commands[name].setEnabled(self.running and monitor is not None)
        self.commands["review"].setEnabled(monitor is not None)
        self._show_alarms(monitor)
        if monitor is None:
            return
        frozen, drawn = self.commands["freeze"].isChecked(), self.sweep.scene
        if (
            not frozen
            and monitor.now_s
            and (not drawn or drawn.recording is not monitor.tail.recording or self._slow)
        ):
            self.sweep.show_scene(Scene.of(monitor, self._marks[-20:]))
        stalled = any(alarm.code == "stream_stopped" and alarm.active for alarm in monitor.alarms.log[-8:])
        watching = self.running and not stalled
        self.numbers.show_readings(
            monitor.readings if watching else Readings(), monitor.beats_to_learn * watching
        )
        if self._slow:
            facts = [monitor.tail.recording.name, format_duration(monitor.now_s), monitor.writer.path.name]
            self.state.setText("   " + " · ".join(["Display frozen"] * frozen + facts))
            self.state.set_role("warning" if frozen else "muted")
            (self.log, self.trends, self.hours)[self.tabs.currentIndex()].follow(monitor)

    @property
    def _slow(self) -> bool:
        return self._frames % SLOW_FRAMES == 0

    def _show_alarms(self, monitor: Monitor | None) -> None:
        log = monitor.alarms.log if monitor else ()
        lit = [alarm for alarm in log if monitor and alarm.lit(monitor.now_s)]
        holding = [alarm for alarm in log if alarm.active and alarm.level != "note" and self.running]
        first, now = worst(holding) or worst(lit), time.monotonic()
        if not self.running:
            text = f"Not monitoring. {self.problem or 'The stream has ended.'}"
        elif first and monitor:
            since = format_time(first.onset_s, monitor.tail.recording.start)
            text = f"{first.text} · {'since' if first.active else 'over; it was at'} {since}"
        elif monitor and monitor.beats_to_learn:
            text = "Learning the patient's beats"
        elif monitor:
            text = " · ".join(filter(None, ["No alarm", monitor.readings.rhythm]))
        else:
            text = "Waiting for the stream"
        self.banner.show_alarms(lit, holding, text, now % 1 < 0.6)
        self._sound(lit, now)

    def _sound(self, lit: list[Alarm], now: float) -> None:
        """Once for each new yellow or red alarm, and on and on for a red that still holds."""
        levels = {alarm.level for alarm in lit if alarm.number > self._heard}
        self._heard = max([self._heard, *(alarm.number for alarm in lit)])
        again = self.running and now - self._chimed_at >= RED_CHIME_S and any(alarm.chiming for alarm in lit)
        if self.commands["sound"].isChecked() and (again or levels & {"yellow", "red"}):
            self._chimed_at = now
            self.chime.play("red" if again or "red" in levels else "yellow")

    def _ask(self, action: Callable[[Monitor], None]) -> None:
        if self.running:
            self.watch.ask(action)
        elif self.watch.monitor:
            action(self.watch.monitor)

    def _acknowledge(self) -> None:
        seen = self._heard
        self._ask(lambda monitor: monitor.alarms.acknowledge(seen))

    def _mark(self) -> None:
        """The moment at the sweep's cursor, which on a frozen display is when it was frozen."""
        if scene := self.sweep.scene:
            self._marks.append((max(scene.recording.duration_s - 0.01, 0), f"Mark {len(self._marks) + 1}"))
            self.watch.ask(partial(Monitor.mark, time_s=self._marks[-1][0], text=self._marks[-1][1]))

    def _ask_limits(self) -> None:
        if monitor := self.watch.monitor:

            def apply(limits: Limits) -> None:
                monitor.limits = limits

            LimitsDialog(monitor.limits, apply, self).open()

    def _choose_span(self) -> None:
        self.trends.span = SPANS[self.span.currentIndex()]
        self.trends.update()

    def _review(self) -> None:
        if monitor := self.watch.monitor:
            self.review_wanted.emit(monitor.writer.path)
            self.close()

    def closeEvent(self, event: QCloseEvent) -> None:
        self._timer.stop()
        self.watch.stop()
        self._job.wait()
        self.log.strip.scene = None
        if monitor := self.watch.monitor:
            monitor.close()
            places.remember(monitor.writer.path)
        super().closeEvent(event)

import queue
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtWidgets import QApplication, QLabel

import scanner
from scanner.core.errors import ScannerError
from scanner.core.signal_state import Spikes
from scanner.monitor import watch as watching
from scanner.monitor.monitor import Monitor
from scanner.ui import theme
from scanner.ui.monitor.sweep import ROW_S, Scene
from scanner.ui.monitor.window import MonitorWindow
from scanner.ui.page.geometry import Geometry
from scanner.ui.window import MainWindow
from tests.monitor.streams import ONSET_S, interrupted, samples_of
from tests.ui.hands import colour_at

PATIENCE_MS = 240_000


class Tap:
    """A live source that gives what the test lets through."""

    live, ended, behind = True, False, False

    def __init__(self, recording):
        self.recording, self._mv, self._sent = recording, samples_of(recording), 0
        self.due = queue.SimpleQueue()

    def open_until(self, time_s):
        stop = round(time_s * self.recording.fs)
        self.due.put(self._mv[:, self._sent : stop])
        self._sent = stop

    def read(self):
        item = None if self.due.empty() else self.due.get()
        if isinstance(item, Exception):
            raise item
        return item


@pytest.fixture
def window(show, qtbot, tmp_path, monkeypatch):
    monkeypatch.setattr(watching, "STOPPED_S", 1e9)
    tap = Tap(interrupted(14, vt_bpm=150).recording)
    window = MonitorWindow(watching.Watch(tap, lambda r: Monitor(r, (0, 1), tmp_path / "live.holter")))
    window.played = []
    monkeypatch.setattr(window.chime, "play", window.played.append)

    def run_until(time_s):
        tap.open_until(time_s)
        qtbot.waitUntil(
            lambda: bool(window.watch.monitor) and window.watch.monitor.seen_s > time_s - 1.3,
            timeout=PATIENCE_MS,
        )

    window.run_until = run_until  # to a multiple of the monitor's step
    return show(window, size=(1366, 700))


def test_it_learns_alarms_chimes_and_is_acknowledged(window, qtbot):
    assert any("Not for life-critical" in label.text() for label in window.findChildren(QLabel))
    window.run_until(15)
    qtbot.waitUntil(lambda: window.numbers.readings.rate_bpm == pytest.approx(75, abs=1))
    assert "Learning" in window.banner.text and 0 < window.numbers.beats_to_learn < 50
    window.run_until(57)
    qtbot.waitUntil(lambda: window.log.shown is not None and window.banner.text.startswith("VT"))
    assert "red" in window.played and window.numbers.beats_to_learn == 0
    assert window.log.strip.start_s < ONSET_S - 2 and "V" in window.sweep.scene.beats.labels

    qtbot.keyClick(window, Qt.Key.Key_Space)
    qtbot.waitUntil(lambda: not window.banner.lit)
    assert window.banner.text.startswith("VT")  # it still holds
    assert not any(alarm.chiming for alarm in window.watch.monitor.alarms.log)

    bar = window.tabs.tabBar()
    qtbot.mouseClick(bar, Qt.MouseButton.LeftButton, pos=bar.tabRect(1).center())
    qtbot.waitUntil(lambda: window.trends.trending.bins is not None)
    for _ in range(3):
        qtbot.keyClick(window.span, Qt.Key.Key_Down)
        window.trends.repaint()
    assert window.trends.span.name == "12 h"
    qtbot.mouseClick(bar, Qt.MouseButton.LeftButton, pos=bar.tabRect(2).center())
    qtbot.waitUntil(lambda: window.hours.rows.rowCount() == 1)


def test_freeze_holds_the_display_and_a_mark_reaches_the_editor(window, qtbot):
    window.run_until(6)
    qtbot.waitUntil(lambda: bool(window.sweep.scene) and window.sweep.scene.recording.duration_s == 6)
    qtbot.keyClick(window, Qt.Key.Key_F)
    window.run_until(12)
    qtbot.waitUntil(lambda: "frozen" in window.state.text())
    assert window.sweep.scene.recording.duration_s == 6
    qtbot.keyClick(window, Qt.Key.Key_M)
    qtbot.keyClick(window, Qt.Key.Key_F)
    qtbot.waitUntil(lambda: window.sweep.scene.recording.duration_s == 12)

    qtbot.addWidget(editor := MainWindow())
    window.review_wanted.connect(editor.review)
    qtbot.keyClick(window, Qt.Key.Key_R, Qt.KeyboardModifier.ControlModifier)
    qtbot.waitUntil(lambda: editor.workspace is not None, timeout=PATIENCE_MS)
    study = editor.workspace.session.study
    assert [(round(entry.time_s), entry.text) for entry in study.diary] == [(6, "Mark 1")]
    assert (study.recording.duration_s, study.read_only_reason) == (12, None)


def test_the_sweep_marks_the_spikes_that_the_monitor_holds(window, qtbot):
    window.run_until(6)
    qtbot.keyClick(window, Qt.Key.Key_F)
    monitor, sweep = window.watch.monitor, window.sweep
    monitor.analysis.signal = replace(monitor.analysis.signal, spikes=Spikes(np.array([2.0, 3.0])))
    sweep.show_scene(Scene.of(monitor))
    page = Geometry(0.0, ROW_S, 2, sweep.width(), sweep.height(), banded=False)
    colours = [colour_at(sweep, QPointF(page.point_of(s).x(), page.head_px + 2)).name() for s in (2, 2.5, 3)]
    assert [colour == theme.LIGHT.spike for colour in colours] == [True, False, True]


def test_limits_are_set_in_a_dialog(window, qtbot):
    window.run_until(3)
    qtbot.waitUntil(window.commands["limits"].isEnabled)
    qtbot.keyClick(window, Qt.Key.Key_K, Qt.KeyboardModifier.ControlModifier)
    dialog = QApplication.activeModalWidget()
    qtbot.keyClick(dialog.premature, Qt.Key.Key_Up)
    qtbot.keyClick(dialog.ignore_pacs, Qt.Key.Key_Space)
    qtbot.keyClick(dialog.quotas["pvc"], Qt.Key.Key_PageDown)
    qtbot.keyClick(dialog, Qt.Key.Key_Return)
    limits = window.watch.monitor.limits
    assert (limits.premature_per_min, limits.ignore_pacs, limits.quota("pvc")) == (13, True, 0)


def test_a_stream_that_stops_or_fails_never_looks_watched(window, qtbot, monkeypatch, tmp_path):
    window.run_until(15)
    monkeypatch.setattr(watching, "STOPPED_S", 0.0)
    monkeypatch.setattr(watching, "BLOCKS_MISSED", 0.0)
    qtbot.waitUntil(lambda: "stream has stopped" in window.banner.text)
    assert window.played == ["yellow"] and window.numbers.readings.rate_bpm is None
    window.watch.source.due.put(ScannerError("Cannot read the card."))
    qtbot.waitUntil(lambda: window.banner.text == "Not monitoring. Cannot read the card.")
    window.close()
    with scanner.open_study(tmp_path / "live.holter") as study:
        assert study.recording.duration_s == 15

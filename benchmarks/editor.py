"""How quickly the workstation answers: `python -m benchmarks.editor`.

Each action is a real key or mouse event, timed until the window has been repainted. The unit is the time
that bare pyqtgraph takes to repaint a minute of two leads; the two are timed in turns, so that a change in
the machine's load falls on both. With no display, set QT_QPA_PLATFORM=offscreen.
"""

import argparse
import gc
import os
import shutil
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QWidget

from scanner.core import spans
from scanner.core.types import Array
from scanner.evaluation.markdown import table
from scanner.ingest.recording import Recording
from scanner.simulate.day import simulate
from scanner.study import edits
from scanner.study.scanning import scan_recording
from scanner.study.study import open_study
from scanner.ui import jobs, settings
from scanner.ui.app import application
from scanner.ui.window import MainWindow
from scanner.ui.workspace import Workspace

SIZE = (1600, 900)
ECTOPIC_SHARE = 0.2
CLASS_BEATS = 20_000
LONG_DAYS = 14
QUICK, SLOW = 100, 20  # repeats
EVENT_EDITS = (
    "confirm an event",
    "dismiss an event",
    "change an event's kind",
    "add an event",
    "set a rhythm",
    "move an episode's end",
    "split an episode",
    "join episodes",
    "add or delete a P wave",
)
LIMITS = {  # floor and target
    "turn a page": (5, 3),
    "jump to an event": (5, 3),
    "move the loupe": (6, 3),
    "relabel a beat": (10, 5),
    **dict.fromkeys(EVENT_EDITS, (16, 6)),
    "relabel a class of 20,000 beats": (80, 30),
    "merge a class of 20,000 beats": (80, 30),
    "undo either": (80, 30),
    "open a saved study to its first page": (250, 100),
}


@dataclass(frozen=True)
class Repeated:
    """The samples of one recording, over and over."""

    once: Recording

    def read(self, start: int, stop: int, leads: Sequence[int]) -> Array:
        length = self.once.length
        turns = range(start // length * length, stop, length)
        return np.hstack([self.once.read(max(start - at, 0), min(stop - at, length), leads) for at in turns])


def build(folder: Path, days: int) -> Path:
    """The study of a simulated day in which one beat in five is ectopic, or of that day repeated."""
    path = folder / f"{days}-day.holter"
    if not path.exists() and days == 1:
        with scan_recording(simulate(ectopic_share=ECTOPIC_SHARE).recording) as study:
            study.save(path)
    elif not path.exists():
        with open_study(build(folder, 1), read_only=True) as day:
            once = day.recording
            with scan_recording(replace(once, samples=Repeated(once), length=days * once.length)) as study:
                study.save(path)
    return path


def settle() -> None:
    """Let what an event set off run, down to the repaint."""
    for _ in range(3):
        QApplication.processEvents()


def rest(seconds: float) -> None:
    until = time.monotonic() + seconds
    while time.monotonic() < until or jobs.busy():
        settle()
        time.sleep(0.001)
    settle()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


def activate(window: QWidget) -> None:
    """A window manager hands over the keyboard in its own time. Qt calls a dialog active before that."""
    window.activateWindow()
    until = time.monotonic() + 5
    while True:
        rest(0.01)
        if QApplication.focusWindow() == window.windowHandle():
            return
        assert time.monotonic() < until, "the window did not get the keyboard"


class Bench:
    def __init__(self, recording: Recording, clock: Callable[[], float]) -> None:
        self.clock = clock
        self.bare = pg.PlotWidget()
        self.bare.resize(*SIZE)
        mv = recording.read(0, round(60 * recording.fs), (0, 1))
        for number, part in enumerate(np.concatenate(np.split(mv, 6, axis=1))):
            self.bare.addItem(pg.PlotCurveItem(part - 3.0 * number, pen=pg.mkPen(width=1)))
        self.bare.show()
        self.window = MainWindow()
        self.window.resize(*SIZE)
        self.window.show()
        self.window.activateWindow()
        rest(0.3)
        self.units: list[float] = []

    @property
    def workspace(self) -> Workspace:
        assert self.window.workspace, "the study did not open"
        return self.window.workspace

    def timed(self, action: Callable[..., object], *arguments: object) -> float:
        began = self.clock()
        self.bare.viewport().repaint()
        self.units.append(self.clock() - began)
        began = self.clock()
        action(*arguments)
        settle()
        return self.clock() - began

    def press(self, keys: str) -> None:
        QTest.keySequence(self.window, QKeySequence(keys))

    def point(self, time_s: float) -> None:
        view = self.workspace.page
        QTest.mouseMove(
            self.window.windowHandle(), view.mapTo(self.window, view.page.point_of(time_s).toPoint())
        )

    def open(self, path: Path) -> None:
        self.window.open_path(path)
        while jobs.busy():
            time.sleep(0.001)
            QApplication.processEvents()
        settle()
        assert self.workspace.page.sheet

    def opening(self, path: Path) -> list[float]:
        times = []
        for _ in range(SLOW + 1):
            self.window.close_study()
            rest(0.02)
            gc.collect()
            times.append(self.timed(self.open, path))
        rest(1.0)
        return times[1:]  # the first also imports the views

    def paging(self) -> list[float]:
        self.workspace.session.go_to(self.workspace.session.duration_s / 2)
        return [self.timed(self.press, "Right") for _ in range(QUICK)]

    def jumping(self) -> list[float]:
        self.workspace.review.table.walk.open_kind("pvc")
        return [self.timed(self.press, "Down") for _ in range(QUICK)]

    def magnifying(self) -> list[float]:
        start_s = self.workspace.page.start_s
        self.point(start_s + 1)
        QTest.keyPress(self.window, Qt.Key.Key_Z)
        settle()
        assert self.workspace.held_loupe.isVisible()
        times = [self.timed(self.point, start_s + at) for at in np.linspace(1.2, 44, QUICK)]
        QTest.keyRelease(self.window, Qt.Key.Key_Z)
        return times

    def relabelling(self) -> list[float]:
        """Beats all over the study, N to V and V to N, as the pointer finds them."""
        session, times = self.workspace.session, []
        for index in np.random.default_rng(0).choice(len(session.study.beats), QUICK).tolist():
            beats = session.study.beats
            session.go_to(beats.times[index])
            self.point(beats.times[index] + 0.05)  # the pointer may already be where the beat now is
            self.point(beats.times[index])
            settle()
            label = "N" if beats.labels[index] == "V" else "V"
            times.append(self.timed(self.press, label))
            assert session.study.beats.labels[index] == label
        return times

    def answer(self, command: str, choice: str) -> float:
        """The time from the key that answers a command's question. Only that key edits."""
        self.press(command)
        settle()
        dialog = QApplication.activeModalWidget()
        assert dialog, f"{command} asked nothing"
        activate(dialog)
        study = self.workspace.session.study
        edits_before = len(study.history)
        took = self.timed(QTest.keySequence, dialog, QKeySequence(choice))
        assert len(study.history) == edits_before + 1, f"{choice} made no edit"
        activate(self.window)
        return took

    def judging(self) -> list[list[float]]:
        """Each verdict also brings up the next event."""
        walk = self.workspace.review.table.walk
        walk.open_kind("pvc")
        confirms = [self.timed(self.press, "Space") for _ in range(QUICK)]
        dismissals = [self.answer("R", "N") for _ in range(QUICK)]
        changes = []
        for _ in range(QUICK):
            changes.append(self.answer("K", "Shift+K"))
            self.press("Down")
        return [confirms, dismissals, changes]

    def stretch_edits(self) -> list[list[float]]:
        """On 20 s stretches all over the study."""
        session, study = self.workspace.session, self.workspace.session.study
        times: list[list[float]] = [[] for _ in range(6)]
        for start_s in np.linspace(0.02, 0.98, QUICK) * session.duration_s:
            if spans.overlaps(
                spans.union(study.findings.blocked, study.findings.setting.af),
                *np.array([[start_s - 5], [start_s + 30]]),
            )[0]:
                continue
            session.go_to(start_s)
            edits_before = len(study.history)
            self.point(start_s + 3.3)
            self.point(start_s + 3)
            p_wave = self.timed(self.press, "Shift+P")
            session.select_range(start_s, start_s + 20)
            rhythm = self.answer("Shift+K", "J")
            session.select_range(start_s, start_s + 20)
            added = self.answer("O", "A")
            reshaped = []
            for at_s, key in ((22, ">"), (10, "/"), (5, "J")):
                self.point(start_s + at_s)
                reshaped.append(self.timed(self.press, key))
            assert len(study.history) == edits_before + 6, self.workspace.status.message.text()
            for own, took in zip(times, (added, rhythm, *reshaped, p_wave), strict=True):
                own.append(took)
        return times

    def class_edits(self) -> dict[str, list[float]]:
        """In the classes view, with its cards, families and beats redrawn."""
        session = self.workspace.session
        beats = session.study.beats
        rows = np.sort(np.argsort(beats.labels == "N", kind="stable")[:CLASS_BEATS])
        edits.move_to_class(session.study, np.flatnonzero(beats.classes == 1), 9)
        edits.move_to_class(session.study, rows, 1)
        session.study.relabel(rows[beats.labels[rows] == "N"], "V")  # or a label key would ask first
        self.workspace.show_view("classes").open_class(1)
        rest(0.5)
        relabels, merges, undos = [], [], []
        for label in ("FPQSV" * SLOW)[:SLOW]:  # so that no relabel finds its tiles drawn already
            session.aim(rows)
            relabels.append(self.timed(self.press, label))
            assert np.all(session.study.beats.labels[rows] == label)
            undos.append(self.timed(self.press, "Ctrl+Z"))
            merges.append(self.timed(session.apply, edits.merge_classes, 1, 0))
            undos.append(self.timed(self.press, "Ctrl+Z"))
        return dict(zip(list(LIMITS)[-4:-1], (relabels, merges, undos), strict=True))

    def in_units(self, times: list[float]) -> float:
        """The 95th percentile over the median of the latest repaints of bare pyqtgraph."""
        return float(np.percentile(times, 95) / np.median(self.units[-max(len(times), SLOW) :]))


def measure(folder: Path, scratch: Path, days: int, clock: Callable[[], float]) -> None:
    day = Path(shutil.copy(build(folder, 1), scratch))
    long = Path(shutil.copy(build(folder, days), scratch)) if days > 1 else None
    with open_study(day, read_only=True) as study:
        bench = Bench(study.recording, clock)
        beats, ectopic = len(study.beats), np.count_nonzero(study.beats.labels != "N")
    runs = {
        "open a saved study to its first page": lambda: bench.opening(day),
        "turn a page": bench.paging,
        "jump to an event": bench.jumping,
        "move the loupe": bench.magnifying,
        "relabel a beat": bench.relabelling,
    }
    units = {name: bench.in_units(run()) for name, run in runs.items()}
    event_times = zip(EVENT_EDITS, bench.judging() + bench.stretch_edits(), strict=True)
    units |= {name: bench.in_units(times) for name, times in event_times}
    units |= {name: bench.in_units(times) for name, times in bench.class_edits().items()}
    unit_ms = 1000 * np.median(bench.units)
    print(f"{beats:,} beats, {ectopic:,} of them ectopic. The unit took {unit_ms:.1f} ms.\n")
    rows = [[name, f"{units[name]:.1f}", *limits] for name, limits in LIMITS.items()]
    print(table(["Action, 95th percentile", "Units", "Floor", "Target"], rows), end="\n\n")
    if long:
        bench.open(long)
        rest(1.0)
        names = ("turn a page", "relabel a beat")
        rows = [[name, bench.in_units(runs[name]()) / units[name], "2.0", "1.2"] for name in names]
        print(table([f"{days}-day study / 1-day study", "Ratio", "Floor", "Target"], rows))
    bench.window.close()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=LONG_DAYS, help="of the long study; 1 leaves it out")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="keep the studies here, and reuse them")
    parser.add_argument("--cpu", action="store_true", help="count processor time, on a machine under load")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["SCANNER_CONFIG_DIR"] = scratch
        folder = args.keep or Path(scratch, "built")
        folder.mkdir(parents=True, exist_ok=True)
        settings.store().setValue("operator", "Benchmark")
        settings.store().setValue("study_folder", str(Path(scratch, "empty")))
        application()
        measure(folder, Path(scratch), args.days, time.process_time if args.cpu else time.perf_counter)


if __name__ == "__main__":
    main()

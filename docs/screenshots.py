"""Makes the guide's pictures from the demo: `python -m docs.screenshots`. It needs no display."""

import argparse
import os
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

import numpy as np
from PIL import Image
from PySide6.QtCore import QEvent, QPoint, QPointF, Qt
from PySide6.QtGui import QImage, QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QWidget

from scanner.monitor.monitor import Monitor
from scanner.monitor.sources import FileSource
from scanner.monitor.watch import Watch
from scanner.simulate.day import simulate
from scanner.simulate.recorder import record
from scanner.simulate.schedule import EPISODES
from scanner.study import event_edits
from scanner.study.export import export
from scanner.ui import jobs, settings
from scanner.ui.app import application
from scanner.ui.monitor.window import MonitorWindow
from scanner.ui.window import MainWindow
from tests.study.helpers import study_of_truth

IMAGES = Path(__file__).parent / "images"
COLOURS = 128


def rest(seconds: float = 0.6) -> None:
    """Until the jobs are done and the panes that redraw in a lull have done so."""
    while jobs.busy() or seconds > 0:
        QApplication.processEvents()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        time.sleep(0.01)
        seconds -= 0.01 * (not jobs.busy())


def save(widget: QWidget, path: Path) -> None:
    """With a palette, which makes the file a third of the size."""
    image = widget.grab().toImage().convertToFormat(QImage.Format.Format_RGBX8888)
    full = Image.frombytes("RGBX", (image.width(), image.height()), bytes(image.constBits())).convert("RGB")
    full.quantize(COLOURS, Image.Quantize.MAXCOVERAGE, kmeans=2, dither=Image.Dither.NONE).save(
        path, optimize=True
    )


def spot(widget: QWidget, point: QPointF) -> QPoint:
    return widget.mapTo(widget.window(), point.toPoint())


def scenes(window: MainWindow, scratch: Path) -> Iterator[tuple[str, QWidget]]:
    """Works the window, and names each moment that is worth a picture."""
    handle = window.windowHandle()

    def press(keys: str) -> None:
        window.activateWindow()
        rest(0.05)
        QTest.keySequence(handle, QKeySequence(keys))

    window.open_demo()
    rest()
    workspace = window.workspace
    assert workspace, window.home.problem.text()
    session, walk = workspace.session, workspace.review.table.walk
    study = session.study

    for event in list(study.events.of_kind("vf", "asystole")):
        event_edits.confirm(study, [event])
    walk.open_kind("vt")
    yield "workstation", window

    walk.open_kind("pvc")
    for keys in ("Shift+T", "Down", "Down", "Right", "Shift+M"):
        press(keys)
    yield "strips", window

    session.show_page(study.events.of_kind("pvc")[0].start - 20)
    for keys in ("Shift+S", "Space"):
        press(keys)
    while workspace.show_view("superimpose").playing:
        rest(0.05)
    yield "superimposition", window

    press("Return")
    walk.open_kind("pvc")
    press("Shift+Z")
    press("+")
    rest()
    glass, (pvc,) = workspace.review.loupe.glass, session.selection
    first, second = (
        spot(glass, QPointF(float(glass.x_of(study.beats.times[beat])), glass.lane_middle(0)))
        for beat in (pvc - 2, pvc - 1)
    )
    workspace.review.loupe.switches["marching"].click()
    QTest.mousePress(handle, Qt.MouseButton.LeftButton, pos=first)
    QTest.mouseMove(handle, second)
    QTest.mouseRelease(handle, Qt.MouseButton.LeftButton, pos=second)
    glass.explain(int(pvc))
    press("Ctrl+Shift+D")
    yield "loupe", window
    for keys in ("Ctrl+Shift+D", "Shift+Z", "-"):
        press(keys)

    workspace.show_view("classes").open_class(int(study.beats.classes[pvc]))
    yield "classes", window
    press("Ctrl+L")
    yield "mistakes", window
    for name in ("overview", "intervals"):
        workspace.show_view(name)
        yield name, window

    workspace.show_view("review")
    rest()
    shown = study.beats.between(*session.page_span or (0, 0))
    session.select(shown.start + np.flatnonzero(study.beats.classes[shown] == 0)[:1])
    press("Shift+D")
    rest()
    dialog = QApplication.activeModalWidget()
    assert dialog
    yield "redelineate", dialog
    dialog.close()

    (recording,) = export(study, "edf", scratch / "Simulated hour.edf", start_s=0.0, end_s=3600.0)
    window.open_path(recording)
    rest()
    assert window.importer
    window.importer.target.setText("Simulated hour.holter")
    yield "import", window

    starts = {
        "hook_up": 20,
        "dual_pacing": 75,
        "possible_pause": 95,
        "failure_to_capture": 200,
        "possible_vt": 300,
    }
    slots = [replace(EPISODES[name].brief(), start=start_s) for name, start_s in starts.items()]
    slots[1] = replace(slots[1], seconds=12)
    with study_of_truth(record(slots, 900, 0, 0.01, paced=True), "yes") as planted:
        planted.save(scratch / "Simulated pacemaker.holter")
    window.open_path(scratch / "Simulated pacemaker.holter")
    rest()
    assert window.workspace
    window.workspace.review.page.turn(-15)
    yield "unsettled", window


def monitor_scene(size: tuple[int, int], scratch: Path, path: Path) -> None:
    """The monitor, at the first VT of a simulated half hour."""
    recording = simulate(duration_s=1800).recording
    source = FileSource(recording, speed=5)
    watch = Watch(source, lambda stream: Monitor(stream, (0, 1), scratch / "Monitor.holter"))
    window = MonitorWindow(watch)
    window.commands["sound"].setChecked(False)
    window.resize(*size)
    window.show()
    while not (window.log.shown and window.log.shown.code == "vt" and window.sweep.scene):
        assert window.running
        QApplication.processEvents()
        time.sleep(0.01)
    save(window, path)
    window.close()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=IMAGES, metavar="FOLDER")
    parser.add_argument("--size", type=int, nargs=2, default=(1366, 740), metavar=("WIDTH", "HEIGHT"))
    args = parser.parse_args()
    args.out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["SCANNER_CONFIG_DIR"] = scratch
        for key, value in (("study_folder", scratch), ("operator", "Demo"), ("theme", "light")):
            settings.store().setValue(key, value)
        application()
        window = MainWindow()
        window.resize(*args.size)
        window.show()
        for name, widget in scenes(window, Path(scratch)):
            rest()
            save(widget, args.out / f"{name}.png")
        window.close()
        monitor_scene(args.size, Path(scratch), args.out / "monitor.png")


if __name__ == "__main__":
    main()

import shutil
import subprocess
import sys
import threading
from dataclasses import replace
from datetime import date, datetime

import numpy as np
import pytest
from PySide6.QtCore import QPointF
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QFileDialog

from scanner.core.errors import ScannerError
from scanner.ingest.recording import Patient
from scanner.kernels import cache
from scanner.ui import places, settings
from scanner.ui.start import work
from tests.ingest.text.programs import MV, table
from tests.ui.desk import PATIENCE_MS


def test_the_window_appears_before_the_analysis_code_loads():
    script = (
        "import sys; from scanner.ui import app;"
        "a = app.application(); w = app.MainWindow(); w.show(); w.repaint();"
        "heavy = ('numba', 'pyqtgraph', 'scipy', 'wfdb', 'scanner.study.study');"
        "print([name for name in heavy if name in sys.modules])"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "[]\n"


def test_import_takes_details_start_and_leads(empty_desk, recording_file):
    desk = empty_desk.drop(recording_file.with_suffix(".dat"), recording_file)
    step = desk.window.importer
    assert len(step.preview.traces) == 2 and step.preview.leads == (0, 1)
    desk.click(step.preview.boxes[0], QPointF(6, step.preview.boxes[0].height() / 2))
    desk.fill(step.details.name, "<b>Simulated patient</b>")
    desk.fill(step.details.born, "04/05/1961")
    desk.fill(step.details.start_date, "2024-12-31")
    desk.fill(step.details.start_time, "23:50")
    desk.click(step.go)
    assert "year-month-day" in step.problem.text()
    desk.fill(step.details.born, "1961-05-04")
    desk.press("Return")
    desk.wait()
    study = desk.study
    assert (study.leads, study.start) == ((1,), datetime(2024, 12, 31, 23, 50))
    assert study.patient.birth_date == date(1961, 5, 4)
    assert desk.workspace.who.text() == "<b>Simulated patient</b>"
    assert study.path == places.study_folder() / "simulated.holter" and len(study.beats) > 1500


def test_a_headerless_file_asks_for_its_facts_and_takes_annotations(empty_desk, recording_file, tmp_path):
    import wfdb

    raw = tmp_path / "card.bin"
    raw.write_bytes(recording_file.with_suffix(".dat").read_bytes()[: 4 * 250 * 60])
    wfdb.wrann("card", "atr", np.array([500, 750, 1000]), ["N", "V", "N"], write_dir=str(tmp_path))
    desk = empty_desk.drop(raw)
    step = desk.window.importer
    desk.click(step.go)
    assert "sampling rate" in step.problem.text()
    for name, value in (("fs", 250), ("channels", 2), ("gain", 1000)):
        desk.fill(step.fields[name], value)
    desk.fill(step.annotations, "card.atr")
    desk.click(step.go)
    desk.wait()
    desk.click(desk.window.importer.go)
    desk.wait()
    assert desk.beats.times.tolist() == [2, 3, 4] and "".join(desk.beats.labels) == "NVN"


def test_a_column_that_is_not_named_as_ecg_can_be_named(empty_desk, tmp_path):
    t = np.arange(len(MV)) / 250
    (tmp_path / "a.csv").write_text("time (s),Resp,EMG 1 (mV)\n" + table(",", t, np.sin(t), MV))
    desk = empty_desk.drop(tmp_path / "a.csv")
    assert "EMG 1 shows heartbeats" in desk.window.importer.source.question
    desk.fill(desk.window.importer.fields["leads"], "emg 1")
    desk.click(desk.window.importer.go)
    desk.wait()
    desk.click(desk.window.importer.go)
    desk.wait()
    assert [lead.name for lead in desk.study.recording.leads] == ["EMG 1"] and len(desk.beats) == 10


def test_the_remembered_settings_may_be_saved_as_utf_16(tmp_path, monkeypatch):
    monkeypatch.setattr(settings, "config_folder", lambda: tmp_path)
    (tmp_path / "workstation.ini").write_text("[General]\r\nopen_folder=Süd\r\n", "utf-16")
    assert settings.text("open_folder") == "Süd"


def test_the_pacemaker_is_preset_from_the_file_and_reaches_the_pass(empty_desk, recording_file, monkeypatch):
    from scanner.ingest import reader
    from scanner.study import scanning

    stated, read, analyse = [], reader.open_recording, scanning.analyse

    def paced(path):
        return replace(read(path), patient=Patient(pacemaker="yes"), length=250 * 30)

    def noted(recording, *rest):
        stated.append(recording.patient.pacemaker)
        return analyse(recording, *rest)

    monkeypatch.setattr(reader, "open_recording", paced)
    monkeypatch.setattr(scanning, "analyse", noted)
    desk = empty_desk.drop(recording_file)
    details = desk.window.importer.details
    assert details.pacemaker.currentText() == "Has a pacemaker" and not details.pacing_note.isVisible()
    desk.choose(details.pacemaker, "Has none")
    desk.click(desk.window.importer.go)
    desk.wait()
    assert stated == ["no"] and desk.study.patient.pacemaker == "no"


def test_a_stated_pacemaker_outlasts_reading_again_and_a_low_rate_is_told(
    empty_desk, recording_file, tmp_path
):
    raw = tmp_path / "card.bin"
    raw.write_bytes(recording_file.with_suffix(".dat").read_bytes()[: 4 * 250 * 30])
    desk = empty_desk.drop(raw)
    step = desk.window.importer
    for name, value in (("fs", 128), ("channels", 2), ("gain", 1000)):
        desk.fill(step.fields[name], value)
    desk.choose(step.details.pacemaker, "Has a pacemaker")
    desk.click(step.go)
    desk.wait()
    details = desk.window.importer.details
    assert details.pacing_note.isVisible() and "At 128 Hz pacing spikes cannot" in details.pacing_note.text()
    assert desk.window.height() == 700
    desk.choose(details.pacemaker, "Not stated")
    assert not details.pacing_note.isVisible()


def test_a_scan_shows_progress_and_compiling_and_can_be_cancelled(
    empty_desk, recording_file, monkeypatch, qtbot
):
    from scanner.study import scanning

    go_on, real = threading.Event(), scanning.analyse

    def held_up(recording, leads, progress, given):
        progress(0.4, "Finding beats")
        for listener in tuple(cache.miss_listeners):
            listener()
        go_on.wait(20)
        return real(recording, leads, progress, given)

    monkeypatch.setattr(scanning, "analyse", held_up)
    desk = empty_desk.drop(recording_file)
    waiting = desk.window.waiting
    desk.click(desk.window.importer.go)
    qtbot.waitUntil(lambda: "Compiling" in waiting.note.text())
    assert waiting.isVisible() and 0 < waiting.bar.value() < waiting.bar.maximum()
    desk.click(waiting.cancel)
    go_on.set()
    desk.wait()
    assert desk.window.importer.isVisible() and desk.workspace is None
    assert not list(places.study_folder().iterdir())


def test_a_scan_never_replaces_a_study(empty_desk, recording_file, true_path):
    desk, before = empty_desk.drop(recording_file), true_path.read_bytes()
    desk.fill(desk.window.importer.target, true_path)
    desk.press("Return")
    assert "already exists" in desk.window.importer.problem.text() and true_path.read_bytes() == before


@pytest.mark.parametrize(
    ("name", "content"), [("gone.hea", None), ("empty.edf", b""), ("bad.holter", b"x" * 999)]
)
def test_a_bad_file_gets_one_line(empty_desk, tmp_path, name, content):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    home = empty_desk.drop(tmp_path / name).window.home
    assert home.isVisible() and name in home.problem.text() and "\n" not in home.problem.text()


def test_recent_studies_show_their_review_and_reopen(empty_desk, true_path, monkeypatch):
    desk = empty_desk
    desk.choose(desk.window.home.worklist.filter, "Recently opened")
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(true_path), ""))
    desk.click(desk.window.home.buttons["open"])
    desk.wait()
    desk.press("Ctrl+W")
    desk.wait()
    assert desk.listed[0][2:4] == ("30 min", "New") and desk.listed[0][-1] == "true.holter"
    desk.click(*desk.line_of(0))
    desk.wait()
    desk.press("Space", "Ctrl+W")
    desk.wait()
    assert desk.listed[0][3] == "In review"
    desk.pick(desk.right_click(*desk.line_of(0)), "Remove")
    assert places.recent() == [] and true_path.exists()


def test_the_demo_says_simulated_and_never_replaces_an_edited_demo(empty_desk, monkeypatch):
    monkeypatch.setattr(work, "DEMO_S", 400.0)
    desk, paths = empty_desk, []
    for edit in (False, True, False):
        desk.click(desk.window.home.buttons["demo"])
        desk.wait()
        assert "simulated" in desk.workspace.who.text().lower()
        paths.append(desk.study.path)
        desk.press(*["Space"] * edit, "Ctrl+W")
    assert paths[0] == paths[1] != paths[2]


def test_the_fetch_menu_item_downloads_on_request_only(empty_desk, recording_file, monkeypatch):
    asked = []

    def download(name, folder, progress):
        asked.append(name)
        if name != "simdb/simulated":
            raise ScannerError(f"PhysioNet has no record {name}.")
        return shutil.copytree(recording_file.parent, folder / "simdb") / recording_file.name

    monkeypatch.setattr("scanner.ingest.wfdb.fetch.fetch", download)
    desk = empty_desk
    for name in ("simdb/none", "simdb/simulated"):
        desk.menu("File", "Fetch")
        desk.fill(desk.dialog().record, name)
        assert name not in asked
        desk.press("Return")
        desk.wait()
        assert ("no record" in desk.window.home.problem.text()) == (name == "simdb/none")
    assert desk.window.importer.source.recording.duration_s == 1800


def test_a_recording_that_was_scanned_before_offers_its_study(empty_desk, recording_file):
    desk = empty_desk.drop(recording_file)
    assert not desk.window.importer.offers
    desk.press("Return")
    desk.wait()
    path = desk.study.path
    desk.press("Space", "Ctrl+W")
    desk.drop(recording_file)
    (offer,) = desk.window.importer.offers
    assert path.name in offer.words.text() and "1 edit" in offer.words.text()
    desk.press("Return")
    desk.wait()
    assert desk.study.path == path and len(desk.study.history) == 1


def test_the_monitor_starts_from_the_window_and_hands_its_study_back(empty_desk, recording_file):
    desk = empty_desk
    desk.press("Ctrl+M")
    dialog = desk.dialog()
    desk.fill(dialog.source, recording_file.with_name("absent.hea"))
    desk.press("Return")
    assert "absent" in dialog.problem.text() and desk.window.monitor is None
    desk.fill(dialog.source, recording_file)
    desk.choose(dialog.speed, "30 × real time")
    desk.press("Return")
    live = desk.window.monitor
    desk.qtbot.waitUntil(
        lambda: bool(live.watch.monitor and live.watch.monitor.now_s > 30), timeout=PATIENCE_MS
    )
    desk.activate(live)
    QTest.keySequence(live.windowHandle(), live.commands["review"].shortcut())
    desk.qtbot.waitUntil(lambda: desk.workspace is not None, timeout=PATIENCE_MS)
    assert not live.isVisible() and len(desk.beats) > 20 and desk.study.path.parent == places.study_folder()

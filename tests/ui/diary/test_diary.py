import pytest
from PySide6.QtWidgets import QFileDialog

from scanner.ingest.recording import DiaryEntry
from scanner.study.study import open_study
from tests.ui.hands import cell, texts

pytestmark = pytest.mark.sorted_study


@pytest.fixture
def pane(view):
    return view("diary")


@pytest.fixture
def load(desk, pane, tmp_path, monkeypatch):
    def load_text(text):
        path = tmp_path / "diary.csv"
        path.write_text(text, encoding="utf-8-sig")
        monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(path), ""))
        desk.click(pane.load)

    return load_text


def test_a_typed_entry_is_stored_and_shown_with_its_rhythm(desk, pane):
    af = desk.study.events.of_kind("af")[0]
    time_s = round((af.start + af.end) / 2)
    desk.choose(pane.kind, "Medication")
    desk.fill(pane.time, desk.session.clock(time_s))
    desk.press("Return")
    assert desk.session.time_s == time_s and pane.text.hasFocus()
    desk.press("V", "N", "X")  # letters here, not edits of beats
    desk.fill(pane.text, "<b>Sotalol</b> 80 mg")
    desk.press("Return")
    with open_study(desk.study.path, read_only=True) as stored:
        assert DiaryEntry(time_s, "<b>Sotalol</b> 80 mg", "medication") in stored.diary
        assert len(stored.history) == 1
    row = texts(pane.table, 2).index("<b>Sotalol</b> 80 mg")
    assert texts(pane.table, 3)[row].startswith("Atrial fibrillation")


def test_an_entry_is_visited_changed_and_removed(desk, pane):
    before = desk.study.diary
    desk.session.select([5, 6, 7])
    desk.click(*cell(pane.table, 0))
    desk.press("Down")
    assert desk.session.time_s == before[1].time_s and not len(desk.session.selection)
    desk.fill(pane.text, "Dizzy")
    desk.press("Return")
    assert desk.study.diary == (before[0], DiaryEntry(before[1].time_s, "Dizzy"), *before[2:])
    desk.click(*cell(pane.table, 1))
    desk.press("Del")
    assert texts(pane.table, 2) == [entry.text for entry in (before[0], *before[2:])]
    desk.press("Ctrl+Z", "Ctrl+Z")
    assert desk.study.diary == before
    desk.click(*cell(pane.table, 2), times=2)
    assert (desk.workspace.view_name, desk.session.time_s) == ("review", before[2].time_s)


def test_an_entry_that_cannot_be_placed_is_refused_and_its_text_kept(desk, pane):
    for time, text, cause in (
        ("soon", "Dizzy", "not a time"),
        ("14:00", "Dizzy", "outside the recording"),
        ("09:10", " ", "Type what"),
    ):
        desk.fill(pane.time, time)
        desk.fill(pane.text, text)
        desk.click(pane.add)
        assert cause in pane.problem.text() and pane.text.text() == text
    assert not desk.study.history


def test_a_file_is_imported_once_and_a_bad_one_not_at_all(desk, pane, load):
    before = set(desk.study.diary)
    for _ in range(2):
        load("Time;Kind;Text\n09:05;symptom;Übelkeit\n09:20;medication;Aspirin\n")
    added = {DiaryEntry(300, "Übelkeit"), DiaryEntry(1200, "Aspirin", "medication")}
    assert set(desk.study.diary) - before == added and "0 new, of 2" in desk.said
    load("09:06,Dizzy\n15:00,Tired\n")
    assert "Line 2" in pane.problem.text() and len(desk.study.history) == 1

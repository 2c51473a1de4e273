from datetime import datetime

from scanner.rhythm.criteria import PRESETS, Criteria
from scanner.ui.panes.criteria import STAR
from scanner.ui.panes.history import SCAN
from tests.ui.panes.hands import cell, texts


def test_a_typed_criterion_changes_the_events_and_can_be_undone(desk):
    assert len(desk.study.events.of_kind("pause")) == 1
    desk.press("Ctrl+K")
    dialog = desk.dialog()
    desk.fill(dialog.boxes["pause_s"], 3)
    assert dialog.stars["pause_s"].text() == STAR and dialog.presets.currentIndex() == -1
    desk.press("Return")
    assert desk.study.criteria == Criteria(pause_s=3) and not len(desk.study.events.of_kind("pause"))
    desk.press("Ctrl+Z")
    assert len(desk.study.events.of_kind("pause")) == 1


def test_criteria_that_contradict_each_other_are_refused_and_a_preset_mends_them(desk):
    desk.press("Ctrl+K")
    dialog = desk.dialog()
    desk.fill(dialog.boxes["pause_s"], 5)
    desk.press("Return")
    assert "must be longer than a pause" in dialog.problem.text() and not desk.study.history
    desk.choose(dialog.presets, "Athlete")
    desk.click(dialog.ok)
    assert desk.study.criteria == PRESETS["Athlete"]


def test_the_history_survives_a_restart_and_returns_to_any_line(desk, view):
    desk.study.operator = "AB"
    began, index, path = datetime.now().replace(microsecond=0), desk.go_to_calm(), desk.study.path
    desk.point(desk.beats.times[index])
    desk.press("S", "V", "F", "Ctrl+Z", "Ctrl+W")
    desk.drop(path)
    pane = view("history")
    assert texts(pane.table, 2) == ["", "Undone", "In force", "In force", ""]
    assert texts(pane.table, 1)[:4] == ["AB"] * 4
    assert began <= datetime.strptime(texts(pane.table, 0)[3], "%Y-%m-%d  %H:%M:%S") <= datetime.now()

    def return_to(line_from_end):
        pane.catch_up()
        desk.click(*cell(pane.table, pane.rows.rowCount() - 1 - line_from_end))
        desk.click(pane.return_to)
        return desk.beats.labels[index]

    assert texts(pane.table, 3)[-1] == SCAN
    assert [return_to(line) for line in (3, 0, 1)] == ["F", "N", "S"]
    desk.press("Ctrl+Y")
    assert desk.beats.labels[index] == "V"

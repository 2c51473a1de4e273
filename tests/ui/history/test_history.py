from datetime import datetime

import pytest

from scanner.ui.history.pane import SCAN
from tests.ui.hands import cell, texts

pytestmark = pytest.mark.sorted_study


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

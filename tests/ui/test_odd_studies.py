"""Every pane on studies with little or nothing to show. pytest-qt fails a test on any error in a slot."""

import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from PySide6.QtCore import QPointF

from scanner.core.beats import Beats
from scanner.simulate.beat_lists import render_beats
from scanner.study.scanning import scan_recording
from scanner.study.study import open_study
from tests.ui.hands import tile, trace


@pytest.mark.parametrize(("times", "leads"), [([], (0, 1)), ([0.2], (0, 1)), ([1, 2, 3, 4, 5, 11.9], (1,))])
def test_a_few_beats_or_none(empty_desk, tmp_path, times, leads):
    recording = replace(render_beats(times, duration_s=12).recording, start=None)
    with scan_recording(recording, leads, given=Beats.at(times)) as study:
        study.save(tmp_path / "odd.holter")
    desk = empty_desk.drop(tmp_path / "odd.holter")
    classes, overview, intervals, *_ = map(
        desk.workspace.show_view, ("classes", "overview", "intervals", "diary", "history")
    )
    for name, charts in (("overview", [overview.chart]), ("intervals", intervals.captions)):
        desk.workspace.show_view(name)
        desk.wait()
        for chart in charts:
            desk.drag(chart, QPointF(130, 40), QPointF(chart.width() - 20, 90))
            desk.click(chart)
            assert len(desk.session.selection) <= len(times)
    desk.workspace.show_view("classes")
    desk.wait()
    number = int(desk.beats.classes[0]) if times else 0
    desk.click(*tile(classes.cards, number))
    assert classes.redelineate.isEnabled() == bool(times)
    if times:
        desk.click(classes.redelineate)
        desk.press("Left", "Return")
        assert desk.study.undo_text.startswith("Redelineate")
    for place in range(10):
        desk.move(*tile(classes.cards, place))
        desk.press("Del")
    assert not len(desk.beats) and not len(classes.grid.tiles.rows)
    for name in ("overview", "intervals", "diary", "history"):
        desk.workspace.show_view(name).repaint()


def test_a_read_only_study_refuses_a_merge_and_says_why(empty_desk, sorted_file):
    desk = empty_desk
    desk.window.show_study(open_study(sorted_file, read_only=True))
    cards = desk.workspace.show_view("classes").cards
    desk.wait()
    trace(tile(cards, 2), tile(cards, 1))
    assert cards.groups[2].count and "read" in desk.workspace.refusal.words.text()


def test_a_study_whose_atria_were_never_read_says_so(empty_desk, tmp_path):
    fixture = Path(__file__).parents[1] / "study" / "fixtures" / "format-1.holter"
    desk = empty_desk.drop(shutil.copyfile(fixture, tmp_path / "old.holter"))
    assert desk.table.unmeasured.isVisible() and not desk.page.sheet.marks
    desk.press("H")
    assert "not measured" in desk.said and not desk.workspace.commands["p_marks"].isChecked()
    desk.press("Home")
    desk.click(desk.page, desk.at(desk.beats.times[10]), times=2)
    assert desk.workspace.review.loupe.reasons.explanation.lines[2] == "P wave and PR not measured"
    desk.press("D")
    assert "PR were not measured" in desk.dialog().note.text()
    desk.press("Esc")

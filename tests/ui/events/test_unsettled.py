"""Possible pauses and possible VT, and the keys that settle them."""

import numpy as np
import pytest
from PySide6.QtCore import QPointF
from PySide6.QtWidgets import QLabel

from scanner.core.signal_state import NEVER_WORN
from scanner.ui import places, theme
from tests.ui.hands import colour_at


@pytest.fixture
def desk(planted):
    return planted("possible_pause", "possible_vt", "possible_pause")


def test_one_key_settles_each_and_the_notice_says_what_it_became(desk):
    first, second, run = desk.study.events.of_kind("possible_pause", "possible_vt")
    assert (
        desk.event == first and "Space: it is real" in desk.table.hint.text() and desk.table.hint.isVisible()
    )
    assert desk.workspace.unsettled.text() == "3 unsettled"
    desk.press("Space")
    (pause,) = desk.study.events.of_kind("pause")
    assert pause.verdict == "confirmed" and desk.said.endswith(f"It is now: {pause.description}")
    assert desk.event == second and desk.workspace.unsettled.text() == "2 unsettled"

    unreadable = desk.study.findings.unreadable
    desk.press("R")
    assert "not real" in desk.said and desk.event == run
    assert np.array_equal(desk.study.findings.unreadable, unreadable)
    assert desk.table.buttons["confirm"].text() == "Real (Space)"
    desk.click(desk.table.buttons["confirm"])
    assert "It is now: VT" in desk.said and desk.study.events.of_kind("vt")[0].verdict == "confirmed"
    assert not desk.workspace.unsettled.isVisible() and not desk.table.hint.isVisible()
    assert desk.table.buttons["confirm"].text() == "Confirm (Space)"

    desk.press("Ctrl+Z")
    assert desk.event == run and desk.workspace.unsettled.text() == "1 unsettled"


def test_the_outcome_is_told_even_of_the_last_event(planted):
    desk = planted("possible_vt", noise=np.empty((0, 2)), possible_vt=np.array([[20.0, 23.0]]))
    for kind in desk.study.events.counts():
        desk.open_kind(kind)
        if kind != "possible_vt":
            desk.press("Space")
    desk.open_kind("possible_vt")
    desk.press("R")
    assert "settled as not real" in desk.said and "last event" in desk.said


def test_the_stretch_is_highlighted_and_not_greyed_and_the_glass_opens_inside_it(desk):
    event, page = desk.event, desk.page.page
    assert event.start + 1 < desk.session.time_s < event.end - 1
    top = page.point_of(event.start + 0.7, on_letter=True)
    shade = colour_at(desk.page, top)
    assert shade.red() == 255 and shade.blue() < 220
    band = top - QPointF(0, page.head_px / 2)
    assert event.description in desk.tip(desk.page, band)
    desk.press("R", "Ctrl+G")
    desk.fill(desk.dialog().time, desk.session.clock(event.start))
    desk.press("Return")
    grey = colour_at(desk.page, desk.at(event.start + 0.7, on_letter=True))
    assert grey.red() < grey.blue() < 255


def test_the_glass_lowers_its_gain_for_a_tall_possible_run(desk):
    desk.press("Shift+Z")
    glass = desk.workspace.review.loupe.glass
    desk.open_kind("unreadable")
    usual = glass.px_per_mv
    desk.open_kind("possible_vt")
    assert glass.px_per_mv < usual


def test_the_overview_marks_them_and_the_count_leads_to_the_first(desk, view):
    pane, run = view("overview"), desk.study.events.of_kind("possible_vt")[0]
    chart = pane.chart
    desk.qtbot.waitUntil(lambda: bool(chart.lanes))
    mark = QPointF(float(chart.timeline.x(run.start + 1)), chart.lanes["pauses"].center().y())
    assert colour_at(chart, mark).name() == theme.LIGHT.highlight
    desk.move(chart, mark)
    assert "Possible VT" in pane.readout.text()
    desk.click(chart, mark)
    assert desk.session.time_s == pytest.approx(run.start, abs=2)
    desk.click(desk.workspace.unsettled)
    assert desk.workspace.view_name == "review" and desk.session.page_span[0] <= desk.event.start
    assert desk.event == desk.study.events.of_kind("possible_pause")[0]


def test_the_count_shows_at_export_and_in_the_worklist(desk):
    places.set_study_folder(desk.study.path.parent)
    desk.press("R", "Ctrl+E")
    assert any("2 possible events" in label.text() for label in desk.dialog().findChildren(QLabel))
    desk.press("Esc", "Ctrl+W")
    desk.wait()
    assert "2 unsettled" in desk.listed[0][4]


def test_none_is_counted_in_time_that_was_not_worn(planted):
    assert not planted("possible_pause", worn=NEVER_WORN).workspace.unsettled.isVisible()

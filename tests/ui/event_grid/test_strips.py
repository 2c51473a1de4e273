import numpy as np
import pytest

from scanner.core import spans
from scanner.ui.event_grid.pane import NOTHING_MEANT
from tests.ui.desk import CTRL, SHIFT
from tests.ui.hands import tile


@pytest.fixture
def strips(desk):
    desk.open_kind("pvc")
    desk.press("Shift+T")
    pane = desk.workspace.show_view("strips")
    assert pane.kind == "pvc" and len(pane.tiles.events) > 12
    return pane


def verdicts(desk, kind="pvc"):
    return [event.verdict for event in desk.study.events.of_kind(kind)]


def test_a_small_screen_holds_twenty_strips(strips):
    room = strips.tiles.viewport().size()
    assert (room.width() // strips.tiles.tile.width()) * (room.height() // strips.tiles.tile.height()) >= 20


def test_one_key_confirms_all_that_are_selected_in_one_step(desk, strips):
    desk.click(*tile(strips.tiles, 1))
    desk.click(*tile(strips.tiles, 3), keys=SHIFT)
    desk.click(*tile(strips.tiles, 6), keys=CTRL)
    desk.press("Space")
    assert np.flatnonzero(verdicts(desk)).tolist() == [1, 2, 3, 6] and len(desk.study.history) == 1


def test_the_key_means_the_strip_under_the_pointer(desk, strips):
    second = strips.tiles.events[2]
    desk.press("Esc", "X")
    assert desk.said == NOTHING_MEANT
    desk.move(*tile(strips.tiles, 2))
    desk.press("X")
    assert spans.contains(desk.study.findings.unreadable, np.array([second.start]))[0]
    assert second not in list(strips.tiles.events)


def test_all_of_this_kind_from_the_table(desk):
    desk.open_kind("pvc_couplet")
    couplets, v_beats = len(desk.study.events.of_kind("pvc_couplet")), desk.study.summary.ventricular.beats
    desk.press("Ctrl+A", "N")
    assert desk.workspace.view_name == "strips" and not desk.study.events.of_kind("pvc_couplet")
    assert desk.study.summary.ventricular.beats == v_beats - 2 * couplets


def test_all_milder_than_this_one_are_dismissed_and_any_can_be_restored(desk):
    desk.open_kind("pvc")
    pvcs = list(desk.study.events.of_kind("pvc"))
    desk.press("Down", "Down", "Shift+M", "R", "Q")
    assert list(desk.study.events.of_kind("pvc")) == pvcs[:3]
    desk.press("Ctrl+R")
    tiles = desk.workspace.show_view("strips").tiles
    assert sorted(event.start for event in tiles.events) == sorted(event.start for event in pvcs[3:])
    back = tiles.events[1]
    desk.move(*tile(tiles, 1))
    desk.press("B")
    assert desk.study.events.of_kind("pvc")[3].start == back.start and len(tiles.events) == len(pvcs) - 4
    desk.press("Ctrl+A", "B")
    assert [event.start for event in desk.study.events.of_kind("pvc")] == [event.start for event in pvcs]


def test_many_are_changed_into_another_kind(desk):
    desk.open_kind("pvc_couplet")
    starts = {event.start for event in desk.study.events.of_kind("pvc_couplet")}
    desk.press("Ctrl+A", "K", "Shift+C")
    assert starts <= {event.start for event in desk.study.events.of_kind("pac_couplet")}
    assert not desk.study.events.of_kind("pvc_couplet") and len(desk.study.history) == 1


def test_keys_go_from_kind_to_kind_and_a_double_click_to_the_page(desk, strips):
    kinds = list(desk.study.events.counts())
    desk.press("Shift+W")
    assert strips.kind == kinds[kinds.index("pvc") - 1]
    desk.press("Shift+E")
    event = strips.tiles.events[4]
    desk.click(*tile(strips.tiles, 4), times=2)
    assert desk.workspace.view_name == "review" and desk.event == event

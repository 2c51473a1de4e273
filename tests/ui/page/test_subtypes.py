"""The keys that give a beat its subtype."""

import numpy as np
import pytest

from scanner.ui.page.painting import letters_of
from tests.ui.hands import tile


def a_pvc(desk):
    time_s = desk.study.events.of_kind("pvc")[3].start
    desk.session.select([])
    desk.session.go_to(time_s)
    desk.point(time_s)
    return int(desk.beats.times.searchsorted(time_s))


def written(desk):
    return [each.symbol for each in desk.page.sheet.letters if each.edited]


@pytest.mark.parametrize(
    ("key", "symbol", "name"),
    [
        ("1", "Sx", "Aberrant"),
        ("2", "Sb", "Bundle branch block"),
        ("3", "Sj", "Junctional"),
        ("4", "Ve", "Escape"),
    ],
)
def test_one_key_gives_the_pointed_beat_a_subtype_and_another_takes_it_away(desk, key, symbol, name):
    row = a_pvc(desk)
    desk.press(key)
    assert written(desk) == [symbol]
    assert desk.said == f"1 beat called {name.lower()}" + "; 1 now labelled S" * (key != "4")
    desk.click(desk.page, desk.at(desk.beats.times[row]), times=2)
    assert desk.workspace.review.loupe.reasons.explanation.title.startswith(name)
    desk.point(desk.beats.times[row])
    desk.press("0", "0")
    assert written(desk) == [symbol[0]] and desk.said == "There is no subtype to take away"
    desk.press("Ctrl+Z", "Ctrl+Z")
    assert desk.beats.labels[row] == "V" and not desk.study.can_undo


def test_a_dragged_range_takes_a_subtype_from_the_menu_and_a_dense_page_stays_legible(desk):
    row = desk.go_to_calm()
    desk.drag(desk.page, desk.at(desk.beats.times[row] - 0.2), desk.at(desk.beats.times[row + 2] + 0.2))
    desk.menu("Beat", "Bundle branch block")
    assert np.flatnonzero(desk.beats.subtypes == "bundle_branch").tolist() == [row, row + 1, row + 2]
    assert written(desk) == ["Nb"] * 3 and not desk.session.range_s
    desk.press(*"-" * 6)
    assert {each.symbol for each in letters_of(desk.beats, desk.page.page, "rr") if each.edited} == {"N"}


def test_the_right_click_menu_of_the_page_has_the_subtypes(desk):
    row = a_pvc(desk)
    desk.pick(desk.right_click(desk.page, desk.at(desk.beats.times[row])), "Escape")
    assert desk.beats.times[row] in [event.start for event in desk.study.events.of_kind("ventricular_escape")]


@pytest.mark.sorted_study
def test_in_the_grid_the_key_and_the_menu_reach_a_tile_which_is_drawn_again(desk, view):
    pane = view("classes")
    desk.click(*tile(pane.cards, 1))
    tiles = pane.grid.tiles
    desk.move(*tile(tiles, 1))
    desk.press("V")
    plain = tiles.viewport().grab(tiles.area_of(1)).toImage()
    desk.press("4")
    assert tiles.viewport().grab(tiles.area_of(1)).toImage() != plain
    desk.pick(desk.right_click(*tile(tiles, 2)), "Aberrant")
    assert desk.beats.subtypes[tiles.rows[:4]].tolist() == ["", "escape", "aberrant", ""]

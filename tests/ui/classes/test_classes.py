import numpy as np
import pytest
from PySide6.QtWidgets import QApplication

from scanner.measure.intervals import prematurity
from scanner.simulate.forms import form_number
from tests.ui.desk import CTRL, SHIFT
from tests.ui.hands import let_go, tile, trace

pytestmark = pytest.mark.sorted_study


@pytest.fixture
def pane(view):
    return view("classes")


def members(desk, number):
    return np.flatnonzero(desk.beats.classes == number)


def test_a_class_opens_into_families_and_beats_and_the_ecg_follows(desk, pane):
    assert [card.count for card in pane.cards.groups] == np.bincount(
        desk.beats.classes, minlength=10
    ).tolist()
    assert [card.label for card in pane.cards.groups[:5]] == ["N", "V", "V", "N", ""]
    desk.click(*tile(pane.cards, 2))
    assert {family.number for family in pane.families.groups} == {form_number("pvc2"), form_number("pvc3")}
    assert sorted(pane.grid.tiles.rows) == members(desk, 2).tolist()
    assert desk.session.time_s in desk.beats.times[members(desk, 2)]

    desk.click(*tile(pane.families, 1))
    assert sorted(pane.grid.tiles.rows) == pane.families.groups[1].indices.tolist()
    desk.click(*tile(pane.families, 0), keys=CTRL)
    assert pane.grid.title.text() == "2 families"

    time_s = desk.beats.times[pane.grid.tiles.rows[3]]
    desk.click(*tile(pane.grid.tiles, 3), times=2)
    assert (desk.workspace.view_name, desk.session.time_s) == ("review", time_s)


def test_a_key_labels_the_class_family_or_beat_under_the_pointer(desk, pane):
    expected = desk.beats.labels.copy()
    desk.click(*tile(pane.cards, 2))
    for spot, rows, label in (
        (tile(pane.cards, 1), members(desk, 1), "F"),
        (tile(pane.families, 1), pane.families.groups[1].indices, "Q"),
        (tile(pane.grid.tiles, 2), pane.grid.tiles.rows[2], "P"),
    ):
        desk.move(*spot)
        desk.press(label)
        expected[rows] = label
        assert desk.beats.labels.tolist() == expected.tolist()
    assert pane.cards.groups[1].label == "F"
    desk.press("Ctrl+Z", "Ctrl+Z", "Ctrl+Z")
    assert pane.cards.groups[1].label_counts == {"V": len(members(desk, 1))}


def test_dragging_a_card_onto_another_merges_them_and_tells_of_new_labels(desk, pane):
    rows = members(desk, 2)
    desk.click(*tile(pane.cards, 2))
    trace(tile(pane.cards, 2), tile(pane.cards, 1), tile(pane.cards, 0))
    assert set(desk.beats.classes[rows]) == {0} and set(desk.beats.labels[rows]) == {"N"}
    assert desk.said.endswith(f"merged into class 0; {len(rows)} now labelled N")
    assert (pane.number, pane.cards.groups[2].count) == (0, 0)
    desk.press("Ctrl+Z")
    assert pane.cards.groups[2].label_counts == {"V": len(rows)}


def test_a_drag_that_is_given_up_changes_nothing(desk, pane):
    trace(tile(pane.cards, 2), tile(pane.cards, 1), release=False)
    assert pane.cards.drop_target == 1
    desk.press("Esc")
    let_go(*tile(pane.cards, 1))
    trace(tile(pane.cards, 2), tile(pane.cards, 1), tile(pane.cards, 2))
    trace(tile(pane.cards, 2), tile(pane.cards, 1), tile(pane.grid.tiles, 0))
    trace(tile(pane.cards, 6), tile(pane.cards, 1))
    assert not desk.study.history


def test_a_family_or_picked_beats_are_dragged_to_another_class(desk, pane):
    desk.click(*tile(pane.cards, 2))
    family = pane.families.groups[1].indices
    trace(tile(pane.families, 1), tile(pane.cards, 5))
    assert members(desk, 5).tolist() == family.tolist() and len(pane.families.groups) == 1

    tiles = pane.grid.tiles
    rows = sorted(tiles.rows[1:4])
    desk.click(*tile(tiles, 1))
    desk.click(*tile(tiles, 3), keys=SHIFT)
    trace(tile(tiles, 2), tile(pane.cards, 6))
    assert members(desk, 6).tolist() == rows and not set(rows) & set(tiles.rows)


def test_the_grid_sorts_by_doubt_or_prematurity_and_filters_by_label(desk, pane):
    grid = pane.grid
    assert (np.diff(desk.beats.confidence[grid.tiles.rows]) >= 0).all()
    desk.choose(grid.order, "Premature first")
    early = prematurity(desk.study.findings)[grid.tiles.rows]
    assert early[0] > 0.3 and (np.diff(early[:500]) <= 0).all()
    desk.click(grid.select_all)
    desk.choose(grid.label_filter, "Only S")
    only_s = np.flatnonzero(desk.beats.labels == "S").tolist()
    assert sorted(grid.tiles.rows) == only_s == desk.session.selection.tolist()


def test_a_swept_block_is_relabelled_and_the_tiles_keep_their_places(desk, pane):
    desk.click(*tile(pane.cards, 1))
    tiles = pane.grid.tiles
    order, wide = tiles.rows.copy(), tiles.columns
    trace(tile(tiles, 1), tile(tiles, wide + 2))
    desk.click(*tile(tiles, 5), keys=CTRL)
    desk.click(pane.grid.label_buttons["F"])
    assert set(np.flatnonzero(desk.beats.labels == "F")) == set(order[[1, 2, 5, wide + 1, wide + 2]])
    assert tiles.rows.tolist() == order.tolist()


def test_after_a_deletion_each_tile_still_means_its_own_beat(desk, pane):
    desk.click(*tile(pane.cards, 1))
    tiles = pane.grid.tiles
    times = desk.beats.times[tiles.rows]
    desk.move(*tile(tiles, 0))
    desk.press("Del", "Q")
    assert desk.beats.times[tiles.rows].tolist() == times[1:].tolist()
    assert desk.beats.times[desk.beats.labels == "Q"].tolist() == [times[1]]


def test_the_grid_is_worked_by_keys_alone(desk, pane):
    tiles = pane.grid.tiles
    desk.point_away()
    desk.press("Right", "Down", "Shift+Right", "Q")
    assert set(np.flatnonzero(desk.beats.labels == "Q")) == set(tiles.rows[tiles.columns + np.arange(2)])
    desk.press("End")
    assert tiles.viewport().rect().contains(tiles.area_of(len(tiles.rows) - 1))
    desk.press("Ctrl+A")
    assert desk.session.selection.tolist() == members(desk, 0).tolist()


def test_the_menu_moves_a_beat_to_a_class_whose_label_it_takes(desk, pane):
    row = pane.grid.tiles.rows[0]
    menu = desk.right_click(*tile(pane.grid.tiles, 0))
    desk.pick(menu, "Move to class")
    desk.qtbot.waitUntil(lambda: QApplication.activePopupWidget() is not menu)
    desk.pick(QApplication.activePopupWidget(), "1 ")
    assert (desk.beats.classes[row], desk.beats.labels[row]) == (1, "V")
    assert desk.said == "1 beat moved to class 1; 1 now labelled V"


def test_doubtful_lists_the_families_of_all_classes_worst_first(desk, pane):
    desk.click(pane.doubtful)
    listed = [family.number for family in pane.families.groups]
    assert listed[0] == form_number("pvc3") and form_number("normal") in listed
    desk.move(*tile(pane.families, 0))
    desk.press("V")
    assert [family.number for family in pane.families.groups] == listed
    desk.click(pane.doubtful)
    desk.click(pane.doubtful)
    assert form_number("pvc3") not in [family.number for family in pane.families.groups]


def test_a_relabel_offers_the_look_alikes_which_can_be_seen_first(desk, pane):
    desk.click(*tile(pane.cards, 1))
    desk.move(*tile(pane.grid.tiles, 0))
    desk.press("F")
    offer = desk.workspace.status.offer
    desk.qtbot.waitUntil(offer.isVisible, timeout=60_000)
    offered = offer.offered.tolist()
    assert len(offered) > 10 and set(desk.beats.labels[offered]) == {"V"}
    desk.click(offer.look)
    assert sorted(pane.grid.tiles.picked_beats()) == sorted(offered)
    desk.press("L")
    assert set(desk.beats.labels[offered]) == {"F"}


def test_the_cards_beside_the_page_show_relabel_and_open_a_class(desk):
    cards = desk.workspace.review.classes.cards
    desk.click(*tile(cards, 2))
    assert desk.beats.classes[desk.session.selection].tolist() == [2]
    desk.press("Q")
    assert np.flatnonzero(desk.beats.labels == "Q").tolist() == members(desk, 2).tolist()
    desk.click(*tile(cards, 3), times=2)
    assert desk.workspace.view_name == "classes" and desk.workspace.show_view("classes").number == 3


def test_the_width_of_the_families_is_remembered(desk, pane, view):
    handle = pane.splitter.handle(1)
    before_px = pane.families.width()
    trace((handle, handle.rect().center()), tile(pane.grid.tiles, pane.grid.tiles.columns + 2))
    width_px, path = pane.families.width(), desk.study.path
    assert width_px > before_px + 100
    desk.press("Ctrl+W")
    desk.drop(path)
    assert view("classes").families.width() == pytest.approx(width_px, abs=2)

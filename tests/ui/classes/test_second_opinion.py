"""The list of likely mistakes, classes of mixed labels, and classes of noise."""

import shutil

import numpy as np
import pytest
from PySide6.QtWidgets import QApplication

from scanner.shapespace import bit_sets, format_1_bits
from scanner.study.second_opinion import likeliest_mistakes
from tests.study.helpers import ROOT, noisy_study, plain_study, study_of
from tests.ui.hands import tile, trace

LABELS = "NNNNSNNNVN" * 6
WRONG = [31, 11, 21, 41]  # V beats in the normal class, the least sure first


def opened(desk, study, tmp_path):
    with study:
        study.save(tmp_path / "a.holter")
    desk.drop(study.path).press("Ctrl+2")
    return desk.workspace.show_view("classes")


@pytest.fixture
def desk(empty_desk):
    return empty_desk


@pytest.fixture
def pane(desk, tmp_path):
    plain = plain_study(LABELS)
    labels, confidence = plain.beats.labels.copy(), np.ones(len(LABELS))
    labels[WRONG], confidence[WRONG] = "V", [0.5, 0.6, 0.7, 0.8]
    return opened(
        desk, study_of(plain.recording, plain.beats.replace(labels=labels, confidence=confidence)), tmp_path
    )


def test_the_card_counts_the_mistakes_and_opens_them_likeliest_first(desk, pane):
    tiles, listed = pane.grid.tiles, likeliest_mistakes(desk.beats, desk.study.findings.unreadable).tolist()
    assert pane.mistakes.count == 4 and sorted(listed) == sorted(WRONG)
    desk.click(pane.mistakes)
    assert tiles.rows.tolist() == listed and desk.session.time_s == desk.beats.times[listed[0]]
    assert tiles.opinion_at(0) == "Class 0 says N" and not pane.families.isVisible()
    desk.click(*tile(pane.cards, 1))
    assert not pane.mistakes.isChecked() and pane.families.isVisible() and not tiles.opinion_at(0)
    assert (pane.grid.order.currentText(), pane.grid.view.currentText()) == ("Doubtful first", "Beat")


def test_a_beat_that_only_the_labeller_doubts_says_so(desk, tmp_path):
    plain = plain_study(LABELS)
    ventricular = 1.0 * (plain.beats.labels == "V")
    ventricular[[2, 8]] = 0.45, 0.7
    pane = opened(desk, study_of(plain.recording, plain.beats.replace(ventricular=ventricular)), tmp_path)
    desk.press("Ctrl+L")
    assert [pane.grid.tiles.opinion_at(place) for place in range(2)] == ["May be V", "May not be V"]


def test_a_settled_beat_leaves_the_list_and_the_next_comes_under_the_pointer(desk, pane):
    desk.press("Ctrl+1", "Ctrl+L")
    tiles = pane.grid.tiles
    listed = tiles.rows.tolist()
    desk.move(*tile(tiles, 0))
    desk.press("N", "Y", "1")
    assert "".join(desk.beats.labels[listed]) == "NVSV" and desk.beats.edited[listed[:3]].all()
    assert (tiles.rows.tolist(), pane.mistakes.count) == (listed[3:], 1)
    desk.press("Ctrl+Z", "Ctrl+Z", "Ctrl+Z")
    assert tiles.rows.tolist() == listed


def test_the_list_is_worked_to_its_end_by_keys_alone(desk, pane):
    desk.point_away()
    desk.press("Ctrl+L")
    listed = pane.grid.tiles.rows.tolist()
    desk.press("Right", "Y")
    assert desk.session.time_s == desk.beats.times[listed[1]]
    desk.press("N", "Q", "Y", "F")
    assert "".join(desk.beats.labels[listed]) == "VNQV" and len(desk.study.history) == 4
    assert pane.mistakes.count == 0 and pane.grid.tiles.empty_text == "No label is in dispute."


def test_the_button_confirms_all_that_is_selected(desk, pane):
    desk.click(pane.mistakes)
    desk.click(pane.grid.select_all)
    desk.click(pane.grid.right)
    assert (desk.said, pane.mistakes.count, set(desk.beats.labels[WRONG])) == ("4 labels confirmed", 0, {"V"})


@pytest.mark.parametrize(
    ("key", "answer", "expected"),
    [
        ("N", "Return", {"N": 48, "S": 6}),
        ("N", "A", {"N": 54}),
        ("N", "Esc", {"N": 44, "S": 6, "V": 4}),
        ("S", "Return", {"N": 44, "S": 10}),
        ("V", "Return", {"V": 48, "S": 6}),
        ("4", "Return", {"N": 44, "S": 6, "V": 4}),
    ],
)
def test_one_label_for_a_class_of_n_and_s_beats_asks_first(desk, pane, key, answer, expected):
    desk.move(*tile(pane.cards, 0))
    desk.press(key)
    assert desk.dialog().question.text().startswith("44 of these 54" if key == "S" else "6 of these 54")
    assert not desk.study.history
    desk.press(answer)
    pane.catch_up()
    assert pane.cards.groups[0].label_counts == expected and len(desk.study.history) == (answer != "Esc")
    assert QApplication.activeModalWidget() is None


def test_a_family_asks_too_and_beats_picked_by_hand_do_not(desk, pane):
    desk.pick(desk.right_click(*tile(pane.families, 0)), "Normal")
    desk.click(desk.dialog().keep)
    assert desk.said == "48 beats labelled N; 6 kept as S"
    desk.session.select([3, 4])
    desk.point_away()
    desk.press("N")
    assert desk.beats.labels[4] == "N"


def test_a_merge_that_would_wipe_out_s_beats_asks_first(desk, pane):
    trace(tile(pane.cards, 0), tile(pane.cards, 1))
    desk.click(desk.dialog().cancel)
    assert not desk.study.history
    desk.activate()
    trace(tile(pane.cards, 0), tile(pane.cards, 1))
    desk.press("Return")
    assert pane.number == 1 and pane.cards.groups[1].label_counts == {"V": 54, "S": 6}


def test_a_class_of_noise_is_called_that_until_the_operator_finds_it_ventricular(desk, tmp_path):
    pane = opened(desk, noisy_study(), tmp_path)
    assert pane.cards.opinions()[:3] == ["N", "V", "Noise"]
    assert "lie in noise" in desk.tip(*tile(pane.cards, 2))
    desk.click(*tile(pane.cards, 2))
    assert pane.grid.title.text() == "Class 2 (noise)"
    desk.press("N")
    assert pane.cards.opinions()[2] == "Noise"
    desk.press("V")
    assert pane.cards.opinions()[2] == "V"


def test_the_glass_explains_a_format_1_study_with_the_bits_of_its_day(desk, tmp_path, monkeypatch):
    monkeypatch.setitem(bit_sets._NAMES, bit_sets.CURRENT, ("Another bit",) * 12)
    desk.drop(shutil.copy(ROOT / "tests/study/fixtures/format-1.holter", tmp_path))
    row = int(desk.beats.shapes.argmax())
    desk.session.go_to(desk.beats.times[row])
    desk.click(desk.page, desk.at(desk.beats.times[row]), times=2)
    names, flags = zip(*desk.workspace.review.loupe.reasons.explanation.bits, strict=True)
    assert names == format_1_bits.BIT_NAMES and names[11] == "Clearly ventricular"
    assert sum(flag << bit for bit, flag in enumerate(flags)) == desk.beats.shapes[row] > 0

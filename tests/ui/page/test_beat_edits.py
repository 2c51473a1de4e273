import numpy as np
import pytest

from scanner.core import spans
from scanner.study.study import open_study
from tests.ui.desk import CTRL, SHIFT


def unreadable(desk, time_s):
    return spans.contains(desk.study.findings.unreadable, np.array([time_s]))[0]


def test_each_letter_labels_the_beat_under_the_pointer_and_is_on_disk(desk):
    first = desk.go_to_calm()
    for offset, label in enumerate("SVFPQ"):
        desk.point(desk.beats.times[first + offset])
        desk.press(label)
    with open_study(desk.study.path, read_only=True) as stored:
        assert "".join(stored.beats.labels[first - 1 : first + 6]) == "NSVFPQN"
    assert "SVFPQ" in "".join(letter.label for letter in desk.page.sheet.letters)
    desk.press("N")
    assert desk.beats.labels[first + 4] == "N"
    desk.press("Ctrl+Z")
    assert desk.beats.labels[first + 4] == "Q"
    desk.press("Ctrl+Y")
    assert desk.beats.labels[first + 4] == "N"


def test_a_key_with_nothing_pointed_changes_nothing(desk):
    desk.press("End")
    desk.point_away()
    desk.press("V", "Del", "X", "I", "M")
    assert not desk.study.history and desk.said.startswith("Point at")


def test_delete_then_insert_snaps_to_the_peak(desk):
    index = desk.go_to_calm()
    time_s, count = desk.beats.times[index], len(desk.beats)
    desk.point(time_s)
    desk.press("Del", "Del")  # the second finds nothing under the pointer
    assert len(desk.beats) == count - 1 and not unreadable(desk, time_s)
    desk.point(time_s + 0.06)
    desk.press("I", "V")
    assert desk.beats.times[index] == pytest.approx(time_s, abs=0.025)
    assert (len(desk.beats), desk.beats.labels[index]) == (count, "V")
    desk.press("I")
    assert len(desk.beats) == count and "already a beat" in desk.workspace.refusal.words.text()


def test_x_makes_noise_of_a_beat_and_no_pause(desk):
    time_s = desk.beats.times[desk.go_to_calm()]
    desk.point(time_s)
    desk.press("X")
    assert time_s not in desk.beats.times
    assert [event.kind for event in desk.study.events.between(time_s - 1, time_s + 1)] == ["unreadable"]


def test_a_beat_moves_by_key_and_by_its_letter(desk):
    index = desk.go_to_calm()
    time_s = desk.beats.times[index]
    desk.point(time_s + 0.2)
    desk.press("M")
    assert desk.beats.times[index] == pytest.approx(time_s + 0.2, abs=0.02)
    desk.drag(desk.page, desk.at(time_s + 0.2, on_letter=True), desk.at(time_s - 0.1, on_letter=True))
    assert desk.beats.times[index] == pytest.approx(time_s - 0.1, abs=0.02)


def test_a_dragged_range_is_relabelled_or_marked(desk):
    index = desk.go_to_calm()
    start_s, end_s = desk.beats.times[index] - 0.2, desk.beats.times[index + 3] + 0.2

    def drag_and_press(key):
        desk.drag(desk.page, desk.at(start_s), desk.at(end_s))
        desk.press(key)

    drag_and_press("V")
    assert "".join(desk.beats.labels[index - 1 : index + 5]) == "NVVVVN"
    drag_and_press("X")
    assert unreadable(desk, start_s + 1)
    drag_and_press("Shift+X")
    assert not unreadable(desk, start_s + 1)
    drag_and_press("A")
    assert spans.contains(desk.study.findings.af, np.array([start_s + 1]))[0]
    drag_and_press("Shift+A")
    assert not spans.contains(desk.study.findings.af, np.array([start_s + 1]))[0]
    drag_and_press("Esc")
    assert desk.session.range_s is None


def test_clicks_select_add_and_extend(desk):
    index = desk.go_to_calm()
    times = desk.beats.times
    desk.click(desk.page, desk.at(times[index]))
    desk.click(desk.page, desk.at(times[index + 2]), CTRL)
    assert desk.session.selection.tolist() == [index, index + 2]
    desk.press(",")
    assert desk.session.time_s == times[index]
    desk.press(".")
    assert desk.session.time_s == times[index + 2]
    desk.click(desk.page, desk.at(times[index + 4]), SHIFT)
    desk.press("S")
    assert "".join(desk.beats.labels[index : index + 6]) == "NNSSSN"


def test_the_context_menu_mirrors_the_keys(desk):
    index = desk.go_to_calm()
    menu = desk.right_click(desk.page, desk.at(desk.beats.times[index]))
    assert {action.shortcut().toString() for action in menu.actions()} >= {*"NSVFPQXIM", "Del"}
    desk.pick(menu, "Ventricular")
    assert desk.beats.labels[index] == "V"


def test_look_alikes_are_offered_and_taken_with_one_key(desk, qtbot):
    desk.open_kind("pvc")
    desk.press("Q")
    offer = desk.workspace.status.offer
    qtbot.waitUntil(offer.isVisible)
    offered = offer.offered
    assert set(desk.beats.labels[offered]) <= {"V", "F"}
    desk.press("L")
    assert set(desk.beats.labels[offered]) == {"Q"} and not offer.isVisible()


def test_a_beat_that_has_left_the_page_is_no_longer_pointed_at(desk):
    index = desk.go_to_calm()
    desk.point(desk.beats.times[index])
    desk.session.go_to((desk.beats.times[index] + 600) % desk.session.duration_s)
    desk.press("V")
    assert desk.beats.labels[index] == "N" and not desk.study.history

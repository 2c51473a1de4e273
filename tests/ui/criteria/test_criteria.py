import pytest

from scanner.rhythm.criteria import PRESETS, Criteria
from scanner.ui.criteria.dialog import STAR

pytestmark = pytest.mark.sorted_study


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


def test_the_dialog_fits_a_small_screen_and_sets_the_limit_of_first_degree_block(episode):
    desk = episode("av_block_1")
    assert len(desk.study.events.of_kind("av_block_1")) == 1
    desk.press("Ctrl+K")
    dialog = desk.dialog()
    assert dialog.width() <= 1300 and dialog.height() <= 660
    desk.fill(dialog.boxes["block_1_pr_ms"], 350)
    desk.press("Return")
    assert desk.study.criteria.block_1_pr_ms == 350 and not len(desk.study.events.of_kind("av_block_1"))


def test_the_lower_rate_decides_what_is_a_failure_to_pace(planted):
    desk = planted("failure_to_pace")
    assert desk.study.events.counts()["failure_to_pace"] == 1
    desk.press("Ctrl+K")
    desk.fill(desk.dialog().boxes["lower_rate_bpm"], 80)
    desk.press("Return")
    assert desk.study.events.counts()["failure_to_pace"] > 10


def test_criteria_that_contradict_each_other_are_refused_and_a_preset_mends_them(desk):
    desk.press("Ctrl+K")
    dialog = desk.dialog()
    desk.fill(dialog.boxes["pause_s"], 5)
    desk.press("Return")
    assert "must be longer than a pause" in dialog.problem.text() and not desk.study.history
    desk.choose(dialog.presets, "Athlete")
    desk.click(dialog.ok)
    assert desk.study.criteria == PRESETS["Athlete"]

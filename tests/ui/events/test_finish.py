"""The way to "Reviewed"."""

from PySide6.QtWidgets import QApplication

from scanner.study.finishing import LABELS_STEP, steps_left
from scanner.ui import settings
from scanner.ui.events.finish import DONE


def names_left(desk):
    return [step.name for step in steps_left(desk.study.findings)]


def count_shown(desk):
    desk.table.finish.catch_up()
    return desk.table.finish.count.text()


def test_one_key_and_then_verdicts_lead_through_all_that_is_left(planted):
    desk = planted("possible_pause", "vt", "pause")
    count = sum(step.count for step in steps_left(desk.study.findings))
    assert count_shown(desk).startswith(f"{count} to check")
    desk.press("U")
    seen = []
    while names_left(desk):
        assert len(seen) <= count
        seen.append(desk.event.kind)
        desk.press("Space")
    assert seen[0] == "possible_pause" and {"vt", "lowest_rate", "highest_rate"} <= set(seen)
    assert "Nothing is left to check" in desk.said and count_shown(desk) == DONE


def test_the_likeliest_wrong_labels_are_a_step(empty_desk, study_path):
    desk = empty_desk.drop(study_path)
    assert names_left(desk)[0] == LABELS_STEP
    desk.press("U")
    desk.wait()
    labels = desk.beats.labels
    assert desk.workspace.view_name == "classes"
    desk.press("Space")
    assert LABELS_STEP not in names_left(desk) and (desk.beats.labels == labels).all()
    assert desk.workspace.view_name == "review" and desk.event == steps_left(desk.study.findings)[0].event
    desk.press("Ctrl+Z")
    assert names_left(desk)[0] == LABELS_STEP


def test_a_step_that_is_put_off_comes_round_again(planted):
    desk = planted("vt", "pause")
    seen = []
    for _ in range(len(names_left(desk)) + 1):
        desk.press("U")
        seen.append(desk.event)
    assert seen[0] == seen[-1] and len(set(seen)) == len(seen) - 1 and not desk.study.history


def test_the_list_names_what_is_left_and_leads_there_from_any_view(planted):
    desk = planted("possible_vt", "pause")
    desk.press("Ctrl+3", "Shift+U")
    menu = QApplication.activePopupWidget()
    assert [action.text().split(":")[0].split(",")[0] for action in menu.actions()] == names_left(desk)
    desk.pick(menu, "Longest pause")
    assert desk.event.kind == "pause" and desk.workspace.view_name == "review"


def test_the_operator_is_asked_for_a_name_once(empty_desk, true_path):
    settings.store().remove("operator")
    desk = empty_desk.drop(true_path)
    desk.fill(desk.dialog().name, "Night shift")
    desk.press("Return", "Space")
    assert desk.study.history[-1].operator == "Night shift"
    desk.press("Ctrl+W")
    desk.drop(true_path)
    assert QApplication.activeModalWidget() is None and desk.study.operator == "Night shift"

"""No key edits what the operator did not mean, and no large edit goes unseen."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from scanner.study import edits
from scanner.ui import edit_notice
from tests.ui.hands import tile


def type_on(desk, text):
    """Each key goes to whatever window is in front by then."""
    for letter in text:
        front = QApplication.activeModalWidget() or desk.window
        desk.activate(front)
        QTest.keyClick(front.windowHandle(), letter)


def test_two_words_typed_after_a_click_on_the_operator_are_the_name(desk):
    desk.click(desk.workspace.status.operator)
    type_on(desk, "night nurse")
    desk.press("Return")
    assert (desk.study.operator, desk.study.history) == ("night nurse", ())


@pytest.mark.parametrize(
    ("menu", "item", "field"),
    [
        ("Go", "Go to time", lambda dialog: dialog.time),
        ("Edit", "Patient", lambda dialog: dialog.details.name),
        ("File", "Fetch", lambda dialog: dialog.record),
        *(("File", f"Export {what}", lambda dialog: dialog.target) for what in ("report", "WFDB", "signal")),
    ],
)
def test_typing_replaces_the_text_of_a_dialogs_first_field(desk, menu, item, field):
    desk.menu(menu, item)
    dialog = desk.dialog()
    type_on(desk, "run over")
    assert (field(dialog).text(), desk.study.history) == ("run over", ())
    desk.press("Esc")


@pytest.mark.parametrize(("key", "field"), [("Ctrl+K", "presets"), ("Ctrl+P", "anonymous"), ("D", "canvas")])
def test_the_other_dialogs_start_in_their_first_field_too(desk, key, field):
    desk.open_kind("pvc")
    desk.press(key)
    dialog = desk.dialog()
    assert QApplication.focusWidget() is getattr(dialog, field)
    desk.press("Esc")


def test_tab_follows_the_form(desk):
    desk.press("Ctrl+I", "Tab")
    details = desk.dialog().details
    assert QApplication.focusWidget() is details.id
    desk.press("Tab", "Tab")
    assert details.sex.hasFocus()
    desk.press("Esc")


def test_a_typed_space_does_not_agree_to_replace_a_file(desk, true_path):
    (older := true_path.with_suffix(".json")).touch()
    desk.menu("File", "Export JSON")
    dialog = desk.dialog()
    desk.click(dialog.go)
    assert "already exists" in dialog.problem.text()
    type_on(desk, " ")
    desk.wait()
    assert dialog.isVisible() and not older.stat().st_size
    desk.press("Esc")


@pytest.mark.parametrize("item", ["Export WFDB", "Export report"])
def test_a_dialog_never_offers_to_replace_a_recording(desk, true_path, item):
    (kept := true_path.with_name("card.pdf")).write_bytes(bytes(range(256)))
    desk.menu("File", item)
    dialog = desk.dialog()
    type_on(desk, kept.name)
    for _ in range(2):
        desk.press("Return")
        desk.wait()
        assert "so it is not replaced" in dialog.problem.text()
    assert kept.read_bytes() == bytes(range(256))
    desk.press("Esc")


def point_at_largest_class(desk):
    cards = desk.workspace.review.classes.cards
    cards.catch_up()
    number = int(np.bincount(desk.beats.classes).argmax())
    desk.move(*tile(cards, number))
    members = np.flatnonzero(desk.beats.classes == number)
    assert np.array_equal(desk.session.targets(), members)
    return cards, number, members


@pytest.mark.parametrize(
    "keys",
    [
        "Down",
        "W",
        "Shift+Up",
        "U",
        "Space",
        "Right",
        "End",
        ".",
        "+",
        "Ctrl+G,Return",
        "Ctrl+2",
        "Ctrl+2,Ctrl+1",
    ],
)
def test_after_a_key_that_leads_elsewhere_a_still_pointer_means_nothing(desk, keys):
    desk.open_kind("pvc")
    cards, _, _ = point_at_largest_class(desk)
    desk.press(*keys.split(","))
    desk.wait()
    selected, before = desk.session.selection, desk.beats.labels
    selected = selected[[desk.page.page.holds(time_s) for time_s in desk.beats.times[selected]]]
    desk.press("F")
    assert np.array_equal(np.flatnonzero(desk.beats.labels != before), selected)
    assert len(selected) < 50 and cards.hovered == -1 and QApplication.activeModalWidget() is None


def test_the_pointer_points_again_once_it_has_moved(desk):
    cards, number, members = point_at_largest_class(desk)
    desk.press("Down")
    widget, centre = tile(cards, number)
    desk.move(widget, centre + QPoint(1, 0))
    assert len(desk.session.targets()) < len(members)
    desk.move(widget, centre + QPoint(4, 0))
    assert np.array_equal(desk.session.targets(), members)


def test_a_beat_that_a_turned_page_puts_under_the_pointer_is_not_pointed_at(desk):
    desk.point(desk.beats.times[desk.go_to_calm()])
    desk.press("Right", "V", "I", "Del")
    assert desk.study.history == ()


def test_selected_beats_that_the_page_has_left_are_not_edited_unseen(desk):
    desk.click(desk.page, desk.at(desk.beats.times[beat := desk.go_to_calm()]))
    desk.press("Right", "V")
    assert desk.study.history == ()
    desk.press("Left", "V")
    assert desk.beats.labels[beat] == "V"

    desk.open_kind("pvc")
    desk.session.go_to(desk.event.start + 200 * (-1 if desk.event.start > 300 else 1))
    desk.press("N", "Ctrl+2", "N")
    assert len(desk.study.history) == 1


def test_a_view_that_comes_up_under_the_pointer_is_not_pointed_at(desk):
    desk.press("Ctrl+2")
    widget, centre = tile(desk.workspace.show_view("classes").cards, 0)
    place = widget.mapTo(desk.window, centre)
    desk.press("Ctrl+1", "Esc")
    desk.move(desk.window, place)
    desk.press("Ctrl+2")
    desk.move(desk.window, place)  # the desktop repeats the place when what lies there changes
    desk.press("V")
    assert desk.study.history == () and QApplication.activeModalWidget() is None


def test_the_pinned_glass_forgets_its_beat_too(desk):
    desk.go_to_calm()
    desk.press("Shift+Z")
    desk.move(desk.workspace.review.loupe.glass, None)
    assert len(desk.session.targets()) == 1
    desk.press("Right", "V")
    assert desk.study.history == ()


def test_an_edit_of_many_beats_gets_a_notice_whose_button_undoes_it(desk):
    notice, before, page_size = desk.workspace.notice, desk.beats.labels, desk.page.size()
    _, _, members = point_at_largest_class(desk)
    desk.press("V", "A")
    assert notice.isVisible() and f"{len(members):,} beats" in notice.count.text()
    assert desk.workspace.rect().contains(notice.geometry()) and desk.page.size() == page_size
    desk.click(notice.undo)
    assert np.array_equal(desk.beats.labels, before) and notice.isHidden()
    desk.press("Ctrl+Y")
    assert notice.isVisible()
    desk.click(notice.keep)
    assert notice.isHidden() and (desk.beats.labels[members] == "V").all()


@pytest.mark.parametrize("count", [20, 21])
@pytest.mark.parametrize("edit", ["relabel", "delete", "noise", "af"])
def test_the_notice_is_for_any_edit_of_over_twenty_beats(desk, edit, count):
    study, rows = desk.study, np.arange(100, 100 + count)
    edits.mark(study, "af", 900, 1100)  # an older mark adds nothing to the count
    desk.click(desk.workspace.notice.keep)
    if edit in ("noise", "af"):
        edits.mark(study, edit, *(desk.beats.times[rows[[0, -1]]] + (-0.1, 0.1)))
    else:
        study.relabel(rows, "Q") if edit == "relabel" else edits.delete_beats(study, rows)
    assert desk.workspace.notice.isVisible() == (count > 20)
    assert study.beats_reached() == count


def test_the_notice_hides_none_of_the_page(desk):
    workspace = desk.workspace
    workspace.doubts.say("A doubt")
    desk.session.relabel(np.arange(30), "V")
    desk.click(workspace.doubts.button)
    desk.wait()
    page_top = desk.page.mapTo(workspace, QPoint()).y()
    assert workspace.notice.isVisible() and workspace.notice.geometry().bottom() < page_top
    assert workspace.notice.y() >= workspace.review.mapTo(workspace, QPoint()).y()


def test_further_keys_do_not_wipe_the_notice_out_before_it_can_be_read(desk, monkeypatch):
    monkeypatch.setattr(edit_notice, "SEEN_S", 1e9)
    notice = desk.workspace.notice
    point_at_largest_class(desk)
    desk.press("F", "A", "Down", "Space")
    assert notice.isVisible() and notice.undo.text() == "Undo it and 1 later edit"
    desk.click(notice.undo)
    assert desk.study.edits_in_force == ()

    monkeypatch.setattr(edit_notice, "SEEN_S", 0)
    desk.study.relabel(slice(50), "Q")
    assert notice.isVisible()
    desk.press("Right")
    assert notice.isHidden()


def test_keys_typed_into_the_sheet_of_keys_edit_nothing(desk):
    desk.press("F1")
    (sheet,) = (window for window in QApplication.topLevelWidgets() if window.isVisible() and window.parent())
    desk.activate(sheet)
    QTest.keyClick(sheet.windowHandle(), Qt.Key.Key_R)
    assert desk.study.history == ()
    sheet.close()


@pytest.mark.parametrize(
    ("item", "ending"), [("Export rhythm", "-rhythms.csv"), ("Export P waves", "-p-waves.csv")]
)
def test_the_tables_of_rhythms_and_p_waves_are_offered_beside_the_study(desk, true_path, item, ending):
    desk.menu("File", item)
    desk.click(desk.dialog().go)
    desk.wait()
    assert "_s," in true_path.with_name(true_path.stem + ending).read_text().splitlines()[0]

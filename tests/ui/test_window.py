import sqlite3
import sys

import numpy as np
import pytest
from PySide6.QtWidgets import QAbstractButton, QApplication, QComboBox, QFileDialog, QLabel

from scanner.ingest.recording import Recording
from scanner.study.scanning import scan_recording
from scanner.ui import menus, shortcuts, theme
from scanner.ui.dialogs.crash import CrashGuard
from scanner.ui.dialogs.help import ShortcutSheet
from scanner.ui.workspace import VIEWS
from tests.ui.desk import Desk


def test_a_second_window_is_read_only_says_why_and_can_edit_a_copy(desk, qtbot, monkeypatch, tmp_path):
    second = Desk(qtbot).drop(desk.study.path)
    banner = second.workspace.read_only
    assert banner.isVisible() and "read-only" in banner.words.text()
    second.press("Space")
    assert not second.study.history and second.workspace.status.saved.text() == "Read-only"
    desk.press("Space")
    assert len(desk.study.history) == 1
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_, **__: (str(tmp_path / "copy"), ""))
    second.click(banner.button)
    second.wait()
    second.press("Space")
    assert second.study.path.name == "copy.holter" and len(second.study.history) == 2


def test_an_edit_that_the_disk_refuses_is_not_shown_as_done(desk):
    desk.open_kind("pvc")
    event, (index,) = desk.event, desk.session.selection
    with desk.study._journal.database.reading() as sql:
        sql.execute("PRAGMA query_only = ON")
        with pytest.raises(sqlite3.OperationalError):
            sql.execute("DELETE FROM history")
    desk.press("N")
    assert desk.beats.labels[index] == "V" and desk.event == event and not desk.study.history
    assert desk.workspace.refusal.isVisible() and desk.workspace.refusal.words.text().startswith("Not done")
    assert desk.workspace.status.saved.text() != "All edits saved"


@pytest.mark.qt_no_exception_capture
def test_an_unexpected_error_shows_a_dialog_and_loses_nothing(desk, monkeypatch):
    monkeypatch.setattr(sys, "excepthook", CrashGuard(desk.window).catch)
    desk.press("Space")
    with monkeypatch.context() as broken:
        broken.setattr("scanner.study.event_edits.confirm", lambda *_: 1 / 0)
        desk.press("Space")
    box = desk.dialog()
    assert "safe on disk" in box.text() and "ZeroDivisionError" in box.detailedText()
    desk.press("Return", "Space")
    assert len(desk.study.history) == 2


def test_undo_survives_a_restart_with_the_layout_and_theme(desk, qtbot):
    path = desk.study.path
    desk.press("Space", "Shift+Z", "-", "Ctrl+Shift+D")
    assert theme.current() is theme.DARK
    splitter = desk.workspace.review.splitter
    handle = splitter.handle(1)
    desk.drag(
        handle, handle.rect().center(), handle.rect().center() + handle.rect().center().transposed() / 4
    )
    width = splitter.sizes()[0]
    desk.press("Ctrl+Q")
    theme.apply("light")
    from scanner.ui.app import application

    application()
    again = Desk(qtbot).drop(path)
    assert theme.current() is theme.DARK and again.workspace.review.loupe.isVisible()
    assert again.page.options.span_s == 120 and again.workspace.review.splitter.sizes()[0] == width != 300
    again.press("Ctrl+Z")
    assert not again.study.edits_in_force


def test_every_view_opens_and_nothing_is_clipped_on_a_small_screen(desk):
    desk.press("Shift+Z")
    for number, name in enumerate(VIEWS, 1):
        desk.press(f"Ctrl+{number}")
        desk.wait()
        assert desk.workspace.view_name == name
        assert desk.window.size().toTuple() == (1366, 700)
        for kind in (QAbstractButton, QComboBox):
            for control in filter(kind.isVisible, desk.workspace.findChildren(kind)):
                assert control.width() >= min(control.minimumSizeHint().width(), control.maximumWidth()), name


def test_every_command_is_in_a_menu_and_on_the_sheet_with_keys_of_its_own(desk):
    in_menus = {name for groups in menus.MENUS.values() for group in groups for name in group}
    of_one_view = {"restore", "labels_checked"}  # each has a button there
    assert set(shortcuts.SHORTCUTS) - in_menus == {"loupe", *of_one_view}  # the loupe is held, not chosen
    assert set(desk.window.commands) | set(desk.workspace.commands) == set(shortcuts.SHORTCUTS) - of_one_view
    keys = [key for name, each in shortcuts.SHORTCUTS.items() if name not in of_one_view for key in each.keys]
    assert len(keys) == len(set(keys))
    desk.press("F1")
    sheet = desk.window.findChild(ShortcutSheet)
    listed = {label.text() for label in sheet.findChildren(QLabel)}
    assert listed >= {each.text.rstrip("…") for each in shortcuts.SHORTCUTS.values() if each.keys}
    assert sheet.isVisible() and sheet.width() <= 1366 and sheet.height() <= 700


def test_patient_and_operator_dialogs_take_letters_as_text(desk):
    desk.menu("Edit", "Operator")
    desk.fill(desk.dialog().name, "Operator 2")
    desk.press("Return", "Ctrl+I")
    desk.fill(desk.dialog().details.id, "")
    desk.press("V", "X", "Return")
    assert desk.study.patient.id.upper() == "VX"
    assert [(entry.kind, entry.operator) for entry in desk.study.history] == [("patient", "Operator 2")]


@pytest.mark.parametrize("seconds", [3, 90])
def test_a_study_with_no_beats_takes_every_key(empty_desk, tmp_path, seconds):
    with scan_recording(Recording.from_array(np.zeros((1, 250 * seconds), np.float32), 250)) as study:
        study.save(tmp_path / "flat.holter")
    desk = empty_desk.drop(tmp_path / "flat.holter")
    for group in ("Events", "Stretches", "Finishing", "Page", "Beats"):
        for shortcut in shortcuts.GROUPS[group].values():
            desk.press("Ctrl+1")
            desk.point(desk.page.start_s + 1.0)
            desk.press(shortcut.keys[0])
            if opened := QApplication.activeModalWidget() or QApplication.activePopupWidget():
                opened.close()
    assert len(desk.beats) == 1  # the inserted one


def contrast(one, other):
    """As WCAG 2 defines it."""

    def luminance(colour):
        rgb = np.array(list(bytes.fromhex(colour[1:]))) / 255
        return np.where(rgb <= 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4) @ [
            0.2126,
            0.7152,
            0.0722,
        ]

    darker, lighter = sorted(map(luminance, (one, other)))
    return (lighter + 0.05) / (darker + 0.05)


@pytest.mark.parametrize("colours", theme.THEMES.values(), ids=theme.THEMES)
def test_text_and_labels_stand_out_from_the_paper(colours):
    inks = (
        colours.text,
        colours.muted,
        colours.good,
        colours.warning,
        colours.danger,
        *colours.labels.values(),
    )
    assert min(contrast(ink, colours.paper) for ink in inks) >= 4.4

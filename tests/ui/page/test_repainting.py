"""Only what has changed is painted again, so the screen is held against a window painted afresh."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QRect
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication

from scanner.study import edits, event_edits, p_wave_edits
from scanner.ui.common.lazy import LazyPane
from scanner.ui.page import damage


def pixels(picture):
    image = picture.toImage().convertToFormat(QImage.Format.Format_RGB32)
    return np.array(image.constBits(), np.int16).reshape(image.height(), image.width(), 4)[..., :3]


def stale(desk):
    """Where the screen is not as it should be. A clipped line may be shaded a little otherwise."""
    for pane in desk.window.findChildren(LazyPane):  # these wait for a lull
        pane.catch_up()
    for _ in range(3):
        QApplication.processEvents()
    shown = pixels(desk.window.screen().grabWindow(desk.window.winId()))
    ys, xs = (np.abs(shown - pixels(desk.window.grab())).max(axis=2) > 16).nonzero()
    return list(zip(xs.tolist(), ys.tolist(), strict=True))


@pytest.mark.parametrize("zoom", ["", "+++", "---"])
def test_no_edit_or_undo_leaves_the_screen_stale(desk, zoom):
    desk.open_kind("vt")
    desk.press(*zoom)
    session, random = desk.session, np.random.default_rng(0)
    changes = [
        *(lambda t, label=label: session.relabel([session.beat_near(t, 9)], label) for label in "VVSNQ"),
        lambda t: session.relabel(session.beat_near(t, 9) + np.arange(3), "V"),
        lambda t: session.relabel([session.beat_near(session.page_span[1], 9)], "V"),
        lambda t: session.apply(edits.delete_beats, np.array([session.beat_near(t, 9)])),
        lambda t: session.apply(edits.insert_beat, t),
        lambda t: session.apply(p_wave_edits.add_p_wave, t),
        lambda t: session.apply(event_edits.add, "other", t, t + 2, "A note"),
        lambda t: session.apply(event_edits.confirm, desk.study.events.between(*session.page_span)),
        lambda t: session.apply(event_edits.set_rhythm, t, t + 3, "junctional"),
        lambda t: session.apply(edits.mark, "noise", t, t + 2),
    ]
    for number, change in enumerate(changes):
        change(random.uniform(*session.page_span))
        assert not stale(desk), number
    assert len(desk.study.edits_in_force) > len(changes) / 2
    while desk.study.can_undo:
        desk.press("Ctrl+Z")
        assert not stale(desk), desk.said


def test_no_step_or_verdict_leaves_the_lists_stale(desk):
    desk.open_kind("pvc")
    for key in [*["Down"] * 9, "Space", "Space", *["Up"] * 9, "X", "Ctrl+Z", "Right", "V", "Ctrl+Z"]:
        desk.press(key)
        assert not stale(desk), key
    for listed in (desk.table.events, desk.table.kinds):
        for notches in (-1, -9, 2):
            desk.wheel(listed.viewport(), notches)
            assert not stale(desk)
    for kind, _, _ in desk.table.kinds.rows:
        desk.open_kind(kind)
        assert not stale(desk), kind


def test_a_relabel_has_little_painted_again_and_an_edit_elsewhere_nothing(desk):
    index = desk.go_to_calm()
    before = desk.page.sheet
    desk.session.relabel([index], "F")
    after = desk.page.sheet
    box = damage.between(before, after)
    assert box.contains(desk.at(desk.beats.times[index]).toPoint()) and box.height() < desk.page.height() / 2
    desk.session.relabel([(index + len(desk.beats) // 2) % len(desk.beats)], "F")
    assert damage.between(after, desk.page.sheet).isEmpty()
    desk.session.apply(edits.mark, "noise", desk.session.time_s, desk.session.time_s + 3)
    assert damage.between(after, desk.page.sheet) == QRect(QPoint(), desk.page.size())

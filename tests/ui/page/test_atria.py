import numpy as np
import pytest
from PySide6.QtCore import QPointF
from PySide6.QtGui import QColor

from scanner.rhythm.events import KINDS
from scanner.rhythm.track import RHYTHM_KINDS
from scanner.ui import theme
from scanner.ui.common import rhythms
from scanner.ui.page.options import PageOptions
from scanner.ui.page.p_marks import BLOCKED, CONDUCTED


def marks(desk, fate):
    return [mark for mark in desk.page.sheet.marks if mark.fate == fate]


def colour_at(desk, x, y):
    return desk.page.grab().toImage().pixelColor(round(x), round(y))


def on_band(desk, time_s):
    page, point = desk.page.page, desk.at(time_s)
    return QPointF(point.x(), page.row_at(point) * page.row_px + 2)


@pytest.mark.parametrize("name", ["light", "dark"])
def test_a_block_opens_on_its_blocked_p_waves_under_its_name(episode, name):
    desk = episode("mobitz_2")
    theme.apply(name)
    desk.open_kind("av_block_2")
    event, blocked = desk.event, marks(desk, BLOCKED)
    assert len(blocked) == event.beats and desk.session.time_s == blocked[0].time_s
    beats = desk.beats.between(*desk.session.page_span)
    assert len(marks(desk, CONDUCTED)) == pytest.approx(beats.stop - beats.start, abs=1)
    assert colour_at(desk, blocked[0].x, blocked[0].y + 2) == QColor(theme.current().block)
    tip = desk.tip(desk.page, QPointF(blocked[0].x, blocked[0].y + 30))
    assert "Blocked P wave, like the sinus P" in tip

    named = [stretch.names[0] for stretch in desk.page.sheet.band if stretch.names]
    assert named[:2] == ["Sinus rhythm", "Second-degree AV block, Mobitz II"]
    tip = desk.tip(desk.page, on_band(desk, blocked[0].time_s))
    assert event.description in tip and desk.session.clock(event.start) in tip


def test_a_blocked_pac_is_marked_in_the_middle_of_the_page(desk):
    desk.open_kind("blocked_pac")
    (mark,) = (each for each in marks(desk, BLOCKED) if each.time_s == desk.event.start)
    assert mark.x == pytest.approx(desk.page.width() / 2, abs=80)


def test_p_marks_are_hidden_by_a_key_and_a_dense_page_keeps_only_the_blocked(episode):
    desk = episode("mobitz_2")
    desk.open_kind("av_block_2")
    desk.press("H")
    assert not desk.page.sheet.marks and not PageOptions.remembered().p_marks
    desk.press("H", "-", "-", "-")
    assert {mark.fate for mark in desk.page.sheet.marks} == {BLOCKED}


def test_the_pr_between_the_beats_shows_wenckebach(episode):
    desk = episode("mobitz_1")
    desk.open_kind("av_block_2")
    desk.choose(desk.workspace.review.controls.intervals, "PR (ms)")
    before = desk.beats.between(desk.page.start_s, desk.session.time_s)
    written = [int(each.interval) for each in desk.page.sheet.letters[: before.stop - before.start][-3:]]
    assert written == np.rint(1000 * desk.beats.pr_intervals[before][-3:]).tolist()
    assert written[0] < written[1] < written[2]


def test_the_band_follows_an_edit_and_its_undoing(episode):
    desk = episode("blocked_pac")
    desk.press("Home")
    spot = on_band(desk, 26)
    plain = colour_at(desk, spot.x(), spot.y())
    desk.drag(desk.page, desk.at(17), desk.at(55))
    desk.press("A", "Esc")
    assert "Atrial fibrillation" in desk.tip(desk.page, spot)
    assert colour_at(desk, spot.x(), spot.y()).hue() == pytest.approx(QColor(theme.current().af).hue(), abs=5)
    assert not [mark for mark in desk.page.sheet.marks if 18 < mark.time_s < 54]
    desk.press("Ctrl+Z", "Home")
    assert colour_at(desk, spot.x(), spot.y()) == plain


def test_every_rhythm_has_a_short_name_and_its_event_exists():
    assert tuple(rhythms.SHORT_NAMES) == RHYTHM_KINDS
    assert set(rhythms.BAND_EVENTS.values()) <= set(KINDS)

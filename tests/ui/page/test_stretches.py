"""Episodes, rhythms, P waves and leads, put right on the page."""

import numpy as np
import pytest
from PySide6.QtCore import QPointF

from scanner.core.patches import dropped_time
from scanner.ui.page.grips import handles
from scanner.ui.page.options import GAINS_MM_MV
from tests.study.helpers import state


def spans_of(desk, kind):
    return np.array(sorted((event.start, event.end) for event in desk.study.events.of_kind(kind)))


def on_band(desk, time_s):
    page = desk.page.page
    (row,), (x,) = page.place(np.array([time_s]))
    return QPointF(x, row * page.row_px + page.band_px / 2)


@pytest.fixture
def af(planted):
    """AF from 2 s after the page begins, for 20 s."""
    desk = planted("pvc")
    desk.session.go_to(110)
    start_s = desk.session.page_span[0] + 2
    desk.drag(desk.page, desk.at(start_s), desk.at(start_s + 20))
    desk.press("O", "A")
    return desk, *spans_of(desk, "af")[0]


@pytest.mark.parametrize("side", [0, 1])
def test_a_handle_drags_an_edge(af, side):
    desk, *edges = af
    edges[side] += 3
    desk.drag(desk.page, handles(desk.session, desk.page.page)[side].center(), desk.at(edges[side]))
    assert spans_of(desk, "af") == pytest.approx(np.array([edges]), abs=0.05)
    assert desk.event.kind == "af" and desk.session.range_s is None


def test_beats_that_leave_a_run_leave_the_selection(planted):
    desk = planted("svt")
    desk.open_kind("svt")
    rows = desk.session.selection
    desk.point(desk.study.beats.times[rows[2]] - 0.1)
    desk.press("<")
    assert desk.session.selection.tolist() == rows[2:].tolist()


def test_keys_move_the_edges_to_the_pointer_and_an_end_before_the_start_is_refused(af):
    desk, start_s, end_s = af
    for time_s, key in ((start_s + 4, "<"), (end_s + 3, ">"), (start_s + 1, ">")):
        desk.point(time_s)
        desk.press(key)
    assert spans_of(desk, "af") == pytest.approx(np.array([[start_s + 4, end_s + 3]]), abs=0.05)
    assert len(desk.study.history) == 3


def test_an_episode_is_split_by_a_range_or_at_the_pointer_and_joined_again(af):
    desk, start_s, end_s = af
    desk.drag(desk.page, desk.at(start_s + 12), desk.at(start_s + 15))
    desk.press("/")
    assert spans_of(desk, "af") - start_s == pytest.approx(np.array([[0, 12], [15, 20]]), abs=0.05)
    desk.point(start_s + 5)
    desk.press("/")
    assert len(spans_of(desk, "af")) == 3
    desk.press("J", "J")
    assert spans_of(desk, "af").tolist() == [[start_s, end_s]]


def test_a_click_on_the_band_sets_the_rhythm_of_its_whole_spell(af):
    desk, start_s, end_s = af
    desk.click(desk.page, on_band(desk, start_s + 5))
    desk.press("L")
    assert not len(spans_of(desk, "af")) and spans_of(desk, "flutter").tolist() == [[start_s, end_s]]


def test_a_drag_along_the_band_or_the_key_sets_the_rhythm_of_a_stretch(af):
    desk, start_s, _ = af
    desk.drag(desk.page, on_band(desk, start_s + 2), on_band(desk, start_s + 6))
    desk.press("N")
    desk.drag(desk.page, desk.at(start_s + 12), desk.at(start_s + 16))
    desk.press("Shift+K", "3")
    kinds = [desk.study.rhythms.at(start_s + at).kind for at in (1, 4, 9, 14, 18)]
    assert kinds == ["af", "sinus", "af", "av_block_3", "af"]
    assert {stretch.kind for stretch in desk.page.sheet.band} >= set(kinds)


def test_one_key_deletes_a_p_wave_and_adds_one(planted):
    desk = planted("blocked_pac")
    desk.open_kind("blocked_pac")
    waves, count = desk.study.p_waves, len(desk.study.events.of_kind("blocked_pac"))
    time_s = waves.times[waves.blocked & (waves.times >= desk.event.start - 0.01)][0]
    desk.point(time_s)
    desk.press("Shift+P")
    assert len(desk.study.p_waves) == len(waves) - 1
    assert len(desk.study.events.of_kind("blocked_pac")) == count - 1
    desk.press("Shift+P")
    assert desk.said == "Added: Blocked P wave" and len(desk.study.events.of_kind("blocked_pac")) == count


def test_dragging_a_p_mark_moves_the_wave_and_the_pr(planted):
    desk = planted("pvc")
    mark = desk.page.sheet.marks[2]
    beat = desk.beats.times.searchsorted(mark.time_s)
    pr_s, shift_px = desk.beats.pr_intervals[beat], 8
    desk.drag(desk.page, QPointF(mark.x, mark.y + 3), QPointF(mark.x - shift_px, mark.y + 3))
    longer_s = desk.beats.pr_intervals[beat] - pr_s
    assert longer_s == pytest.approx(shift_px / desk.page.page.px_per_s, abs=0.015)


def test_the_pointed_lead_is_dropped_for_a_range_and_the_same_key_takes_it_back(episode):
    desk = episode("pvc")
    page, before = desk.page.page, state(desk.study)
    start_s = page.start_s + 1
    desk.drag(desk.page, desk.at(start_s), desk.at(start_s + 14))
    second_lane = QPointF(desk.at(start_s + 3).x(), page.lane_top(0, 1.5))
    desk.move(desk.page, second_lane)
    desk.press("Shift+L")
    assert dropped_time(desk.study.review.patches, 1) - start_s == pytest.approx(
        np.array([[0, 14]]), abs=0.05
    )
    inside = desk.beats.take(desk.beats.between(start_s + 1, start_s + 13))
    assert len(inside) > 10 and inside.clean[:, 0].all() and not inside.clean[:, 1].any()
    desk.move(desk.page, second_lane + QPointF(5, 0))
    desk.press("Shift+L")
    assert not len(dropped_time(desk.study.review.patches, 1)) and "both leads" in desk.said
    desk.press("Ctrl+Z", "Ctrl+Z")
    assert state(desk.study) == before


def test_with_no_lead_pointed_at_it_is_asked_which(episode):
    desk = episode("svt")
    desk.open_kind("svt")
    run = desk.event
    desk.press("Shift+L", "1")
    assert dropped_time(desk.study.review.patches, 0) == pytest.approx(
        np.array([[run.start, run.end]]), abs=0.2
    )


def test_an_inserted_beat_takes_the_label_of_its_look_alikes(episode):
    desk = episode("bigeminy")
    desk.open_kind("bigeminy")
    beat = np.flatnonzero(desk.beats.labels == "V")[1]
    desk.point(desk.beats.times[beat])
    desk.press("Del", "I")
    assert desk.beats.labels[beat] == "V" and "look-alikes" in desk.said


def test_the_grid_comes_with_a_standard_gain_and_goes_again(planted):
    desk = planted("pvc")
    plain = desk.page.grab().toImage()
    desk.press("Shift+G")
    px_per_mm = desk.page.page.px_per_s / 25
    assert all(round(px / px_per_mm, 6) in GAINS_MM_MV for px in desk.page.sheet.traces.px_per_mv)
    assert desk.page.sheet.grid and desk.page.grab().toImage() != plain
    desk.press("Shift+G")
    assert desk.page.grab().toImage() == plain


def test_a_noisy_lead_keeps_to_its_lane(planted):
    desk = planted("unreadable", lead_noise=(np.empty((0, 2)),) * 2)
    desk.open_kind("unreadable")
    noise = desk.event

    def lanes_left():
        """How many points of the noise are drawn outside the signal's part of their row."""
        times, xy = map(np.concatenate, zip(*desk.page.sheet.traces.lines, strict=True))
        inside, page = (times > noise.start) & (times < noise.end), desk.page.page
        depth = xy[inside, 1] - page.lane_top(page.place(times[inside])[0], 0)
        return np.count_nonzero((depth < -0.01) | (depth > page.lanes * page.lane_px + 0.01))

    desk.press(*["]"] * 4)
    assert not lanes_left()
    desk.press("Shift+X")
    assert lanes_left()
    desk.press("Ctrl+Z")
    assert not lanes_left()

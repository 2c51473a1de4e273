import numpy as np
import pytest
from PySide6.QtCore import QPointF

from scanner.ingest.recording import Recording
from scanner.study import edits
from scanner.study.scanning import scan_recording
from scanner.study.templates import MARKERS
from scanner.triangles.conditioning import FS
from scanner.ui.redelineate.dialog import Preview
from tests.signals import with_t_waves
from tests.ui.hands import tile

pytestmark = pytest.mark.sorted_study


def drag_marker(desk, dialog, name, by_ms):
    canvas = dialog.canvas
    start, end = (QPointF(canvas.x_of(canvas.markers_ms[name] + ms), 200) for ms in (0, by_ms))
    desk.drag(canvas, start, end)


def figure(dialog, name):
    return float(dialog.values[name].text().split()[0])


def offsets_ms(beats, name):
    return 1000 * (getattr(beats, name) - beats.times)


@pytest.fixture
def one_beat(desk):
    index = desk.go_to_calm()
    desk.point(desk.beats.times[index])
    desk.press("D")
    return index, desk.dialog()


def test_st_and_qt_follow_the_markers_of_one_beat_and_are_stored_as_shown(desk, one_beat):
    index, dialog = one_beat
    before, st_uv, qt_ms = desk.beats, figure(dialog, "ST II"), figure(dialog, "QT")
    assert not dialog.ok.isEnabled()
    drag_marker(desk, dialog, "t_ends", 40)
    assert figure(dialog, "QT") == pytest.approx(qt_ms + 40, abs=3)
    drag_marker(desk, dialog, "st_points", 110)  # onto the T wave
    shown = figure(dialog, "ST II"), figure(dialog, "QT")
    assert shown[0] > st_uv + 100 and dialog.former["ST II"].text() == f"was {st_uv:+.0f} µV"
    assert not desk.study.history

    desk.click(dialog.ok)
    beats = desk.beats
    stored = beats.st_uv[index, 0], 1000 * (beats.t_ends - beats.onsets)[index]
    assert stored == pytest.approx(shown, abs=1)
    assert np.flatnonzero(np.nan_to_num(beats.t_ends - before.t_ends)).tolist() == [index]


def test_each_marker_can_be_dragged_and_none_passes_its_neighbour(desk, one_beat):
    _, dialog = one_beat
    start_ms = dict(dialog.canvas.markers_ms)
    for name, by_ms in zip(MARKERS, (-20, -10, 12, 20, 30), strict=True):
        wanted_ms = dialog.canvas.markers_ms[name] + by_ms
        drag_marker(desk, dialog, name, by_ms)
        assert dialog.canvas.markers_ms[name] == pytest.approx(wanted_ms, abs=2.5)
    drag_marker(desk, dialog, "onsets", 300)
    assert (np.diff([dialog.canvas.markers_ms[name] for name in MARKERS]) > 0).all()
    desk.click(dialog.reset)
    assert dialog.canvas.markers_ms == start_ms


def test_keys_nudge_a_marker_and_escape_leaves_the_beat_alone(desk, one_beat):
    _, dialog = one_beat
    qrs_ms = figure(dialog, "QRS")
    desk.press("Up", "Left", "Left", "Left")
    assert figure(dialog, "QRS") == pytest.approx(qrs_ms + 6, abs=1)
    desk.press("Esc")
    assert not desk.study.history


def test_a_class_takes_the_moved_markers_and_keeps_the_others(desk, view):
    pane, before = view("classes"), desk.beats
    own = before.classes == 0
    st_uv = np.nanmedian(desk.study.findings.st.level_uv[:, 0])
    desk.click(pane.redelineate)
    dialog = desk.dialog()
    assert dialog.ok.text() == f"Apply to {own.sum():,} beats"
    drag_marker(desk, dialog, "t_ends", 30)
    drag_marker(desk, dialog, "st_points", 100)
    st_point_ms = dialog.canvas.markers_ms["st_points"]
    desk.press("Return")

    beats = desk.beats
    assert offsets_ms(beats, "st_points")[own] == pytest.approx(st_point_ms, abs=0.1)
    later_ms = offsets_ms(beats, "t_ends") - offsets_ms(before, "t_ends")
    assert np.nanmax(np.abs(later_ms[own] - 30)) < 3 and not np.nan_to_num(later_ms[~own]).any()
    assert np.array_equal(beats.onsets, before.onsets, equal_nan=True)
    assert np.nanmedian(desk.study.findings.st.level_uv[:, 0]) > st_uv + 80
    desk.press("Ctrl+Z")
    assert np.array_equal(desk.beats.st_uv, before.st_uv, equal_nan=True)


def test_a_ventricular_class_shows_its_width_but_no_st_or_qtc(desk, view):
    desk.move(*tile(view("classes").cards, 1))
    desk.press("D")
    dialog = desk.dialog()
    assert figure(dialog, "QRS") > 120
    assert {dialog.values[name].text() for name in ("ST II", "PR", "QTc Bazett", "QTc Fridericia")} == {"–"}
    assert "p_onsets" not in dialog.canvas.markers_ms
    desk.press("Esc")


@pytest.mark.parametrize("count", [1, 10])
def test_a_late_t_end_can_be_placed_where_none_was_found(count):
    mv, _ = with_t_waves(35)
    with scan_recording(Recording.from_array(mv, FS)) as study:
        rows = np.arange(5, 5 + count)
        preview = Preview(study, rows)
        assert np.isnan(preview.measure({}).t_ends).all() and preview.template.times_s[-1] > 0.85
        assert offsets_ms(preview.measure({"t_ends": 800}), "t_ends") == pytest.approx(800)
        edits.redelineate(study, rows, {"t_ends": 800})
        assert offsets_ms(study.beats, "t_ends")[rows] == pytest.approx(800)


def test_the_p_onset_of_a_class_corrects_each_pr_by_as_much_and_makes_first_degree_block(episode):
    desk = episode("mobitz_1")
    before = desk.beats.pr_intervals
    desk.press("Home")
    desk.point(desk.beats.times[10])
    desk.press("Shift+D")
    dialog = desk.dialog()
    markers_ms, pr_ms = dialog.canvas.markers_ms, figure(dialog, "PR")
    assert pr_ms == pytest.approx(1000 * np.nanmedian(before), abs=4)
    assert dialog.canvas.p_peak_ms - markers_ms["p_onsets"] == pytest.approx(50, abs=15)
    drag_marker(desk, dialog, "p_onsets", -80)
    longer_ms = figure(dialog, "PR") - pr_ms
    assert longer_ms == pytest.approx(80, abs=3) and dialog.former["PR"].text() == f"was {pr_ms:.0f} ms"

    desk.press("Return")
    own = np.isin(np.arange(len(before)), dialog.rows)
    np.testing.assert_allclose(desk.beats.pr_intervals, before + own * longer_ms / 1000, atol=1e-3)
    assert desk.study.events.of_kind("av_block_2")[0].subtype == "Mobitz I"
    assert "av_block_1" in [row[0] for row in desk.table.kinds.rows] and len(desk.study.history) == 1
    desk.press("Ctrl+Z")
    np.testing.assert_array_equal(desk.beats.pr_intervals, before)


def test_the_p_onset_stops_at_its_peak_and_is_stored_as_shown(desk, one_beat):
    index, dialog = one_beat
    drag_marker(desk, dialog, "p_onsets", 200)
    assert dialog.canvas.markers_ms["p_onsets"] == pytest.approx(dialog.canvas.p_peak_ms - 2)
    desk.press("Left", "Left")
    drag_marker(desk, dialog, "onsets", 10)
    shown_ms = figure(dialog, "PR")
    desk.click(dialog.ok)
    assert 1000 * desk.beats.pr_intervals[index] == pytest.approx(shown_ms, abs=0.6)

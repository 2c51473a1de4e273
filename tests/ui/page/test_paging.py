import numpy as np
import pytest

from scanner.ingest.recording import Recording
from scanner.ui import displayed_signal
from scanner.ui.page.geometry import ROWS_OF_SPAN, Geometry
from tests.ui.desk import CTRL


def test_keys_and_wheel_turn_the_page(desk):
    session = desk.session
    desk.press("Home")
    assert session.page_span == (0, 60) and len(desk.page.leads) == 2
    desk.press("Right", "PgDown", "Left")
    assert session.page_span == (60, 120) and 60 <= session.time_s < 120
    desk.wheel(desk.page.viewport(), -1)
    assert session.page_span == (75, 135)
    desk.press("End", "Right")
    assert session.page_span[1] == session.duration_s and "end of the recording" in desk.said


def test_the_page_holds_from_ten_seconds_to_ten_minutes(desk):
    time_s = desk.beats.times[desk.go_to_calm()]
    desk.press("+", "+", "+", "+")
    assert np.ptp(desk.session.page_span) == 10 and desk.page.page.holds(time_s)
    desk.press(*"-" * 7)
    assert np.ptp(desk.session.page_span) == 600 and desk.page.page.holds(time_s)
    desk.wheel(desk.page.viewport(), 1, CTRL)
    assert np.ptp(desk.session.page_span) == 300


def test_gain_lead_filter_and_interval_controls(desk):
    index = desk.go_to_calm()
    controls, rr_s = desk.workspace.review.controls, desk.beats.times[index] - desk.beats.times[index - 1]
    desk.choose(controls.gain, "10 mm/mV")
    assert desk.page.sheet.traces.px_per_mv[0] == pytest.approx(0.4 * desk.page.page.px_per_s)
    desk.press("]")
    assert desk.page.sheet.traces.px_per_mv[0] == pytest.approx(0.8 * desk.page.page.px_per_s)
    desk.press("[", "[")
    assert controls.gain.currentText() == "5 mm/mV"
    desk.choose(controls.leads, desk.study.lead_names[1])
    assert desk.page.sheet.leads == (desk.study.leads[1],)
    filtered = desk.page.sheet.traces.y
    desk.choose(controls.filter, "Unfiltered")
    assert np.nansum(np.abs(np.diff(desk.page.sheet.traces.y))) > np.nansum(np.abs(np.diff(filtered)))
    assert f"{1000 * rr_s:.0f}" in [letter.interval for letter in desk.page.sheet.letters]
    desk.choose(controls.intervals, "Rate (bpm)")
    assert f"{60 / rr_s:.0f}" in [letter.interval for letter in desk.page.sheet.letters]


def test_automatic_paging_runs_until_it_is_stopped(desk, qtbot):
    desk.choose(desk.workspace.review.controls.speed, "8 pages/s")
    desk.press("Home", "G")
    qtbot.waitUntil(lambda: desk.page.start_s >= 120)
    desk.press("Esc")
    stopped_s = desk.page.start_s
    qtbot.wait(200)
    assert desk.page.start_s == stopped_s


def test_going_to_a_clock_time(desk):
    desk.press("Ctrl+G")
    dialog = desk.dialog()
    desk.fill(dialog.time, "23:00")
    desk.press("Return")
    assert "outside the recording" in dialog.problem.text()
    desk.fill(dialog.time, "9:20:30")
    desk.press("Return")
    assert desk.session.time_s == 1230 and desk.page.page.holds(1230)


@pytest.mark.parametrize("span_s", ROWS_OF_SPAN)
def test_a_time_is_found_again_at_its_place(span_s):
    page = Geometry(100.0, span_s, 2, 1000, 600)
    for time_s in 100 + np.linspace(0.01, 0.99, 23) * span_s:
        assert page.time_at(page.point_of(time_s)) == pytest.approx(time_s)


@pytest.mark.parametrize("name", displayed_signal.FILTERS)
def test_no_filter_moves_a_peak_or_fills_a_gap(name):
    times = np.arange(5000) / 250
    mv = np.exp(-(((times - 10) / 0.02) ** 2)).astype(np.float32)
    mv[3000:3100] = np.nan
    at, (shown,) = displayed_signal.read(
        Recording.from_array(mv[None], 250), [0], 5, 15, displayed_signal.FILTERS[name]
    )
    assert at[np.nanargmax(shown)] == 10 and np.isnan(shown).sum() == 100
    assert np.nanmax(shown[displayed_signal.thin(shown, 20)]) == np.nanmax(shown)


def test_automatic_gain_keeps_the_two_leads_of_a_run_apart(desk):
    desk.open_kind("vt")
    lines, run = desk.page.sheet.traces, desk.event
    during = np.flatnonzero((lines.times >= run.start) & (lines.times <= run.start + 1))
    upper, lower = np.split(lines.y[during], np.flatnonzero(np.diff(during) > 1) + 1)
    assert upper.max() < lower.min()

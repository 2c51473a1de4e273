import numpy as np
import pytest

from scanner.ingest.recording import Recording
from scanner.ui import displayed_signal
from scanner.ui.page import curves, traces
from scanner.ui.page.geometry import ROWS_OF_SPAN, Geometry
from scanner.ui.page.options import PageOptions
from tests.ui.desk import CTRL


def travel(lines):
    return sum(np.abs(np.diff(line.xy[:, 1])).sum() for line in lines)


def test_keys_and_wheel_turn_the_page(desk):
    session = desk.session
    desk.press("Home")
    assert session.page_span == (0, 60) and len(desk.page.leads) == 2
    desk.press("Right", "PgDown", "Left")
    assert session.page_span == (60, 120) and 60 <= session.time_s < 120
    desk.wheel(desk.page, -1)
    assert session.page_span == (75, 135)
    desk.press("End", "Right")
    assert session.page_span[1] == session.duration_s and "end of the recording" in desk.said


def test_the_page_holds_from_ten_seconds_to_ten_minutes(desk):
    time_s = desk.beats.times[desk.go_to_calm()]
    desk.press("+", "+", "+", "+")
    assert np.ptp(desk.session.page_span) == 10 and desk.page.page.holds(time_s)
    desk.press(*"-" * 7)
    assert np.ptp(desk.session.page_span) == 600 and desk.page.page.holds(time_s)
    desk.wheel(desk.page, 1, CTRL)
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
    filtered = desk.page.sheet.traces.lines
    desk.choose(controls.filter, "Unfiltered")
    assert travel(desk.page.sheet.traces.lines) > travel(filtered)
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


@pytest.mark.parametrize("fs", [125, 128, 250, 360, 1000])
def test_the_monitor_filter_takes_out_drift_and_mains_and_keeps_the_rest(fs):
    times = np.arange(20 * fs) / fs
    wave = np.sin(2 * np.pi * 10 * times)
    mv = wave + 0.2 * np.sin(2 * np.pi * 60 * times) + 3 + 0.5 * times
    recording = Recording.from_array(mv[None].astype(np.float32), fs)
    _, (shown,) = displayed_signal.read(recording, [0], 5, 15, displayed_signal.FILTERS["monitor"])
    assert shown == pytest.approx(wave[5 * fs : 15 * fs], abs=0.04)


def test_every_stretch_of_signal_is_drawn_once_in_the_colour_of_its_beat():
    mv = np.sin(np.arange(5000, dtype=np.float32) / 20)
    mv[1500:1600] = np.nan
    page, times = Geometry(0.0, 20, 1, 2072, 400), np.array([2.0, 3.0, 3.2, 5.95, 10.0])
    lines = traces.trace(Recording.from_array(mv[None], 250), (0,), np.array([[-1, 1]]), page, PageOptions())
    drawn = {
        label: [
            page.time_at(piece.points.at(end)) for piece in pieces for end in (0, piece.points.size() - 1)
        ]
        for label, pieces in curves.by_label(lines, times, np.array(list("NVSVF"))).items()
    }
    assert drawn == {
        "N": pytest.approx([0, 2.89, 3.36, 5.84, 6.4, 9.89, 10.16, 20], abs=0.005),
        "V": pytest.approx([2.89, 3.09, 5.84, 6], abs=0.005),
        "S": pytest.approx([3.09, 3.36], abs=0.005),
        "F": pytest.approx([9.89, 10, 10, 10.16], abs=0.005),
    }


def test_automatic_gain_keeps_the_two_leads_of_a_run_apart(desk):
    desk.open_kind("vt")
    lines, run = desk.page.sheet.traces.lines, desk.event
    during = (xy[(times >= run.start) & (times <= run.start + 1), 1] for times, xy in lines)
    upper, lower = filter(len, during)
    assert upper.max() < lower.min()

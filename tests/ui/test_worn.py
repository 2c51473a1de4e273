"""Hook-up and removal, and a recording with no ECG."""

from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPointF

from scanner.analysis.pipeline import Analysis
from scanner.core.beats import Beats
from scanner.core.p_waves import PWaves
from scanner.core.signal_state import NEVER_WORN, SignalState
from scanner.simulate.beat_lists import render_beats, steady
from scanner.study.study import Study
from scanner.ui import theme
from scanner.ui.workspace import VIEWS
from tests.ui.hands import colour_at


@pytest.fixture
def desk(planted):
    return planted("hook_up", "pvc_couplet", "removal")


@pytest.fixture
def no_ecg(empty_desk, tmp_path):
    """Two minutes in which the pass saw no ECG, though there is one."""
    recording = replace(render_beats(steady(60, 120), duration_s=120).recording, start=None)
    signal = SignalState(120.0, lead_noise=(np.empty((0, 2)),) * 2, worn=NEVER_WORN)
    with Study.from_analysis(recording, Analysis((0, 1), Beats.at([]), signal, PWaves())) as study:
        study.save(tmp_path / "empty.holter")
    return empty_desk.drop(tmp_path / "empty.holter")


def worn(desk):
    return desk.study.findings.worn


def band_names(desk):
    return {stretch.names[0] for stretch in desk.page.sheet.band if stretch.names}


def test_the_unworn_ends_open_at_their_bounds_and_are_named(desk):
    desk.open_kind("unreadable")
    seen = {desk.session.time_s: band_names(desk)}
    desk.press("Down")
    seen[desk.session.time_s] = band_names(desk)
    hook_up_s, removal_s = worn(desk)
    assert (
        "Before hook-up: not analysed" in seen[hook_up_s] and "After removal: not analysed" in seen[removal_s]
    )
    assert colour_at(desk.page, desk.at(desk.session.time_s)).name() == theme.LIGHT.muted


def test_a_key_moves_each_bound_to_the_pointer_and_undo_puts_it_back(desk):
    before = worn(desk)
    desk.open_kind("pvc_couplet")
    time_s = desk.event.start
    desk.press("Shift+H")
    assert worn(desk) == before and "Point at" in desk.said
    desk.point(time_s - 5)
    desk.press("Shift+H")
    assert worn(desk) == (pytest.approx(time_s - 5, abs=0.1), before[1]) and "Hook-up" in desk.said
    left_out = desk.beats.between(before[0], worn(desk)[0])
    assert desk.workspace.notice.count.text().endswith(f" {left_out.stop - left_out.start} beats")
    desk.point(time_s - 10)
    desk.press("Shift+R")
    assert "before removal" in desk.workspace.refusal.words.text()
    desk.pick(desk.right_click(desk.page, desk.at(time_s - 1)), "Removal is here")
    assert worn(desk)[1] == pytest.approx(time_s - 1, abs=0.1) and not desk.study.events.of_kind(
        "pvc_couplet"
    )
    desk.press("Ctrl+Z", "Ctrl+Z")
    assert worn(desk) == before


def test_a_small_move_brings_up_no_notice_of_many_beats(desk):
    desk.session.go_to(worn(desk)[0])
    desk.point(worn(desk)[0] + 3)
    desk.press("Shift+H")
    assert desk.study.undo_text.startswith("Analyse from") and not desk.workspace.notice.isVisible()


def test_the_overviews_name_the_ends_and_take_the_keys_and_the_menu(desk, view):
    strip = desk.workspace.review.overview
    desk.qtbot.waitUntil(lambda: not strip.stale)
    desk.move(strip, QPointF(float(strip.timeline.x(120)), 20))
    desk.press("Shift+H")
    assert worn(desk)[0] == pytest.approx(120, abs=1) == desk.session.time_s

    pane = view("overview")
    chart = pane.chart
    desk.qtbot.waitUntil(lambda: bool(chart.lanes))

    def at(time_s, lane="rate"):
        return QPointF(float(chart.timeline.x(time_s)), chart.lanes[lane].center().y())

    for lane, time_s, words in (("rate", 30, "Before hook-up"), ("rhythm", 340, "After removal")):
        desk.move(chart, at(time_s, lane))
        assert f"{words}: not analysed" in pane.readout.text()
    desk.move(chart, at(240))
    desk.press("Shift+R")
    desk.pick(desk.right_click(chart, at(140)), "Hook-up is here")
    assert worn(desk) == pytest.approx((140, 240), abs=1)
    desk.move(chart, at(desk.session.duration_s) - QPointF(2, 0))
    desk.press("Shift+R")
    assert worn(desk)[1] == desk.session.duration_s


def test_the_dialog_takes_clock_times_and_refuses_them_out_of_order(desk):
    before = worn(desk)
    desk.menu("Edit", "Hook-up and removal")
    hook_up, removal = desk.dialog().fields
    desk.fill(removal, "09:01:00")
    desk.press("Return")
    assert "before removal" in desk.dialog().problem.text() and hook_up.text() == desk.session.clock(
        before[0]
    )
    desk.fill(removal, "09:04:00")
    desk.press("Return")
    assert worn(desk) == (before[0], 240)


def test_every_view_copes_with_no_ecg_and_says_so(no_ecg):
    desk = no_ecg
    assert band_names(desk) == {"No ECG: not analysed"}
    desk.press("U")
    assert "no extremes" in desk.said
    desk.press("Shift+Z", "Down", "Shift+Down", "Right", "T", "D", "N", "R")
    for number, name in enumerate(VIEWS, 1):
        desk.press(f"Ctrl+{number}")
        desk.wait()
        desk.window.repaint()
        assert desk.workspace.view_name == name and desk.workspace.no_ecg.isVisible()
        if name == "report":
            report = desk.workspace.show_view(name)
            desk.qtbot.waitUntil(lambda report=report: not report.busy, timeout=60_000)
            assert report.preview.pages.count


def test_a_hook_up_in_a_recording_with_no_ecg_scans_the_rest(no_ecg):
    desk = no_ecg
    desk.press("Home")
    desk.point(30)
    desk.press("Shift+H")
    assert worn(desk) == (pytest.approx(30, abs=0.1), 120) and len(desk.beats) == pytest.approx(89, abs=1)
    assert not desk.workspace.no_ecg.isVisible() and desk.page.sheet.letters
    desk.press("Ctrl+Z")
    assert desk.workspace.no_ecg.isVisible() and not len(desk.beats)
    desk.click(desk.workspace.no_ecg.button)
    desk.click(desk.dialog().go)
    assert worn(desk) == (0, 120)

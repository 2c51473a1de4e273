import re
from dataclasses import fields

import numpy as np
import pytest
from PySide6.QtCore import QPointF
from PySide6.QtGui import QColor

from scanner.core import spans
from scanner.measure.trends import trends
from scanner.ui import theme
from tests.ui.desk import SHIFT

pytestmark = pytest.mark.sorted_study


@pytest.fixture
def pane(view):
    return view("overview")


def at(chart, lane, time_s):
    area = chart.lanes[lane]
    return QPointF(float(chart.timeline.x(time_s)), area.top() + area.height() / 3)


def first(desk, kind):
    return desk.study.events.of_kind(kind)[0]


def test_a_click_goes_there_or_to_what_the_lane_shows_within_a_few_pixels(desk, pane):
    chart = pane.chart
    near_s = 2 * chart.timeline.s_per_px
    desk.click(chart, at(chart, "rate", 20))
    assert desk.session.time_s == pytest.approx(20, abs=near_s)
    for lane, kind in (("runs", "vt"), ("rate", "svt"), ("pauses", "asystole"), ("rhythm", "af")):
        start_s = first(desk, kind).start
        desk.click(chart, at(chart, lane, start_s - near_s))
        assert desk.session.time_s == start_s
        assert desk.session.page_span[0] <= start_s <= desk.session.page_span[1]
    entry = desk.study.diary[0]
    desk.click(chart, at(chart, "diary", entry.time_s + near_s), times=2)
    assert (desk.workspace.view_name, desk.session.time_s) == ("review", entry.time_s)


def test_pointing_reads_out_the_trends_and_the_diary_with_its_rhythm(desk, pane):
    chart, pause = pane.chart, first(desk, "asystole")
    desk.move(chart, at(chart, "st0", first(desk, "st_depression").start + 60))
    assert "ST II -" in pane.readout.text() and "/min" in pane.readout.text()
    entry = next(entry for entry in desk.study.diary if entry.text == "Palpitations")
    desk.move(chart, at(chart, "diary", entry.time_s))
    assert "Palpitations  ·  SVT" in pane.readout.text()
    desk.move(chart, QPointF(20, at(chart, "st0", pause.start).y()))
    assert "posture" in chart.toolTip()


@pytest.mark.parametrize(("mark", "found"), [("af", "af"), ("noise", "unreadable")])
def test_a_dragged_stretch_is_marked_and_the_trends_follow(desk, pane, mark, found):
    chart = pane.chart
    assert not pane.marks[mark].isEnabled()
    desk.drag(chart, at(chart, "rate", 70), at(chart, "rate", 10))
    assert desk.session.range_s == pytest.approx((10, 70), abs=2)
    desk.click(pane.marks[mark])
    assert spans.contains(getattr(desk.study.findings, found), np.array([15.0, 65.0])).all()
    desk.qtbot.waitUntil(lambda: not chart.stale)
    kept, fresh = chart.timeline.bins, trends(desk.study.findings, chart.timeline.step_s, *chart.span_s)
    assert getattr(kept, f"{found}_s")[4] > 0
    for spec in fields(kept):
        np.testing.assert_allclose(getattr(kept, spec.name), getattr(fresh, spec.name), err_msg=spec.name)


def test_the_chart_zooms_pans_and_returns(desk, pane):
    chart = pane.chart
    desk.drag(chart, at(chart, "v", 600), at(chart, "v", 1200))
    desk.click(pane.zoom)
    assert chart.span_s == pytest.approx((600, 1200), abs=2)
    desk.wheel(chart, -1, SHIFT)
    assert chart.span_s == pytest.approx((675, 1275), abs=3)
    desk.wheel(chart, 1)
    assert np.ptp(chart.span_s) == pytest.approx(400, abs=3)
    desk.pick(desk.right_click(chart, at(chart, "v", 900)), "Whole recording")
    assert chart.span_s == (0, desk.session.duration_s)


def test_the_strip_above_the_page_moves_it(desk):
    strip = desk.workspace.review.overview
    desk.qtbot.waitUntil(lambda: not strip.stale)
    start, end = (QPointF(float(strip.timeline.x(time_s)), 25) for time_s in (300, 1500))
    desk.click(strip, start)
    assert desk.session.time_s == pytest.approx(300, abs=3)
    desk.drag(strip, start, end)
    assert desk.session.page_span[0] < 1500 < desk.session.page_span[1]


def test_a_brief_rhythm_is_drawn_named_and_reached_on_both_bands(desk, pane):
    chart, block = pane.chart, first(desk, "av_block_3")
    desk.move(chart, at(chart, "rhythm", block.start + 2))
    assert block.description in pane.readout.text()
    desk.move(chart, at(chart, "rhythm", 20))
    assert pane.readout.text().startswith("Sinus rhythm")

    desk.press("Ctrl+1")
    strip, asystole = desk.workspace.review.overview, first(desk, "asystole")
    desk.qtbot.waitUntil(lambda: not strip.stale)
    spot = QPointF(float(strip.timeline.x(asystole.start + 2)), 44)
    assert strip.grab().toImage().pixelColor(spot.toPoint()) == QColor(theme.current().warning)
    assert asystole.description in desk.tip(strip, spot)
    desk.click(strip, spot)
    assert desk.session.time_s == asystole.start


def test_the_pr_lane_reads_out_and_leads_to_first_degree_block(episode):
    desk = episode("av_block_1")
    desk.press("Ctrl+3")
    pane, block = desk.workspace.show_view("overview"), first(desk, "av_block_1")
    chart = pane.chart
    for time_s, wanted_ms in ((20, 160), ((block.start + block.end) / 2, block.severity)):
        desk.move(chart, at(chart, "pr", time_s))
        assert int(re.search(r"PR (\d+) ms", pane.readout.text())[1]) == pytest.approx(wanted_ms, abs=20)
    desk.click(chart, at(chart, "pr", block.start - 2 * chart.timeline.s_per_px))
    assert desk.session.time_s == block.start

import numpy as np
import pytest
from PySide6.QtCore import QPointF

from scanner.measure import intervals
from scanner.ui.intervals.pane import IntervalsPane
from tests.ui.hands import tile, trace

pytestmark = pytest.mark.sorted_study


@pytest.fixture
def pane(view):
    return view("intervals")


def at(chart, x, y=0.5):
    return chart, chart.pixel_of(QPointF(x, y))


def test_a_dragged_range_selects_just_those_beats_and_a_key_labels_them(desk, pane):
    trace(at(pane.rr, 590), at(pane.rr, 410))
    rows, rr_ms = intervals.intervals(desk.study.findings)
    expected = rows[(rr_ms >= 400) & (rr_ms < 600)].tolist()
    assert pane.grid.title.text() == "400 to 600 ms" and len(expected) > 50
    assert desk.session.selection.tolist() == pane.grid.tiles.rows.tolist() == expected
    assert desk.session.time_s == desk.beats.times[expected[0]]
    desk.press("Q")
    assert np.flatnonzero(desk.beats.labels == "Q").tolist() == expected


def test_a_click_on_the_last_bar_gives_the_pauses(desk, pane):
    desk.click(*at(pane.rr, pane.rr.edges[-1] - 10))
    ends = {event.end for event in desk.study.events.of_kind("asystole")}
    assert ends and ends <= set(desk.beats.times[desk.session.selection])


def test_the_coupling_histogram_holds_v_beats_or_s_beats(desk, pane):
    for label in "VS":
        desk.choose(pane.kinds[pane.coupling], f"Coupling of {label} beats")
        trace(at(pane.coupling, 205), at(pane.coupling, 900))
        assert set(desk.beats.labels[desk.session.selection]) == {label}
    desk.choose(pane.kinds[pane.coupling], "Prematurity")
    trace(at(pane.coupling, 30.5), at(pane.coupling, 70))
    assert intervals.prematurity(desk.study.findings)[desk.session.selection].min() >= 0.3 - 1e-6


def test_a_lasso_selects_the_beats_inside_it(desk, pane):
    trace(*(at(pane.lorenz, *corner) for corner in ((300, 700), (300, 1300), (620, 1300), (620, 700))))
    points = intervals.lorenz(desk.study.findings)
    outside_ms = np.maximum(np.abs(points.before_ms - 460) - 160, np.abs(points.after_ms - 1000) - 300)
    chosen = set(desk.session.selection)
    assert len(chosen) > 30
    assert set(points.rows[outside_ms < -12]) <= chosen <= set(points.rows[outside_ms < 12])


def test_the_counts_after_edits_equal_a_fresh_count(desk, pane):
    trace(at(pane.coupling, 205), at(pane.coupling, 900))
    before = pane.coupling.counts.sum()
    for place, key in enumerate(("N", "Del", "X", "S", "Ctrl+Z")):
        desk.click(*tile(pane.grid.tiles, place))
        desk.press(key)
        pane.catch_up()
    assert pane.coupling.counts.sum() == before - 3
    fresh = IntervalsPane(desk.session)
    desk.qtbot.addWidget(fresh)
    fresh.refresh()
    for kept, counted in zip(pane.captions, fresh.captions, strict=True):
        assert np.array_equal(kept.counts, counted.counts)

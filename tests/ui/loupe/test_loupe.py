import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest

from scanner.shapespace.bits import describe
from tests.ui.desk import CTRL


@pytest.fixture
def pinned(desk):
    desk.click(desk.page, desk.at(desk.beats.times[desk.go_to_calm()]), times=2)
    assert desk.workspace.review.loupe.isVisible()
    return desk.workspace.review.loupe


def test_the_held_glass_follows_the_pointer_and_explains_the_beat(desk):
    desk.open_kind("pvc")
    loupe, (pvc,) = desk.workspace.held_loupe, desk.session.selection
    desk.point(desk.beats.times[pvc - 1])
    QTest.keyPress(desk.window.windowHandle(), Qt.Key.Key_Z)
    assert loupe.isVisible() and loupe.glass.beat == pvc - 1
    desk.point(desk.beats.times[pvc])
    told = loupe.reasons.explanation
    assert told.label == "V" and "confidence" in told.title and "% early" in told.lines[0]
    assert list(told.bits) == describe(int(desk.beats.shapes[pvc])) and len(told.bits) == 12
    assert not loupe.geometry().contains(desk.page.mapTo(desk.workspace, desk.page.pointer.toPoint()))
    QTest.keyRelease(desk.window.windowHandle(), Qt.Key.Key_Z)
    assert not loupe.isVisible()


def test_the_paper_is_true(desk, pinned):
    glass = pinned.glass
    for _ in range(2):
        assert glass.x_of(0.04) - glass.x_of(0.0) == pytest.approx(glass.px_per_mm)
        assert glass.px_per_mv == glass.gain_mm_mv * glass.px_per_mm
        before = glass.px_per_mm
        desk.wheel(glass, 1, CTRL)
        assert glass.px_per_mm > before


def test_calipers_measure_adjust_and_march(desk, pinned):
    glass = pinned.glass
    start = QPointF(100, round(glass.lane_middle(0)))
    end = start + QPointF(0.8 * glass.px_per_s, -round(0.4 * glass.px_per_mv))
    desk.drag(glass, start, end)
    assert glass.reading == "800 ms · 75/min · +0.40 mV"
    desk.drag(glass, end, end + QPointF(0.2 * glass.px_per_s, 0))
    assert glass.reading.startswith("1000 ms · 60/min")
    still = glass.grab().toImage()
    desk.click(pinned.switches["marching"], QPointF(6, pinned.switches["marching"].height() / 2))
    assert glass.grab().toImage() != still
    origin_s = glass.time_at(100)
    assert glass.calipers.marched(origin_s - 1.5, origin_s + 2.5) - origin_s == pytest.approx([-1, 0, 1, 2])
    desk.click(glass, QPointF(30, 60))
    assert glass.reading == ""


@pytest.mark.parametrize("overlay", ["triangles", "template"])
def test_overlays_can_be_switched_off(desk, pinned, overlay):
    before = pinned.glass.grab().toImage()
    desk.click(pinned.switches[overlay], QPointF(6, pinned.switches[overlay].height() / 2))
    assert pinned.glass.grab().toImage() != before


def test_keys_edit_in_the_pinned_glass_and_it_follows_the_table(desk, pinned):
    glass, beat = pinned.glass, pinned.glass.beat + 1
    desk.move(glass, QPointF(float(glass.x_of(desk.beats.times[beat])), 60))
    desk.press("S")
    assert desk.beats.labels[beat] == "S" and "operator" in pinned.reasons.explanation.title
    desk.open_kind("pvc")
    assert desk.beats.times[glass.beat] == desk.event.start
    desk.press("Shift+Z")
    assert not pinned.isVisible()

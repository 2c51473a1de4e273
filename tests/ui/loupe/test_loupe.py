import re

import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest

from scanner.rhythm.track import RHYTHM_NAMES
from scanner.shapespace.bits import describe
from scanner.ui.loupe.facts import explain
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


@pytest.mark.parametrize("overlay", ["workings", "template"])
def test_overlays_can_be_switched_off(desk, pinned, overlay):
    before = pinned.glass.grab().toImage()
    desk.click(pinned.switches[overlay], QPointF(6, pinned.switches[overlay].height() / 2))
    assert pinned.glass.grab().toImage() != before


def test_the_glass_opens_with_clinical_facts_and_one_key_adds_triangles_and_bits(desk, pinned):
    before = [part.grab().toImage() for part in (pinned.glass, pinned.reasons)]
    assert not pinned.glass.shows["workings"]
    desk.press("B")
    assert pinned.switches["workings"].isChecked()
    assert pinned.glass.grab().toImage() != before[0] and pinned.reasons.grab().toImage() != before[1]


def test_keys_edit_in_the_pinned_glass_and_it_follows_the_table(desk, pinned):
    glass, beat = pinned.glass, pinned.glass.beat + 1
    desk.move(glass, QPointF(float(glass.x_of(desk.beats.times[beat])), 60))
    desk.press("S")
    assert desk.beats.labels[beat] == "S" and "operator" in pinned.reasons.explanation.title
    desk.open_kind("pvc")
    assert desk.beats.times[glass.beat] == desk.event.start
    desk.press("Shift+Z")
    assert not pinned.isVisible()


def told_at(desk, time_s):
    """The lines on the rhythm and the atria, with the glass pinned on the first beat from a time on."""
    beat = int(desk.beats.times.searchsorted(time_s))
    desk.session.go_to(time_s)
    desk.click(desk.page, desk.at(desk.beats.times[beat]), times=2)
    return beat, desk.workspace.review.loupe.reasons.explanation.lines[1:3]


def test_the_glass_gives_the_rhythm_and_the_pr_and_counts_blocked_p_waves(episode):
    desk = episode("two_to_one_block")
    beat, lines = told_at(desk, 30)
    pr_ms = 1000 * desk.beats.pr_intervals[beat]
    assert lines == ("Sinus rhythm", f"PR {pr_ms:.0f} ms · P wave like the sinus P") and 120 < pr_ms < 200
    _, (rhythm, atria) = told_at(desk, 70)
    assert rhythm == "Second-degree AV block" and atria.endswith("P like sinus · 1 blocked before")


@pytest.mark.parametrize(
    ("name", "rhythm", "atria"),
    [
        ("junctional_rhythm", "Junctional rhythm", r"No P wave"),
        ("av_block_3", "Third-degree AV block", r"No P wave conducts to it · [12] blocked before"),
        ("flutter", "Atrial flutter", r"Flutter waves (2[4-9]|3[0-2])\d/min · \d+ µV"),
        ("af", "Atrial fibrillation", r"f waves [2-5]\d\d/min · \d+ µV"),
    ],
)
def test_the_glass_says_why_a_beat_has_no_pr(episode, name, rhythm, atria):
    desk = episode(name)
    (held,) = (each for each in desk.study.rhythms if RHYTHM_NAMES[each.kind] == rhythm)
    _, lines = told_at(desk, (held.start + held.end) / 2)
    assert lines[0] == rhythm and re.fullmatch(atria, lines[1])


def test_a_p_wave_that_would_not_have_shown_is_not_called_absent(desk):
    beats, timing = desk.beats, desk.study.findings.timing
    unseen = np.isnan(beats.pr_intervals) & ~beats.without_p & ~timing.in_af & (timing.rr_s < 0.4)
    said = {explain(desk.study, beat).lines[2] for beat in np.flatnonzero(unseen)}
    assert "P wave cannot be seen" in said and "No P wave" not in said

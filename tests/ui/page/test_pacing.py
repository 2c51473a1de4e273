"""Pacing spikes, the subtypes of paced beats, and the faults of a pacemaker."""

import numpy as np
import pytest
from PySide6.QtCore import QPointF

from scanner.ui import theme
from tests.ui.hands import colour_at


def test_spikes_are_marked_on_the_page_and_in_the_glass_until_there_is_said_to_be_no_pacemaker(planted):
    desk = planted("failure_to_capture")
    desk.press("Shift+Z")
    desk.open_kind("failure_to_capture")
    spikes, glass, (start_s, end_s) = (
        desk.study.findings.spikes,
        desk.workspace.review.loupe.glass,
        desk.session.page_span,
    )
    assert desk.session.time_s in spikes
    assert len(desk.page.sheet.spikes) == np.count_nonzero((spikes >= start_s) & (spikes < end_s)) > 10
    mark = desk.page.sheet.spikes[0].center()
    in_glass = QPointF(float(glass.x_of(desk.session.time_s)), glass.height() - 3)
    assert colour_at(desk.page, mark - QPointF(0.6, 0)).name() == theme.LIGHT.spike
    assert colour_at(glass, in_glass).name() == theme.LIGHT.spike
    assert "Pacing spike" in desk.tip(desk.page, mark)

    desk.press("Ctrl+I")
    desk.choose(desk.dialog().details.pacemaker, "Has none")
    desk.click(desk.dialog().go)
    assert not desk.page.sheet.spikes and colour_at(glass, in_glass).name() != theme.LIGHT.spike
    assert "failure_to_capture" not in [row[0] for row in desk.table.kinds.rows]


@pytest.mark.parametrize(
    ("episode", "subtype", "symbol", "name"),
    [
        ("atrial_pacing", "atrial_paced", "Na", "Atrial paced"),
        ("dual_pacing", "dual_paced", "Pd", "Dual paced"),
        ("paced_fusion", "paced_fusion", "Pf", "Paced fusion"),
    ],
)
def test_a_subtype_shows_with_its_label_and_goes_with_it(planted, episode, subtype, symbol, name):
    desk = planted(episode)
    time_s = desk.beats.times[desk.beats.of_subtype(subtype)][2]
    desk.session.go_to(time_s)

    def written():
        point = desk.at(time_s)
        row = desk.page.page.row_at(point)
        return next(each.symbol for each in desk.page.sheet.letters if (each.row, each.x) == (row, point.x()))

    assert written() == symbol and name in desk.tip(desk.page, desk.at(time_s, on_letter=True))
    desk.click(desk.page, desk.at(time_s), times=2)
    told = desk.workspace.review.loupe.reasons.explanation
    assert told.symbol == symbol and told.title.startswith(name)
    desk.point(time_s)
    desk.press("V")
    assert written() == "V"


def test_the_glass_opens_inside_a_failure_to_pace_and_on_the_spike_of_a_failure_to_sense(planted):
    desk = planted("failure_to_pace", "failure_to_sense")
    desk.open_kind("failure_to_pace")
    assert desk.session.time_s == pytest.approx((desk.event.start + desk.event.end) / 2)
    desk.open_kind("failure_to_sense")
    assert desk.session.time_s in desk.study.findings.spikes


def test_the_details_keep_the_pacemaker_and_say_when_spikes_were_not_sought(planted):
    desk = planted("pvc_couplet", pacemaker="no", spike_search="no_pacemaker")
    desk.press("Ctrl+I")
    desk.fill(desk.dialog().details.id, "7")
    desk.press("Return")
    assert (desk.study.patient.id, desk.study.patient.pacemaker) == ("7", "no")
    assert not desk.table.unmeasured.isVisible()
    desk.press("Ctrl+I")
    details = desk.dialog().details
    desk.choose(details.pacemaker, "Has a pacemaker")
    assert details.pacing_note.isVisible() and "Scan the recording again" in details.pacing_note.text()
    desk.click(desk.dialog().go)
    assert desk.table.unmeasured.isVisible() and "not looked for" in desk.table.unmeasured.text()

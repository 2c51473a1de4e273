import numpy as np
import pytest

from scanner.measure.missing import Missing
from scanner.measure.qt import measure_qt
from scanner.measure.turbulence import measure_turbulence
from scanner.simulate.beat_lists import render_beats
from tests.rhythm.streams import PAC, PVC, findings_of, found, sinus, stream
from tests.signals import samples, scanned

RESPONSE = ("N" * 15, [0.78, 0.78, 0.79, 0.8, 0.81, 0.82] + [0.82] * 9)


def test_the_qt_of_a_scan_follows_the_rate():
    recording, truth = render_beats(np.cumsum(np.interp(np.arange(620), [205, 235], [1.1, 0.6])))
    trend = measure_qt(scanned(samples(recording))).trend
    true_ms = 1e3 * (truth.beats.t_ends - truth.beats.onsets)
    assert trend.rr_ms[[1, 6]] == pytest.approx([1100, 600], abs=1)
    assert trend.qt_ms[[1, 6]] == pytest.approx(true_ms[[100, 500]], abs=25)


def test_qt_is_not_taken_from_ectopic_beats_or_those_after_them():
    beats = stream(*[sinus(1), PVC] * 100, qt_s=np.tile([0.38, 0.5, 0.45], 100))
    assert measure_qt(findings_of(beats)).qt.median_ms == pytest.approx(380)


@pytest.mark.parametrize(
    ("parts", "qt_s", "reason"),
    [
        ([sinus(200)], np.nan, "the end of the T wave is unclear"),
        ([sinus(750)], np.where(np.arange(750) < 60, 0.38, np.nan), "the end of the T wave is unclear"),
        ([PVC] * 100, 0.38, "too few normal beats in a row"),
    ],
)
def test_a_reason_stands_in_for_qt(parts, qt_s, reason):
    assert measure_qt(findings_of(stream(*parts, qt_s=qt_s))) == Missing(reason)


def test_qt_is_not_taken_from_noise():
    beats = stream(sinus(200)).replace(clean=np.zeros((200, 2), bool))
    assert measure_qt(findings_of(beats)) == Missing("too much noise")


def test_a_very_long_qt_is_reported_from_the_minutes_that_have_one():
    beats = stream(sinus(200, 1.8), qt_s=np.where(np.arange(200) < 100, 0.85, np.nan))
    qt = measure_qt(findings_of(beats))
    assert (qt.qt.median_ms, qt.bazett.median_ms) == pytest.approx((850, 634), abs=1)
    assert np.isnan(qt.trend.qt_ms[4:]).all()


def test_a_rate_that_ignores_pvcs_is_abnormal_turbulence():
    turbulence = measure_turbulence(found(*[sinus(10), PVC, sinus(15, 0.801)] * 6))
    assert (turbulence.slope_ms, turbulence.category) == pytest.approx((0, 2), abs=1e-6)


@pytest.mark.parametrize(
    "unfit",
    [
        [("VN", [0.4, 0.4]), RESPONSE],
        [("VN", [0.75, 1.1]), RESPONSE],
        [("VVN", [0.5, 0.4, 1.5]), RESPONSE],
        [PVC, sinus(5), PAC, sinus(10)],
        [PVC, sinus(5), sinus(1, 1.6), sinus(10)],
    ],
    ids=["interpolated", "late", "couplet", "PAC after", "missed beat after"],
)
def test_turbulence_leaves_out_unfit_pvcs(unfit):
    assert measure_turbulence(found(*[sinus(10), PVC, RESPONSE, sinus(10), *unfit] * 5)).pvcs == 5


def test_a_reason_stands_in_for_turbulence():
    assert measure_turbulence(found(sinus(100))) == Missing("no PVCs")
    in_af = found(*[sinus(10), PVC, RESPONSE] * 6, marks=[("af", 0, 999)])
    assert measure_turbulence(in_af) == Missing("atrial fibrillation")


@pytest.mark.parametrize("premature_pct", [5, 50])
def test_turbulence_keeps_its_own_limit_of_prematurity(premature_pct):
    late = ("VN", [0.72, 1.1])
    parts = [sinus(10), PVC, RESPONSE, sinus(10), late, RESPONSE] * 5
    assert measure_turbulence(found(*parts, premature_pct=premature_pct)).pvcs == 5

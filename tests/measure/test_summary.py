from datetime import datetime

import numpy as np
import pytest

from scanner.core.beats import Beats
from scanner.measure.extremes import extremes
from scanner.measure.intervals import intervals, lorenz, prematurity
from scanner.measure.missing import Missing
from scanner.measure.moment import rhythm_at
from scanner.measure.summary import summarise
from scanner.measure.trends import trends
from tests.rhythm.streams import (
    PAC,
    PVC,
    amid_sinus,
    assert_counts_add_up,
    findings_of,
    found,
    judged,
    sinus,
    stream,
)

START = datetime(2024, 3, 1, 21, 30)
RUN = ("V" * 8 + "N", [0.4] * 8 + [0.8])


@pytest.fixture(scope="module")
def evening():
    """Three hours. The run crosses 22:00, and ten minutes before 23:00 have no signal."""
    parts = [sinus(2248), RUN, sinus(1000), PVC, sinus(), PAC, sinus(), ("N", 2.5), sinus(8000, 1.0)]
    return summarise(found(*parts, duration_s=10640, gaps=[[4000, 4600]]), START)


def test_the_tables_follow_the_clock_and_add_up(evening):
    assert [(row.label, row.day) for row in evening.hourly] == [
        ("21:30", 1),
        ("22:00", 1),
        ("23:00", 1),
        ("00:00", 2),
    ]
    assert [row.analysable_s for row in evening.hourly] == [1800, 3000, 3600, 1640]
    assert [row.label for row in evening.daily] == ["Day 1, 2024-03-01", "Day 2, 2024-03-02"]
    assert [row.recorded_s for row in evening.day_night] == [1800, 8840]
    assert_counts_add_up(evening)


def test_a_run_counts_where_it_starts_and_its_beats_where_they_fall(evening):
    assert [row.v_runs for row in evening.hourly] == [1, 0, 0, 0]
    assert evening.hourly[0].v_run_beats in (3, 4)
    assert evening.total.v_run_beats == 8


def test_the_totals(evening):
    ventricular = evening.ventricular
    assert (ventricular.beats, ventricular.singles, ventricular.fast_runs) == (9, 1, 1)
    assert ventricular.burden_pct == pytest.approx(900 / evening.beats.total)
    assert ventricular.per_hour == pytest.approx(9 * 3600 / 10040)
    assert (evening.pauses.count, evening.pauses.longest_rr_s) == (1, pytest.approx(2.5))
    assert evening.coverage.gap_s == 600
    assert evening.hourly[2].rate_mean_bpm == pytest.approx(60)


def test_the_extreme_rates_have_their_time_and_rhythm(evening):
    assert evening.rate.highest.description == "Highest rate, 150/min, in a ventricular run"
    assert 1798 < evening.rate.highest.start < 1800
    assert evening.rate.lowest.rate_bpm == pytest.approx(48) == evening.total.rate_min_bpm


def test_a_rejected_extreme_gives_way_to_the_next():
    findings = amid_sinus(("N", 3.5), sinus(100), ("N", 2.5))
    longest = extremes(findings)[0]
    assert (longest.name, longest.validated) == ("Longest pause", False)
    findings = judged(findings, longest.event, "rejected")
    summary = summarise(findings, None)
    assert summary.pauses.longest_rr_s == pytest.approx(2.5)
    assert summary.rate.lowest.rate_bpm == pytest.approx(360 / 6.5)
    assert extremes(judged(findings, extremes(findings)[0].event, "confirmed"))[0].validated


def test_af_has_a_burden_and_its_own_rates():
    af = summarise(found(sinus(100), sinus(200, 0.6), marks=[("af", 80, 200.5)]), None).af
    assert (af.episodes, af.burden_pct) == (1, pytest.approx(100 * 120.5 / 200.5))
    assert (af.rate_min_bpm, af.rate_mean_bpm, af.rate_max_bpm) == pytest.approx((100, 100, 100))


def test_pacing_has_a_burden_and_hides_af_and_qt():
    summary = summarise(found(("P" * 98, 0.8), sinus(2)), None)
    assert summary.paced_pct == 98
    assert summary.af == summary.qt == Missing("paced rhythm")


def test_the_predominant_rhythm_is_sinus_only_with_p_waves():
    beats = stream(sinus(100))
    rhythms = [
        summarise(findings, None).predominant_rhythm
        for findings in (
            findings_of(beats),
            findings_of(beats, marks=[("af", 0, 50)]),
            found(("P" * 100, 0.8)),
            findings_of(beats.replace(p_wave=np.zeros(100))),
            found(sinus(10), ("V" * 90, 0.8)),
        )
    ]
    assert rhythms[:3] == ["Sinus rhythm", "Atrial fibrillation", "Paced rhythm"]
    assert rhythms[3:] == [Missing("no steady P waves or pacing"), "Ventricular rhythm"]


def test_a_recording_without_beats_claims_nothing():
    summary = summarise(findings_of(Beats.at([]), duration_s=60, gaps=[[0, 60]]), None)
    for name in ("rate", "ventricular", "supraventricular", "pauses", "vf", "af", "hrv", "qt", "turbulence"):
        assert isinstance(getattr(summary, name), Missing), name
    assert summary.day_night == Missing("the start time is unknown")
    assert summary.hourly[0].rate_mean_bpm == Missing("no readable beats")


def test_part_of_a_trend_equals_that_part_of_the_whole(evening):
    whole, part = trends(evening.findings, 60), trends(evening.findings, 60, 1800, 4800)
    for name, column in vars(part).items():
        np.testing.assert_allclose(column, getattr(whole, name)[30:80], err_msg=name)
    assert np.isnan(whole.rate_mean_bpm[70])
    assert whole.noise_share[70] == 1


def test_histograms_and_the_lorenz_plot_skip_unreadable_time():
    findings = amid_sinus(PVC, sinus(), ("N", 10.0), gaps=[[34, 43]])
    assert len(intervals(findings)[0]) == len(findings.beats) - 2
    assert intervals(findings, "V")[1] == pytest.approx([500])
    assert lorenz(findings).after_ms.max() == pytest.approx(1100)
    assert prematurity(findings, [20]) == pytest.approx([0.375]) == prematurity(findings)[[20]]


def test_qt_is_corrected_by_bazett_and_fridericia():
    qt = summarise(findings_of(stream(sinus(700, 0.64), qt_s=0.36)), None).qt
    figures = (qt.qt.median_ms, qt.bazett.median_ms, qt.fridericia.median_ms, qt.qrs_ms)
    assert figures == pytest.approx((360, 450, 417.7, 90), abs=0.1)


def test_one_badly_measured_minute_is_not_the_longest_qt():
    qt_s = np.repeat([0.38, 0.6, 0.38], [375, 75, 375])
    qt = summarise(findings_of(stream(sinus(825), qt_s=qt_s)), None).qt
    assert (np.nanmax(qt.trend.qt_ms), qt.qt.max_ms) == pytest.approx((600, 380))


def test_turbulence_of_a_known_response():
    response = ("N" * 15, [0.78, 0.78, 0.79, 0.8, 0.81, 0.82] + [0.82] * 9)
    turbulence = summarise(found(*[sinus(10), PVC, response] * 6), None).turbulence
    figures = (turbulence.pvcs, turbulence.onset_pct, turbulence.slope_ms, turbulence.category)
    assert figures == pytest.approx((6, -2.5, 10, 0))
    assert isinstance(summarise(found(*[sinus(10), PVC, response] * 4), None).turbulence, Missing)


@pytest.mark.parametrize(
    ("time_s", "expected"),
    [
        (10, "Sinus rhythm, 75/min"),
        (70, "Sinus rhythm, 75/min. Within 30 s: VT, 8 beats, 150/min"),
        (82, "VT, 8 beats, 150/min"),
        (140, "Unreadable"),
        (999, "Outside the recording"),
    ],
)
def test_the_rhythm_at_a_moment(time_s, expected):
    assert rhythm_at(found(sinus(100), RUN, sinus(100), noise=[[135, 145]]), time_s) == expected

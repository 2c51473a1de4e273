import numpy as np
import pytest

from scanner.measure.hrv import deceleration_capacity_ms, measure_hrv, without_outliers
from scanner.measure.intervals import intervals
from scanner.measure.missing import Missing
from tests.rhythm.streams import PVC, findings_of, found, sinus, stream

WAVES = ((0.02, 30.0), (0.1, 20.0), (0.25, 10.0))  # Hz and ms: one in each band


def modulated(duration_s, rr_ms=800.0, waves=WAVES):
    time_s, rr_s = 0.0, []
    while time_s < duration_s:
        rr_s.append((rr_ms + sum(ms * np.sin(2 * np.pi * hz * time_s) for hz, ms in waves)) / 1e3)
        time_s += rr_s[-1]
    return "N" * len(rr_s), rr_s


@pytest.mark.parametrize("rr_ms", [600, 1100])
def test_each_band_holds_the_power_of_its_wave(rr_ms):
    hrv = measure_hrv(found(modulated(3700, rr_ms)))
    assert (hrv.vlf_ms2, hrv.lf_ms2, hrv.hf_ms2) == pytest.approx([ms**2 / 2 for _, ms in WAVES], rel=0.05)
    assert hrv.lf_hf == pytest.approx(4, rel=0.05)


@pytest.mark.filterwarnings("ignore")
def test_the_figures_agree_with_neurokit():
    neurokit = pytest.importorskip("neurokit2")
    rng = np.random.default_rng(0)
    labels, rr_s = modulated(3600, waves=(*WAVES, (0.0004, 80.0)))
    beats = stream((labels, rr_s + rng.normal(0, 0.02, len(labels))))
    ours = measure_hrv(findings_of(beats))
    intervals = {"RRI": 1e3 * np.diff(beats.times), "RRI_Time": beats.times[1:]}
    theirs = neurokit.hrv_time(intervals).iloc[0]
    assert (ours.mean_nn_ms, ours.sdnn_ms, ours.rmssd_ms, ours.pnn50_pct) == pytest.approx(
        theirs[["HRV_MeanNN", "HRV_SDNN", "HRV_RMSSD", "HRV_pNN50"]].tolist(), rel=3e-3
    )
    assert (ours.sdann_ms, ours.sdnn_index_ms) == pytest.approx(
        theirs[["HRV_SDANN5", "HRV_SDNNI5"]].tolist(), rel=0.01
    )
    assert ours.triangular_index == pytest.approx(theirs["HRV_HTI"], rel=0.1)  # its bins start elsewhere
    bands = neurokit.hrv_frequency(intervals, normalize=False, interpolation_rate=4).iloc[0]
    assert (ours.vlf_ms2, ours.lf_ms2, ours.hf_ms2) == pytest.approx(
        bands[["HRV_VLF", "HRV_LF", "HRV_HF"]].tolist(), rel=0.1
    )


def test_ectopy_missed_beats_and_noise_add_no_variability():
    steady = sinus(200)
    findings = found(steady, PVC, steady, ("N", 1.6), steady, ("N", 0.9), steady, noise=[[483.4, 483.6]])
    assert np.count_nonzero(without_outliers(findings)) == 799
    assert (measure_hrv(findings).sdnn_ms, measure_hrv(findings).rmssd_ms) == pytest.approx((0, 0), abs=1e-6)


@pytest.mark.parametrize(
    ("part", "marks", "reason"),
    [
        (sinus(100), [], "under 4 min of normal rhythm"),
        (("P" * 900, 0.8), [], "paced rhythm"),
        (("VN" * 450, PVC[1]), [], "too few normal beats in a row"),
        (sinus(900), [("af", 0, 700)], "atrial fibrillation"),
        (sinus(900), [("noise", 0, 800)], "no readable beats"),
    ],
)
def test_a_reason_stands_in_for_figures_that_the_data_cannot_support(part, marks, reason):
    findings = found(part, marks=marks)
    assert measure_hrv(findings) == deceleration_capacity_ms(findings) == Missing(reason)


def test_a_short_recording_has_only_the_short_term_figures():
    hrv = measure_hrv(found(modulated(400)))
    assert all(isinstance(figure, Missing) for figure in (hrv.sdann_ms, hrv.vlf_ms2, hrv.triangular_index))
    assert hrv.hf_ms2 == pytest.approx(50, rel=0.1)
    assert "norms need 18 h" in hrv.note


def test_deceleration_capacity_of_a_known_cycle():
    # Only 820 is longer than the interval before: (820 + 810 - 790 - 800) / 4.
    assert deceleration_capacity_ms(found(("N" * 600, [0.79, 0.82, 0.81, 0.8]))) == pytest.approx(10)


def test_pnn50_is_a_share_of_all_nn_intervals():
    # Each group has four NN intervals. They give three differences, of which two are over 50 ms.
    hrv = measure_hrv(found(*[("NNNN", [0.8, 0.86, 0.8, 0.8]), PVC] * 100))
    assert (hrv.nn_count, hrv.pnn50_pct) == (399, pytest.approx(100 * 199 / 399))  # the first beat has none


@pytest.mark.parametrize("premature_pct", [5, 50])
def test_the_limit_of_prematurity_changes_no_figure_of_the_same_beats(premature_pct):
    parts = [sinus(50), ("N", 0.9), sinus(50), ("N", 1.1)] * 5
    assert measure_hrv(found(*parts, premature_pct=premature_pct)) == measure_hrv(found(*parts))


@pytest.mark.parametrize(("hz", "power_ms2"), [(0.0015, 0), (0.0024, 0), (0.004, 800), (0.006, 800)])
def test_vlf_holds_its_slowest_waves_and_none_slower(hz, power_ms2):
    assert measure_hrv(found(modulated(7300, waves=[(hz, 40.0)]))).vlf_ms2 == pytest.approx(power_ms2, abs=20)


def test_vlf_is_not_lowered_by_a_gap_and_needs_an_hour_in_one_piece():
    assert measure_hrv(found(modulated(3700), noise=[[1500, 2100]])).vlf_ms2 == pytest.approx(450, rel=0.05)
    broken = measure_hrv(found(modulated(9000), noise=[[n, n + 900] for n in range(900, 9000, 1800)]))
    assert broken.vlf_ms2 == Missing("no hour of nearly unbroken normal rhythm")
    assert broken.lf_ms2 == pytest.approx(200, rel=0.1)


def test_hrv_and_the_histogram_count_the_same_nn_intervals():
    findings = found(sinus(400), PVC, sinus(400), ("N", 1.3), sinus(100), marks=[("af", 100, 180)])
    rows, _ = intervals(findings, "NN")
    assert not np.any((findings.beats.times[rows] > 100) & (findings.beats.times[rows] < 180))
    (outlier,) = set(rows) - set(np.flatnonzero(without_outliers(findings)))
    assert findings.timing.rr_s[outlier] == pytest.approx(1.3)
    assert measure_hrv(findings).nn_count == len(rows) - 1

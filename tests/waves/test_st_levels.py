import numpy as np
import pytest

from scanner.evaluation.reference import read_reference
from scanner.evaluation.st_shifts import shift_errors_uv
from scanner.ingest.reader import open_recording
from scanner.simulate.beat_lists import render_beats, steady
from scanner.triangles.conditioning import FS, load_piece
from scanner.waves.st_levels import measure_st
from tests.signals import samples


def measured(rate_bpm, calibrated=(True, True), drift_mv_s=0.0, **options):
    recording, truth = render_beats(steady(rate_bpm, 40), noise_mv=0, wander_mv=0, **options)
    mv = samples(recording) + drift_mv_s * np.arange(recording.length) / FS
    beats = truth.beats.replace(isoelectrics=truth.beats.onsets - 0.014)
    return measure_st(load_piece(recording.from_array(mv, FS), (0, 1), 0, 40), beats, calibrated)


@pytest.mark.parametrize(("rate_bpm", "after_j_s"), [(60, 0.08), (120, 0.08), (125, 0.06)])
def test_a_known_shift_is_read_at_the_st_point(rate_bpm, after_j_s):
    plain, shifted = measured(rate_bpm), measured(rate_bpm, st_uv=(-200, 150))
    assert shifted.st_points - shifted.offsets == pytest.approx(after_j_s)
    assert np.median(shifted.st_uv - plain.st_uv, axis=0) == pytest.approx([-200, 150], abs=10)


def test_a_drifting_baseline_bends_neither_level_nor_slope():
    plain, drifting = measured(70), measured(70, drift_mv_s=0.5)
    assert drifting.st_uv == pytest.approx(plain.st_uv, abs=1)
    assert drifting.st_slope_uv_s == pytest.approx(plain.st_slope_uv_s, abs=10)


def test_a_lead_of_unknown_units_has_no_st():
    assert np.isnan(measured(70, calibrated=(True, False)).st_uv).mean(axis=0).tolist() == [0, 1]


def test_shifts_added_to_real_beats_are_recovered(ecg):
    recording, reference = open_recording(ecg / "mitdb" / "115.hea"), read_reference(ecg / "mitdb" / "115")
    start = recording.from_array(samples(recording)[:, : 300 * 360], 360)
    for errors_uv in shift_errors_uv(start, reference):
        assert len(errors_uv) > 50
        assert np.abs(errors_uv).mean() < 10

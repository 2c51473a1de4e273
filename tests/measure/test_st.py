import numpy as np
import pytest

from scanner.core import spans
from scanner.core.beats import Beats
from scanner.core.clock import DAY_S
from scanner.evaluation.reference import read_reference
from scanner.evaluation.st import KINDS
from scanner.evaluation.st_shifts import shift_errors_uv
from scanner.ingest.reader import open_recording
from scanner.measure.st import analyse_st
from scanner.measure.st_levels import measure_st
from scanner.rhythm.criteria import Criteria
from scanner.simulate.strips import render_beats, steady
from scanner.study import edits
from scanner.study.scanning import scan_recording
from scanner.triangles.conditioning import FS, load_piece
from tests.rhythm.signals import samples, scanned, times_of
from tests.rhythm.streams import WAVES, relabelled

TIMES = steady(70, 900)


def shift(*corners):
    """µV in the first lead at each beat, from pairs of time and level."""
    return np.interp(TIMES, *zip(*corners, strict=True))[:, None] * [1, 0]


def findings_with(names="normal", **options):
    return scanned(samples(render_beats(TIMES, names, **options).recording))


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


@pytest.mark.parametrize(("peak_uv", "kind"), [(-200, "st_depression"), (200, "st_elevation")])
def test_an_episode_is_measured_from_the_patients_own_level(peak_uv, kind):
    findings = findings_with(st_uv=-150 + shift((300, 0), (400, peak_uv), (500, peak_uv), (600, 0)))
    (event,) = findings.events.of_kind(*KINDS)
    assert (event.kind, event.lead) == (kind, "ECG1")
    assert (event.start, event.end, event.severity) == pytest.approx((350, 550, 200), abs=20)


@pytest.mark.parametrize(
    "corners",
    [((300, 0), (400, -75), (500, -75), (600, 0)), ((300, 0), (320, -200), (335, -200), (355, 0))],
    ids=["shallow", "brief"],
)
def test_a_lesser_change_is_no_episode(corners):
    assert not findings_with(st_uv=shift(*corners)).events.of_kind(*KINDS)


@pytest.mark.parametrize(("apart_s", "count"), [(30, 1), (120, 2)])
def test_episodes_under_a_minute_apart_are_one(apart_s, count):
    one = np.array([(200, 0), (230, -200), (350, -200), (380, 0)])
    findings = findings_with(st_uv=shift(*one, *(one + (150 + apart_s, 0))))
    assert len(findings.events.of_kind(*KINDS)) == count


def test_a_sudden_step_with_the_qrs_is_posture_and_without_it_an_episode():
    step_uv = shift((400, 0), (403, -180))
    turned = findings_with(st_uv=step_uv, gains=1 + shift((400, 0), (403, -0.35)))
    assert not turned.events.of_kind(*KINDS)
    assert [step.time_s for step in turned.st.steps] == pytest.approx([400], abs=15)
    assert times_of(findings_with(st_uv=step_uv), *KINDS) == pytest.approx(np.array([[400, 900]]), abs=15)


def test_an_episode_after_a_turn_is_measured_from_the_new_level():
    st_uv = shift((200, 0), (203, 150), (500, 150), (560, -50), (700, -50), (760, 150))
    (event,) = findings_with(st_uv=st_uv, gains=1 + shift((200, 0), (203, -0.35))).events.of_kind(*KINDS)
    assert (event.kind, event.severity) == ("st_depression", pytest.approx(200, abs=25))


def test_ventricular_and_paced_beats_are_not_measured():
    names = ("normal", "normal", "pvc")
    recording, _ = render_beats(steady(70, 300, names), names)
    expected_uv = np.nanmedian(findings_with().st.level_uv, axis=0)
    assert np.nanmedian(scanned(samples(recording)).st.level_uv, axis=0) == pytest.approx(expected_uv, abs=20)
    with scan_recording(recording) as study:
        study.relabel(np.flatnonzero(study.beats.labels == "N"), "P")
        assert np.isnan(study.findings.st.level_uv).all()


def test_redelineating_a_class_measures_its_episodes_again():
    recording, _ = render_beats(TIMES, st_uv=shift((300, 0), (400, -200), (500, -200), (600, 0)))
    with scan_recording(recording) as study:
        before = list(study.events.of_kind(*KINDS))
        assert len(before) == 1
        edits.redelineate(study, np.flatnonzero(study.beats.classes == 0), {"st_points": 520})  # past the T
        assert not study.events.of_kind(*KINDS)
        study.undo()
        assert study.events.of_kind(*KINDS) == before


def test_shifts_added_to_real_beats_are_recovered(ecg):
    recording, reference = open_recording(ecg / "mitdb" / "115.hea"), read_reference(ecg / "mitdb" / "115")
    start = recording.from_array(samples(recording)[:, : 300 * 360], 360)
    for errors_uv in shift_errors_uv(start, reference):
        assert len(errors_uv) > 50
        assert np.abs(errors_uv).mean() < 10


@pytest.mark.parametrize("rows", [slice(0, 8), slice(420, 470), slice(-8, None)])
def test_trends_after_an_edit_equal_those_from_scratch(rows):
    before = findings_with(st_uv=shift((300, 0), (400, -200), (500, -200), (600, 0)))
    after = relabelled(before, rows, "V")
    anew = after.updated(after.beats, after.criteria, after.review, None)
    assert not np.array_equal(after.st.level_uv, before.st.level_uv, equal_nan=True)
    assert after.st.episodes == anew.st.episodes
    for name in ("level_uv", "slope_uv_s", "reference_uv"):
        assert np.array_equal(getattr(after.st, name), getattr(anew.st, name), equal_nan=True)


@pytest.mark.parametrize("edited_s", [0, DAY_S - 3000, DAY_S - 30, DAY_S + 30, 2.4 * DAY_S])
def test_the_reference_level_carries_over_from_day_to_day_with_or_without_an_edit(edited_s):
    """The patient turns over just before the first day ends, and has an episode across the second's end."""
    times = np.arange(1, 2.5 * DAY_S, 2.0)
    turned = times > DAY_S - 20
    st_uv = 200 * turned + np.interp(times - 2 * DAY_S, [-200, -100, 100, 200], [0, -200, -200, 0])
    st_uv += np.random.default_rng(0).normal(0, 10, len(times))
    signatures = WAVES[turned.astype(int)] // 2
    both = np.column_stack([st_uv, st_uv])
    beats = Beats.at(times, st_uv=both, st_slope_uv_s=both, signatures=signatures)

    def analysed(beats, *earlier):
        return analyse_st(beats, spans.empty(), 2.5 * DAY_S, Criteria(), 1, *earlier)

    before = analysed(beats)
    assert [step.time_s for step in before.steps] == [DAY_S - 20]
    assert [(e.start, e.end) for e in before.episodes] == [
        pytest.approx(np.add(2 * DAY_S, (-150, 150)), abs=20)
    ]
    changed = np.array([[edited_s, edited_s + 600]])
    beats = beats.replace(st_uv=both + 70 * spans.contains(changed, times)[:, None])
    after, anew = analysed(beats, before, changed), analysed(beats)
    assert np.array_equal(after.reference_uv, anew.reference_uv)
    assert not np.array_equal(after.reference_uv, before.reference_uv)
    assert (after.episodes, after.steps) == (anew.episodes, anew.steps)

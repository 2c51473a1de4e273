"""Whether there is a heart at all: files without one, hook-up and removal, and waves that are no beats."""

import numpy as np
import pytest

import scanner
from scanner.core import spans
from scanner.core.beats import Beats
from scanner.core.signal_state import ALWAYS_WORN, NEVER_WORN, SignalState
from scanner.rhythm.events import SILENCES
from scanner.simulate.beat_lists import render_beats, steady
from scanner.simulate.textures import Overlay
from scanner.triangles.conditioning import FS, load_piece
from scanner.waves.heart import proofs_of, time_worn
from tests.signals import during, samples, scanned, sinus_without, times_of, with_t_waves

_RNG, _SHAPE = np.random.default_rng(0), (2, round(90 * FS))


def only(texture, rms_mv):
    noise = [Overlay(texture, 0, 90, (rms_mv, rms_mv))]
    return samples(render_beats([45.0], duration_s=90, gains=0.0, overlays=noise).recording)


NO_ECG = {
    "converter noise": lambda: 0.005 * _RNG.integers(-2, 3, _SHAPE),
    "white noise": lambda: _RNG.normal(0, 0.2, _SHAPE),
    "drift": lambda: np.cumsum(_RNG.normal(0, 0.01, _SHAPE), axis=1),
    "hum and knocks": lambda: only("hum", 0.3) + only("knocks", 0.3),
    "muscle": lambda: only("muscle", 0.2),
    "motion": lambda: only("motion", 0.4),
}


def kinds_in(findings):
    return {event.kind for event in findings.events}


@pytest.mark.parametrize("name", NO_ECG)
def test_a_file_with_no_ecg_has_no_finding(name):
    findings = scanned(NO_ECG[name]().astype(np.float32))
    assert not len(findings.beats) and kinds_in(findings) <= {"unreadable"}


@pytest.mark.parametrize("name", ["em", "ma", "bw"])
def test_real_noise_alone_has_no_finding(ecg, name):
    study = scanner.scan(ecg / "nstdb" / f"{name}.hea")
    assert not len(study.beats) and kinds_in(study) <= {"unreadable"}


def test_a_quiet_line_before_the_first_beat_is_no_asystole():
    findings = scanned(sinus_without(0, 17))
    assert findings.worn[0] == pytest.approx(17, abs=1)
    assert not findings.events.of_kind(*SILENCES)


def test_a_heart_that_stops_for_good_is_no_removal():
    findings = scanned(sinus_without(80, 120))
    assert findings.worn == (0, 120)
    assert times_of(findings, "asystole") == pytest.approx(np.array([[80, 120]]), abs=1)


def test_low_voltage_is_a_heart():
    times = steady(70, 60)
    recording, _ = render_beats(times, gains=0.12, noise_mv=0.003, wander_mv=0.01)
    assert scanned(samples(recording)).beats.times == pytest.approx(times, abs=0.02)


@pytest.mark.parametrize(
    ("gaps", "noise", "last_s", "removal_s"),
    [
        ([[3000, 3600]], [], 2999, 3000),
        ([], [[3000, 3600]], 2999, 3000),
        ([[3501, 3510]], [[3500, 3501]], 3499, 3500),
        ([], [[3500, 3600]], 3499, np.inf),  # brief noise at the end may hide anything
        ([], [], 2999, np.inf),
        ([[3000, 3500]], [], 3599, np.inf),
    ],
)
def test_removal_needs_a_break_in_the_signal_after_the_last_proof(gaps, noise, last_s, removal_s):
    signal = SignalState(3600.0, *(np.array(rows, float).reshape(-1, 2) for rows in (gaps, noise)))
    assert time_worn(signal, np.arange(1.0, last_s), (1.0, last_s)) == (ALWAYS_WORN[0], removal_s)
    assert time_worn(signal, np.empty(0), (np.inf, -np.inf)) == NEVER_WORN


@pytest.mark.parametrize("height_mv", [1.2, 2.0, -2.0])
def test_a_tall_t_wave_is_no_beat(height_mv):
    mv, truth = with_t_waves(60, (0.2, 0.36, height_mv))
    beats = scanned(mv).beats
    assert beats.times == pytest.approx(truth.times, abs=0.02) and set(beats.labels) == {"N"}


def test_bigeminy_on_the_t_wave_is_not_taken_for_t_waves():
    normal = np.arange(1, 59, 1.5)
    times = np.sort(np.append(normal, normal + 0.36))
    beats = scanned(samples(render_beats(times, ("normal", "pvc")).recording)).beats
    assert "".join(beats.labels) == "NV" * len(normal)


def test_an_amplifier_that_a_step_blocks_makes_no_pause():
    mv, blocked = sinus_without(0, 0), during(50.2, 54)
    mv[:, blocked] = 3.0 * np.exp(-np.arange(blocked.stop - blocked.start) / FS / 1.5)
    assert not scanned(mv).events.of_kind(*SILENCES)


CASES = {"c2_not_yet_worn.csv": 180, "c3_mv_labelled_uv.edf": 0, "c4_tall_t.csv": 0}


@pytest.mark.parametrize("name", CASES)
def test_the_shared_cases_with_a_heart_have_its_beats_and_no_more(ecg, name):
    study = scanner.scan(ecg.parent / "cases" / name)
    assert "".join(study.beats.labels) == "N" * 59 and kinds_in(study) <= {"unreadable"}
    assert study.findings.worn[0] == pytest.approx(CASES[name], abs=1)


def test_the_shared_cases_of_artifact_have_no_sure_finding(ecg):
    assert kinds_in(scanner.scan(ecg.parent / "cases" / "c6_unworn_hum.csv")) <= {"unreadable"}
    assert not scanner.scan(ecg.parent / "cases" / "c1_motion.csv").events.of_kind("vf", "vt", *SILENCES)


def test_the_middle_of_a_piece_is_proved_only_where_it_matters():
    recording, truth = render_beats(steady(70, 600), duration_s=600)
    piece, beats = load_piece(recording, (0, 1), 0, 600), Beats.at(truth.beats.times)
    whole = proofs_of(piece, beats, np.array([[100, 100.1], [500, 500.1]]), 600)
    ends = proofs_of(piece, beats, spans.empty(), 600)
    assert np.array_equal(whole, beats.times)
    assert len(ends) < len(whole) / 2 and (ends[0], ends[-1]) == (whole[0], whole[-1])

    piece.mv[:, : round(200 * FS)] = _RNG.normal(0, 0.2, (2, round(200 * FS)))
    late = proofs_of(piece, beats, spans.empty(), 600)
    assert late[0] == pytest.approx(piece.start_s + 200, abs=2) and np.diff(late).max() < 1

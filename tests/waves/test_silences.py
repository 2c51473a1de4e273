"""A heart that stopped, against a lead that came off and beats that were not seen."""

import numpy as np
import pytest

import scanner
from scanner.core import spans
from scanner.core.beats import Beats
from scanner.evaluation.reference import read_reference
from scanner.ingest.reader import open_recording
from scanner.ingest.recording import Recording
from scanner.models.runner import shipped
from scanner.rhythm.events import SILENCES
from scanner.simulate.beat_lists import render_beats, steady
from scanner.simulate.textures import Overlay
from scanner.triangles.conditioning import FS, load_piece
from scanner.waves.atria import read_atria
from scanner.waves.blocked_p import blocked_p_waves
from scanner.waves.second_look import look_again
from scanner.waves.silences import vet_silences
from tests.signals import during, samples, scanned, sinus_without, times_of

OFF = during(50, 62)
_SECONDS = np.arange(OFF.stop - OFF.start) / FS
FAULTS = {
    "zeros": 0.0,
    "at the rail": 5.0,
    "invalid": np.nan,
    "mains hum": 2 * np.sin(2 * np.pi * 50 * _SECONDS),
    "a toggling bit": 0.005 * np.random.default_rng(0).integers(2, size=len(_SECONDS)),
}


@pytest.mark.parametrize(("end_s", "kind"), [(52, "pause"), (56, "asystole"), (95, "asystole")])
@pytest.mark.parametrize("leads", [1, 2])
def test_a_true_silence_runs_from_beat_to_beat(end_s, kind, leads):
    findings = scanned(sinus_without(50, end_s)[:leads])
    times = steady(70, 120)
    expected = [[times[times < 50][-1], times[times > end_s][0]]]
    assert times_of(findings, kind) == pytest.approx(np.array(expected), abs=0.02)
    assert not len(findings.blocked)


@pytest.mark.parametrize("fault", FAULTS)
def test_leads_that_came_off_are_unreadable_and_no_pause(fault):
    mv = sinus_without(0, 0)
    mv[:, OFF] = FAULTS[fault]
    findings = scanned(mv)
    assert not findings.events.of_kind("vf", *SILENCES)
    assert times_of(findings, "unreadable") == pytest.approx(np.array([[50, 62]]), abs=3)


@pytest.mark.parametrize("fault", FAULTS)
def test_one_lead_is_witness_enough(fault):
    beating, stopped = sinus_without(0, 0), sinus_without(53, 59)
    beating[0, OFF] = stopped[0, OFF] = FAULTS[fault]
    assert not scanned(beating).events.of_kind(*SILENCES)
    assert times_of(scanned(stopped), *SILENCES) == pytest.approx(np.array([[53, 59]]), abs=1)


@pytest.mark.parametrize("rms_mv", [0.015, 0.04])
def test_atrial_waves_in_a_pause_leave_it_asystole(rms_mv):
    waves = Overlay("f_waves", 0, 120, (rms_mv, rms_mv))
    findings = scanned(sinus_without(50, 57, p_waves=False, overlays=[waves]))
    assert (len(findings.events.of_kind("asystole")), len(findings.vf)) == (1, 0)


@pytest.mark.parametrize("size", [1.0, 0.15])
def test_beats_that_the_detector_missed_make_no_pause(size):
    times = steady(70, 120)
    missed = (times > 50) & (times < 56)
    recording, _ = render_beats(times, gains=np.where(missed, size, 1)[:, None], noise_mv=0.003)
    piece = load_piece(recording, (0, 1), 0, 120)
    beats, p_waves = read_atria(piece, Beats.at(times[~missed]), shipped)
    look = look_again(piece, beats, np.array([[50.0, 56.0]]), shipped)
    lead_off, doubtful, _ = vet_silences(piece, beats.times, p_waves, look, spans.empty(), spans.empty())
    assert not len(lead_off)
    assert spans.contains(doubtful, times[missed]).all()


@pytest.mark.parametrize("swamped", [False, True])
def test_p_waves_in_heart_block_are_no_beats_but_small_complexes_are(swamped):
    times = steady(70, 60)
    gains = np.where((times > 40) & (times < 45), 0.15, 1)[:, None]
    mv = samples(render_beats(times, gains=gains).recording)
    blocked = (times > 20) & (times < 25)
    for time_s in times[blocked]:
        _take_out(mv, during(time_s - 0.05, time_s + 0.55))
    mv[1, during(20, 25)] += swamped * np.random.default_rng(0).normal(0, 1, 5 * round(FS))
    piece = load_piece(Recording.from_array(mv, FS), (0, 1), 0, 60)
    noisy = np.array([np.zeros_like(blocked), blocked & swamped])
    assert np.array_equal(blocked_p_waves(piece, piece.index(times - 0.14 * blocked), noisy), blocked)
    conducted = piece.index(times - 0.14)[~blocked]
    assert not blocked_p_waves(piece, conducted, noisy[:, ~blocked]).any()  # a QRS follows each


@pytest.mark.parametrize("name", ["101", "122", "205"])
def test_a_real_heart_block_is_asystole(ecg, name):
    """Each QRS and T wave of six seconds is taken out of a real record; its P waves stay."""
    mv = load_piece(open_recording(ecg / "mitdb" / f"{name}.hea"), (0, 1), 0, 120, margin_s=0).mv
    times = read_reference(ecg / "mitdb" / name).times
    for row in np.flatnonzero((times > 60) & (times < 66)):
        _take_out(mv, during(times[row] - 0.06, times[row + 1] - 0.27))
    assert times_of(scanned(mv), "asystole") == pytest.approx(np.array([[60, 66]]), abs=1)


def test_a_lead_that_drifts_back_from_its_limit_is_no_witness(ecg):
    """At 21:11 the beats go on in the other lead, under noise."""
    assert not scanner.scan(ecg / "mitdb" / "208.hea").events.of_kind(*SILENCES)


def test_asystole_after_a_shock_is_found(ecg):
    """The only complexes near this real asystole are the shock's."""
    mv = load_piece(open_recording(ecg / "vfdb" / "424.hea"), (0, 1), 1200, 1450, margin_s=0).mv
    assert times_of(scanned(mv), "asystole") == pytest.approx(np.array([[170.5, 183.2]]), abs=2)


@pytest.mark.parametrize(("name", "start_s", "end_s"), [("cu19", 410, 478), ("cu23", 334, 437)])
def test_an_amplifier_upset_by_a_shock_makes_no_pause_in_vf(ecg, name, start_s, end_s):
    study = scanner.scan(ecg / "cudb" / f"{name}.hea")
    kinds = {event.kind for event in study.events if event.end > start_s and event.start < end_s}
    assert "vf" in kinds and not kinds & {"pause", "asystole"}


def _take_out(mv, part):
    line = np.linspace(mv[:, part.start], mv[:, part.stop], part.stop - part.start).T
    mv[:, part] = line + np.random.default_rng(part.start).normal(0, 0.005, line.shape)

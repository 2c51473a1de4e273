"""The atria through the whole pass. The simulator proves the logic; the real records were not trained on."""

import numpy as np
import pytest

import scanner
from scanner.analysis.pipeline import analyse
from scanner.core.beats import Beats
from scanner.ingest.recording import Recording
from scanner.rhythm.events import BLOCKS, S_RUNS
from scanner.simulate.beat_lists import render_beats, steady
from scanner.simulate.episode import simulate_episode
from scanner.study.scanning import scan_recording
from tests.signals import FS, samples, scanned


@pytest.mark.parametrize("name", ["mobitz_1", "two_to_one_block", "blocked_pac", "blocked_pac_on_t"])
def test_p_waves_are_found_whether_they_conduct_or_not(name):
    recording, truth = simulate_episode(name)
    findings, true = scanned(samples(recording)), truth.p_waves
    assert len(findings.p_waves) == len(true.times)
    assert findings.p_waves.times == pytest.approx(true.times, abs=0.04)
    assert np.array_equal(findings.p_waves.conducted, true.conducted)
    assert np.mean(findings.p_waves.sinus == true.sinus) > 0.98
    assert findings.beats.pr_intervals == pytest.approx(truth.pr_intervals, abs=0.03)
    assert not findings.events.of_kind(*S_RUNS)


@pytest.mark.parametrize(
    "change",
    [lambda mv: mv[::-1], lambda mv: mv * [[-1], [1]], lambda mv: mv * [[0.5], [3]]],
    ids=["lead order", "polarity", "gain"],
)
def test_lead_order_polarity_and_gain_move_no_p_wave(change):
    mv = samples(simulate_episode("mobitz_1").recording)
    assert scanned(change(mv)).p_waves.times == pytest.approx(scanned(mv).p_waves.times, abs=0.01)


def test_where_the_pieces_are_cut_doubles_and_loses_no_p_wave():
    recording = render_beats(steady(75, 400)).recording
    whole = analyse(recording).p_waves
    for piece_s in (whole.times[100] + 0.001, whole.times[100] - 0.001, 97):
        assert analyse(recording, piece_s=piece_s).p_waves.times == pytest.approx(whole.times, abs=0.02)


def test_flutter_is_measured_and_makes_no_svt():
    recording, truth = simulate_episode("flutter", 90)
    findings, (planted,) = scanned(samples(recording)), truth.of_kind("flutter")
    (event,) = findings.events.of_kind("flutter", "af", *S_RUNS)
    assert (event.kind, event.atrial_bpm) == ("flutter", pytest.approx(290, abs=12))
    assert (event.start, event.end) == pytest.approx((planted.start, planted.end), abs=3)
    assert not len(findings.p_waves_between(event.start, event.end))


def test_an_absent_p_wave_is_told_from_one_that_noise_hides():
    times = steady(48, 240)
    mv = samples(render_beats(times, p_waves=times < 120).recording)
    assert [rhythm.kind for rhythm in scanned(mv).rhythms] == ["sinus", "junctional"]
    noise = np.convolve(np.random.default_rng(0).normal(0, 0.04, 2 * mv.shape[1]), np.hanning(20), "same")
    noisy = scanned(mv + noise.reshape(mv.shape) * (np.arange(mv.shape[1]) > 120 * FS))
    assert noisy.beats.without_p.mean() < 0.05 and not noisy.events.of_kind("junctional_rhythm", *BLOCKS)


def test_a_beat_that_the_detector_missed_is_no_block():
    recording, truth = render_beats(steady(70, 120))
    given = Beats.at(np.delete(truth.beats.times, [50, 53, 56]))
    assert not scan_recording(recording, given=given).events.of_kind(*BLOCKS)


def test_one_lead_is_enough():
    mv = samples(simulate_episode("av_block_3").recording)
    assert len(scan_recording(Recording.from_array(mv[:1], FS)).events.of_kind("av_block_3")) == 1


@pytest.mark.parametrize("name", ["a653l", "b494s", "b794s"])
def test_real_block_before_a_bedside_alarm_is_found(ecg, name):
    assert scanner.scan(ecg / "cinc2015" / f"{name}.hea").events.of_kind(*BLOCKS).between(284, 300)


def test_real_p_waves_that_come_early_inside_the_t_wave_are_blocked_pacs(ecg):
    events = scanner.scan(ecg / "cinc2015" / "b656s.hea").events
    assert events.of_kind("blocked_pac").between(284, 300) and not events.of_kind(*BLOCKS)
    assert events.of_kind("av_block_1")[0].severity == pytest.approx(380, abs=40)

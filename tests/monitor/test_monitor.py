"""The whole monitor on simulated signal."""

from dataclasses import replace

import numpy as np
import pytest

import scanner
from scanner.core.errors import ScannerError
from scanner.ingest.recording import ArraySamples
from scanner.monitor.monitor import Monitor
from scanner.simulate.beat_lists import render_beats, steady
from scanner.simulate.episode import simulate_episode
from scanner.simulate.textures import Overlay
from tests.monitor.streams import ONSET_S, interrupted, samples_of, sinus, watched

PATTERN = ["normal"] * 9 + ["pvc"]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "live.holter"


def test_each_beat_is_labelled_once_within_three_seconds_and_kept_in_the_study(path):
    simulation = render_beats(steady(75, 90, PATTERN), PATTERN)
    truth, run = simulation.truth.beats, watched(simulation.recording, path)
    late = [beat for beat in run.beats if beat.time_s > 5]
    np.testing.assert_allclose([beat.time_s for beat in late], truth.times[truth.times > 5], atol=0.05)
    assert max(beat.labelled_s - beat.time_s for beat in run.beats) <= 3
    assert [beat.label for beat in run.beats if not beat.learning] == truth.labels[50:].tolist()
    assert min(alarm.onset_s for alarm in run.alarms("green")) > truth.times[49]
    assert (run.monitor.readings.rate_bpm, run.monitor.readings.quality) == (pytest.approx(75, abs=3), "good")
    assert run.monitor.readings.pvcs_per_min == np.sum((truth.labels == "V") & (truth.times > 30))
    (hour,) = run.monitor.trending.hours()
    assert (hour.beats, hour.v_beats) == (len(truth), np.sum(truth.labels == "V"))

    with scanner.open_study(path) as study:
        assert study.read_only_reason is None
        assert study.beats.labels.tolist() == truth.labels.tolist()
        assert all(len(set(study.beats.labels[study.beats.classes == n])) == 1 for n in study.beats.classes)
        np.testing.assert_allclose(samples_of(study.recording), samples_of(simulation.recording), atol=1e-5)


def test_the_results_do_not_depend_on_how_samples_arrive(tmp_path):
    recording = render_beats(steady(75, 15, PATTERN), PATTERN).recording
    whole, dribbled = (watched(recording, tmp_path / f"{n}.holter", n) for n in (10**6, 7))
    assert whole.beats and whole.news == dribbled.news


@pytest.mark.parametrize(
    ("code", "episode"),
    [
        ("vt", {"vt_bpm": 150}),
        ("vf", {"overlays": [Overlay("vf", ONSET_S, ONSET_S + 14, (0.35, 0.3))]}),
        ("asystole", {}),
    ],
)
def test_a_red_alarm_comes_within_ten_seconds_with_a_strip_of_what_led_to_it(path, code, episode):
    run = watched(interrupted(14, **episode).recording, path)
    (alarm,) = [alarm for alarm in run.alarms("red") if alarm.code == code]
    assert ONSET_S < alarm.raised_s <= ONSET_S + 10
    assert not [other for other in run.alarms() if other.raised_s < ONSET_S]
    (ended,) = [other for other in run.monitor.alarms.log if other.number == alarm.number]
    assert not ended.active and ended.lit(run.monitor.now_s)
    assert ended.strip_s[0] < ONSET_S - 2 and ended.strip_s[1] > ONSET_S + 12
    with scanner.open_study(path) as study:
        assert code in study.events.counts()
        assert f"Alarm: {alarm.text}" in [entry.text for entry in study.diary]


def test_vt_that_outlasts_the_window_is_still_vt(path):
    run = watched(interrupted(100, after_s=0.1, vt_bpm=150).recording, path)
    assert {beat.label for beat in run.beats if beat.time_s > ONSET_S} == {"V"}
    (alarm,) = [alarm for alarm in run.monitor.alarms.log if alarm.code == "vt"]
    assert alarm.active


def test_a_lead_off_is_poor_signal_and_never_asystole(path):
    recording = render_beats(sinus(0, 72)).recording
    mv = samples_of(recording)
    mv[:, round(ONSET_S * recording.fs) : round(64 * recording.fs)] = np.nan
    (alarm,) = watched(replace(recording, samples=ArraySamples(mv)), path).alarms()
    assert alarm.code == "poor_signal" and 10 <= alarm.raised_s - ONSET_S <= 13


def test_a_full_disk_is_an_alarm_and_stops_nothing(path, monkeypatch):
    recording = render_beats(sinus(0, 200)).recording
    monitor, mv, fs = Monitor(recording, (0, 1), path), samples_of(recording), int(recording.fs)
    monitor.feed(mv[:, : 15 * fs], behind=True)

    def refuse(*_, **__):
        raise ScannerError("The disk is full.")

    with monkeypatch.context() as patch:
        patch.setattr(monitor.writer, "append", refuse)
        news = monitor.feed(mv[:, 15 * fs : 195 * fs], behind=True)
    assert len(news) > 200 and "The disk is full." in monitor.alarms.log[-1].text
    monitor.feed(mv[:, 195 * fs :])
    assert not monitor.alarms.log[-1].active
    monitor.finish()
    monitor.close()
    with scanner.open_study(path) as study:
        assert study.recording.length == recording.length
        assert list(study.events.counts()) == ["unreadable"]  # what was no longer held
        np.testing.assert_allclose(samples_of(study.recording)[:, -100 * fs :], mv[:, -100 * fs :], atol=1e-5)


def test_spikes_that_do_not_capture_sound_both_alarms(path):
    found = {
        alarm.code for alarm in watched(simulate_episode("failure_to_capture", 8).recording, path).alarms()
    }
    assert found >= {"asystole", "failure_to_capture"}


def test_the_time_before_hook_up_sounds_nothing_grave(path):
    recording, truth = simulate_episode("hook_up", before_s=20)
    seen = watched(recording, path)
    assert {alarm.code for alarm in seen.alarms()} <= {"poor_signal"}
    with scanner.open_study(path) as study:
        assert study.findings.worn[0] == pytest.approx(truth.signal.worn[0], abs=5)
        assert {event.kind for event in study.events} == {"unreadable"}

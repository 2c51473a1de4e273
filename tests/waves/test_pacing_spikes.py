"""Pacing spikes through the whole pass: where they are, what they make of beats, and what is no spike."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import scanner
from scanner.ingest.recording import Patient
from scanner.rhythm.events import BLOCKS, PACEMAKER_FAULTS, SILENCES, V_RUNS
from scanner.simulate.beat_lists import render_beats, steady
from scanner.simulate.episode import simulate_episode
from scanner.simulate.textures import Overlay
from scanner.study.scanning import scan_recording
from tests.signals import samples, scanned


def kinds_of(beats):
    return list(zip(beats.labels.tolist(), beats.subtypes.tolist(), strict=True))


@pytest.mark.parametrize("unipolar", [False, True])
@pytest.mark.parametrize("fs", [250, 360, 1000])
def test_each_spike_is_found_in_its_place_and_none_is_a_beat(fs, unipolar):
    recording, truth = simulate_episode("dual_pacing", 40, before_s=20, after_s=10, fs=fs, unipolar=unipolar)
    findings = scan_recording(recording).findings
    assert findings.spikes == pytest.approx(truth.signal.spikes.times, abs=0.012)
    assert findings.beats.times == pytest.approx(truth.beats.times, abs=0.08)


@pytest.mark.parametrize("name", ["atrial_pacing", "ventricular_pacing", "dual_pacing"])
def test_each_way_of_pacing_is_told_apart_and_is_no_fault(name):
    recording, truth = simulate_episode(name, 60, before_s=30, after_s=10)
    study = scan_recording(recording)
    agreeing = Counter(kinds_of(study.beats)) & Counter(kinds_of(truth.beats))
    assert agreeing.total() >= 0.97 * len(truth.beats)
    assert not study.events.of_kind(*PACEMAKER_FAULTS, *SILENCES, *V_RUNS, *BLOCKS)


@pytest.mark.parametrize("unipolar", [False, True])
def test_spikes_that_do_not_capture_leave_an_asystole(unipolar):
    recording, truth = simulate_episode("failure_to_capture", 8, unipolar=unipolar)
    events, (planted,) = scan_recording(recording).events, truth.of_kind("asystole")
    (asystole,) = events.of_kind("asystole")
    assert (asystole.start, asystole.end) == pytest.approx((planted.start, planted.end), abs=0.1)
    assert events.of_kind("failure_to_capture").between(planted.start, planted.end)


@pytest.mark.parametrize(
    ("fs", "stated", "search"), [(128, "", "low_rate"), (128, "yes", "low_rate"), (250, "no", "no_pacemaker")]
)
def test_nothing_is_claimed_where_spikes_cannot_show_or_are_denied(fs, stated, search):
    recording, _ = simulate_episode("failure_to_capture", fs=fs)
    study = scan_recording(replace(recording, patient=Patient(pacemaker=stated)))
    assert study.signal.spike_search == search
    assert not len(study.signal.spikes) and not study.events.of_kind(*PACEMAKER_FAULTS)
    assert stated != "no" or "P" not in study.beats.labels


@pytest.mark.parametrize("texture", ["muscle", "knocks", "hum"])
def test_noise_holds_no_spike(texture):
    noise = Overlay(texture, 10, 100, (0.2, 0.2))
    assert not len(scan_recording(render_beats(steady(70, 120), overlays=[noise]).recording).signal.spikes)


def test_stray_impulses_prove_no_pacemaker():
    mv = samples(render_beats(steady(70, 120)).recording)
    mv[:, np.random.default_rng(0).integers(mv.shape[1], size=40)] += 2.0
    assert not len(scanned(mv).spikes)


@pytest.mark.parametrize(("name", "paced"), [("102", True), ("107", True), ("101", False), ("203", False)])
def test_real_spikes_are_found_and_only_where_there_is_a_pacemaker(ecg, name, paced):
    study = scanner.scan(ecg / "mitdb" / f"{name}.hea")
    assert len(study.signal.spikes) > len(study.beats) / 2 if paced else not len(study.signal.spikes)
    assert not study.events.of_kind("failure_to_capture", "failure_to_pace")

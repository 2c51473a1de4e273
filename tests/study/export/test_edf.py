from dataclasses import replace
from datetime import date, datetime, timedelta

import edfio
import numpy as np
import pytest

from scanner.analysis.pipeline import Analysis, SignalState
from scanner.core.beats import Beats
from scanner.ingest.reader import open_recording
from scanner.ingest.recording import DiaryEntry, Lead, Recording
from scanner.study.export import edf, export
from scanner.study.study import Study
from tests.ingest.writers import GAIN, assert_signal, everything, spikes


def round_trip(recording, folder):
    analysis = Analysis((0,), Beats.at([]), SignalState(recording.duration_s))
    return open_recording(export(Study.from_analysis(recording, analysis), "edf", folder)[0])


def test_another_reader_finds_the_signal_and_labels_of_a_range(study, tmp_path, monkeypatch):
    monkeypatch.setattr(edf, "_BLOCK_SAMPLES", 5000)
    found = edfio.read_edf(export(study, "edf", tmp_path, start_s=100.2, end_s=140.2)[0])
    expected = study.recording.read(25_050, 35_050, [0, 1])
    np.testing.assert_allclose([signal.data for signal in found.signals], expected, atol=2e-5)
    assert found.startdatetime == study.start + timedelta(seconds=100.2)
    assert (found.patient.name, found.patient.birthdate) == ("Secret_Patient", date(1951, 5, 2))
    beats = study.beats.take(study.beats.between(100.2, 140.2))
    labels = [note for note in found.annotations if len(note.text) == 1]
    assert [note.text for note in labels] == beats.labels.tolist()
    np.testing.assert_allclose([note.onset for note in labels], beats.times - 100.2, atol=1e-4)
    (vt,) = study.events.of_kind("vt")
    notes = {note.text: (note.onset, note.duration) for note in found.annotations}
    assert notes[vt.description] == pytest.approx((vt.start - 100.2, vt.duration_s), abs=1e-3)


def test_the_diary_and_the_word_simulated_come_back(make_study, tmp_path):
    entry = DiaryEntry(3.5, "阿司匹林", "medication")
    recording = open_recording(export(make_study(diary=(entry,)), "edf", tmp_path, end_s=10)[0])
    assert entry in recording.diary and recording.simulated


@pytest.mark.parametrize("fs", [128, 199.8, 360, 2000])
def test_nothing_is_lost_at_any_rate_or_length(tmp_path, fs):
    steps = spikes(7.3, fs).astype(float)
    steps[100:300, 1] = np.nan
    leads = (Lead("II", step_mv=1 / GAIN), Lead("V5", step_mv=1 / GAIN))
    recording = round_trip(replace(Recording.from_array(steps.T / GAIN, fs), leads=leads), tmp_path)
    assert_signal(recording, steps, fs)
    assert (recording.start, recording.warnings) == (None, ())


def test_flat_absent_wide_and_uncalibrated_leads(tmp_path):
    wave = spikes()[:, 0] / GAIN
    mv = np.array([np.full_like(wave, -3), wave * np.nan, wave + np.linspace(-200, 200, len(wave)), wave])
    leads = (Lead("I"), Lead("II"), Lead("III", step_mv=3e-5), Lead("ECG", calibrated=False))
    start = datetime(2090, 1, 1, 8)
    recording = round_trip(replace(Recording.from_array(mv, 250), leads=leads, start=start), tmp_path)
    np.testing.assert_allclose(everything(recording)[:, :2], mv.T[:, :2], atol=1e-4)
    written = edfio.read_edf(tmp_path / "recording.edf").signals
    np.testing.assert_allclose(written[2].data, mv[2], atol=0.004)
    assert not recording.leads[3].calibrated and recording.start == start

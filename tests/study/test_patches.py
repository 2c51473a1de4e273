"""P waves that the operator edits, leads that they drop, and beats that they insert."""

from dataclasses import replace

import numpy as np
import pytest

import scanner
from scanner import ScannerError
from scanner.core import spans
from scanner.core.patches import dropped_time
from scanner.ingest.recording import ArraySamples
from scanner.rhythm.criteria import PRESETS
from scanner.simulate.episode import simulate_episode
from scanner.study import edits, event_edits
from scanner.study.p_wave_edits import add_p_wave, delete_p_wave, move_p_wave
from scanner.study.scanning import scan_recording
from tests.study.helpers import planted_study, scanned_study, state, study_of

SPOILT_S = (40.0, 70.0)


def test_deleting_a_blocked_p_wave_ends_the_block_and_adding_it_brings_it_back():
    study = planted_study("mobitz_2")
    blocked = study.p_waves.times[study.p_waves.blocked]
    for time_s in blocked:
        delete_p_wave(study, time_s)
    assert not study.events.of_kind("av_block_2") and not np.isin(blocked, study.p_waves.times).any()
    for time_s in blocked:
        add_p_wave(study, time_s)
    edits.set_criteria(study, PRESETS["Athlete"])
    assert study.events.of_kind("av_block_2")[0].subtype == "Mobitz II"
    assert study.p_waves.times[study.p_waves.blocked].tolist() == blocked.tolist()


def test_a_moved_p_wave_moves_the_pr_and_is_there_on_reopening(tmp_path):
    study = planted_study("pvc")
    study.save(tmp_path / "a.holter")
    before, time_s, beat = state(study), study.p_waves.times[10], study.p_waves.beats[10]
    pr_s = study.beats.pr_intervals[beat]
    move_p_wave(study, time_s, time_s - 0.05)
    assert study.beats.pr_intervals[beat] == pytest.approx(pr_s + 0.05)
    study.close()
    with scanner.open_study(study.path) as again:
        assert state(again) == state(study)
        assert again.undo() and state(again) == before


def test_no_p_wave_is_put_on_another_in_af_or_in_a_study_that_has_none(plain):
    study = planted_study("af")
    for edit, time_s, cause in (
        (add_p_wave, study.p_waves.times[5] + 0.03, "already a P wave"),
        (add_p_wave, study.events.of_kind("af")[0].start + 5, "Set the rhythm"),
        (add_p_wave, np.nan, "outside"),
        (delete_p_wave, study.p_waves.times[5] + 0.3, "no P wave there"),
    ):
        with pytest.raises(ScannerError, match=cause):
            edit(study, time_s)
    with pytest.raises(ScannerError, match="not measured"):
        add_p_wave(plain, 5.0)
    assert not study.history


@pytest.fixture(scope="module")
def spoilt():
    """A simulated PVC, with QRS-like artifacts on one lead through SPOILT_S; and the true beats."""
    recording, truth = simulate_episode("pvc")
    mv = recording.read(0, recording.length, (0, 1))
    wave = 2.5 * np.hanning(round(0.1 * recording.fs))
    for time_s in np.random.default_rng(0).uniform(*SPOILT_S, 40):
        mv[0, round(time_s * recording.fs) :][: len(wave)] += wave
    return replace(recording, samples=ArraySamples(mv)), truth.beats


def test_dropping_a_lead_finds_the_beats_from_the_other_and_keeps_the_operators_labels(spoilt, tmp_path):
    recording, truth = spoilt
    study = scan_recording(recording, (0, 1))
    edits.delete_beats(study, study.beats.between(50, 56))
    own = int(study.beats.times.searchsorted(36))
    study.relabel(own, "F")
    study.save(tmp_path / "a.holter")
    before, outside = state(study), study.beats.take(study.beats.between(0, 30))
    event_edits.drop_lead(study, 35, 75, 0)
    assert study.beats.times == pytest.approx(truth.times, abs=0.06)
    assert np.flatnonzero(study.beats.labels != truth.labels).tolist() == [own]
    inside = study.beats.take(study.beats.between(*SPOILT_S))
    assert not inside.clean[:, 0].any() and inside.clean[:, 1].all() and not len(study.findings.unreadable)
    assert study.beats.times[: len(outside)].tolist() == outside.times.tolist()
    assert len(study.p_waves.during(*SPOILT_S)) >= len(inside) - 3
    assert spans.contains(study.findings.signal.lead_noise[0], np.array([36.0, 74.0])).all()

    study.close()
    with scanner.open_study(study.path) as again:
        assert state(again) == state(study)
        event_edits.drop_lead(again, 30, 80, None)
        assert not len(dropped_time(again.review.patches, 0))
        assert again.undo() and again.undo() and state(again) == before


def test_the_only_lead_with_signal_is_not_dropped(spoilt):
    mv = spoilt[0].read(0, spoilt[0].length, (0, 1))
    with pytest.raises(ScannerError, match="where two are analysed"):
        event_edits.drop_lead(study_of(spoilt[0].from_array(mv[:1], spoilt[0].fs)), 10, 20, 0)
    mv[1] = np.nan
    with pytest.raises(ScannerError, match="other lead has no signal"):
        event_edits.drop_lead(study_of(spoilt[0].from_array(mv, spoilt[0].fs)), 10, 20, 0)


@pytest.mark.parametrize(("name", "label"), [("bigeminy", "V"), ("bigeminy", "N"), ("pac", "S")])
def test_an_inserted_beat_takes_the_label_of_its_look_alikes_and_its_timing(name, label):
    study = scanned_study(name)
    rows = np.flatnonzero(study.beats.labels == label)
    row = rows[len(rows) // 4]
    time_s = study.beats.times[row]
    edits.delete_beats(study, row)
    assert edits.insert_beat(study, time_s) == row and study.beats.labels[row] == label

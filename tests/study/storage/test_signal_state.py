"""Spikes, possible events and the time worn, in a study's file."""

import sqlite3
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

import scanner
from scanner.core.errors import ScannerError
from scanner.core.signal_state import ALWAYS_WORN, NEVER_WORN, Spikes
from scanner.measure.missing import OLDER_STUDY
from scanner.measure.paced_beats import measure_pacing
from scanner.simulate.episode import simulate_episode
from scanner.study.storage.live import LiveWriter
from scanner.study.storage.store import BEAT_BLOCK
from tests.study.helpers import ROOT, episode_study, state, study_of_truth


def facts(signal):
    return vars(signal) | {"spikes": signal.spikes.times}


def assert_kept(study, path):
    with study:
        study.save(path)
    with scanner.open_study(path) as again:
        np.testing.assert_equal(facts(again.signal), facts(study.signal))
        assert state(again) == state(study)


@pytest.mark.parametrize(
    "name", ["failure_to_capture", "possible_pause", "possible_vt", "hook_up", "removal"]
)
def test_an_episode_is_the_same_when_it_is_opened_again(name, tmp_path):
    assert_kept(episode_study(name), tmp_path / "a.holter")


@pytest.mark.parametrize(
    "changes",
    [
        {"worn": NEVER_WORN},
        {"spike_search": "low_rate"},
        {"spike_search": "no_pacemaker"},
        {"spikes": Spikes(np.linspace(0, 1, 2 * BEAT_BLOCK + 1))},
    ],
)
def test_each_state_of_the_signal_is_kept(changes, tmp_path):
    assert_kept(study_of_truth(simulate_episode("pvc"), **changes), tmp_path / "a.holter")


def test_damaged_spikes_are_refused(tmp_path):
    with episode_study("dual_pacing") as study:
        study.save(tmp_path / "a.holter")
    with closing(sqlite3.connect(study.path)) as sql, sql:
        sql.execute("UPDATE spikes SET crc = crc + 1")
    with pytest.raises(ScannerError, match="damaged"):
        scanner.open_study(study.path)


def test_format_1_never_measured_pacing_and_a_copy_does_not_claim_to(tmp_path):
    with scanner.open_study(ROOT / "tests/study/fixtures/format-1.holter", read_only=True) as study:
        study.save(tmp_path / "a.holter")
    with scanner.open_study(study.path) as again:
        for opened in (study, again):
            assert measure_pacing(opened.findings) == OLDER_STUDY
            assert (opened.signal.worn, opened.patient.pacemaker) == (ALWAYS_WORN, "")
            assert set(opened.beats.subtypes) == {""}


@pytest.mark.parametrize(("name", "before_s"), [("dual_pacing", 20), ("dual_pacing", 300), ("paced_af", 20)])
def test_the_live_writer_keeps_the_last_word_on_each_spike(name, before_s, tmp_path):
    recording, truth = simulate_episode(name, 400, before_s=before_s, after_s=200)
    whole, step = replace(truth.signal, lead_noise=(truth.signal.noise,) * 2), 4000
    with LiveWriter(tmp_path / "live.holter", recording, (0, 1)) as writer:
        for first in range(0, recording.length, step):
            stop = min(first + step, recording.length)
            from_s, now_s = max(first / recording.fs - 10, 0), stop / recording.fs
            signal = whole.during(0, now_s)
            if stop < recording.length:  # a false spike, which the next pass takes back
                signal = replace(signal, spikes=Spikes(np.append(signal.spikes.times, now_s)))
            beats = truth.beats.take(truth.beats.between(from_s, now_s))
            writer.append(recording.read(first, stop, (0, 1)), beats, from_s=from_s, signal=signal)
    with scanner.open_study(writer.path) as study:
        np.testing.assert_equal(facts(study.signal), facts(whole))
        assert len(study.signal.spikes) > 50
        assert study.beats.subtypes.tolist() == truth.beats.subtypes.tolist()

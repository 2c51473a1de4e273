"""Edits to the study of a patient with a pacemaker."""

from dataclasses import replace

import numpy as np
import pytest

import scanner
from scanner.core.errors import ScannerError
from scanner.rhythm.events import PACEMAKER_FAULTS
from scanner.simulate.episode import simulate_episode
from scanner.study import edits
from tests.study.helpers import episode_study, state, study_of_truth


def faults(study):
    return [event.kind for event in study.events.of_kind(*PACEMAKER_FAULTS)]


def say(study, pacemaker):
    edits.set_patient(study, replace(study.patient, pacemaker=pacemaker))


def test_saying_that_there_is_none_takes_away_spikes_and_faults_until_it_is_undone(tmp_path):
    with episode_study("failure_to_capture") as study:
        study.save(tmp_path / "a.holter")
        before = state(study)
        assert faults(study) == ["failure_to_capture"]
        say(study, "no")
        study.relabel(3, "V")
        assert (faults(study), len(study.findings.spikes), len(study.events.of_kind("pause"))) == ([], 0, 1)
    with scanner.open_study(study.path) as again:
        assert state(again) == state(study)
        assert again.undo() and again.undo() and state(again) == before


def test_without_a_pacemaker_no_rhythm_is_paced_from_the_atria():
    study = episode_study("atrial_pacing")
    assert "paced" in {rhythm.kind for rhythm in study.rhythms}
    say(study, "no")
    assert "paced" not in {rhythm.kind for rhythm in study.rhythms}


def test_saying_that_there_is_one_makes_a_pause_its_failure():
    study = study_of_truth(simulate_episode("pause"))
    say(study, "yes")
    assert faults(study) == ["failure_to_pace"]
    assert study.undo() and faults(study) == []


def test_only_yes_or_no_can_be_said(plain):
    with pytest.raises(ScannerError, match="'DDD'"):
        say(plain, "DDD")


def test_the_lower_rate_is_a_criterion():
    study = episode_study("failure_to_pace", 2.05)
    edits.set_criteria(study, replace(study.criteria, lower_rate_bpm=30))
    assert faults(study) == []
    assert study.undo() and faults(study) == ["failure_to_pace"]


def test_deleting_a_paced_beat_leaves_its_spike_uncaptured():
    study = episode_study("dual_pacing")
    edits.delete_beats(study, np.flatnonzero(study.beats.labels == "P")[5])
    assert faults(study) == ["failure_to_capture"]


@pytest.mark.parametrize(
    ("name", "subtype", "keeps", "loses"),
    [
        ("atrial_pacing", "atrial_paced", "S", "P"),
        ("dual_pacing", "dual_paced", "P", "N"),
        ("paced_fusion", "paced_fusion", "P", "V"),
    ],
)
def test_a_subtype_holds_only_under_a_label_that_it_goes_with(name, subtype, keeps, loses):
    study = episode_study(name)
    row = int(np.flatnonzero(study.beats.subtypes == subtype)[5])
    study.relabel(row, loses)
    assert study.beats.subtypes[row] == ""
    study.relabel(row, keeps)
    assert study.beats.subtypes[row] == subtype
    edits.move_beat(study, row, study.beats.times[row] + 0.01)
    assert study.beats.subtypes[row] == subtype

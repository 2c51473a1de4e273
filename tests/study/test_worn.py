"""The times of hook-up and removal."""

from dataclasses import replace

import numpy as np
import pytest

import scanner
from scanner.core.errors import ScannerError
from scanner.core.signal_state import NEVER_WORN
from scanner.simulate.beat_lists import render_beats, steady
from scanner.study import edits
from tests.study.helpers import episode_study, state, study_of_truth

PATTERN = ("normal",) * 9 + ("pvc",)


@pytest.fixture(scope="module")
def simulation():
    return render_beats(steady(75, 90, PATTERN), PATTERN, duration_s=90)


def worn_for(simulation, worn):
    """As from a pass that took all other time for unworn."""
    recording, truth = simulation
    beats = truth.beats.take(truth.beats.between(*worn))
    return study_of_truth((recording, replace(truth, beats=beats)), worn=worn)


def reasons(study):
    return sorted(event.description.split(", ")[1] for event in study.events.of_kind("unreadable"))


@pytest.mark.parametrize(("name", "reason"), [("hook_up", "before hook-up"), ("removal", "after removal")])
def test_time_not_worn_is_unreadable_and_no_asystole(name, reason):
    study = episode_study(name)
    assert (len(study.events), reasons(study)) == (1, [reason])
    assert study.summary.total.analysable_s == pytest.approx(np.ptp(study.findings.worn))


def test_a_recording_that_was_never_worn_has_no_finding(simulation):
    study = worn_for(simulation, NEVER_WORN)
    assert (len(study.events), reasons(study)) == (1, ["no ECG in the recording"])


def test_moving_the_bounds_inwards_leaves_beats_out_and_keeps_them(simulation):
    study = study_of_truth(simulation)
    before = state(study)
    edits.set_worn(study, 20, 60)
    assert (study.findings.worn, reasons(study)) == ((20, 60), ["after removal", "before hook-up"])
    assert (study.summary.total.beats, len(study.events.of_kind("pvc"))) == (50, 5)
    assert len(study.beats) == len(simulation.truth.beats)
    edits.set_worn(study, -5, 1000)
    assert study.findings.worn == (0, 90) and state(study)[:3] == before[:3]
    assert study.undo() and study.undo() and state(study) == before


@pytest.mark.parametrize("worn", [(30.0, 60.0), NEVER_WORN])
def test_moving_the_bounds_outwards_finds_the_beats_there(simulation, worn, tmp_path):
    true = simulation.truth.beats
    with worn_for(simulation, worn) as study:
        study.save(tmp_path / "a.holter")
        before = state(study)
        edits.set_worn(study, 0, 90)
    assert study.beats.times == pytest.approx(true.times, abs=0.03)
    assert study.beats.labels.tolist() == true.labels.tolist()
    assert {event.kind for event in study.events} <= {"pvc", "frequent_pvcs", "multiform_pvc"}
    assert len({*zip(study.beats.families, study.beats.classes, strict=True)}) == len({*study.beats.families})
    with scanner.open_study(study.path) as again:
        assert state(again) == state(study)
        assert again.undo() and state(again) == before and again.findings.worn == worn


def test_time_is_scanned_once_so_a_deleted_beat_stays_deleted(simulation):
    study = worn_for(simulation, (30.0, 60.0))
    edits.set_worn(study, 10, 60)
    edits.delete_beats(study, 3)
    times = study.beats.times.tolist()
    edits.set_worn(study, 30, 60)
    edits.set_worn(study, 10, 60)
    assert study.beats.times.tolist() == times


def test_a_flat_line_that_the_operator_takes_in_is_asystole():
    study = episode_study("hook_up", 3)
    edits.set_worn(study, 20, study.recording.duration_s)
    assert study.events[0].kind == "asystole" and study.events[0].duration_s > 35


@pytest.mark.parametrize("bounds", [(30, 30), (40, 20), (100, 200), (np.nan, 20)])
def test_bounds_that_hold_no_time_are_refused(plain, bounds):
    with pytest.raises(ScannerError, match="before removal"):
        edits.set_worn(plain, *bounds)
    assert not plain.can_undo

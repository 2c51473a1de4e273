"""The operator's verdict on a possible pause or a possible VT."""

from dataclasses import replace

import numpy as np
import pytest

import scanner
from scanner.core import spans
from scanner.rhythm.events import POSSIBLE_KINDS, SILENCES, V_RUNS
from scanner.simulate.episode import simulate_episode
from scanner.study import edits, event_edits
from tests.study.helpers import episode_study, state, study_of_truth

REAL_KINDS = (*SILENCES, *V_RUNS, "vf")


def doubtful(kind):
    """A study whose one possible event is really of this kind."""
    if kind in SILENCES:
        return episode_study("possible_pause", 3.2 if kind == "pause" else 6.0)
    recording, truth = simulate_episode("possible_vt")
    inside = spans.contains(truth.signal.possible_vt, truth.beats.times)
    beats = truth.beats.replace(labels=np.where(inside, "Q", truth.beats.labels))
    study = study_of_truth((recording, replace(truth, beats=beats.take(~inside) if kind == "vf" else beats)))
    if kind == "slow_ventricular_run":
        edits.set_criteria(study, replace(study.criteria, vt_bpm=200))
    return study


def the_possible(study):
    (event,) = study.events.of_kind(*POSSIBLE_KINDS)
    return event


def settled(study):
    return [(event.kind, event.verdict) for event in study.events.of_kind(*REAL_KINDS, *POSSIBLE_KINDS)]


@pytest.mark.parametrize("name", POSSIBLE_KINDS)
def test_a_possible_event_is_in_no_figure(name):
    simulation = simulate_episode(name)
    study = study_of_truth(simulation)
    plain = study_of_truth(simulation, possible_pauses=spans.empty(), possible_vt=spans.empty())
    assert settled(study) == [(name, "")]
    assert list(study.rhythms) == list(plain.rhythms)
    assert study.summary.beats == plain.summary.beats and study.summary.beats.by_label["V"] == 0
    assert [e for e in study.events if e.kind != name] == list(plain.events)


@pytest.mark.parametrize("kind", REAL_KINDS)
def test_confirming_gives_the_real_event_confirmed_in_one_step(kind):
    study = doubtful(kind)
    before, event = state(study), the_possible(study)
    event_edits.confirm(study, [event])
    assert settled(study) == [(kind, "confirmed")]
    (real,) = study.events.of_kind(kind)
    assert (real.start, real.end) == pytest.approx((event.start, event.end))
    assert study.summary.beats.by_label["V"] == event.beats
    assert not spans.overlaps(study.findings.unreadable, real.start, real.end)
    after = state(study)
    assert study.undo() and state(study) == before
    assert study.redo() and state(study) == after


@pytest.mark.parametrize("kind", REAL_KINDS)
def test_rejecting_leaves_time_and_beats_as_they_were(kind):
    study = doubtful(kind)
    before, unreadable = state(study), study.findings.unreadable.tolist()
    study.dismiss(the_possible(study))
    assert settled(study) == [] and len(study.findings.rejected.of_kind(*POSSIBLE_KINDS)) == 1
    assert (state(study)[0], study.findings.unreadable.tolist()) == (before[0], unreadable)
    assert study.undo() and state(study) == before


@pytest.mark.parametrize("kind", REAL_KINDS)
def test_noise_settles_it_and_leaves_its_time_unreadable(kind):
    study = doubtful(kind)
    event = the_possible(study)
    event_edits.reject_as_noise(study, [event])
    assert settled(study) == [] and study.rhythms.at((event.start + event.end) / 2).kind == "unreadable"


@pytest.mark.parametrize("verdict", ["confirmed", "rejected"])
@pytest.mark.parametrize(
    ("kind", "later"), [("pause", "asystole"), ("vt", "slow_ventricular_run"), ("vf", "vf")]
)
def test_a_verdict_outlives_reopening_and_new_criteria(tmp_path, verdict, kind, later):
    with doubtful(kind) as study:
        study.save(tmp_path / "a.holter")
        before = state(study)
        (event_edits.confirm if verdict == "confirmed" else event_edits.dismiss)(study, [the_possible(study)])
    with scanner.open_study(study.path) as again:
        assert state(again) == state(study)
        edits.set_criteria(again, replace(again.criteria, asystole_s=3.0, vt_bpm=200))
        assert settled(again) == [(later, "confirmed")] * (verdict == "confirmed")
        assert again.undo() and again.undo() and state(again) == before


@pytest.mark.parametrize("kind", ["pause", "vt"])
def test_a_rejection_can_be_withdrawn_or_turned_into_a_confirmation(kind):
    study = doubtful(kind)
    event = the_possible(study)
    study.dismiss(event)
    event_edits.withdraw_verdicts(study, [event])
    assert the_possible(study) == event
    study.dismiss(event)
    event_edits.confirm(study, [event])
    assert settled(study) == [(kind, "confirmed")] and not study.findings.rejected.of_kind(*POSSIBLE_KINDS)


def test_confirming_a_run_that_was_trimmed_leaves_nothing_to_settle():
    study = doubtful("vt")
    edits.delete_beats(study, np.flatnonzero(study.beats.labels == "Q")[[0, -1]])
    event_edits.confirm(study, [the_possible(study)])
    assert settled(study) == [("vt", "confirmed")]


def test_a_possible_pause_that_noise_cuts_short_is_not_lost_by_confirming_it():
    study = doubtful("asystole")
    whole = the_possible(study)
    edits.mark(study, "noise", whole.start + 3, whole.end)
    event_edits.confirm(study, [the_possible(study)])
    assert settled(study) == [("pause", "confirmed")]

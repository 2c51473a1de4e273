"""Events that the operator dismisses, adds, changes and reshapes, and rhythms that they set."""

from dataclasses import replace

import numpy as np
import pytest

import scanner
from scanner import ScannerError
from scanner.measure.missing import Missing
from scanner.rhythm.criteria import PRESETS
from scanner.rhythm.events import ECTOPIC_LABELS, KINDS, POSSIBLE_KINDS
from scanner.rhythm.track import RHYTHM_KINDS
from scanner.study import edits, event_edits
from tests.study.helpers import plain_study, planted_study, scanned_study, state


def only(study, kind):
    (event,) = study.events.of_kind(kind)
    return event


def times_of(study, kind):
    return sorted((event.start, event.end) for event in study.events.of_kind(kind))


def assert_counts_agree(study):
    for ectopy in (study.summary.ventricular, study.summary.supraventricular):
        if not isinstance(ectopy, Missing):
            assert ectopy.beats == ectopy.singles + 2 * ectopy.couplets + ectopy.run_beats


@pytest.fixture
def calm():
    """Two minutes of sinus rhythm, and one PVC at about 60 s."""
    return planted_study("pvc")


def test_dismissing_st_leaves_beats_signal_rate_and_other_events():
    study = scanned_study("st_depression")
    false = study.events.of_kind("st_depression")[0]
    columns, events, rhythms, *_ = state(study)
    rate, coverage = study.summary.rate, study.summary.coverage
    study.dismiss(false)
    assert state(study)[:3] == (columns, [event for event in events if event != false], rhythms)
    assert (study.summary.rate, study.summary.coverage) == (rate, coverage)
    assert [(e.kind, e.start, e.description) for e in study.review.dismissed] == [
        (false.kind, false.start, false.description)
    ]


def test_dismissing_af_keeps_its_pvcs_and_holds_under_other_criteria():
    study = planted_study("af")
    af = only(study, "af")
    study.relabel(np.searchsorted(study.beats.times, af.start + 10), "V")
    study.dismiss(only(study, "af"))
    edits.set_criteria(study, PRESETS["Sensitive"])
    assert study.summary.af.burden_pct == 0 and study.summary.ventricular.beats == 1
    assert "af" not in study.rhythms.seconds() and not len(study.findings.unreadable)


@pytest.mark.parametrize(
    "name",
    ["vf", "vt", "svt", "af", "flutter", "mobitz_2", "av_block_3", "junctional_rhythm", "asystole", "pvc"],
)
def test_a_dismissed_event_leaves_the_table_and_the_track_and_can_be_restored(name):
    study = scanned_study(name)
    event, before = study.events.of_kind({"mobitz_2": "av_block_2"}.get(name, name))[0], state(study)
    rhythm = study.rhythms.at((event.start + event.end) / 2).kind
    study.dismiss(event)
    assert event not in list(study.events) and not study.events.of_kind("asystole")
    assert name == "pvc" or study.rhythms.at((event.start + event.end) / 2).kind not in (rhythm, "asystole")
    assert state(study)[0]["labels"] == before[0]["labels"]
    assert list(study.events.of_kind("unreadable")) == [e for e in before[1] if e.kind == "unreadable"]
    assert_counts_agree(study)
    event_edits.restore(study, study.review.dismissed)
    assert state(study)[1:3] == before[1:3] and not study.review.dismissed


def test_a_pause_is_not_put_down_to_a_block_that_was_dismissed():
    study = planted_study("high_grade_block")
    assert {pause.during for pause in study.events.of_kind("pause")} == {"in AV block"}
    event_edits.dismiss(study, list(study.events.of_kind("av_block_2")))
    assert {pause.during for pause in study.events.of_kind("pause")} == {
        ""
    } and not study.p_waves.blocked.any()


def test_dismissed_ectopic_beats_take_the_label_that_is_given_and_get_theirs_back():
    study = planted_study("vt")
    run = only(study, "vt")
    event_edits.dismiss(study, [run], "S")
    assert (study.summary.ventricular.beats, only(study, "svt").beats) == (0, run.beats)
    assert set(study.beats.subtypes[study.beats.labels == "S"]) == {"aberrant"}
    event_edits.restore(study, study.review.dismissed)
    assert only(study, "vt") == run and not study.events.of_kind("svt")
    with pytest.raises(ScannerError, match="same event"):
        event_edits.dismiss(study, [run], "V")


def test_only_an_event_of_the_study_can_be_dismissed(calm):
    pvc = only(calm, "pvc")
    calm.dismiss(pvc)
    for other in (pvc, "pvc", None):
        with pytest.raises(ScannerError, match="not one of the study's events"):
            calm.dismiss(other)
    assert len(calm.history) == 1


@pytest.mark.parametrize("kind", KINDS)
def test_an_event_of_any_kind_can_be_added_and_survives_edits_criteria_and_reopening(calm, tmp_path, kind):
    calm.save(tmp_path / "a.holter")
    before = state(calm)
    calm.add_event(kind, 100, 106, note="seen  by\neye")
    calm.relabel(20, "V")
    edits.set_criteria(calm, PRESETS["Athlete"])
    calm.close()
    with scanner.open_study(calm.path) as study:
        (event,) = study.events.of_kind(kind).between(100, 106)
        exact = (event.start, event.end) == (100, 106)
        assert exact or (kind in ECTOPIC_LABELS and 99.9 <= event.start <= event.end <= 106.1)
        assert event.verdict == "confirmed" * (kind not in POSSIBLE_KINDS)
        assert event.note == "seen by eye" in event.description and "nan" not in event.description
        assert study.summary.count(kind) == len(study.events.of_kind(kind))
        assert_counts_agree(study)
        study.dismiss(event)
        assert not study.events.of_kind(kind).between(100, 106)
        event_edits.restore(study, study.review.dismissed)
        assert study.events.of_kind(kind).between(100, 106) == [event]
        while study.undo():
            pass
        assert state(study) == before


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("hiccup", 1, 2), "not a kind"),
        (("lowest_rate", 1, 2), "not a kind"),
        ((["pause"], 1, 2), "not a kind"),
        (("pause", 5, 5), "end after it starts"),
        (("other", 5, 4), "end after it starts"),
        (("pause", np.nan, 5), "numbers of seconds"),
        (("pause", "1", 5), "numbers of seconds"),
        (("other", 900, 901), "outside the recording"),
        (("other", 1, 2, 7), "must be text"),
        (("other", 1, 2, "x" * 201), "up to 200"),
        (("vt", 10, 10.5), "takes 3 beats"),
    ],
)
def test_an_event_that_cannot_be_is_refused_with_its_cause(calm, arguments, cause):
    with pytest.raises(ScannerError, match=cause):
        calm.add_event(*arguments)
    assert not calm.history


def test_added_events_reach_the_figures(calm):
    calm.add_event("pause", 20, 23.5)
    calm.add_event("flutter", 100, 110)
    calm.add_event("vt", 130, 134)
    summary = calm.summary
    assert (summary.pauses.count, summary.pauses.longest.duration_s, summary.total.pauses) == (1, 3.5, 1)
    assert summary.flutter.total_s == pytest.approx(10) and summary.ventricular.fast_runs == 1


def test_an_added_episode_takes_in_one_that_it_overlaps_but_notes_may_overlap(calm):
    for kind in ("bradycardia", "other"):
        calm.add_event(kind, 10, 30, "one")
        calm.add_event(kind, 25, 40, "two")
    assert times_of(calm, "bradycardia") == [(10, 40)] and only(calm, "bradycardia").note == "one; two"
    assert sorted(event.note for event in calm.events.of_kind("other")) == ["one", "two"]


def test_noise_ends_an_added_event_but_not_a_note(calm):
    calm.add_event("pause", 20, 23)
    calm.add_event("other", 20, 23, "lead pulled")
    edits.mark(calm, "noise", 15, 30)
    assert not calm.events.of_kind("pause") and only(calm, "other").note == "lead pulled"


def test_a_study_with_no_p_waves_takes_block_and_flutter_and_still_calls_the_rest_unmeasured():
    study = plain_study()
    study.add_event("av_block_2", 2, 8)
    study.set_rhythm(20, 30, "flutter")
    assert (study.summary.count("av_block_2"), study.summary.flutter.episodes) == (1, 1)
    assert isinstance(study.summary.count("av_block_3"), Missing)


@pytest.mark.parametrize("kind", RHYTHM_KINDS)
@pytest.mark.parametrize("name", ["pac", "af", "av_block_3", "ventricular_pacing"])
def test_any_rhythm_can_be_set_over_any_other(name, kind):
    study = planted_study(name)
    before = state(study)
    study.set_rhythm(66, 78, kind)
    assert {study.rhythms.at(time_s).kind for time_s in np.linspace(66.01, 77.99, 30)} == {kind}
    assert study.rhythms.at(20).kind == next(r.kind for r in before[2] if r.start <= 20 < r.end)
    assert_counts_agree(study)
    assert study.undo() and state(study) == before


def test_sinus_rhythm_over_af_ends_it_and_spares_a_run_and_noise_inside():
    study = planted_study("af", "vt", "unreadable")
    run, noise = only(study, "vt"), study.findings.unreadable.tolist()
    study.set_rhythm(0, 1e6, "sinus")
    assert not study.events.of_kind("af") and study.summary.af.burden_pct == 0
    assert only(study, "vt") == run and study.findings.unreadable.tolist() == noise
    assert study.rhythms.seconds().keys() == {"sinus", "ventricular", "unreadable"}


@pytest.mark.parametrize("name", ["vt", "asystole", "unreadable", "vf"])
def test_a_rhythm_set_over_just_a_run_a_silence_or_noise_takes_its_place(name):
    study = planted_study(name)
    event = only(study, name)
    study.set_rhythm(event.start, event.end, "sinus")
    assert study.rhythms.at((event.start + event.end) / 2).kind == "sinus" and not study.events.of_kind(name)


def test_a_rhythm_that_cannot_be_set_is_refused():
    study = planted_study("pvc", gaps=np.array([[10.0, 20.0]]))
    for arguments, cause in (
        ((1, 2, "vt"), "not a rhythm"),
        ((12, 18, "af"), "no signal"),
        ((2, 1, "af"), "after"),
    ):
        with pytest.raises(ScannerError, match=cause):
            study.set_rhythm(*arguments)
    assert not study.history


def test_svt_becomes_flutter_and_its_beats_are_no_longer_ectopic():
    study = planted_study("svt")
    run = only(study, "svt")
    event_edits.change_kind(study, [run], "flutter")
    assert times_of(study, "flutter") == [(run.start, run.end)] and only(study, "flutter").verdict
    assert not study.events.of_kind("svt") and "S" not in study.beats.labels


def test_vf_becomes_vt_with_the_beats_that_it_hid():
    study = planted_study("vf")
    vf = only(study, "vf")
    event_edits.change_kind(study, [vf], "vt")
    runs = study.events.of_kind("vt")
    assert not study.events.of_kind("vf", "pause", "asystole", "unreadable")
    assert sum(run.duration_s for run in runs) > 0.8 * vf.duration_s and runs[0].rate_bpm > 150
    assert_counts_agree(study)


def test_a_pause_becomes_block_of_the_type_given_and_is_still_a_pause():
    study = planted_study("pause")
    pause = only(study, "pause")
    event_edits.change_kind(study, [pause], "av_block_2", subtype="Mobitz II")
    assert (only(study, "av_block_2").subtype, only(study, "pause").during) == ("Mobitz II", "in AV block")
    assert study.summary.av_block.second_by_type["mobitz_2"] == 1
    event_edits.reshape(study, only(study, "av_block_2"), pause.start - 3, pause.end)
    assert only(study, "av_block_2").subtype == "Mobitz II"


def test_a_run_keeps_the_name_that_the_operator_gave_it_whatever_the_criteria():
    study = planted_study("vt")
    event_edits.change_kind(study, [only(study, "vt")], "slow_ventricular_run")
    edits.set_criteria(study, replace(study.criteria, vt_bpm=60))
    assert not study.events.of_kind("vt") and only(study, "slow_ventricular_run").verdict
    assert study.summary.ventricular.fast_runs == 0


@pytest.mark.parametrize(
    "name", ["af", "flutter", "av_block_3", "junctional_rhythm", "bradycardia", "vf", "svt"]
)
def test_an_episode_is_shortened_lengthened_split_and_joined(name):
    study = scanned_study(name)
    event, beat_s = study.events.of_kind(name)[0], 0.9 * (name == "svt") + 1e-9
    start_s, end_s = event.start + 1, event.end + 8
    event_edits.reshape(study, event, start_s, end_s)
    assert times_of(study, name) == [pytest.approx((start_s, end_s), abs=beat_s)]
    start_s, end_s = times_of(study, name)[0]
    middle_s = (start_s + end_s) / 2
    event_edits.split(study, only(study, name), middle_s, middle_s)
    (first_s, cut_s), (resumed_s, last_s) = times_of(study, name)
    assert (first_s, last_s) == (start_s, end_s) and middle_s - 2 < cut_s < resumed_s < middle_s + 2
    event_edits.join(study, list(study.events.of_kind(name)))
    assert times_of(study, name) == [(start_s, end_s)] and only(study, name).verdict
    assert not study.events.of_kind("asystole", "pause") or name == "av_block_3"
    assert_counts_agree(study)


def test_a_reshaped_st_episode_keeps_its_lead_and_its_peak():
    study = scanned_study("st_depression")
    event = study.events.of_kind("st_depression")[0]
    event_edits.reshape(study, event, event.start + 5, event.end)
    new = study.events.of_kind("st_depression")[0]
    assert (new.start, new.lead, new.severity) == (event.start + 5, event.lead, pytest.approx(event.severity))
    assert new.start < study.findings.peak_s(new) < new.end


def test_what_is_no_episode_is_not_reshaped(calm):
    with pytest.raises(ScannerError, match="no episode"):
        event_edits.reshape(calm, only(calm, "pvc"), 50, 70)
    calm.add_event("af", 10, 20)
    with pytest.raises(ScannerError, match="inside it"):
        event_edits.split(calm, only(calm, "af"), 25, 25)
    with pytest.raises(ScannerError, match="two or more"):
        event_edits.join(calm, [only(calm, "af")])


def test_a_verdict_on_many_is_one_step_and_reaches_no_event_that_comes_later():
    study = plain_study("NNNV" * 30)
    event_edits.confirm(study, list(study.events.of_kind("pvc")))
    study.relabel(1, "V")
    assert (len(study.history), study.summary.kinds["pvc"].confirmed, study.summary.count("pvc")) == (
        2,
        30,
        31,
    )

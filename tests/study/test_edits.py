from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import scanner
from scanner import ScannerError
from scanner.core import spans
from scanner.core.beats import SUBTYPES, Beats
from scanner.ingest.recording import DiaryEntry, Patient
from scanner.measure.findings import Findings
from scanner.rhythm.criteria import PRESETS
from scanner.study import edits, event_edits
from tests.study.helpers import FS, assert_reopens_and_undoes, plain_study, state, study_of


def test_deleting_beats_leaves_a_pause_and_marking_them_as_noise_does_not(plain):
    edits.delete_beats(plain, [10, 11])
    assert plain.events.counts()["pause"] == 1
    plain.undo()
    edits.mark_beats_as_noise(plain, [10, 11])
    assert len(plain.beats) == 58
    assert "pause" not in plain.events.counts()
    assert plain.findings.unreadable.ravel() == pytest.approx([8.75, 10.05])


def test_an_inserted_beat_snaps_to_its_peak(plain):
    peak_s = plain.beats.times[10]
    edits.delete_beats(plain, 10)
    assert edits.insert_beat(plain, peak_s + 0.04, "S") == 10
    assert plain.beats.times[10] == pytest.approx(peak_s, abs=1 / FS)
    assert (plain.beats.labels[10], plain.beats.edited[10]) == ("S", True)


def test_no_beat_is_put_on_another_or_outside_the_recording(plain):
    with pytest.raises(ScannerError, match="already a beat"):
        edits.insert_beat(plain, plain.beats.times[10] + 0.02, "N")
    with pytest.raises(ScannerError, match="already a beat"):
        edits.move_beat(plain, 9, plain.beats.times[10])
    for time_s in (-1, 1e6, np.nan):
        with pytest.raises(ScannerError, match="outside"):
            edits.insert_beat(plain, time_s, "N")


def test_a_moved_beat_keeps_its_label_even_past_its_neighbour(plain):
    time_s = plain.beats.times[21] + 0.4
    assert edits.move_beat(plain, 20, time_s) == 21
    assert plain.beats.times[21] == pytest.approx(time_s)
    assert "".join(plain.beats.labels[19:23]) == "NNVN"


def test_merging_unlike_classes_relabels_and_merging_like_ones_does_not(plain):
    plain.relabel(3, "S")
    plain.relabel(4, "F")
    edits.move_to_class(plain, range(8), 2)
    edits.merge_classes(plain, 2, 0)
    assert "".join(plain.beats.labels[:8]) == "NNNSFNNN"
    edits.merge_classes(plain, 1, 0)
    assert set(plain.beats.classes) == {0}
    assert "V" not in plain.beats.labels
    with pytest.raises(ScannerError, match="no class 10"):
        edits.merge_classes(plain, 0, 10)


def test_moved_beats_take_the_label_of_their_class_in_a_family_of_their_own(plain):
    edits.move_to_class(plain, [1, 2], 1)
    beats = plain.beats
    assert "".join(beats.labels[:4]) == "NVVN"
    assert np.flatnonzero(beats.families == beats.families[1]).tolist() == [1, 2]


def test_redelineation_measures_st_at_the_new_point(plain):
    mv = plain.recording.read(0, plain.recording.length, (0, 1))
    for time_s in plain.beats.times:
        mv[0, round((time_s + 0.16) * FS) : round((time_s + 0.32) * FS)] = -0.2
    study = study_of(plain.recording.from_array(mv, FS), plain.beats)
    edits.redelineate(study, range(10), {"offsets": 160})
    beats = study.beats.take(slice(10))
    assert beats.st_points - beats.times == pytest.approx(0.24)
    assert beats.st_uv == pytest.approx(np.tile([-200, 0], (10, 1)), abs=15)
    assert np.isnan(study.beats.st_uv[10:]).all()


@pytest.mark.parametrize(
    "markers",
    [{"peak": 0}, {"onsets": np.nan}, {"t_ends": 5000}, {"onsets": 60}, {"offsets": 90, "t_ends": 50}],
)
def test_impossible_markers_are_refused(plain, markers):
    with pytest.raises(ScannerError):
        edits.redelineate(plain, 3, markers)


def test_marking_af_turns_only_automatic_s_beats_normal():
    study = plain_study("N" * 5 + "S" + "N" * 20 + "S" + "N" * 5)
    study.relabel(10, "S")
    edits.mark(study, "af", 0, 15)
    assert np.flatnonzero(study.beats.labels == "S").tolist() == [10, 26]
    assert study.events.counts()["af"] == 1


def test_a_verdict_outlives_other_edits_and_can_be_withdrawn(plain):
    (run,) = plain.events.of_kind("slow_ventricular_run")
    event_edits.confirm(plain, [run])
    plain.relabel(5, "V")
    assert plain.events.of_kind(run.kind)[0].verdict == "confirmed"
    plain.dismiss(run)
    assert not plain.events.of_kind(run.kind)
    event_edits.withdraw_verdicts(plain, [run])
    assert list(plain.events.of_kind(run.kind)) == [run]


def test_an_event_rejected_as_noise_goes_and_leaves_no_pause(plain):
    edits.delete_beats(plain, [10, 11])
    while found := [event for event in plain.events if event.kind != "unreadable"]:
        event_edits.reject_as_noise(plain, [found[0]])
        assert len([event for event in plain.events if event.kind != "unreadable"]) < len(found)
    assert "".join(plain.beats.labels) == "N" * 54
    assert not spans.contains(plain.findings.unreadable, plain.beats.times).any()


def test_details_are_stored_as_typed(saved):
    patient = Patient(name="李 <b>&Müller\ud800", birth_date=date(1950, 2, 3), notes="a\nb\0c")
    diary = (DiaryEntry(3.0, "dizzy"), DiaryEntry(9.5, "=1+1", "note"))
    edits.set_patient(saved, patient)
    edits.set_start(saved, datetime(2023, 12, 31, 23, 59), date_known=False)
    edits.set_diary(saved, diary[::-1])
    edits.set_criteria(saved, PRESETS["Athlete"])
    edits.set_report(saved, {"strips": [(1, np.float32(2))]})
    saved.report["strips"].clear()
    for study in (saved, scanner.open_study(saved.path)):
        assert (study.patient, study.diary, study.criteria) == (patient, diary, PRESETS["Athlete"])
        assert (study.start.year, study.recording.date_known) == (2023, False)
        assert study.report == {"strips": [[1, 2.0]]}


def _some(study, a, b):
    """A few beats or most of them, which take different paths."""
    return np.arange(int(a * len(study.beats)), len(study.beats), 1 + int(b**2 * 30))


def _an_event(study, a):
    if not study.events:
        raise ScannerError("no event")
    return study.events[int(a * len(study.events))]


ACTIONS = [
    lambda s, a, b: s.relabel(_some(s, a, b), "NSVFPQ"[int(b * 600) % 6]),
    lambda s, a, b: s.set_subtype(_some(s, a, b), list(SUBTYPES)[int(b * 800) % len(SUBTYPES)]),
    lambda s, a, b: edits.confirm_labels(s, _some(s, a, b)),
    lambda s, a, b: edits.delete_beats(s, _some(s, a, b)),
    lambda s, a, b: edits.mark_beats_as_noise(s, _some(s, a, b)),
    lambda s, a, b: edits.insert_beat(s, a * 90, "V"),
    lambda s, a, b: edits.move_beat(s, int(a * len(s.beats)), b * 90),
    lambda s, a, b: edits.move_to_class(s, _some(s, a, b), int(b * 10)),
    lambda s, a, b: edits.merge_classes(s, int(a * 3), int(b * 3), "S" * (a < b)),
    lambda s, a, b: edits.redelineate(s, _some(s, a, b), {"offsets": 100 * b}),
    lambda s, a, b: edits.mark(s, ("noise", "readable", "af", "not_af")[int(b * 4)], 90 * a, 90 * a + 9),
    lambda s, a, b: event_edits.confirm(s, [_an_event(s, a)]),
    lambda s, a, b: s.dismiss(_an_event(s, a)),
    lambda s, a, b: event_edits.reject_as_noise(s, [_an_event(s, a)]),
    lambda s, a, b: edits.set_criteria(s, replace(s.criteria, pause_s=1 + a)),
    lambda s, a, b: s.undo(),
    lambda s, a, b: s.redo(),
]
fractions = st.integers(0, 99).map(lambda n: n / 100)


@given(st.lists(st.tuples(st.sampled_from(ACTIONS), fractions, fractions), min_size=3, max_size=10))
def test_any_edits_equal_a_fresh_computation_reopen_the_same_and_undo_exactly(actions):
    study = plain_study("NNNNNNNVNNSNNNNNVVVN" * 6)
    states = {0: state(study)}
    for action, a, b in actions:
        with suppress(ScannerError):
            action(study, a, b)
        states[len(study.edits_in_force)] = state(study)
        assert np.all(np.diff(study.beats.times) > 0)
    assert study.events == Findings(study.beats, study.signal, study.criteria, study.review).events
    assert len(set(zip(study.beats.families, study.beats.classes, strict=True))) == len(
        set(study.beats.families)
    )
    assert_reopens_and_undoes(study, states)


def test_a_merge_keeps_a_label_that_the_operator_gave_against_the_class(plain):
    plain.relabel([20, 40, 42], "V")
    plain.relabel(41, "F")
    edits.merge_classes(plain, 1, 0)
    assert "".join(plain.beats.labels[39:44]) == "NNFNN"


def test_the_t_ends_of_a_group_move_together(plain):
    for index, t_end_ms in enumerate((300, 340, 400)):
        edits.redelineate(plain, index, {"t_ends": t_end_ms})
    edits.redelineate(plain, range(3), {"t_ends": 360})
    assert (plain.beats.t_ends - plain.beats.times)[:3] == pytest.approx([0.32, 0.36, 0.42])


def test_the_limit_of_prematurity_moves_automatic_labels_only(plain):
    early = np.isin(range(60), [10, 30])
    labels = np.where(early, "S", "N")
    study = study_of(plain.recording, Beats.at(plain.beats.times - 0.2 * early, labels=labels))
    study.relabel(30, "S")
    standard = study.criteria
    edits.set_criteria(study, replace(standard, premature_pct=35))
    assert np.flatnonzero(study.beats.labels == "S").tolist() == [30]
    edits.set_criteria(study, standard)
    assert np.flatnonzero(study.beats.labels == "S").tolist() == [10, 30]

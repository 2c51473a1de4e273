import numpy as np
import pytest

import scanner
from scanner import ScannerError
from scanner.core.beats import Beats
from scanner.study import edits
from tests.study.helpers import plain_study, state, study_of


def test_a_relabel_refreshes_events_and_summary_and_tells_subscribers(plain):
    calls = []
    plain.subscribe(lambda: calls.append(plain.events.counts()))
    summary = plain.summary
    plain.relabel(21, "V")
    assert (plain.beats.labels[21], plain.beats.edited[21], plain.beats.confidence[21]) == ("V", True, 1)
    assert [counts["pvc_couplet"] for counts in calls] == [1]
    assert plain.summary is not summary


@pytest.mark.parametrize(
    "indices",
    [
        [3, 4],
        (4, 3, 3),
        np.array([3, 4], np.uint8),
        range(3, 5),
        slice(3, 5),
        {3, 4},
        np.isin(range(60), [3, 4]),
    ],
)
def test_beats_are_chosen_in_any_usual_way(plain, indices):
    plain.relabel(indices, "F")
    assert np.flatnonzero(plain.beats.labels == "F").tolist() == [3, 4]


@pytest.mark.parametrize("indices", [60, -1, [0, 10**30], [1.5], "3", None, [True], True, [[1], [2, 3]]])
def test_bad_indices_are_refused(plain, indices):
    with pytest.raises(ScannerError, match="no beat|whole-number"):
        plain.relabel(indices, "V")
    assert not plain.history


@pytest.mark.parametrize("label", ["X", "v", "", "VV", None, ["V"]])
def test_bad_labels_are_refused(plain, label):
    with pytest.raises(ScannerError, match="N, S, V, F, P, Q"):
        plain.relabel(1, label)


def test_nothing_to_do_is_no_step(plain):
    plain.relabel([], "V")
    edits.set_patient(plain, plain.patient)
    assert (plain.undo(), plain.redo(), plain.history) == (False, False, ())


def test_columns_that_were_handed_out_never_change(plain):
    held = []
    for index in range(8):
        held.append(plain.beats.labels[:10] if index % 3 == 0 else None)
        plain.relabel(index, "Q")
    assert ["".join(labels) for labels in held[::3]] == ["N" * 10, "QQQNNNNNNN", "QQQQQQNNNN"]
    assert "".join(plain.beats.labels[:10]) == "QQQQQQQQNN"
    with pytest.raises(ValueError, match="read-only"):
        plain.beats.labels[0] = "V"


def test_undo_and_redo_survive_a_restart(saved):
    states = [state(saved)]
    for edit in (lambda: saved.relabel([1, 2], "V"), lambda: edits.delete_beats(saved, [9, 10])):
        edit()
        states.append(state(saved))
    saved.undo()
    saved.close()

    study = scanner.open_study(saved.path)
    assert state(study) == states[1]
    assert (study.undo_text, study.redo_text) == ("Label 2 beats V", "Delete 2 beats")
    assert study.redo() and state(study) == states[2]
    assert study.undo() and study.undo() and state(study) == states[0]
    assert not study.can_undo


def test_a_new_edit_ends_redo_but_not_the_history(saved):
    saved.operator = "Zoë'); DROP TABLE edits; --"
    saved.relabel(1, "V")
    saved.undo()
    saved.relabel(2, "S")
    study = scanner.open_study(saved.path)
    assert not study.can_redo
    assert study.history == saved.history
    assert [entry.text for entry in study.history] == [
        "Label the beat at 09:00:01 V",
        "Undo: Label the beat at 09:00:01 V",
        "Label the beat at 09:00:02 S",
    ]
    assert {entry.operator for entry in study.history} == {saved.operator}
    assert study.edits_in_force == study.history[2:]


def test_edits_made_before_saving_can_be_undone_after(plain, tmp_path):
    automatic = state(plain)
    edits.delete_beats(plain, 3)
    plain.save(tmp_path / "a.holter")
    study = scanner.open_study(tmp_path / "a.holter")
    assert state(study) == state(plain)
    assert study.undo() and state(study) == automatic


def test_of_two_beats_at_one_time_the_first_is_kept(plain):
    study = study_of(plain.recording, Beats.at([1.0, 2.0, 2.0, 3.0], labels=list("NVSN")))
    assert "".join(study.beats.labels) == "NVN"


def test_a_study_with_no_beats_saves_and_opens(tmp_path):
    plain_study("").save(tmp_path / "a.holter")
    assert len(scanner.open_study(tmp_path / "a.holter").beats.times) == 0

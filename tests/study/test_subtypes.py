from dataclasses import replace

import numpy as np
import pytest
import wfdb
from hypothesis import given
from hypothesis import strategies as st

import scanner
from scanner import ScannerError
from scanner.core.beats import LABELS, SUBTYPES, subtype_code
from scanner.ingest.wfdb.annotations import read_beats
from scanner.measure.intervals import intervals
from scanner.rhythm.events import V_KINDS
from scanner.simulate.episode import simulate_episode
from scanner.study import edits
from scanner.study.export import export
from scanner.study.scanning import scan_recording
from tests.rhythm.streams import PAC, PVC, findings_of, sinus, stream
from tests.study.helpers import plain_study, study_of, study_of_findings

ROW = 20


def amid_sinus(*parts):
    return study_of_findings(findings_of(stream(sinus(ROW), *parts, sinus())))


def kind_at(study, row=ROW):
    return study.beats.labels[row], study.beats.subtypes[row]


@pytest.mark.parametrize(
    ("part", "subtype", "label"),
    [
        (PVC, "aberrant", "S"),
        (PVC, "bundle_branch", "S"),
        (("V", 0.8), "bundle_branch", "N"),
        (PVC, "junctional", "S"),
        (("V", 1.2), "junctional", "N"),
        (PAC, "junctional", "S"),
        (PAC, "escape", "N"),
        (PVC, "escape", "V"),
        (("F", 0.8), "escape", "V"),
        (("N", 0.8), "dual_paced", "P"),
    ],
)
def test_a_subtype_brings_a_label_that_fits_in_one_step(part, subtype, label):
    study = amid_sinus(part)
    study.set_subtype(ROW, subtype)
    assert kind_at(study) == (label, subtype) and study.beats.edited[ROW]
    assert study.undo() and kind_at(study) == (part[0][0], "") and not study.can_undo


def test_in_af_an_aberrant_beat_is_n():
    study = amid_sinus(PVC, sinus(), PVC)
    edits.mark(study, "af", 5, 25)
    study.set_subtype(study.beats.labels == "V", "aberrant")
    assert study.beats.labels[study.beats.subtypes == "aberrant"].tolist() == ["N", "S"]


def test_a_subtype_is_stored_and_clearing_it_leaves_the_label(saved):
    saved.set_subtype(ROW, "aberrant")
    with scanner.open_study(saved.path, read_only=True) as again:
        assert kind_at(again) == ("S", "aberrant") and again.history[-1].text.endswith("aberrant")
    saved.set_subtype(slice(None), "")
    saved.set_subtype(slice(None), "")
    assert kind_at(saved) == ("S", "") and len(saved.history) == 2


@pytest.mark.parametrize("subtype", ["wide", None, 4, ["escape"]])
def test_what_is_no_subtype_is_refused(plain, subtype):
    with pytest.raises(ScannerError, match="not a subtype"):
        plain.set_subtype(3, subtype)


@given(
    st.sampled_from(["aberrant", "bundle_branch", "junctional", "escape"]),
    st.sampled_from(LABELS),
    st.lists(st.sampled_from(LABELS), max_size=3),
)
def test_a_subtype_lasts_only_until_the_label_changes(subtype, first, later):
    study = plain_study("NNNN" + first + "NNN")
    study.set_subtype(4, subtype)
    label = study.beats.labels[4]
    assert label in SUBTYPES[subtype] and (label == first or first not in SUBTYPES[subtype])
    for each in later:
        study.relabel(4, each)
    lasts = set(later) <= ({"N", "S"} if subtype == "bundle_branch" else {label})
    assert study.beats.subtypes[4] == subtype * lasts


def test_a_beat_that_takes_the_label_of_a_class_loses_its_subtype(plain):
    plain.set_subtype(3, "escape")
    edits.move_to_class(plain, 3, 1)
    assert kind_at(plain, 3) == ("V", "")


@pytest.mark.parametrize(
    ("parts", "expected"),
    [
        ([("VN", [0.3, 1.3])], {"ventricular_escape": 1}),
        ([("VV", 1.3)], {"ventricular_escape": 2}),
        ([PVC] * 7, {"ventricular_escape": 7}),
        ([("VVVV", 1.3)], {"slow_ventricular_run": 1}),
    ],
)
def test_ventricular_escape_beats_are_no_pvcs(parts, expected):
    study = amid_sinus(*parts)
    study.set_subtype(study.beats.labels == "V", "escape")
    counts = study.events.counts()
    assert {kind: count for kind, count in counts.items() if kind != "missed_beat"} == expected


@pytest.mark.parametrize(("edited", "expected"), [(False, ""), (True, "escape")])
def test_a_missed_beat_once_inserted_leaves_the_next_no_escape_unless_the_operator_said_so(edited, expected):
    plain = plain_study()
    rows = np.arange(len(plain.beats))
    beats = plain.beats.replace(
        subtype_codes=(rows == ROW) * subtype_code("escape"), edited=(rows == ROW) & edited
    )
    study = study_of(plain.recording, beats.take(rows != ROW - 1))
    edits.insert_beat(study, beats.times[ROW - 1])
    assert len(study.beats) == len(beats) and kind_at(study) == ("V", expected)
    study.undo()
    assert len(study.beats) == len(beats) - 1 and kind_at(study, ROW - 1) == ("V", "escape")


def test_a_first_beat_that_escapes_has_no_interval_to_tell():
    study = plain_study("VNNNN")
    study.set_subtype(0, "escape")
    assert [event.description for event in study.events.of_kind(*V_KINDS)] == ["Ventricular escape"]


def test_no_limit_of_prematurity_makes_an_escape_beat_s_and_its_intervals_are_not_nn():
    beats = stream(sinus(ROW), *[("NN", [0.68, 0.95]), sinus()] * 2)
    codes = subtype_code("escape") * (np.arange(len(beats)) == ROW)
    study = study_of_findings(findings_of(beats.replace(subtype_codes=codes)))
    edits.set_criteria(study, replace(study.criteria, premature_pct=10))
    assert np.flatnonzero(study.beats.labels == "S").tolist() == [ROW + 22]
    assert {ROW - 1, ROW, ROW + 1} & set(intervals(study.findings, "NN")[0]) == {ROW - 1}


@pytest.mark.parametrize(
    ("name", "label", "subtype"),
    [
        ("ventricular_escape", "V", "escape"),
        ("junctional_rhythm", "N", "escape"),
        ("av_block_3", "N", "escape"),
        ("qrs_widening", "N", "bundle_branch"),
    ],
)
def test_the_simulator_knows_its_subtypes(name, label, subtype):
    truth = simulate_episode(name).truth
    beats, (event,) = truth.beats, truth.of_kind(name)
    rows = beats.subtypes != ""
    assert set(zip(beats.labels[rows], beats.subtypes[rows], strict=True)) == {(label, subtype)}
    assert beats.times[rows][[0, -1]] == pytest.approx([event.start, event.end], abs=4)


def test_wfdb_symbols_are_loaded_with_their_subtypes(tmp_path):
    symbols = "NLRBAaJSjenVErF"
    wfdb.wrann("a", "atr", 100 * np.arange(1, 16), list(symbols), fs=125, write_dir=str(tmp_path))
    beats = read_beats(tmp_path / "a.atr", 125)
    assert "".join(beats.labels) == "NNNNSSSSNNNVVVF"
    named = {s: "".join(np.array(list(symbols))[beats.subtypes == s]) for s in set(beats.subtypes) - {""}}
    assert named == {"bundle_branch": "LRB", "aberrant": "a", "junctional": "J", "escape": "jenE"}


def test_an_export_keeps_the_released_symbols_and_loads_again_with_its_subtypes(plain, tmp_path):
    kinds = [(label, name) for name in list(SUBTYPES)[4:] for label in SUBTYPES[name]]
    for row, (label, subtype) in enumerate(kinds, 2):
        plain.relabel(row, label)
        plain.set_subtype(row, subtype)
    (path,) = export(plain, "wfdb", tmp_path / "a.ann")
    found = wfdb.rdann(str(tmp_path / "a"), "ann")
    written = [
        (symbol, int(field)) for symbol, field in zip(found.symbol, found.subtype, strict=True) if field
    ]
    assert written == list(zip("SNNSNSNV", (4, 4, 25, 25, 7, 7, 11, 10), strict=True))
    again = scan_recording(plain.recording, given=read_beats(path, 125)).beats
    assert again.labels.tolist() == plain.beats.labels.tolist()
    assert again.subtypes.tolist() == plain.beats.subtypes.tolist()

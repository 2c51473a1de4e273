"""Pacing, unsettled events and the time worn, in the exports and the cohort table."""

import csv
import json

import edfio
import pytest
import wfdb

from scanner.cli.batch import cohort
from scanner.study.export import FORMATS, export
from tests.study.built import LOST_S, paced_study, partly_worn_study, study_without_ecg, unsettled_study
from tests.study.export.test_summary import documented, keys, summary
from tests.study.helpers import FS, episode_study


def tables(study, folder):
    return [
        list(csv.DictReader(file.read_text("utf-8-sig").splitlines()))
        for file in export(study, "csv", folder)
    ]


def annotations(study, folder, **options):
    export(study, "wfdb", folder / "a.ann", **options)
    found = wfdb.rdann(str(folder / "a"), "ann")
    return list(zip(found.symbol, found.sample.tolist(), strict=True))


def test_the_subtype_is_the_last_column_of_the_beats_even_after_the_source(tmp_path):
    study = episode_study("dual_pacing", 20, before_s=10, after_s=10)
    beats, _, hours = tables(study, tmp_path)
    assert list(beats[0])[-3:] == ["source", "pr_ms", "subtype"]
    assert [beat["subtype"] for beat in beats] == study.beats.subtypes.tolist()
    assert "dual_paced" in study.beats.subtypes
    assert list(hours[0])[-3:] == ["pr_ms", "possible_pauses", "possible_vts"]


def test_the_summary_has_the_pacing_under_keys_that_the_manual_names(tmp_path):
    found = summary(paced_study(), tmp_path)
    assert found["patient"]["pacemaker"] == "yes" and found["pacing"]["by_mode"]["dual"] == 30
    assert found["pacing"]["faults"]["failure_to_capture"]["worst"]["start_s"] == LOST_S
    assert found["unsettled"] == {"possible_pause": 0, "possible_vt": 0} and keys(found) <= documented()


def test_unsettled_events_are_listed_and_counted_but_are_in_no_figure(tmp_path):
    study = unsettled_study()
    found, (_, events, (hour,)) = summary(study, tmp_path), tables(study, tmp_path)
    assert found["unsettled"] == {"possible_pause": 1, "possible_vt": 1} and found["pauses"]["count"] == 0
    assert [event["kind"] for event in events[:2]] == list(found["unsettled"])
    assert (hour["possible_pauses"], hour["possible_vts"], hour["pauses"]) == ("1", "1", "0")
    notes = [note.text for note in edfio.read_edf(export(study, "edf", tmp_path)[0]).annotations]
    assert "Possible pause, 4.80 s" in notes
    assert {symbol for symbol, _ in annotations(study, tmp_path)} == {"N", "+", "~"}


def test_wfdb_marks_the_spike_that_does_not_capture(tmp_path):
    study = paced_study()
    assert [sample for symbol, sample in annotations(study, tmp_path) if symbol == "^"] == [
        pytest.approx(LOST_S * FS, abs=1)
    ]
    assert "^" not in dict(annotations(study, tmp_path, start_s=60))


def test_hook_up_and_removal(tmp_path):
    study = partly_worn_study()
    coverage, cells = summary(study, tmp_path)["coverage"], cohort.describe(study)[0]
    assert (coverage["hook_up_s"], coverage["removal_s"], coverage["unworn_s"]) == (20, 90, 27.2)
    assert (cells["hook_up_s"], cells["removal_s"]) == (20, 90)


def test_a_recording_with_no_ecg_exports_in_every_format_and_claims_nothing(tmp_path):
    study = study_without_ecg()
    files = {name: export(study, name, tmp_path) for name in FORMATS}
    found, cells = json.loads(files["json"][0].read_text()), cohort.describe(study)[0]
    assert found["pauses"] is found["pacing"] is found["unsettled"]["possible_vt"] is None
    assert {symbol for symbol, _ in annotations(study, tmp_path)} == {"+", "~"}
    assert [name for name in cells if name.endswith("_events")] == ["unreadable_events"]
    assert "no ECG" in cells["worst_finding"] and tables(study, tmp_path)[0] == []


def test_the_cohort_gains_its_columns_at_the_end():
    assert cohort.COLUMNS[62:64] == ("predominant_rhythm", "possible_pause_events")
    cells = cohort.describe(paced_study())[0]
    assert set(cells) <= set(cohort.COLUMNS)
    assert (cells["failure_to_sense_events"], cells["atrial_paced_pct"], cells["pacemaker"]) == (
        1,
        20.34,
        "yes",
    )

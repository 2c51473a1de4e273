"""P waves, block, flutter and the rhythm track in each export."""

import json
import shutil

import edfio
import numpy as np
import pytest

import scanner
from scanner.cli.batch import cohort
from scanner.core.errors import ScannerError
from scanner.ingest.reader import open_recording
from scanner.study import edits
from scanner.study.export import export
from tests.rhythm import hearts
from tests.study.export.test_annotations import exported, marks
from tests.study.export.test_csv_tables import read
from tests.study.helpers import ROOT, study_of_findings


@pytest.fixture
def blocked():
    parts = [hearts.ratio(1, 1, 10), hearts.flutter(150), hearts.without_p(20, 1.3), hearts.BLOCKED_PAC]
    parts.append(hearts.complete(30))
    return study_of_findings(hearts.found(hearts.sinus(), *(p + hearts.sinus(40) for p in parts)))


def test_wfdb_has_the_rhythm_track_and_each_blocked_p_wave(blocked, tmp_path):
    notes = {"av_block_2": "(BII", "av_block_3": "(B3", "flutter": "(AFL", "junctional": "(NOD"}
    for _ in range(2):  # it is known for an export, and so replaced
        found = exported(blocked, tmp_path)
    times, written = zip(*marks(found, "+"), strict=True)
    assert set(written) == {"(N", *notes.values()}
    for rhythm in blocked.rhythms:
        assert written[np.searchsorted(times, (rhythm.start + rhythm.end) / 2) - 1] == notes.get(
            rhythm.kind, "(N"
        )
    waves = blocked.p_waves.times[blocked.p_waves.blocked]
    assert len(waves) > 40 and [time_s for time_s, _ in marks(found, "x")] == pytest.approx(waves, abs=0.005)


def test_noise_inside_a_rhythm_is_no_change_of_rhythm(blocked, tmp_path):
    before = marks(exported(blocked, tmp_path), "+")
    start_s = blocked.events.of_kind("flutter")[0].start
    edits.mark(blocked, "noise", start_s + 25, start_s + 29)
    assert marks(exported(blocked, tmp_path), "+") == before


def test_the_tables_of_rhythms_and_p_waves(blocked, tmp_path):
    for _ in range(2):
        rhythms, waves = (read(export(blocked, name, tmp_path)[0]) for name in ("rhythms", "p-waves"))
    assert [row["rhythm"] for row in rhythms] == [rhythm.kind for rhythm in blocked.rhythms]
    assert [row["start_s"] for row in rhythms[1:]] == [row["end_s"] for row in rhythms[:-1]]
    assert [row["blocked"] == "1" for row in waves] == blocked.p_waves.blocked.tolist()
    beats, events, (hour,) = map(read, export(blocked, "csv", tmp_path))
    assert {row["beat_s"] for row in waves} - {""} == {row["time_s"] for row in beats if row["pr_ms"]}
    assert (beats[3]["pr_ms"], hour["blocked_pacs"]) == ("160.0", "1")
    assert float(hour["flutter_s"]) == pytest.approx(60, abs=2)
    flutter = next(row for row in events if row["kind"] == "flutter")
    assert (flutter["subtype"], flutter["atrial_bpm"]) == ("2:1", "300.0")
    part = read(export(blocked, "p-waves", tmp_path, start_s=10, end_s=14)[0])
    assert [row["peak_s"] for row in part] == ["10.1500", "10.9500", "11.7500", "12.5500", "13.3500"]


def test_json_and_the_cohort_row_carry_the_figures(blocked, tmp_path):
    found, cells = json.loads(export(blocked, "json", tmp_path)[0].read_text()), cohort.describe(blocked)[0]
    assert [entry["kind"] for entry in found["rhythms"]] == [rhythm.kind for rhythm in blocked.rhythms]
    assert found["av_block"]["second_by_type"]["two_to_one"] == cells["av_block_3_events"] == 1
    assert found["pr"]["median_ms"] == cells["pr_median_ms"] == 160
    assert found["flutter"]["burden_pct"] == pytest.approx(cells["flutter_burden_pct"], abs=0.01)
    assert set(cells) <= set(cohort.COLUMNS)


def test_edf_has_the_rhythms_which_do_not_come_back_as_a_diary(blocked, tmp_path):
    (file,) = export(blocked, "edf", tmp_path)
    notes = {note.text: (note.onset, note.duration) for note in edfio.read_edf(file).annotations}
    ((start_s, end_s),) = blocked.rhythms.time_in("flutter")
    assert notes["Rhythm: Atrial flutter"] == pytest.approx((start_s, end_s - start_s), abs=1e-3)
    assert not [entry for entry in open_recording(file).diary if "Rhythm:" in entry.text]


def test_format_1_keeps_its_columns_and_claims_nothing_of_the_atria(tmp_path):
    old = shutil.copyfile(ROOT / "tests/study/fixtures/format-1.holter", tmp_path / "old.holter")
    with scanner.open_study(old) as study:
        beats, events, (hour,) = map(read, export(study, "csv", tmp_path))
        found, cells = json.loads(export(study, "json", tmp_path)[0].read_text()), cohort.describe(study)[0]
        with pytest.raises(ScannerError, match="P waves were not measured"):
            export(study, "p-waves", tmp_path)
    assert list(beats[0])[14:] == ["st_uv_V1", "source", "pr_ms", "subtype"]
    assert not any(beat["pr_ms"] or beat["subtype"] for beat in beats)
    assert list(events[0])[9:] == ["description", "source", "during", "subtype", "atrial_bpm", "note"]
    assert list(hour.values())[24:] == ["0.0", "simulated", *[""] * 7]
    for key in ("flutter", "af_or_flutter", "p_waves", "pr", "av_block", "junctional_rhythm", "blocked_pacs"):
        assert (found[key], found["not_measured"][key]) == (None, "scanned by an older release")
    assert cohort.COLUMNS[48:50] == ("unreadable_events", "warnings")
    told = {column for column in cohort.COLUMNS[50:] if cells.get(column) not in (None, "")}
    assert told == {"predominant_rhythm", "hook_up_s", "removal_s", "other_events"}
    assert found["pacing"] is None and found["unsettled"] == {"possible_pause": None, "possible_vt": None}

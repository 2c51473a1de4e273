import csv
from collections import Counter

import pytest

from scanner.study import edits
from scanner.study.export import csv_tables, export


def read(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_the_tables_agree_with_the_study_and_each_other(study, tmp_path, monkeypatch):
    monkeypatch.setattr(csv_tables, "_BLOCK_BEATS", 1000)
    study.relabel(5, "V")
    edits.mark(study, "noise", 1500, 1510)
    beats, events, hours = map(read, export(study, "csv", tmp_path / "a.csv"))
    assert [row["label"] for row in beats] == study.beats.labels.tolist()
    assert [float(row["time_s"]) for row in beats] == pytest.approx(study.beats.times, abs=1e-4)
    assert beats[5]["edited"] == "1" and beats[0]["rr_ms"] == ""
    counts = Counter(row["counted_as"] for row in beats)
    assert counts[""] > 5 and counts["V"] == study.summary.beats.by_label["V"]
    assert counts["V"] == sum(int(hour["v_beats"]) for hour in hours)
    assert [(row["kind"], row["description"]) for row in events] == [
        (e.kind, e.description) for e in study.events
    ]
    assert [hour["clock"] for hour in hours] == ["2023-12-31T23:45:00.500", "2024-01-01T00:00:00.000"]


def test_an_unreadable_hour_has_no_counts(study, tmp_path):
    edits.mark(study, "noise", 800, 1800)
    hour = read(export(study, "csv", tmp_path)[2])[1]
    assert (hour["analysable_s"], hour["beats"], hour["pauses"]) == ("0.0", "", "")


def test_a_range(study, tmp_path):
    beats, events, hours = map(read, export(study, "csv", tmp_path, start_s=1000, end_s=1200))
    assert len(beats) == len(study.beats.times[study.beats.between(1000, 1200)]) and len(hours) == 1
    assert all(float(row["start_s"]) <= 1200 and float(row["end_s"]) >= 1000 for row in events)


def test_a_lead_named_like_a_formula_stays_text(study, tmp_path):
    beats, events, _ = map(read, export(study, "csv", tmp_path))
    assert {row["lead"] for row in events} == {"", "'=V1"}
    assert "-250" in {row["st_uv_=V1"] for row in beats}


def test_any_table_is_safe_from_formulas(tmp_path):
    texts = ["=1+1", "+1", "-1", "@A1", " =1", "a;=1", "a\n=1", "plain é"]
    csv_tables.write_table(tmp_path / "a.csv", ["text", "number"], [(text, -1.5) for text in texts])
    rows = read(tmp_path / "a.csv")
    assert [row["text"] for row in rows] == [
        "'=1+1",
        "'+1",
        "'-1",
        "'@A1",
        "' =1",
        "a;'=1",
        "a\n'=1",
        "plain é",
    ]
    assert rows[0]["number"] == "-1.5"

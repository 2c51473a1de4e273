"""What the operator has added or dismissed, in the PDF and the exports."""

import csv
import json

import pytest

from scanner.ingest.recording import Patient
from scanner.rhythm.events import KINDS, POSSIBLE_KINDS
from scanner.study import edits
from scanner.study.export import export
from tests.study.helpers import planted_study, scanned_study

NOTE = "=1+1 <b>Subject</b> & 王 felt it"


@pytest.fixture
def noted():
    study = planted_study("pvc")
    edits.set_patient(study, Patient("Test Subject", "ID-4711"))
    study.add_event("other", 20, 30, NOTE)
    return study


def exported(study, folder, **options):
    """The events of the JSON export, and those of the CSV one."""
    export(study, "json", folder / "a.json", **options)
    (table,) = (path for path in export(study, "csv", folder, **options) if "events" in path.name)
    with table.open(encoding="utf-8-sig", newline="") as file:
        return json.loads((folder / "a.json").read_text("utf-8"))["events"], list(csv.DictReader(file))


def test_a_note_stays_text_on_page_one_and_in_the_exports(noted, printed, tmp_path):
    assert NOTE in printed(noted).front
    as_json, as_csv = exported(noted, tmp_path)
    assert (as_json[0]["kind"], as_json[0]["note"], as_csv[0]["note"]) == ("other", NOTE, f"'{NOTE}")


def test_the_banner_counts_what_was_added_and_not_what_was_left_undone(noted, printed):
    for end_s in (50, 52):
        noted.add_event("bradycardia", 40, end_s)
    front = printed(noted).front
    assert "2 events added or changed. The rest is automatic." in front and "dismissed" not in front


def test_an_anonymous_report_or_export_has_no_name_from_a_note(noted, printed, tmp_path):
    text = printed(noted, anonymous=True).text
    assert "felt it" in text and "Subject" not in text
    assert "Subject" not in str(exported(noted, tmp_path, anonymous=True))


def test_a_dismissed_event_is_in_neither(printed, tmp_path):
    study = scanned_study("st_depression")
    before = printed(study).front
    for event in list(study.events.of_kind("st_depression")):
        study.dismiss(event)
    after = printed(study).front
    assert before.count("ST depression") > after.count("ST depression") and "dismissed" in after
    assert all(e["kind"] != "st_depression" for events in exported(study, tmp_path) for e in events)


def test_a_report_holds_added_events_of_all_kinds(printed):
    study = planted_study("pvc", "pac", "pvc", "pac", "pvc")
    kinds = [kind for kind in KINDS if kind not in POSSIBLE_KINDS]
    for number, kind in enumerate(kinds):
        study.add_event(kind, 5 + 15 * number, 13 + 15 * number, f"note {number}.")
    text = printed(study).text
    assert all(f"note {kinds.index(kind)}." in text for kind in ("vf", "af", "av_block_3", "vt", "other"))

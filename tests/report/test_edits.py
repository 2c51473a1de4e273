"""The operator's changes to the report, and the choice of strips."""

import pytest
from PIL import Image

import scanner
from scanner.core.config import config_folder
from scanner.core.errors import ScannerError
from scanner.ingest.recording import DiaryEntry
from scanner.measure.urgency import Urgency
from scanner.report import edits
from scanner.report.clinic import Clinic, load_clinic, read_logo, save_clinic
from scanner.report.document import Document
from scanner.report.subject import Subject
from scanner.study.edits import set_diary
from tests.study.helpers import plain_study


def document(study):
    return Document(Subject.of(study))


def test_beat_edits_refresh_the_figures_and_leave_the_operators_words(printed, tmp_path):
    study = plain_study()
    study.save(tmp_path / "a.holter")
    edits.set_text(study, "narrative", "Four V beats.")
    assert "out of date" not in printed(study).front
    study.relabel(5, "V")
    study.close()
    with scanner.open_study(tmp_path / "a.holter") as study:
        pdf = printed(study)
        assert pdf.after("V beats") == 5 and "Four V beats." in pdf.front
        assert "V beats was 4, now 5" in pdf.front
        edits.set_text(study, "narrative", "Four V beats.")
        assert not document(study).stale_parts()
        edits.set_text(study, "narrative", None)
        assert "5 ventricular beats" in printed(study).front


def test_an_override_is_marked_and_the_computed_value_is_kept(printed):
    study = plain_study()
    edits.override(study, "v.beats", "77")
    front = printed(study).front
    assert "V beats 77†" in front and "77† ventricular beats" in front and "(computed: 4)" in front
    assert study.summary.ventricular.beats == 4
    study.relabel(5, "V")
    assert document(study).stale_parts() == ["1 override"]
    with pytest.raises(ScannerError, match="comments"):
        edits.override(study, "v.beats", "x" * 100)
    edits.override(study, "v.beats", "")
    assert "†" not in printed(study).front


def test_a_hidden_section_is_left_out_and_undo_brings_it_back(printed):
    study = plain_study()
    edits.show_section(study, "hours", False)
    assert "Hourly table" not in printed(study).text
    study.undo()
    assert "Hourly table" in printed(study).text


def test_strips_show_the_worst_of_each_kind_and_few_of_the_minor_ones(eventful):
    strips = document(eventful).strips
    shown = [event for strip in strips for event in strip.events]
    for kind in (*eventful.events.counts(), "lowest_rate", "highest_rate"):
        assert eventful.events.of_kind(kind)[0] in shown
    assert sum(event.kind == "pvc" for event in shown) == 1 < eventful.events.counts()["pvc"]
    assert strips[0].events[0] == eventful.events[0]
    af = next(strip for strip in strips if strip.id.startswith("af@"))
    assert [note for _, note in af.rows] == ["Onset", "End"]


def test_strips_are_added_captioned_moved_and_deleted(printed):
    study = plain_study()
    automatic = [strip.id for strip in document(study).strips]
    own = edits.add_strip(study, 40.0, 44.0, "My own strip")
    edits.move_strip(study, own, 0)
    edits.delete_strip(study, automatic[0])
    ids = [strip.id for strip in document(study).strips]
    assert ids[0] == own and automatic[0] not in ids
    study.relabel(study.beats.between(41, 43), "S")
    text = printed(study).text
    assert "My own strip" in text and "This caption may be out of date" in text
    edits.restore_strips(study)
    assert {own, automatic[0]} <= {strip.id for strip in document(study).strips}
    with pytest.raises(ScannerError, match="outside"):
        edits.add_strip(study, 9999, 9999)


def test_every_symptom_has_a_strip_but_not_each_of_many_notes(printed):
    study = plain_study()
    set_diary(study, [*(DiaryEntry(n / 2, "Alarm", "note") for n in range(60)), DiaryEntry(40, "Dizzy")])
    text = printed(study).text
    assert (text.count("Note: Alarm"), text.count("Note Alarm"), text.count("Symptom: Dizzy")) == (40, 60, 1)


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("1 Main St  # the new site", "1 Main St"),
        ("# none yet", ""),
        ('"Suite # B"  # the annex', "Suite # B"),
        *(
            (text, text)
            for text in ("Suite #4", "Suite # B", "#02-11 Tower", "Calle 7 # 12-34", "Unit #B; rear")
        ),
    ],
)
def test_a_comment_in_the_clinics_settings_is_no_part_of_a_value(written, meant):
    save_clinic(Clinic())
    lines = [f"address = {written}", "paper = Letter # US", "urgent_pause_s = 2.5#s", "urgent_af = yes ; new"]
    (config_folder() / "clinic.ini").write_text("\n".join(lines))
    assert load_clinic() == Clinic("", meant, "Letter", urgency=Urgency(pause_s=2.5, af=True))


@pytest.mark.parametrize(
    "text", ["Suite # B", '"Heart"', "'A' # b", '"A" and "B"', 'St Mary\'s "C" # d', '"']
)
def test_the_clinics_words_come_back_as_they_were_typed(text):
    save_clinic(Clinic(text, text))
    assert load_clinic() == Clinic(text, text)


def test_the_clinic_is_kept_and_its_logo_is_printed(printed, tmp_path):
    Image.new("RGBA", (60, 20), "blue").save(tmp_path / "logo.png")
    clinic = Clinic("Ward 5; 100% = all", "Straße 1", "Letter", read_logo(tmp_path / "logo.png"))
    save_clinic(clinic)
    assert load_clinic() == clinic
    assert len(printed(plain_study()).reader.pages[0].images) == 1
    (config_folder() / "clinic.ini").write_text("Name = Süd\r\n\r\nPAPER=letter\r\n", "utf-16")
    assert (load_clinic().name, load_clinic().paper) == ("Süd", "Letter")
    (config_folder() / "clinic.ini").write_text("paper = A5")
    with pytest.raises(ScannerError, match="clinic.ini.*A4 or Letter"):
        load_clinic()

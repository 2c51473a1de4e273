from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

from scanner.core.errors import ScannerError
from scanner.core.text import decode
from scanner.ingest.recording import DiaryEntry, Recording
from scanner.ingest.text.diary import read_diary

DAY = replace(Recording.from_array(np.zeros((1, 1)), 100), length=8_640_000, start=datetime(2023, 12, 31, 9))
ENTRIES = (DiaryEntry(5.5 * 3600, "Dizzy, très mal"), DiaryEntry(16.25 * 3600, "Aspirin", "medication"))


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", recording=DAY):
        (tmp_path / "diary.csv").write_bytes(text.encode(encoding))
        return read_diary(tmp_path / "diary.csv", recording)

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        'time,text,kind\n14:30,"Dizzy, très mal",symptom\n01:15,Aspirin,medication\n',
        "Diary;;\r\n;;\r\nTIME;TEXT;KIND\r\n31.12.2023 14:30;Dizzy, très mal;\r\n"
        ";;\r\n1.1.24 1:15;Aspirin;Medication",
        "Date\tTime\tSymptom\tMedication\n12/31/2023\t2:30 PM\tDizzy, très mal\t\n"
        "1/1/2024\t1:15 AM\t\tAspirin",
        "1 Jan 2024 01:15;medication;Aspirin\n2023-12-31T14:30:00;symptom;Dizzy, très mal",
        "time_s;text;kind\n19800,0;Dizzy, très mal;symptom\n58500;Aspirin;medication",
    ],
)
def test_diaries_as_people_save_them(read, text, encoding):
    assert read(text, encoding) == ENTRIES


def test_the_recording_decides_between_day_and_month(read):
    march = replace(DAY, start=datetime(2024, 3, 1, 9))
    for written in ("01/03/2024", "03/01/2024"):
        assert read(f"{written} 10:00,Dizzy", recording=march)[0].time_s == 3600


@pytest.mark.parametrize(
    ("text", "recording", "cause"),
    [
        ("time,text\n14:30,Dizzy\nafter lunch,Tired", DAY, "Line 3 .* no time"),
        ("2024-02-01 14:30,Dizzy", DAY, "Line 1 .* outside the recording"),
        ("14:30,Dizzy", replace(DAY, length=2 * DAY.length), "more than one day"),
        ("2023-12-31 14:30,Dizzy", replace(DAY, start=None), "start is not known"),
        ("time,text\n", DAY, "no diary entries"),
    ],
)
def test_an_entry_that_cannot_be_placed_is_refused(read, text, recording, cause):
    with pytest.raises(ScannerError, match=cause):
        read(text, recording=recording)


def test_a_legacy_file_is_read_in_the_code_page_of_windows(monkeypatch):
    monkeypatch.setattr("locale.getencoding", lambda: "cp1251")
    assert decode("Головокружение".encode("cp1251")) == "Головокружение"


@pytest.mark.parametrize("head", ["", "Uhrzeit;Text\n"])
@pytest.mark.parametrize(
    "time",
    [
        "14.30 Uhr",
        "1430",
        "14.30",
        "14h30",
        "14,30",
        "1430 hrs",
        "2.30 pm",
        "ca. 14:30",
        "31.12.2023 1430",
        "31.12.2023;1430",
    ],
)
def test_times_as_people_type_them(read, head, time):
    head = "Datum;" * (bool(head) and ";" in time) + head
    assert read(f"{head}{time};Schwindel") == (DiaryEntry(5.5 * 3600, "Schwindel"),)


def test_short_times_and_figures_that_are_none(read):
    entries = read("Worn,24 h\nNo,Time,Text\n1,930,Walk\n2,14 Uhr,Tea\n3,0705,1200")
    assert [(entry.time_s / 60, entry.text[-3:]) for entry in entries] == [
        (30, "alk"),
        (300, "Tea"),
        (1325, "200"),
    ]
    with pytest.raises(ScannerError, match="Line 2 .* no time"):
        read("Time,Text\n2590,Walk")


@pytest.mark.parametrize("word", ["none", "None.", "keine", "-", "n/a", "no symptoms"])
def test_a_symptom_of_none_is_a_note(read, word):
    for text in (
        f"Time,Activity,Symptoms\n21:00,TV,{word}",
        f"Zeit;Was;Beschwerden\n21:00;TV;{word}",
        f"Time,Symptom\n21:00,{word}",
        f"21:00,{word}",
    ):
        assert [entry.kind for entry in read(text)] == ["note"]
    assert [entry.kind for entry in read(f"Time,Symptom,Medication\n21:00,Dizzy,{word}")] == ["symptom"]
    assert read("Time,Symptom\n21:00,no breath")[0].kind == "symptom"

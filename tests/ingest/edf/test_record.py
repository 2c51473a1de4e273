from datetime import date, datetime, time

import edfio
import numpy as np
import pytest

from scanner.core.errors import ScannerError
from scanner.ingest import source
from scanner.ingest.edf import record
from scanner.ingest.reader import open_recording
from scanner.ingest.recording import DiaryEntry, Patient
from tests.ingest.writers import (
    FS,
    GAIN,
    STEPS,
    assert_signal,
    edf_leads,
    edf_signal,
    spikes,
    warned,
    write_edf,
)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "rec.edf"


@pytest.mark.parametrize("bdf", [False, True])
def test_the_ecg_is_found_among_other_channels_at_its_own_rate(path, bdf):
    others = [edf_signal("EEG Fpz-Cz", np.arange(4000), 500, "uV"), edf_signal("SpO2", np.arange(8), 1, "%")]
    recording = open_recording(write_edf(path, [others[0], *edf_leads(), others[1]], bdf=bdf))
    assert_signal(recording)
    assert [lead.name for lead in recording.leads] == ["ECG II", "ECG V5"]
    assert recording.patient == Patient("Test Patient", "P-1", date(1951, 5, 2), "F")
    assert (recording.start, recording.warnings) == (datetime(2024, 3, 1, 9, 30), ())


def test_what_edfio_writes_reads_back(path):
    signal = edfio.EdfSignal(STEPS[:, 0] * 5.0, FS, label="EKG", physical_dimension="uV")
    edfio.Edf(
        [signal], starttime=time(23, 59, 58, 250000), annotations=[edfio.EdfAnnotation(2.5, 1, "Übel")]
    ).write(path)
    recording = open_recording(path)
    assert_signal(recording, STEPS[:, :1])
    assert recording.diary == (DiaryEntry(2.5, "Übel", "note"),)
    assert (recording.start.time(), recording.date_known) == (time(23, 59, 58, 250000), False)


def test_a_slower_lead_is_brought_to_the_rate_of_the_faster(path):
    ramp = edf_signal("ECG2", np.arange(0, 2000, 2), 125)
    recording = open_recording(write_edf(path, [edf_leads()[0], ramp]))
    np.testing.assert_allclose(recording.read(101, 900, [1])[0], np.arange(101, 900) / GAIN, atol=1e-5)


@pytest.mark.parametrize("block_bytes", [source.BLOCK_BYTES, 2400, 600])
def test_discontinuities_become_gaps_and_annotations_the_diary(path, monkeypatch, block_bytes):
    for module in (source, record):
        monkeypatch.setattr(module, "BLOCK_BYTES", block_bytes)
    onsets = [0, 1, 2, 5.5, 6.5, 7.5, 8.5, 9.5]
    recording = open_recording(write_edf(path, onsets=onsets, notes=[(4, 7.25, "Dizzy")]))
    assert_signal(recording, np.insert(STEPS.astype(float), 750, np.full((625, 2), np.nan), axis=0))
    assert recording.diary == (DiaryEntry(7.25, "Dizzy", "note"),)
    assert warned(recording, "breaks off once, for 2.50 s")


def diary_of(path, notes, seconds=120):
    signal = edfio.EdfSignal(spikes(seconds)[:, 0] / GAIN, FS, label="ECG", physical_dimension="mV")
    edfio.Edf([signal], annotations=[edfio.EdfAnnotation(at, None, text) for at, text in notes]).write(path)
    return [(entry.time_s, entry.text) for entry in open_recording(path).diary]


@pytest.mark.parametrize("letter", "EPASVN")
def test_presses_of_the_event_button_reach_the_diary_even_in_a_burst(path, letter):
    presses = [(time_s, letter) for time_s in (3, *range(50, 58), 110)]
    assert diary_of(path, presses) == presses


@pytest.mark.parametrize("seconds", [8, 120])
def test_a_label_on_each_beat_stays_out_of_the_diary(path, seconds):
    labels = [(n + 0.5, "NNNV"[n % 4]) for n in range(seconds)]
    assert diary_of(path, [*labels, (2, "Dizzy")], seconds) == [(2, "Dizzy")]


def test_presses_are_told_from_the_labels_around_them(path):
    labels = {n + 0.5: "N" for n in (*range(20), *range(21, 80), 90, 91)}
    labels |= {20.1: "A", 30.0: "V"}  # a PAC takes a beat's place, and a PVC may be interpolated
    presses = [(40.75, "E"), (100, "P")]
    assert diary_of(path, [*labels.items(), *presses]) == presses


def test_sparse_letters_do_not_crowd_words_out_of_the_diary(path, monkeypatch):
    monkeypatch.setattr(record, "MAX_DIARY_ENTRIES", 2)
    assert diary_of(path, [(10, "V"), (20, "V"), (30, "Dizzy")]) == [(10, "V"), (30, "Dizzy")]
    assert warned(open_recording(path), "Only 2 of the annotations")


def test_a_jump_of_years_loses_no_signal(path):
    recording = open_recording(write_edf(path, onsets=[0, 1, 2, 3, *range(10**9, 10**9 + 4)]))
    assert_signal(recording, np.insert(STEPS.astype(float), 1000, np.full((60 * FS, 2), np.nan), axis=0))
    assert warned(recording, "later clock times are wrong")


@pytest.mark.parametrize(
    "fields",
    [
        {"time": "09:30:00"},
        {"date": "01/03/24"},
        {"count": -1},
        {"count": ""},
        {"duration": "1,0"},
        {"size": 7},
        {"date": "00.00.00", "recording": "Startdate 01-MAR-2024 X X X"},
        {"patient": "Müller\0\0"},
    ],
)
def test_faults_that_leave_no_doubt(path, fields):
    recording = open_recording(write_edf(path, **fields))
    assert_signal(recording)
    assert (recording.start, recording.warnings) == (datetime(2024, 3, 1, 9, 30), ())


def test_an_invalid_date_keeps_the_time_of_day(path):
    recording = open_recording(write_edf(path, date="31.02.24"))
    assert (recording.start.time(), recording.date_known) == (time(9, 30), False)
    assert warned(recording, "'31.02.24' is invalid")


@pytest.mark.parametrize("label", ["unused", "ECG3"])
@pytest.mark.parametrize("limits", [{"physical": (0, 0)}, {"digital": (0, 0)}])
def test_an_unused_channel_with_no_range_is_left_out(path, label, limits):
    assert_signal(
        open_recording(write_edf(path, [*edf_leads(), edf_signal(label, np.zeros(2000), **limits)]))
    )


def test_a_lead_with_no_range_is_kept_though_it_is_off_in_the_middle(path):
    steps = spikes(60)
    steps[20 * FS : 40 * FS, 1] = 0
    signals = [edf_signal("ECG II", steps[:, 0]), edf_signal("ECG V5", steps[:, 1], physical=(0, 0))]
    recording = open_recording(write_edf(path, signals))
    assert [(lead.name, lead.calibrated) for lead in recording.leads] == [("ECG II", True), ("ECG V5", False)]
    assert warned(recording, "no valid range")


@pytest.mark.parametrize(("units", "limit"), [("uV", 10000), ("µV", 10000), ("V", 0.01)])
def test_units(path, units, limit):
    assert_signal(open_recording(write_edf(path, edf_leads(units=units, physical=(-limit, limit)))))


def test_a_rate_that_is_no_whole_number(path):
    steps = spikes(10, 199.8)
    assert_signal(open_recording(write_edf(path, edf_leads(steps, fs=199.8), record_s=5)), steps, 199.8)


def test_a_file_that_ends_inside_a_record_keeps_all_that_is_there(path):
    path.write_bytes(write_edf(path, count=99999999).read_bytes()[:-200])
    expected = STEPS.astype(float)
    expected[-100:, 1] = np.nan
    recording = open_recording(path)
    assert_signal(recording, expected)
    assert warned(recording, "shorter")


def test_refusals(path):
    with pytest.raises(ScannerError, match="no ECG channel: it holds EEG C3"):
        open_recording(write_edf(path, [edf_signal("EEG C3", STEPS[:, 0])]))
    with pytest.raises(ScannerError, match="no record duration"):
        open_recording(write_edf(path, duration=0))
    path.write_bytes(write_edf(path).read_bytes()[:400])
    with pytest.raises(ScannerError, match="ends inside its EDF header"):
        open_recording(path)

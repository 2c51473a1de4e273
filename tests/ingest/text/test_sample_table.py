from datetime import date, datetime, time, timedelta

import numpy as np
import pytest

from scanner.core.errors import ScannerError
from scanner.ingest.reader import NeedsInput, open_recording
from scanner.ingest.text import rows
from tests.ingest.writers import FS, GAIN, STEPS, assert_signal, spikes, warned, write_table

ROWS = np.arange(len(STEPS))
NEW_YEAR = datetime(2023, 12, 31, 23, 59, 57)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "rec.csv"


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch):
    monkeypatch.setattr(rows, "PIECE_CHARACTERS", 20_000)


def stamps(pattern, start=NEW_YEAR):
    return [(start + timedelta(milliseconds=4 * int(row))).strftime(pattern) for row in ROWS]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252", "cp850"])
@pytest.mark.parametrize(("separator", "decimal"), [",.", ";,", "\t,", " .", "|."])
def test_separators_decimal_marks_and_encodings(path, separator, decimal, encoding):
    head = "Exported by the recorder\r\n\r\n" + separator.join(["TIME", "II(µV)", "V5(µV)"])
    recording = open_recording(write_table(path, head, True, STEPS, separator, decimal, encoding, scale=5))
    assert_signal(recording)
    assert [lead.name for lead in recording.leads] == ["II", "V5"] and not recording.warnings


@pytest.mark.parametrize(
    ("name", "times"),
    [
        ("time_ms", 4 * ROWS),
        ("Time", 4 * ROWS),
        ("timestamp [ns]", 599_616_000_000_000_000 + 4_000_000 * ROWS),
        ("timestamp", 1_709_285_400_000 + 4 * ROWS),
        ("timestamp", 1_709_285_400_000_000_000 + 4_000_000 * ROWS),
        ("t", [f"{1_709_285_400 + row / FS:.3f}" for row in ROWS]),
        ("Elapsed time", [f"0:{row / FS:06.3f}" for row in ROWS]),
    ],
)
def test_time_columns(path, name, times):
    assert_signal(open_recording(write_table(path, f"{name},II_mV,V5_mV", list(map(str, times)))))


@pytest.mark.parametrize(
    "pattern",
    [
        "%Y-%m-%dT%H:%M:%S.%f",
        "%Y-%m-%d %H:%M:%S.%f+01:00",
        "%d.%m.%Y %H:%M:%S.%f",
        "%m/%d/%Y %I:%M:%S.%f %p",
        "%d-%b-%Y %H:%M:%S.%f",
        "%Y-%m-%d %H:%M:%S",
    ],
)
def test_dates_run_through_the_new_year(path, pattern):
    recording = open_recording(write_table(path, "Date,II (mV),V5 (mV)", stamps(pattern)))
    assert_signal(recording)
    assert (recording.start, recording.date_known) == (NEW_YEAR, True)


def test_clock_times_run_through_midnight(path):
    recording = open_recording(write_table(path, "Time,II (mV),V5 (mV)", stamps("%H:%M:%S.%f")))
    assert_signal(recording)
    assert (recording.start.time(), recording.date_known) == (NEW_YEAR.time(), False)


def test_an_ambiguous_date_is_not_guessed(path):
    times = stamps("%d/%m/%Y %H:%M:%S.%f", datetime(2024, 3, 1, 9, 30))
    recording = open_recording(write_table(path, "Time,II (mV),V5 (mV)", times))
    assert (recording.start.time(), recording.date_known) == (time(9, 30), False)
    assert warned(recording, "03 January 2024 or 01 March 2024")


@pytest.mark.parametrize("fs", [130, 199.8, 360, 512])
def test_times_rounded_to_milliseconds_give_the_true_rate(path, fs):
    steps = spikes(20, fs)
    times = [f"{row / fs:.3f}" for row in range(len(steps))]
    assert_signal(open_recording(write_table(path, times=times, steps=steps)), steps, fs)


def test_facts_above_a_single_column(path):
    head = "Name,Test Patient\nDate of Birth,2 May 1951\nRecorded Date,2024-03-01 09:30:00 +0100\n"
    head += "Sample Rate,250 hertz\n\nLead,Lead I\nUnit,µV\n"
    recording = open_recording(write_table(path, head, None, STEPS[:, :1], decimal=",", scale=5.001))
    assert_signal(recording, STEPS[:, :1] * 1.0002)
    assert (recording.patient.name, recording.patient.birth_date) == ("Test Patient", date(1951, 5, 2))
    assert (recording.start, recording.leads[0].name) == (datetime(2024, 3, 1, 9, 30), "Lead I")


@pytest.mark.parametrize(
    ("head", "times"), [("", None), ("II,V5", None), ("sample #,II,V5", ROWS), (",II,V5", ROWS), ("", ROWS)]
)
def test_a_rate_is_never_guessed(path, head, times):
    write_table(path, head, None if times is None else list(map(str, times)))
    with pytest.raises(NeedsInput, match="--fs"):
        open_recording(path)
    assert_signal(open_recording(path, fs=FS, units="mV"))


def test_unknown_units_are_said_to_be_so(path):
    recording = open_recording(write_table(path, "time,ecg1,ecg2", scale=5))
    assert not any(lead.calibrated for lead in recording.leads) and warned(recording, "units are unknown")
    assert_signal(open_recording(path, units="uV"))


@pytest.mark.parametrize("cell", ["", "NaN", "#N/A", "null"])
def test_missing_values_are_gaps(path, cell):
    expected = STEPS.astype(float)
    expected[300:700] = np.nan
    write_table(path, steps=expected)
    path.write_text(path.read_text().replace("nan", cell))
    assert_signal(open_recording(path), expected)


def test_missing_rows_are_a_gap(path):
    kept = (ROWS < 300) | (ROWS >= 700)
    recording = open_recording(write_table(path, times=[f"{r / FS}" for r in ROWS[kept]], steps=STEPS[kept]))
    assert_signal(recording, np.where(kept[:, None], STEPS, np.nan))
    assert warned(recording, "breaks off once, for 1.60 s")


def test_a_clock_that_is_set_during_the_recording_loses_no_signal(path):
    times = [f"{row / FS + 1.7e9 * (row >= 1000):.3f}" for row in ROWS]
    recording = open_recording(write_table(path, times=times))
    np.testing.assert_allclose(
        recording.read(recording.length - 9, recording.length, [0])[0], STEPS[-9:, 0] / GAIN
    )
    assert recording.duration_s == 68 and warned(recording, "jump ahead")


def test_empty_rows_a_repeated_header_and_a_footer_are_no_samples(path):
    lines = write_table(path).read_text().split("\n")
    path.write_text("\n".join([*lines[:900], "", ",,", lines[0], *lines[900:], "End of export"]))
    assert_signal(open_recording(path))


def test_shuffled_rows_are_refused(path):
    order = np.random.default_rng(0).permutation(20).repeat(100) * 100 + ROWS % 100
    with pytest.raises(ScannerError, match="not in time order"):
        open_recording(write_table(path, times=[f"{row / FS}" for row in order]))


def test_a_table_of_heart_rates_is_no_ecg(path):
    with pytest.raises(ScannerError, match="no ECG channel"):
        open_recording(write_table(path, "time,HR (bpm),SpO2"))


@pytest.mark.parametrize(
    "head",
    [
        "time （s）,II （mV）,V1 （mV）\n０．０００,0.5,0.1\n",
        "time (s),II (mV),V1 (mV)\ns,-,-\n0.000,0.5,0.1\n",
        "time (s),II (mV),V1 (mV)\nabout 0.000,0.5,0.1\n",
    ],
)
def test_an_odd_row_under_the_names_does_not_replace_them(tmp_path, head):
    rows = "".join(f"{n / 250:.3f},{np.sin(n / 9):.3f},{np.cos(n / 9):.3f}\n" for n in range(1, 1000))
    (tmp_path / "a.csv").write_text(head + rows, "utf-8")
    recording = open_recording(tmp_path / "a.csv")
    assert [(lead.name, lead.calibrated) for lead in recording.leads] == [("II", True), ("V1", True)]
    assert (recording.fs, recording.length) == (250, 1000)


@pytest.mark.parametrize(
    "footer", ["Total,9000,9000", "Summe,9000,9000\nMittelwert,1,1", ",9000,9000", "x,9000,9000"]
)
def test_a_total_is_no_sample(path, footer):
    path.write_text(write_table(path).read_text().rstrip() + f"\n{footer}\n")
    recording = open_recording(path)
    assert_signal(recording)
    assert warned(recording, "left out")


def test_a_total_is_no_sample_in_a_table_without_times(path):
    write_table(path, "state,II (mV),V5 (mV)", ["rest"] * len(STEPS))
    path.write_text(path.read_text().rstrip() + "\nTOTAL,9000,9000\n")
    assert_signal(open_recording(path, fs=FS))


@pytest.mark.parametrize("word", ["about 9.9", "error", "start"])
@pytest.mark.parametrize("times", [None, stamps("%Y-%m-%d %H:%M:%S.%f"), list(map(str, 4 * ROWS))])
def test_a_stray_word_is_no_name(path, word, times):
    lines = (
        write_table(path, "time (ms)," * bool(times) + "ecg_uV", times, STEPS[:, :1], scale=5)
        .read_text()
        .split("\n")
    )
    lines[1] = ",".join([*lines[1].split(",")[:-1], word])
    path.write_text("\n".join(lines))
    recording = open_recording(path, fs=FS)
    assert [(lead.name, lead.calibrated) for lead in recording.leads] == [("ecg", True)]
    assert warned(recording, "in line 2.")


def test_samples_in_one_row_are_refused_as_such(path):
    path.write_text(" ".join(map(str, np.abs(STEPS[:, 0]) + 1)))
    with pytest.raises(ScannerError, match="each sample a row"):
        open_recording(path, fs=FS)

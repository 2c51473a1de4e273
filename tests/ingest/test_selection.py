"""Which columns are taken for leads."""

import numpy as np
import pytest

import scanner
from scanner.core.errors import ScannerError
from scanner.ingest.appearance import Looks, looks_of
from scanner.ingest.reader import NeedsInput, open_recording, pick_leads
from scanner.ingest.wfdb.record import read_wfdb
from tests.ingest.text.programs import MV, breathing, pulse, table
from tests.ingest.writers import FS, GAIN, STEPS, everything, warned, write_wfdb

ROWS = np.arange(len(MV))
T = ROWS / FS
NOISE = np.random.default_rng(0).normal(size=len(MV))
NO_LEADS = {
    "counter": ROWS % 16,
    "packet counter": ROWS // 20 % 64,
    "countdown": 9000 - ROWS,
    "digital line": 1.0 * (T % 2 < 0.1),
    "trigger through an analogue input": 5 * (T % 1 < 0.05) + 0.01 * NOISE,
    "held heart rate": 60 + (T // 1 * 7) % 5,
    "constant": np.full(len(MV), 3.3),
    "pulse": pulse(T),
    "noisy pulse": pulse(T) + 0.02 * NOISE,
    "breathing": breathing(T) + 0.02 * NOISE,
    "skin conductance": 5 + 0.3 * np.sin(T / 3) + 0.002 * NOISE,
}


@pytest.fixture
def read(tmp_path):
    def read(head, *columns, **given):
        (tmp_path / "a.csv").write_text(head + table(",", *columns))
        return open_recording(tmp_path / "a.csv", **{"fs": FS, "units": "mV", **given})

    return read


def names(recording):
    return [lead.name for lead in recording.leads]


@pytest.mark.parametrize("head", ["", "ch1,ch2,ch3\n", "ECG 1,ECG 2,ECG 3\n"])
@pytest.mark.parametrize("other", [*NO_LEADS, "noise"])
def test_only_the_column_with_heartbeats_is_a_lead(read, head, other):
    column = NO_LEADS.get(other, NOISE)
    recording = read(head, column, MV, column)
    if other == "noise" and "ECG" in head:  # as a poor lead is
        assert len(recording.leads) == 3
    else:
        np.testing.assert_allclose(everything(recording), MV[:, None], atol=1e-6)


@pytest.mark.parametrize("other", NO_LEADS)
def test_a_table_without_ecg_is_refused(read, other):
    with pytest.raises(ScannerError, match="has no ECG channel"):
        read("time,value\n", T, NO_LEADS[other])


def test_what_was_taken_and_why_the_rest_was_not_is_told(read):
    recording = read("", T, pulse(T), MV, 0 * MV)
    assert recording.warnings == (
        "Read as ECG: column 3. Left out: column 2 (a slow wave such as pulse or breathing), "
        "column 4 (constant).",
    )


def test_where_no_column_shows_heartbeats_a_name_is_believed_with_a_warning(read):
    assert names(read("ecg,x\n", np.sin(28 * T), NOISE)) == ["ecg"]  # as in ventricular flutter
    assert warned(read("ecg\n", pulse(T)), "ecg may not be ECG: it shows a slow wave")
    assert warned(read("", NOISE), "column 1 may not be ECG: it shows no heartbeats")
    with pytest.raises(NeedsInput, match="If one is ECG all the same, name it"):
        read("x,y,z\n", NOISE, NOISE[::-1], np.roll(NOISE, 9))


def test_a_column_that_is_only_named_like_a_lead_gives_way(read):
    assert names(read("ecg_id,value\n", 0 * MV + 7, MV, units=None)) == ["value"]


@pytest.mark.parametrize("name", ["EMG_CH1", "Pulse", "sample", "timeseries"])
def test_a_lead_that_the_user_names_is_taken(tmp_path, name):
    (tmp_path / "a.csv").write_text(f"time (s),{name}\n" + table(",", T, MV))
    study = scanner.scan(tmp_path / "a.csv", leads=name)
    assert names(study.recording) == [name] and len(study.beats) == 10


def test_an_unnamed_column_is_named_by_its_number(read):
    recording = read("", pulse(T), MV, leads="column 1")
    np.testing.assert_allclose(
        everything(recording)[:, pick_leads(recording, "column 1")[0]], pulse(T), atol=1e-6
    )
    with pytest.raises(ScannerError, match="The leads are ECG2. The other channels are column 1"):
        pick_leads(read("", pulse(T), MV), "V5")


def test_an_index_past_the_leads_counts_every_column_of_samples(read):
    recording = read("", breathing(T), MV, leads=[1])
    np.testing.assert_allclose(everything(recording)[:, pick_leads(recording, [1])[0]], MV, atol=1e-6)


def test_an_unfamiliar_channel_is_judged_in_any_format(tmp_path):
    steps = np.column_stack([GAIN * pulse(T), GAIN * MV])
    assert names(open_recording(write_wfdb(tmp_path, steps, leads=("sig1", "sig2")))) == ["sig2"]


def test_units_that_make_one_lead_impossibly_small_are_not_believed(read):
    recording = read("I (mV),II (uV)\n", MV, 10 * MV, units=None)
    assert [lead.calibrated for lead in recording.leads] == [True, False]
    assert warned(recording, "II swings by only 12 µV") and 0.4 < np.ptp(everything(recording)[:, 1]) < 8


def test_bare_samples_without_heartbeats_are_refused_unless_vouched_for(tmp_path):
    (tmp_path / "a.bin").write_bytes((GAIN * pulse(T)).astype("<i2").tobytes())
    with pytest.raises(NeedsInput, match="do not look like ECG"):
        open_recording(tmp_path / "a.bin", fs=FS, channels=1)
    assert warned(open_recording(tmp_path / "a.bin", fs=FS, channels=1, leads="ECG1"), "do not look like ECG")


def test_bare_samples_with_the_wrong_lead_count_are_warned_of(tmp_path):
    (tmp_path / "a.bin").write_bytes(STEPS.astype("<i2").tobytes())
    assert warned(
        open_recording(tmp_path / "a.bin", fs=FS, channels=1, leads="ECG1"), "seems to hold 2 leads"
    )
    assert not open_recording(tmp_path / "a.bin", fs=FS, channels=2, gain=GAIN).warnings


def test_bare_samples_after_a_header_of_odd_length(tmp_path):
    (tmp_path / "a.bin").write_bytes(
        b"0001 2024-03-01 10:00" + STEPS.astype("<i2").tobytes() + b"END OF DATA"
    )
    recording = open_recording(tmp_path / "a.bin", fs=FS, channels=2, gain=GAIN)
    np.testing.assert_allclose(everything(recording), STEPS / GAIN, atol=1e-6)
    assert warned(recording, "first 21 bytes were passed over")


def test_very_wide_complexes_are_not_taken_for_a_pulse(ecg):
    assert looks_of(read_wfdb(ecg / "vfdb" / "418.hea").channels[0]) is Looks.UNCLEAR


@pytest.mark.parametrize("record", ["041s01", "a103l", "mixedsignals"])
def test_real_leads_are_told_from_pressure_pulse_and_breathing(ecg, record):
    for channel in read_wfdb(ecg / "formats" / "wfdb" / f"{record}.hea").channels:
        assert looks_of(channel) is (Looks.BEATS if channel.name in ("I", "II", "III", "V") else Looks.SLOW)


@pytest.mark.parametrize("name", ["hr", "HR", "h", "S", "min"])
def test_a_column_whose_name_is_also_a_unit_of_time_is_no_clock(read, name):
    falling = 120 - ROWS // 100
    for recording in (
        read(f"ecg,{name}\n", MV, falling),
        read(f"{name},time,ecg\n", falling, T, MV, fs=None),
    ):
        assert (recording.fs, recording.length, names(recording)) == (FS, len(MV), ["ecg"])


@pytest.mark.parametrize("name", ["ms", "x (ms)"])
def test_milliseconds_that_step_by_one_are_a_clock_and_no_counter(read, name):
    assert read(f"{name},ecg\n", ROWS, MV, fs=None).fs == 1000

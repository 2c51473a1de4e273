from contextlib import suppress
from datetime import date, timedelta
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings

from scanner.core.errors import ScannerError
from scanner.ingest.reader import open_recording, pick_leads
from scanner.ingest.text import rows
from scanner.ingest.text.lines import SampleLines
from tests.ingest.hostile import within_memory
from tests.ingest.test_fuzz import DAMAGE, damage
from tests.ingest.text import programs
from tests.ingest.text.programs import MV, START
from tests.ingest.writers import FS, everything, warned

EXPORTS = {
    "BITalino": (programs.bitalino, "A2"),
    "biosignalsplux": (programs.biosignalsplux, "Chest"),
    "biosignalsplux in mV": (partial(programs.biosignalsplux, converted=1), "Chest"),
    "LabChart": (programs.labchart, "Channel 2"),
    "LabChart without times": (partial(programs.labchart, timed=False), "Channel 2"),
    "LabChart with commas": (lambda mv: programs.labchart(mv).replace(".", ","), "Channel 2"),
    "LabChart without titles": (lambda mv: programs.labchart(mv).replace("ChannelTitle", "X"), "Channel 2"),
    "AcqKnowledge": (programs.acqknowledge, "ECG (.5 - 35 Hz)"),
    "AcqKnowledge CSV": (partial(programs.acqknowledge, separator=",", timed=False), "ECG (.5 - 35 Hz)"),
    "Consensys": (programs.consensys, "II"),
    "Shimmer Capture": (programs.shimmer_capture, "I"),
    "OpenBCI": (programs.openbci, "EXG Channel 1"),
    "OpenBCI without names": (partial(programs.openbci, named=False), "EXG Channel 1"),
    "OpenBCI below a title": (lambda mv: "sep=,\n" + programs.openbci(mv), "EXG Channel 1"),
    "Movesense": (programs.movesense, "ECG"),
    "Polar Sensor Logger": (programs.polar_sensor_logger, "ecg"),
    "ECG Logger": (programs.ecg_logger, "ecg"),
    "Apple Health from a spreadsheet": (lambda mv: programs.apple_health(mv).replace("\n", ",\n"), "Lead I"),
    "Apple Health": (programs.apple_health, "Lead I"),
}


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", newline="\n", **given):
        (tmp_path / "export.txt").write_text(text, encoding, newline=newline)
        return open_recording(tmp_path / "export.txt", **given)

    return read


def assert_ecg(recording, mv=MV):
    assert recording.fs == FS and recording.leads[0].calibrated
    np.testing.assert_allclose(everything(recording), mv[:, None], atol=0.002)


@pytest.mark.parametrize(("encoding", "newline"), [("utf-8", "\n"), ("utf-16", "\r\n")])
@pytest.mark.parametrize("program", EXPORTS)
def test_each_export_gives_its_one_lead_in_mv_and_its_start(read, program, encoding, newline):
    write, lead = EXPORTS[program]
    recording = read(write(MV), encoding, newline)
    assert_ecg(recording)
    assert recording.leads[0].name == lead
    assert recording.start == (None if program == "Shimmer Capture" else START)


@pytest.mark.parametrize("language", programs.APPLE_KEYS)
def test_apple_health_in_any_language(read, language):
    recording = read(programs.apple_health(MV, language))
    assert_ecg(recording)
    assert (recording.patient.name, recording.patient.birth_date) == ("Test Patient", date(1951, 5, 2))
    assert (recording.start, recording.leads[0].name, recording.warnings) == (START, "Lead I", ())


def test_a_sensor_of_no_stated_kind_is_judged_by_its_samples(read):
    recording = read(programs.bitalino(MV, sensor="RAW"))
    assert [(lead.name, lead.calibrated) for lead in recording.leads] == [("A2", False)]
    assert warned(recording, "Read as ECG: A2. Left out: I1, I2, O1, O2, A1.")


def test_a_sensor_of_another_kind_is_no_lead_unless_named(read):
    with pytest.raises(ScannerError, match="A2 shows heartbeats. If it is ECG, name it"):
        read(programs.bitalino(MV, sensor="EMG"))
    assert [lead.name for lead in read(programs.bitalino(MV, sensor="EMG"), leads="a2").leads] == ["A2"]


def test_the_sequence_number_shows_lost_samples(read):
    kept = np.ones(len(MV), bool)
    kept[[300, *range(1020, 1031)]] = False
    assert_ecg(read(programs.bitalino(MV, kept=kept)), np.where(kept, MV, np.nan))


def test_a_lead_answers_to_the_files_own_name(read):
    name = "Chest_ECG_ECG_LL-RA_24BIT_CAL"
    assert pick_leads(read(programs.consensys(MV), leads=name), name) == (0,)


def test_units_that_are_only_a_habit_are_told_and_can_be_overruled(read):
    assert warned(read(programs.movesense(MV)), "read in steps of 0.381 µV, as Movesense")
    assert_ecg(read(programs.movesense(MV), units="uV"), MV / 0.38147)


def test_a_selection_starts_where_it_was_cut_from_its_block(read):
    assert read(programs.labchart(MV, from_s=432)).start == START + timedelta(seconds=432)


@pytest.mark.parametrize("piece", [2000, 1 << 21, len(programs.labchart(MV)) - 250])
def test_blocks_lie_at_their_own_times(read, monkeypatch, piece):
    monkeypatch.setattr(rows, "PIECE_CHARACTERS", piece)
    later = programs.labchart(MV, days=45352 + 10 / 24 + 14 / 86400)
    assert_ecg(read(programs.labchart(MV) + later), np.concatenate([MV, np.full(4 * FS, np.nan), MV]))


def test_a_block_with_other_settings_is_refused(read):
    with pytest.raises(ScannerError, match="block on line 2,510 .* other channels, units or another rate"):
        read(programs.labchart(MV) + programs.labchart(MV, units="µV"))


def test_a_damaged_header_leaves_the_columns_to_be_judged(read):
    recording = read(programs.bitalino(MV).replace('"sensor"', "sensor"), fs=FS)
    assert len(recording.leads) == 1 and warned(recording, "Read as ECG: column 7.")


def test_a_live_stream_is_understood_too():
    mv = SampleLines(FS).take(programs.bitalino(MV).encode())
    np.testing.assert_allclose(mv, MV[None], atol=0.002)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("program", EXPORTS)
@settings(max_examples=12)
@given(steps=DAMAGE)
def test_a_damaged_export_is_read_or_refused(tmp_path, program, steps):
    path = tmp_path / "export.txt"
    path.write_text(EXPORTS[program][0](MV[:60]), "utf-8")
    with within_memory(), suppress(ScannerError):
        assert not np.isinf(open_recording(damage(path, steps)).read(0, 1000, [0])).any()

from datetime import date, datetime

import pytest

from scanner.ingest.reader import open_recording
from scanner.ingest.recording import Patient
from tests.ingest.writers import STEPS, assert_signal, warned, write_ishne


@pytest.mark.parametrize("stated", [len(STEPS), STEPS.size, 0])
def test_signal_patient_and_start(tmp_path, stated):
    recording = open_recording(write_ishne(tmp_path / "rec.ecg", stated=stated))
    assert_signal(recording)
    assert [lead.name for lead in recording.leads] == ["II", "V5"]
    assert recording.patient == Patient(
        "Test Patient", "P-1", date(1951, 5, 2), "F", notes="Palpitations at night"
    )
    assert (recording.start, recording.warnings) == (datetime(2024, 3, 1, 9, 30), ())


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ({"crc": 1}, "CRC"),
        ({"stated": 2**31 - 1}, "shorter"),
        ({"stated": 500}, "longer"),
        ({"day": (-9, -9, -9)}, "no valid date"),
        ({"day": (0, 0, 0), "clock": (-9, -9, -9)}, "no start time"),
        ({"step_nv": -9}, "units are unknown"),
    ],
)
def test_faults_give_the_signal_and_a_warning(tmp_path, fault, words):
    recording = open_recording(write_ishne(tmp_path / "rec.ecg", **fault))
    assert recording.length == len(STEPS) and warned(recording, words)


def test_the_real_sample(ecg):
    recording = open_recording(ecg / "formats" / "ishne" / "ECG_P28.01.ecg")
    assert (len(recording.leads), recording.fs) == (12, 1000)
    assert all(lead.calibrated for lead in recording.leads)


@pytest.mark.parametrize(("code", "stated"), [*((n, "yes") for n in range(1, 6)), (0, ""), (-9, ""), (6, "")])
def test_only_a_type_of_pacemaker_states_anything(tmp_path, code, stated):
    assert open_recording(write_ishne(tmp_path / "rec.ecg", pacemaker=code)).patient.pacemaker == stated

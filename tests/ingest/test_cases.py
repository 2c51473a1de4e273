"""The shared inputs that once went wrong, each with its right result."""

from datetime import datetime

import numpy as np
import pytest

from scanner.core.errors import ScannerError
from scanner.ingest.reader import open_recording
from scanner.study.scanning import scan_recording

BARE = {"fs": 800, "channels": 2, "gain": 200}


@pytest.fixture(scope="module")
def cases(ecg):
    if not (ecg.parent / "cases").is_dir():
        pytest.skip("The shared cases are not here.")
    return ecg.parent / "cases"


@pytest.mark.parametrize(
    ("name", "given", "fs", "leads", "beats", "gaps"),
    [
        ("a1_opensignals.txt", {}, 100, ["A2"], 59, 0),
        ("a2_labchart.txt", {}, 250, ["ECG"], 59, 0),
        ("a5_unix_time_last.txt", {}, 250, ["ECG1"], 59, 0),
        ("b1_lost_packets.txt", {}, 130, ["ecg"], 51, 13),
        ("b2_bursts_130hz.txt", {}, 130, ["ecg"], 21, 2),
        ("b4_arrival_times.csv", {}, 122, ["ECG1"], 59, 0),
        ("b5_stamp_each_packet.csv", {}, 130, ["ecg"], 59, 0),
        ("d1_odd_header.ECG", BARE, 800, ["ECG1", "ECG2"], 30, 0),
        ("d7_date_as_version.edf", {}, 360, ["ECG"], 59, 0),
        ("e1_movesense.csv", {}, 200, ["ECG"], 59, 0),
        ("e4_stream_emg_name.csv", {"leads": "EMG_CH1"}, 200, ["EMG_CH1"], 59, 0),
        ("g1_total_row.csv", {}, 125, ["ecg"], 20, 0),
        ("g2_word_in_first_row.csv", {}, 125, ["ecg"], 20, 0),
    ],
)
def test_sinus_rhythm_comes_through(cases, name, given, fs, leads, beats, gaps):
    recording = open_recording(cases / name, **given)
    assert (recording.fs, [lead.name for lead in recording.leads]) == (fs, leads)
    missing = np.isnan(recording.read(0, recording.length, [0])[0]).astype(int)
    assert np.count_nonzero(np.diff(missing) == 1) == gaps
    assert "".join(scan_recording(recording).beats.labels) == "N" * beats


def test_labchart_gives_the_start_and_st(cases):
    study = scan_recording(open_recording(cases / "a2_labchart.txt"))
    assert study.start == datetime(2024, 3, 1, 10)
    assert np.nanmedian(study.beats.st_uv[:, 0]) == pytest.approx(-58, abs=10)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("a3_labchart_no_ecg.txt", "it holds Pulse, Resp"),
        ("d2_signature_only.dcm", "DICOM"),
        ("d3_signature_only.atc", "AliveCor"),
        ("d4_no_header.mat", r"MATLAB.*\.hea"),
        ("d5_beats.ecg", "WFDB annotation file with no signal"),
        ("d6_aecg.xml", "HL7 aECG"),
        ("e3_one_row.txt", "each sample a row"),
    ],
)
def test_the_others_are_refused_by_their_cause(cases, name, cause):
    with pytest.raises(ScannerError, match=cause):
        open_recording(cases / name)

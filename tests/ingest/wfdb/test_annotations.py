import numpy as np
import pytest
import wfdb

from scanner.core.errors import ScannerError
from scanner.ingest.wfdb.annotations import read_annotations, read_beats
from tests.ingest.writers import write_wfdb


def write(folder, fs=None):
    samples, symbols = np.array([0, 100, 400, 500, 90_000, 90_300]), list("+L~A/r")
    notes, subtypes = ["(AFIB", *[""] * 5], np.array([0, 0, -1, 0, 0, 0])
    wfdb.wrann("rec", "atr", samples, symbols, subtypes, aux_note=notes, fs=fs, write_dir=str(folder))
    return folder / "rec.atr"


def test_what_wfdb_writes_reads_back(tmp_path):
    found = read_annotations(write(tmp_path, fs=100), 250)
    assert found.times.tolist() == [0, 1, 4, 5, 900, 903] and "".join(found.symbols) == "+L~A/r"
    assert (found.notes[0], found.subtypes[2]) == ("(AFIB", -1)
    assert "".join(read_beats(tmp_path / "rec.atr", 250).labels) == "NSPV"


def test_the_header_gives_the_rate_before_the_caller_does(tmp_path):
    assert read_beats(write(tmp_path), 500).times[0] == 0.2
    write_wfdb(tmp_path, fs=125)
    assert read_beats(tmp_path / "rec.atr", 500).times[0] == 0.8


def test_other_files_are_refused(tmp_path):
    (tmp_path / "cut.atr").write_bytes(write(tmp_path).read_bytes()[:-4])
    for path in (write_wfdb(tmp_path), tmp_path / "rec.dat", tmp_path / "cut.atr"):
        with pytest.raises(ScannerError, match="not a WFDB annotation file"):
            read_beats(path, 250)


def test_real_annotations_read_as_wfdb_reads_them(ecg):
    expected, found = (
        wfdb.rdann(str(ecg / "mitdb" / "207"), "atr"),
        read_annotations(ecg / "mitdb" / "207.atr", 1),
    )
    np.testing.assert_allclose(found.times, expected.sample / 360)
    assert found.symbols.tolist() == expected.symbol and found.subtypes.tolist() == expected.subtype.tolist()

import numpy as np
import pytest

from scanner.core.errors import ScannerError
from scanner.ingest.growing import GrowingFile
from tests.ingest.writers import STEPS, assert_signal, write_edf, write_table, write_wfdb


def test_a_wfdb_record_is_followed_a_whole_frame_at_a_time(tmp_path):
    growing = GrowingFile(write_wfdb(tmp_path, STEPS[:0], line="rec 2 250 10"))
    assert growing.poll() is None
    for size in (6, 1001, 8000):
        (tmp_path / "rec.dat").write_bytes(STEPS.astype("<i2").tobytes()[:size])
        assert_signal(growing.poll(), STEPS[: size // 4])


def test_an_edf_file_is_followed_through_a_break(tmp_path):
    path = write_edf(tmp_path / "a.edf", onsets=[0, 1, 2, 5, 6, 7, 8, 9], notes=[(6, 8.5, "Dizzy")], count=-1)
    data = path.read_bytes()
    expected = np.insert(STEPS.astype(float), 750, np.full((500, 2), np.nan), axis=0)
    path.write_bytes(data[:1024])
    growing = GrowingFile(path)
    assert growing.poll() is None
    lengths = []
    for size in range(2224, len(data) + 200, 200):
        path.write_bytes(data[:size])
        recording = growing.poll()
        assert_signal(recording, expected[: recording.length])
        lengths.append(recording.length)
    assert lengths == sorted(lengths) and lengths[-1] == len(expected)
    assert [entry.text for entry in recording.diary] == ["Dizzy"]


def test_other_formats_are_refused(tmp_path):
    with pytest.raises(ScannerError, match="neither WFDB nor EDF"):
        GrowingFile(write_table(tmp_path / "a.csv"))

import subprocess
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

from scanner.core.errors import ScannerError
from scanner.ingest import leads
from scanner.ingest.reader import NeedsInput, open_recording, pick_leads
from tests.ingest.writers import (
    FS,
    GAIN,
    STEPS,
    assert_signal,
    warned,
    write_edf,
    write_ishne,
    write_table,
    write_wfdb,
)

NOISE = np.random.default_rng(0).bytes(5000)


@pytest.mark.parametrize("write", [write_edf, write_ishne, write_table])
@pytest.mark.parametrize("name", ["a.EDF", "a.ecg", "a.csv", "a.dat", "a.hea", "心电 é"])
def test_the_format_is_found_from_the_content(tmp_path, write, name):
    assert_signal(open_recording(write(tmp_path / name)))


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.hea", None, "does not exist"),
        ("a.edf", b"", "is empty"),
        ("a.csv", b"\xef\xbb\xbf\r\n", "is empty"),
        ("a.edf", b"%PDF-1.7" + NOISE, "is a PDF document"),
        ("a.csv", b"PK\x03\x04" + NOISE, "damaged or incomplete archive"),
        ("a.ecg", NOISE, "is not an ISHNE file"),
        ("a.ecg", b"ISHNE1.0 and no more", "ends inside its ISHNE header"),
        ("a.dat", NOISE, "a.hea is missing"),
        ("a.hea", b"Dear colleague,\nplease see this patient.", "is not a WFDB header"),
        ("a.txt", b"Dear colleague,\nplease see this patient.", "no table of samples"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_missing_empty_or_foreign_file_gets_one_line(tmp_path, name, content, cause):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    with pytest.raises(ScannerError, match=cause) as refusal:
        open_recording(tmp_path / name)
    assert name in str(refusal.value) and "\n" not in str(refusal.value)


def test_a_folder_is_refused(tmp_path):
    with pytest.raises(ScannerError, match="is a folder"):
        open_recording(tmp_path)


@pytest.mark.parametrize("layout", ["<i2", ">i2"])
def test_headerless_samples_need_their_description(tmp_path, layout):
    path = tmp_path / "card.bin"
    path.write_bytes(STEPS.astype(layout).tobytes())
    with pytest.raises(NeedsInput) as needed:
        open_recording(path, fs=FS)
    assert needed.value.missing == ("channels", "gain")
    assert_signal(open_recording(path, fs=FS, channels=2, gain=GAIN))
    assert not open_recording(path, fs=FS, channels=2).leads[0].calibrated


def test_a_stated_rate_is_not_overridden_in_silence(tmp_path):
    recording = open_recording(write_wfdb(tmp_path), fs=500)
    assert recording.fs == FS and warned(recording, "500 Hz was not used")


def test_leads_past_the_limit_are_left_out(tmp_path):
    recording = open_recording(write_wfdb(tmp_path, np.tile(STEPS, 10), leads=["ECG"] * 20))
    assert len({lead.name for lead in recording.leads}) == 16 and warned(recording, "20 ECG leads")


def test_time_past_the_limit_is_left_out(tmp_path, monkeypatch):
    monkeypatch.setattr(leads, "MAX_S", 5)
    recording = open_recording(write_wfdb(tmp_path))
    assert recording.duration_s == 5 and warned(recording, "longer than the limit")


def test_opening_and_reading_a_piece_take_little_memory(tmp_path):
    header = write_wfdb(tmp_path, np.tile(STEPS, 8), line="rec 16 2000", leads=["ECG"] * 16)
    with (tmp_path / "rec.dat").open("r+b") as file:
        file.truncate(64_000_000)
    tracemalloc.start()
    try:
        piece = open_recording(header).read(0, 1_000_000, [3, 9])
        assert tracemalloc.get_traced_memory()[1] < piece.nbytes + 3_000_000
    finally:
        tracemalloc.stop()


def test_leads_are_picked_by_name_or_index(tmp_path):
    recording = open_recording(write_wfdb(tmp_path))
    assert pick_leads(recording, "v5, II") == pick_leads(recording, [1, 0]) == (1, 0)
    with pytest.raises(ScannerError, match="The leads are II, V5"):
        pick_leads(recording, "V1")


def test_reading_imports_no_heavy_library(tmp_path):
    paths = [
        write_wfdb(tmp_path),
        write_edf(tmp_path / "e"),
        write_ishne(tmp_path / "i"),
        write_table(tmp_path / "t"),
    ]
    code = (
        "import sys; from scanner.ingest.reader import open_recording as o\n"
        "for path in sys.argv[1:]: o(path).read(0, 9, [0])\n"
        "print(*{'wfdb', 'scipy', 'pandas'} & set(sys.modules), end='')"
    )
    root = Path(__file__).parents[2]
    assert subprocess.check_output([sys.executable, "-c", code, *paths], cwd=root) == b""

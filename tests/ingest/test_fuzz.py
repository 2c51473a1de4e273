"""Whatever is done to a good file, the readers give a result or a ScannerError."""

import re
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from scanner.core.errors import ScannerError
from scanner.ingest.leads import MAX_DAYS, MAX_LEADS, rate_is_supported
from scanner.ingest.reader import open_recording
from scanner.ingest.text.diary import read_diary
from scanner.ingest.wfdb.annotations import read_beats
from tests.ingest.text.test_diary import DAY
from tests.ingest.writers import STEPS, write_edf, write_ishne, write_table, write_wfdb

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

WORDS = "0 -1 1e308 1e-320 nan inf 99999999 1e9 .0000001 9999 8 212 310 516 16x0 16x99999 16:99999"
WORDS += ' ~ / : , ; " ² ٣'
TOKENS = [word.encode() for word in WORDS.split()] + [b"", b"\n", b"\0", b"\xff\x7f", b"\0\x80", b"9" * 400]
DAMAGE = st.lists(
    st.tuples(
        st.sampled_from(["word", "field", "overwrite", "word", "field", "overwrite", "cut"]),
        st.integers(0, 1300),
        st.sampled_from(TOKENS) | st.binary(max_size=4),
    ),
    min_size=1,
    max_size=4,
)


def damage(path, steps):
    data = path.read_bytes()
    for how, place, token in steps:
        words = list(re.finditer(rb"[\w.+-]+", data[:1300]))
        first, last = words[place % len(words)].span() if words else (0, 0)
        place %= len(data) + 1
        data = {
            "word": data[:first] + token + data[last:],
            "field": data[:first] + token[:8].ljust(8) + data[first + 8 :],
            "overwrite": data[:place] + token + data[place + len(token) :],
            "cut": data[:place],
        }[how]
    path.write_bytes(data)
    return path


def segmented(folder):
    write_wfdb(folder)
    (folder / "m.hea").write_text("m/3 2 250 4500\nrec 2000\n~ 500\nrec 2000\n")
    return folder / "m.hea"


def dated_table(folder):
    times = [f"31/12/2023 23:59:{58 + row / 250:.3f}" for row in range(60)]
    return write_table(folder / "a", "Sample rate: 250 Hz\nTime;II (mV);V5 (mV)", times, STEPS[:60], ";", ",")


FILES = {
    "wfdb": lambda folder: write_wfdb(folder, scale="200(0)/mV", tail="09:30:00 01/03/2024"),
    "segments": segmented,
    "edf": lambda folder: write_edf(folder / "a", onsets=[0, 1, 2, 5, 6, 7, 8, 9], notes=[(0, 1, "Dizzy")]),
    "bdf": lambda folder: write_edf(folder / "a", bdf=True),
    "ishne": lambda folder: write_ishne(folder / "a"),
    "table": lambda folder: write_table(folder / "a", steps=STEPS[:60]),
    "column": lambda folder: write_table(folder / "a", "fs=250\nECG", None, STEPS[:60, :1]),
    "dated table": dated_table,
}


@pytest.mark.parametrize("kind", FILES)
@given(steps=DAMAGE)
def test_recordings(tmp_path, kind, steps):
    with suppress(ScannerError):
        recording = open_recording(damage(FILES[kind](tmp_path), steps))
        assert rate_is_supported(recording.fs) and 0 < recording.duration_s <= MAX_DAYS * 86400
        assert 1 <= len(recording.leads) <= MAX_LEADS
        for first in (0, recording.length - 500):
            assert not np.isinf(recording.read(first, first + 1000, range(len(recording.leads)))).any()


@given(steps=DAMAGE)
def test_diaries(tmp_path, steps):
    path = tmp_path / "diary.csv"
    path.write_text(
        'date,time,text,kind\n31/12/2023,14:30,"Dizzy, tired",symptom\n1 Jan 2024,1:15 am,Aspirin,\n'
    )
    with suppress(ScannerError):
        assert all(0 <= entry.time_s <= DAY.duration_s for entry in read_diary(damage(path, steps), DAY))


@given(steps=DAMAGE)
def test_annotations(tmp_path, steps):
    path = tmp_path / "a.atr"
    path.write_bytes(
        b"\0\x58\x17\xfc## time resolution: 360\0" + b"\x40\x05\0\xec\1\0\0\0\0\x14\1\xf4" * 9 + b"\0\0"
    )
    with suppress(ScannerError):
        assert np.all(np.diff(read_beats(damage(path, steps), 250).times) > 0)

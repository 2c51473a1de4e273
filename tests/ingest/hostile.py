"""Damage for binary files, and the bounds that a reader must keep on whatever it is given."""

import tracemalloc
from contextlib import contextmanager

import numpy as np
from hypothesis import strategies as st

from scanner.core.errors import ScannerError
from scanner.ingest.leads import MAX_DAYS, assemble

MAX_BYTES = 8 << 20
LIES = [
    *(bytes([value]) for value in (0, 1, 2, 0x7F, 0xFF)),
    *(b"\0\0", b"\xff\x7f", b"\xff\xff", b"\0\0\0\0", b"\xff\xff\xff\x7f", b"\xfe\xff\xff\xff", b"\xff" * 4),
    *(b"\0\0\0\x10", b"1e99", b"nan ", b"-1", b"0 ", b"SQ", b"UN", b"\x1b$B"),
]
DAMAGE = st.lists(
    st.tuples(
        st.sampled_from(["overwrite"] * 6 + ["insert", "cut"]),
        st.integers(0, 1 << 16),
        st.sampled_from(LIES) | st.binary(max_size=4),
    ),
    min_size=1,
    max_size=3,
)


def damaged(data, steps):
    for how, place, token in steps:
        place %= len(data) + 1
        rest = {"overwrite": token + data[place + len(token) :], "insert": token + data[place:], "cut": b""}
        data = data[:place] + rest[how]
    return data


@contextmanager
def within_memory(limit=MAX_BYTES):
    tracemalloc.start()
    try:
        yield
        assert tracemalloc.get_traced_memory()[1] < limit
    finally:
        tracemalloc.stop()


def read_or_refuse(reader, path):
    try:
        recording = assemble(reader(path), path.name)
    except ScannerError as error:
        assert path.name in str(error) and "\n" not in str(error)
        return
    assert 0 < recording.duration_s <= MAX_DAYS * 86400
    for first in (0, recording.length - 500):
        assert not np.isinf(recording.read(first, first + 1000, range(len(recording.leads)))).any()

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from scanner.core.errors import ScannerError
from scanner.ingest.text.lines import SampleLines

MV = np.round(np.sin(np.arange(900)[None] / [[7.0], [11.0]]), 3)


def read(data, size, **options):
    lines = SampleLines(125, **options)
    parts = [lines.take(data[n : n + size]) for n in range(0, len(data), size)] + [lines.take(b"", last=True)]
    return lines.recording, np.hstack([part for part in parts if part is not None])


@pytest.mark.parametrize("size", [1, 37, 10**6])
@pytest.mark.parametrize(
    ("title", "row", "encoding"),
    [
        ("", "{1} {2}\n", "ascii"),
        ("time,II,V1\r\n", "{0},{1},{2}\r\n", "utf-8-sig"),
        ("Zeit;II;V1\r\n", "{0};{1};{2}\r\n", "utf-16"),
    ],
)
def test_lines_read_alike_however_they_are_spelt_and_cut(title, row, encoding, size):
    text = title + "".join(row.format(n / 125, *values) for n, values in enumerate(MV.T))
    recording, mv = read((text.replace(".", ",") if ";" in row else text).encode(encoding), size, units="mV")
    np.testing.assert_allclose(mv, MV, atol=1e-6)
    assert [lead.name for lead in recording.leads] == (["II", "V1"] if title else ["ECG1", "ECG2"])


def test_units_are_applied_a_missing_value_is_a_gap_and_a_message_is_no_sample():
    rows = [f"{1000 * value:.0f}" for value in MV[0]]
    rows[500:502] = ["nan", "battery low", rows[501]]
    _, mv = read("\n".join(rows).encode(), 100, units="uV")
    np.testing.assert_allclose(mv[0], np.where(np.arange(900) == 500, np.nan, MV[0]), atol=1e-6)


@given(st.binary(max_size=200), st.booleans())
def test_any_bytes_give_samples_or_a_refusal(junk, after_samples):
    try:
        _, mv = read(b"0.1,0.2\n0.3,-0.1\n" * 200 * after_samples + junk, 500)
    except ScannerError:
        assert not after_samples
    else:
        assert not np.isinf(mv).any()

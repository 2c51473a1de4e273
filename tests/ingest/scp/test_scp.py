import struct
from datetime import date, datetime
from functools import cache

import numpy as np
import pytest
from hypothesis import given

from scanner.core.errors import ScannerError
from scanner.ingest.leads import assemble
from scanner.ingest.recording import Patient
from scanner.ingest.scp.record import is_scp, read_scp
from tests.ingest.hostile import DAMAGE, damaged, read_or_refuse, within_memory
from tests.ingest.scp.scp_writer import (
    CUSTOM,
    DEFAULT,
    DETAILS,
    FIXED,
    SWITCHING,
    detail_section,
    lead_section,
    plain,
    record,
    reduced,
    signal_section,
    table_section,
)
from tests.ingest.writers import (
    GAIN,
    STEPS,
    assert_signal,
    everything,
    spikes,
    warned,
    write_edf,
    write_ishne,
    write_table,
)

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

TABLES = {"raw": None, "default": DEFAULT, "custom": CUSTOM, "switching": SWITCHING, "fixed": FIXED}
SHORT = STEPS[:252].T


@pytest.fixture
def read(tmp_path):
    def read(sections, **options):
        path = tmp_path / "rec.scp"
        path.write_bytes(sections if isinstance(sections, bytes) else record(sections, **options))
        return assemble(read_scp(path), path.name)

    return read


@pytest.mark.parametrize("order", [0, 1, 2])
@pytest.mark.parametrize("coding", TABLES)
def test_every_coding_is_exact(read, coding, order):
    recording = read(plain(tables=TABLES[coding], order=order))
    assert_signal(recording)
    assert [(lead.name, lead.step_mv) for lead in recording.leads] == [("II", 0.005), ("V5", 0.005)]
    assert recording.warnings == ()


def test_patient_and_start(read):
    recording = read(plain())
    assert recording.patient == Patient(
        "Test Patient",
        "P-1",
        date(1951, 5, 2),
        "F",
        "Palpitations",
        "Drug A; Drug B",
        "Test Physician",
        "At night",
    )
    assert (recording.start, recording.date_known) == (datetime(2024, 3, 1, 9, 30, 5), True)


@pytest.mark.parametrize(
    ("version", "language", "encoding", "name"),
    [(20, 0, "latin-1", "Tést"), (20, 0x13, "iso8859_5", "Тест"), (30, 0, "utf-8", "Tést 测试")],
)
def test_text(read, version, language, encoding, name):
    details = detail_section([(0, name), (14, bytes(16) + bytes([language]))], encoding)
    assert read(plain() | {1: details}, version=version).patient.name == name


def test_lead_names(read):
    codes = (1, 61, 62, 63, 64, 3, 8, 16, 18, 20, 31, 97, 131, 184, 0, 250)
    names = "I III aVR aVL aVF V1 V6 X Z CM5 dI MCL6 ES dV10 ECG15 ECG16"
    assert [lead.name for lead in read(plain([SHORT[0]] * 16, codes=codes)).leads] == names.split()


@pytest.mark.parametrize("coding", ["raw", "default", "switching"])
def test_the_reference_beat_is_added_at_its_own_scale(read, coding):
    recording = read(reduced(tables=TABLES[coding]))
    assert_signal(recording)
    assert recording.warnings == ()


@pytest.mark.parametrize("subtract", [False, True])
@pytest.mark.parametrize("factor", [2, 4])
def test_bimodal_compression_keeps_the_qrs_exact(read, factor, subtract):
    recording = read(reduced(factor=factor, subtract=subtract))
    errors = np.abs(everything(recording) * GAIN - STEPS)
    assert recording.fs == 250 and warned(recording, "fine detail is lost")
    assert errors.max() < 3 and errors[STEPS[:, 0] > 80].max() < 1e-3


def test_a_residual_that_is_decimated_throughout(read):
    recording = read(reduced(STEPS[:500].T, factor=4, bimodal=False))
    assert recording.fs == 250 and np.abs(everything(recording) * GAIN - STEPS[:500]).max() < 3


def test_leads_with_their_own_times(read):
    leads = [STEPS[:1200, 0], STEPS[800:, 1]]
    recording = read(plain(leads, DEFAULT) | {3: lead_section([(101, 1300), (901, 2100)], flags=8)})
    expected = STEPS.astype(float)
    expected[1200:, 0] = expected[:800, 1] = np.nan
    assert_signal(recording, expected)
    assert warned(recording, "different times")


def test_a_first_sample_of_0(read):
    recording = read(plain() | {3: lead_section([(0, len(STEPS))] * 2)})
    assert_signal(recording)
    assert recording.warnings == ()


def test_leads_too_long_for_their_size_field(read):
    assert_signal(read(plain(spikes(300).T)), spikes(300))


def test_differences_wrap_in_16_bits(read):
    steps = STEPS.copy()
    steps[500:502, 0] = -30000, 30000
    assert_signal(read(plain(steps.T, DEFAULT, order=2)), steps)


def test_in_version_3_the_flag_means_huffman_coding(read):
    assert_signal(read(plain(), version=30))
    assert_signal(read(plain(tables=DEFAULT, order=1, flag=2) | {2: None}, version=30))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({1: None}, "no start time"),
        ({1: detail_section([(26, bytes([9, 30, 0]))])}, "no valid date"),
        ({1: detail_section(DETAILS)[:16]}, "details are damaged"),
        ({3: lead_section([(1, 2010)] * 2)}, "before its stated end"),
        ({3: lead_section([(1, 1000)] * 2)}, "more data"),
        ({3: lead_section([(1, 2000), (0, 0)])}, "no samples was left out"),
        ({3: lead_section([(1, 2000)] * 2, flags=8)}, "not all recorded at once"),
        ({6: signal_section(STEPS.T, step_nv=0)}, "units are unknown"),
    ],
)
def test_faults_give_the_signal_and_a_warning(read, changes, words):
    assert warned(read(plain() | changes), words)


@pytest.mark.parametrize("place", [0, 150, 5000])
def test_a_wrong_crc_is_a_warning(read, place):
    assert warned(read(damaged(record(plain()), [("overwrite", place, b"\x55")])), "CRC")


def with_tables(*tables):
    return plain(SHORT) | {2: table_section(list(tables))}


REFUSED = {
    "section 3, the list of leads, is missing": lambda: plain() | {3: None},
    "section 6, the rhythm, is missing": lambda: plain() | {6: None},
    "section 5, the reference beat, is missing": lambda: reduced(SHORT) | {5: None},
    "section 4, the places of the beats, is missing": lambda: plain(flag=1),
    "only an averaged beat": lambda: reduced(SHORT) | {6: None},
    "cut short": lambda: record(plain())[:-100],
    "not where the list": lambda: damaged(record(plain()), [("overwrite", 38, b"\x8e")]),
    "holds 2,000 of the 4,294,967,295": lambda: plain() | {3: lead_section([(1, 2**32 - 1)] * 2)},
    "ends before it starts": lambda: plain() | {3: lead_section([(9, 2)] * 2)},
    "far apart": lambda: plain() | {3: lead_section([(1, 2000), (10**9 + 1, 10**9 + 2000)])},
    "no sampling interval": lambda: plain(interval_us=0),
    "order 3": lambda: plain(order=3),
    "ambiguous": lambda: with_tables([("0", 0, 0), ("01", 0, 1)]),
    "switches to no other table": lambda: with_tables([("0", 0, 0), ("1", None, 0)]),
    "byte order": lambda: with_tables([("", 16, 0)]),
    "zones that do not fit": lambda: reduced(factor=4, protect=(-12, 10)),
    "holds more than": lambda: reduced(factor=4) | {6: signal_section(STEPS.T, DEFAULT, 1, 5000, 16000, 1)},
    "shorter than a zone": lambda: reduced(SHORT) | {4: struct.pack("<4H3I", 240, 26, 1, 0, 9, 126, 150)},
    "does not fit the rhythm": lambda: reduced(SHORT) | {5: signal_section(SHORT, interval_us=3000)},
    r"long-term .*section 12.*Export": lambda: record(plain() | {12: bytes(99)}, 30),
}


@pytest.mark.parametrize("words", REFUSED)
def test_refusals(read, words):
    with pytest.raises(ScannerError, match=f"^rec.scp is .*SCP-ECG.*{words}"):
        read(REFUSED[words]())


def test_it_is_known_by_content(tmp_path, read):
    old = record(plain(), 10, bytes(6))
    assert is_scp(record(plain())[:22]) and is_scp(old)
    assert_signal(read(old))
    others = [write(tmp_path / "a").read_bytes() for write in (write_edf, write_ishne, write_table)]
    others += [b"", bytes(9999), STEPS.astype("<i2").tobytes(), old[:40], old[:38] + b"\x20" + old[39:]]
    others += [np.tile(np.array([0, 0, 0, 0, 0, 136, 0], "<i2"), 999).tobytes()]
    assert not any(is_scp(data[: 1 << 14]) for data in others)


def test_the_real_compressed_sample(ecg):
    path = ecg / "formats" / "scp" / "Example.scp"
    recording = assemble(read_scp(path), path.name)
    mv = dict(zip((lead.name for lead in recording.leads), everything(recording).T, strict=True))
    assert is_scp(path.read_bytes()) and (len(mv), recording.fs, recording.duration_s) == (12, 500, 10)
    np.testing.assert_allclose(mv["I"] + mv["III"], mv["II"], atol=0.003)
    np.testing.assert_allclose(mv["I"] + mv["II"], -2 * mv["aVR"], atol=0.006)
    assert 1.5 < np.ptp(mv["V2"]) < 3 and recording.warnings == ()


def test_the_real_raw_sample(ecg):
    path = ecg / "formats" / "scp" / "demo.scp"
    recording = assemble(read_scp(path), path.name)
    assert (len(recording.leads), recording.fs, recording.duration_s, recording.warnings) == (8, 1000, 10, ())
    assert 1.5 < np.ptp(everything(recording)[:, 1]) < 3


SEEDS = {
    "raw": lambda: plain(SHORT[:, :60], order=1),
    "switching": lambda: plain(SHORT, SWITCHING, order=2),
    "reduced": lambda: reduced(SHORT, factor=4),
}


@cache
def seed(kind):
    return record(SEEDS[kind]())


@pytest.mark.parametrize("kind", SEEDS)
@given(steps=DAMAGE)
def test_damage(tmp_path, kind, steps):
    path = tmp_path / "rec.scp"
    path.write_bytes(data := damaged(seed(kind), steps))
    with within_memory():
        is_scp(data)
        read_or_refuse(read_scp, path)

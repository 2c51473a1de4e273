import logging
import struct
from datetime import date, datetime
from functools import cache

import numpy as np
import pydicom
import pytest
from hypothesis import given
from pydicom import uid

from scanner.core.errors import ScannerError
from scanner.ingest.dicom.waveform import is_dicom, read_dicom
from scanner.ingest.leads import assemble
from scanner.ingest.recording import Patient
from tests.ingest.dicom.dicom_writer import channel, encoded, group, two_leads
from tests.ingest.hostile import DAMAGE, damaged, read_or_refuse, within_memory
from tests.ingest.writers import STEPS, assert_signal, everything, warned

pytestmark = pytest.mark.filterwarnings("error")

SYNTAXES = [uid.ImplicitVRLittleEndian, uid.ExplicitVRLittleEndian, uid.ExplicitVRBigEndian]
SAMPLES_HEADER = b"\0\x54\x10\x10OW\0\0"
PRESSURE = {"source": "128444004", "scheme": "SCT", "meaning": "Aortic waveform", "units": "mm[Hg]"}


@pytest.fixture
def read(tmp_path):
    def read(groups, **options):
        path = tmp_path / "rec.dcm"
        path.write_bytes(groups if isinstance(groups, bytes) else encoded(groups, **options))
        return assemble(read_dicom(path), path.name)

    return read


def names(recording):
    return [lead.name for lead in recording.leads]


@pytest.mark.parametrize("delimited", [False, True])
@pytest.mark.parametrize("syntax", SYNTAXES, ids=lambda syntax: syntax.keyword)
def test_signal_patient_and_start(read, syntax, delimited):
    order = "<" if syntax.is_little_endian else ">"
    recording = read([group(order=order)], syntax=syntax, delimited=delimited)
    assert_signal(recording)
    assert [(lead.name, lead.step_mv) for lead in recording.leads] == [("II", 0.005), ("V5", 0.005)]
    assert recording.patient == Patient(
        "Test Patient",
        "P-1",
        date(1951, 5, 2),
        "F",
        "Palpitations",
        physician="Test Physician",
        accession="A-1",
    )
    assert (recording.start, recording.warnings) == (datetime(2024, 3, 1, 9, 30, 5, 250000), ())


@pytest.mark.parametrize(
    ("kind", "zero"), [("SB", 0), ("UB", 128), ("SS", -99), ("US", 2**15), ("SL", 2**30), ("UL", 2**31)]
)
def test_sample_types_with_baseline_and_padding(read, kind, zero):
    stored, expected = STEPS // 2 + zero, (STEPS // 2).astype(float)
    stored[300:400, 1], expected[300:400, 1] = zero + 127, np.nan
    assert_signal(
        read([group(stored, two_leads(ChannelBaseline=-5 * zero), kind, padding=zero + 127)]), expected
    )


def test_an_odd_number_of_bytes(read):
    steps = STEPS[:1999, :1] // 2
    recording = read([group(steps, [channel()], "SB")])
    assert_signal(recording, steps)
    assert recording.warnings == ()


def test_sensitivity_correction_and_units(read):
    leads = two_leads(units="mV", ChannelSensitivity=0.004, ChannelSensitivityCorrectionFactor=1.25)
    assert_signal(read([group(channels=leads)]))


@pytest.mark.parametrize(
    ("described", "name"),
    [
        ({"source": "2:62"}, "aVR"),
        ({"source": "2:16"}, "X"),
        ({"source": "5.6.3-9-61", "scheme": "SCPECG", "ChannelLabel": "3"}, "III"),
        ({"scheme": "99X", "meaning": "Lead I (Einthoven)"}, "I"),
        ({"scheme": "99X", "meaning": "aVF, augmented voltage, foot"}, "aVF"),
        ({"scheme": "99X", "meaning": "Lead V1", "ChannelLabel": "C1"}, "V1"),
        ({"source": "2:0", "meaning": "Unspecified lead", "ChannelLabel": "Lead_AVL"}, "aVL"),
        ({"source": "2:0", "meaning": "Unspecified lead"}, "ECG1"),
        ({"ChannelSourceSequence": None, "ChannelLabel": "Channel A"}, "Channel A"),
    ],
)
def test_lead_names(read, described, name):
    assert names(read([group(STEPS[:, :1], [channel(**described)])])) == [name]


def test_only_ecg_channels_count(read, tmp_path):
    inside = channel(scheme="99X", meaning="His bundle electrogram", ChannelLabel="V1")
    channels = [channel(**PRESSURE), channel(), inside, channel("2:16")]
    recording = read([group(STEPS[:, [1, 0, 0, 1]], channels)], kind=uid.HemodynamicWaveformStorage)
    assert_signal(recording)
    assert names(recording) == ["II", "X"]
    first = read_dicom(tmp_path / "rec.dcm").channels[0]
    assert (first.name, first.units) == ("Aortic waveform", "mmHg")
    breath = channel(scheme="99X", meaning="Respiration")
    assert names(read([group(channels=[breath, channel()])])) == ["II"]


@pytest.mark.parametrize(
    "marks", [{"WaveformOriginality": "DERIVED"}, {"MultiplexGroupLabel": "MEDIAN BEAT"}]
)
@pytest.mark.parametrize("originality", ["ORIGINAL", "DERIVED"])
def test_the_rhythm_is_read_and_not_the_beat(read, marks, originality):
    recording = read([group(STEPS[:300] * 2, **marks), group(WaveformOriginality=originality)])
    assert_signal(recording)
    assert recording.warnings == ()


def test_groups_are_placed_by_their_offsets(read):
    finer = two_leads(units="mV", ChannelSensitivity=0.0025)
    recording = read(
        [
            group(STEPS[1500:] * 2, finer, MultiplexGroupTimeOffset=8000),
            group(STEPS[:500], MultiplexGroupTimeOffset=2000),
            group(STEPS[500:1000], MultiplexGroupTimeOffset=4000),
        ]
    )
    expected = STEPS.astype(float)
    expected[1000:1500] = np.nan
    assert_signal(recording, expected)
    np.testing.assert_array_equal(recording.read(499, 1501, [1])[0], everything(recording)[499:1501, 1])
    assert recording.start.second == 7 and warned(recording, "breaks off once, for 2.00 s")


def test_a_rhythm_strip_beside_short_leads(read):
    strip = group(STEPS[:, :1], [channel()], MultiplexGroupTimeOffset=0)
    recording = read([group(STEPS[500:1000], MultiplexGroupTimeOffset=2000), strip])
    expected = STEPS.astype(float)
    expected[:500, 1] = expected[1000:, 1] = np.nan
    assert_signal(recording, expected)
    assert warned(recording, "hold II at one time") and warned(recording, "different times")


def test_a_channel_s_own_delay(read):
    recording = read([group(channels=[channel(), channel("2:7", ChannelSampleSkew=1, ChannelOffset=0.4)])])
    np.testing.assert_allclose(everything(recording)[101:, 1], STEPS[:, 1] / 200, atol=1e-6)


@pytest.mark.parametrize(
    ("times", "start"),
    [
        ({"ContentDate": "20240302", "ContentTime": "1015", "StudyDate": "20240303"}, (2024, 3, 2, 10, 15)),
        (
            {"ContentDate": "20240302", "StudyDate": "20240303", "StudyTime": "111213"},
            (2024, 3, 3, 11, 12, 13),
        ),
        ({"StudyDate": "20240303"}, None),
    ],
)
def test_other_sources_of_the_start(read, times, start):
    recording = read([group()], AcquisitionDateTime=None, **times)
    assert recording.start == (start and datetime(*start)) and warned(recording, "states no")


@pytest.mark.parametrize(
    ("character_set", "name"),
    [
        ("ISO_IR 100", "Tést"),
        ("ISO_IR 144", "Тест"),
        ("ISO_IR 192", "Tést测试"),
        (["", "ISO 2022 IR 87"], "試験"),
        (["", "ISO 2022 IR 149"], "시험"),
    ],
)
def test_character_sets(read, character_set, name):
    recording = read([group()], SpecificCharacterSet=character_set, PatientName=f"{name}^{name}")
    assert recording.patient.name == f"{name} {name}"


def test_bad_values_reach_no_log_and_no_warning(read, caplog):
    data = encoded([group()], SpecificCharacterSet="ISO_IR 192")
    data = data.replace(b"19510502", b"2 May 51").replace(b"Patient^", b"Pat\xff\xfent^")
    with caplog.at_level(logging.DEBUG):
        assert read(data).patient.birth_date is None
    assert not caplog.records


FAULTS = {
    "the file is shorter": lambda: [group(NumberOfWaveformSamples=2**32 - 1)],
    "the file is longer": lambda: [group(NumberOfWaveformSamples=500)],
    "cut short": lambda: encoded([group(), group(STEPS[:9])])[:-200],
    "units are unknown": lambda: [group(channels=two_leads(ChannelSensitivity=None))],
    "marked V5 as disconnected": lambda: [group(channels=two_leads(ChannelStatus="DISCONNECTED"))],
    "does not state when": lambda: [group(), group()],
    "only the original": lambda: [group(WaveformOriginality="DERIVED"), group()],
}


@pytest.mark.parametrize("words", FAULTS)
def test_faults_give_the_signal_and_a_warning(read, words):
    recording = read(FAULTS[words]())
    assert recording.length == len(STEPS) and warned(recording, words)


def test_a_file_cut_inside_its_samples(read):
    recording = read(encoded([group()])[:-2001])
    assert_signal(recording, STEPS[:1499])
    assert warned(recording, "shorter")


def with_lying_length(delimited):
    data = encoded([group(), group(STEPS[:9], WaveformOriginality="DERIVED")], delimited=delimited)
    return damaged(data, [("overwrite", data.index(SAMPLES_HEADER) + 8, struct.pack("<I", 2**32 - 2))])


def test_a_lying_length_does_not_turn_other_bytes_into_samples(read):
    data = with_lying_length(delimited=True)
    with within_memory():
        assert_signal(read(data))


def test_the_samples_stay_in_the_file(read):
    data = encoded([group(np.tile(STEPS.astype(np.int16), (1000, 1)))])
    with within_memory(len(data) // 8):
        recording = read(data)
        last = recording.read(recording.length - len(STEPS), recording.length, [0, 1])
    np.testing.assert_allclose(last.T, STEPS / 200, atol=1e-6)


NESTED = b"\x09\0\1\x10SQ\0\0\xff\xff\xff\xff\xfe\xff\0\xe0\xff\xff\xff\xff"
REFUSED = {
    "Encapsulated PDF": lambda: encoded(None, kind=uid.EncapsulatedPDFStorage, EncapsulatedDocument=b"%PDF"),
    "CT Image": lambda: encoded(None, kind=uid.CTImageStorage, BitsAllocated=16, PixelData=bytes(8)),
    "waveform is missing": lambda: encoded(None),
    "signature but no header": lambda: bytes(128) + b"DICM" + STEPS.astype("<i2").tobytes(),
    "cut short, before its samples": lambda: encoded([group()])[:800],
    r"\(Aortic waveform\) but no ECG": lambda: [group(STEPS[:, :1], [channel(**PRESSURE)])],
    "only an averaged beat": lambda: [group(STEPS[:300], WaveformOriginality="DERIVED")],
    "deflated": lambda: encoded([group()], uid.DeflatedExplicitVRLittleEndian),
    "µ-law": lambda: [group(WaveformSampleInterpretation="MB")],
    "32-bit samples in big-endian": lambda: encoded([group(kind="SL")], uid.ExplicitVRBigEndian),
    "size and the type": lambda: [group(WaveformBitsAllocated=8)],
    "as many channels": lambda: [group(NumberOfWaveformChannels=3)],
    "no possible sampling rate": lambda: [group(SamplingFrequency=0)],
    "sensitivity or baseline": lambda: [group(channels=two_leads(ChannelSensitivity="1e300"))],
    "more than 32 days": lambda: [group(MultiplexGroupTimeOffset="1e12")],
    "longer than the one that holds it": lambda: with_lying_length(delimited=False),
    "nested": lambda: encoded(None) + NESTED * 2000,
}


@pytest.mark.parametrize("words", REFUSED)
def test_refusals(read, words):
    with pytest.raises(ScannerError, match=f"^rec.dcm is .*DICOM.*{words}.*Export"):
        read(REFUSED[words]())


def test_it_is_known_by_content():
    assert is_dicom(encoded(None)) and not any(map(is_dicom, [b"", b"DICM", bytes(999)]))


def test_the_real_sample(ecg):
    path = ecg / "formats" / "dicom" / "anonymous_ecg.dcm"
    recording = assemble(read_dicom(path), path.name)
    mv = everything(recording)
    assert names(recording) == ["I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6"]
    assert (recording.fs, recording.duration_s, recording.warnings) == (1000, 10, ())
    np.testing.assert_allclose(mv[:, 0] + mv[:, 2], mv[:, 1], atol=0.002)
    np.testing.assert_allclose(mv, pydicom.dcmread(path).waveform_array(0) / 1000, atol=1e-6)


@cache
def seed(syntax, delimited):
    order = "<" if syntax.is_little_endian else ">"
    groups = [group(STEPS[110:140], order=order, padding=9, MultiplexGroupTimeOffset=ms) for ms in (0, 1000)]
    data = encoded(groups, syntax, delimited=delimited)
    return data[:132], data[132:]


@pytest.mark.parametrize(("syntax", "delimited"), list(zip(SYNTAXES, [False, True, False], strict=True)))
@given(steps=DAMAGE)
def test_damage(tmp_path, syntax, delimited, steps):
    signature, rest = seed(syntax, delimited)
    path = tmp_path / "rec.dcm"
    path.write_bytes(signature + damaged(rest, steps))
    with within_memory():
        read_or_refuse(read_dicom, path)

import io
import struct
import zipfile

import pytest

from scanner.core.errors import ScannerError
from scanner.ingest.reader import NeedsInput, open_recording
from tests.ingest.writers import FS, STEPS, assert_signal, warned, write_edf

SAMPLES = STEPS.astype("<i2").tobytes()
DIGITS = "\n".join(map(str, STEPS[:, 0])).encode()


def workbook():
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr("[Content_Types].xml", "<Types/>")
    return data.getvalue()


FILES = {
    "MFER": b"@ MFR Standard 12 leads ECG" + SAMPLES,
    "HL7 aECG": b'<?xml version="1.0"?>\n<!-- a -->\n<AnnotatedECG xmlns="urn:hl7-org:v3">\n' + DIGITS,
    "Philips XML": "<restingecgdata>\n<parsedwaveforms>".encode("utf-16"),
    "MUSE": b'<?xml version="1.0"?><RestingECG>' + DIGITS,
    "XML": b'<trace rate="250">\n' + DIGITS,
    "JSON": b'{\n "samples": [\n' + DIGITS,
    "Kardia": b"ALIVE\0\0\0\4\0\0\0" + SAMPLES,
    "Biopac": struct.pack("<hiihhhd", 0, 45, 2976, 2, 0, 0, 4.0) + SAMPLES,
    "AcqKnowledge": struct.pack(">hiihhhd", 0, 132, 16000, 3, 0, 0, 0.5) + SAMPLES,
    "HDF5": b"\x89HDF\r\n\x1a\n" + SAMPLES,
    "MATLAB file": struct.pack("<5i", 30, 2, len(STEPS), 0, 4) + b"val\0" + SAMPLES,
    "MATLAB": b"MATLAB 5.0 MAT-file" + SAMPLES,
    "Excel": workbook(),
    "Excel workbook": b"\xd0\xcf\x11\xe0" + SAMPLES,
    "WFDB annotation": b"\xfa\x04" * 60 + b"\0\0",
    "ISHNE annotation": b"ANN  1.0" + SAMPLES,
    "NumPy": b"\x93NUMPY\1\0" + SAMPLES,
}


@pytest.mark.parametrize("given", [{}, {"fs": FS, "channels": 2, "gain": 200}])
@pytest.mark.parametrize("format", FILES)
def test_a_known_format_is_refused_by_name_whatever_is_said_of_it(tmp_path, format, given):
    (tmp_path / "a.ecg").write_bytes(FILES[format])
    with pytest.raises(ScannerError, match=rf"^a\.ecg is .*{format}.*, not a recording .*\. \w") as refusal:
        open_recording(tmp_path / "a.ecg", **given)
    assert not isinstance(refusal.value, NeedsInput) and "--" not in str(refusal.value)


def test_padded_samples_are_not_taken_for_annotations(tmp_path):
    (tmp_path / "a.bin").write_bytes((STEPS + 1500).astype("<i2").tobytes() + bytes(64))
    assert open_recording(tmp_path / "a.bin", fs=FS, channels=2).length == len(STEPS) + 16


def test_a_format_without_a_signature_is_known_by_its_suffix(tmp_path):
    (tmp_path / "a.MWF").write_bytes(SAMPLES)
    with pytest.raises(ScannerError, match="is an MFER file"):
        open_recording(tmp_path / "a.MWF", fs=FS, channels=2)


@pytest.mark.parametrize("bdf", [False, True])
def test_edf_with_a_wrong_version_field_is_read_with_a_warning(tmp_path, bdf):
    data = write_edf(tmp_path / "a", bdf=bdf).read_bytes()
    (tmp_path / "a").write_bytes(b"20240301" + data[8:192] + (b"24BIT" if bdf else b"     ") + data[197:])
    recording = open_recording(tmp_path / "a")
    assert_signal(recording)
    assert warned(recording, "version field is wrong")

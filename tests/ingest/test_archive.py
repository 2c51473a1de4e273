import gc
import gzip
import tempfile
import zipfile
from contextlib import suppress

import pytest
from hypothesis import given

from scanner.core.errors import ScannerError
from scanner.ingest import archive
from scanner.ingest.reader import NeedsInput, open_recording
from tests.ingest.hostile import DAMAGE, damaged, within_memory
from tests.ingest.writers import FS, STEPS, assert_signal, write_edf, write_ishne, write_table, write_wfdb


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    (tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "scratch"))
    return tmp_path / "scratch"


def zipped(folder, files, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(folder / "a.zip", "w", method) as packed:
        for name, content in files.items():
            packed.writestr(name, content if isinstance(content, bytes) else content.read_bytes())
    return folder / "a.zip"


def gzipped(path):
    packed = path.with_name(f"{path.name}.gz")
    packed.write_bytes(gzip.compress(path.read_bytes()))
    path.unlink()
    return packed


@pytest.mark.parametrize("write", [write_edf, write_ishne, write_table])
def test_a_packed_file_is_read_and_its_copy_goes_with_the_recording(tmp_path, scratch, write):
    file = write(tmp_path / "day.x")
    for path in (zipped(tmp_path, {"in/day.x": file}), gzipped(file)):
        recording = open_recording(path)
        gc.collect()
        assert_signal(recording)
        assert (recording.name, recording.sources[0].name) == ("day", path.name)
        del recording
        gc.collect()
        assert not list(scratch.iterdir())


def test_a_record_is_found_among_other_files(tmp_path):
    header = write_wfdb(tmp_path)
    files = {"x/rec.hea": header, "x/rec.dat": tmp_path / "rec.dat", "__MACOSX/x/._rec.hea": b"\0\5"}
    files |= {"x/diary.csv": b"14:30,Dizzy\n", "letter.pdf": b"%PDF-1.7"}
    files["hr.csv"] = write_table(tmp_path / "hr", "time,HR (bpm),SpO2")
    assert_signal(open_recording(zipped(tmp_path, files)))
    assert_signal(open_recording(gzipped(tmp_path / "rec.dat")))
    assert_signal(open_recording(gzipped(header)))


def test_what_a_packed_file_lacks_is_asked_for(tmp_path):
    path = zipped(tmp_path, {"a.csv": write_table(tmp_path / "a", "II,V5", None), "notes.txt": b"Hello"})
    with pytest.raises(NeedsInput, match="--fs"):
        open_recording(path)
    assert_signal(open_recording(path, fs=FS, units="mV"))


def test_each_refusal_names_its_cause_and_leaves_nothing(tmp_path, scratch):
    edf = write_edf(tmp_path / "a")
    for files, cause in (
        ({"a.edf": edf, "b.edf": edf}, "several recordings, such as a.edf and b.edf"),
        ({"a.xml": b"<AnnotatedECG>"}, "a.xml in a.zip is an HL7 aECG file"),
        ({"a.gz": gzip.compress(b"1")}, "holds another archive"),
        ({"a.csv": b""}, r"^a\.zip.a\.csv is empty"),
        ({"x/": b""}, "is an empty archive"),
    ):
        with pytest.raises(ScannerError, match=cause):
            open_recording(zipped(tmp_path, files))
    with pytest.raises(ScannerError, match="method that is not read"):
        open_recording(zipped(tmp_path, {"a.edf": edf}, zipfile.ZIP_BZIP2))
    assert not list(scratch.iterdir())


def test_a_name_cannot_lead_out_of_the_private_folder(tmp_path, scratch):
    recording = open_recording(zipped(tmp_path, {"../../out.edf": write_edf(tmp_path / "a")}))
    assert_signal(recording)
    assert [path.is_relative_to(scratch) for path in tmp_path.rglob("out.edf")] == [True]


def test_unpacking_stops_at_the_limit(tmp_path, scratch, monkeypatch):
    monkeypatch.setattr(archive, "ANY_RATIO_BYTES", 3 << 20)
    (tmp_path / "a.gz").write_bytes(gzip.compress(bytes(12 << 20)))
    with within_memory(), pytest.raises(ScannerError, match="unpacks to over 3 MB"):
        open_recording(tmp_path / "a.gz")
    assert not list(scratch.iterdir())


@pytest.mark.parametrize("pack", [gzipped, lambda path: zipped(path.parent, {"a.ecg": path})])
@given(steps=DAMAGE)
def test_a_damaged_archive_is_read_or_refused(tmp_path, pack, steps):
    path = pack(write_ishne(tmp_path / "a.ecg", STEPS[:20]))
    path.write_bytes(damaged(path.read_bytes(), steps))
    with within_memory(), suppress(ScannerError):
        assert open_recording(path).length == 20

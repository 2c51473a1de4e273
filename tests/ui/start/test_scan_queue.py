"""Which of the files that are dropped together get a line in the queue."""

from scanner.ui.start.scan_queue import recordings_among
from tests.ingest.writers import STEPS, write_edf, write_wfdb


def kept(folder):
    return sorted(path.name for path in recordings_among(sorted(folder.glob("*.*"))))


def test_a_record_in_segments_is_one_recording(tmp_path):
    for name in "ab":
        write_wfdb(tmp_path, STEPS[:1000], name)
    (tmp_path / "whole.hea").write_text("whole/2 2 250 2000\na 1000\nb 1000\n")
    assert kept(tmp_path) == ["whole.hea"]


def test_a_header_stands_for_its_signal_file_of_any_name_and_for_its_annotations(tmp_path):
    write_wfdb(tmp_path, name="signal").rename(tmp_path / "rec.hea")
    (tmp_path / "rec.atr").write_bytes(b"\x10\x04\0\0")
    (tmp_path / "rec.xws").write_text("-r rec\n-a atr\n")
    assert kept(tmp_path) == ["rec.hea"]


def test_no_recording_or_study_is_lost_for_sharing_a_name(tmp_path):
    write_wfdb(tmp_path)
    for name in ("rec.edf", "rec.rec"):
        write_edf(tmp_path / name)
    (tmp_path / "rec.holter").write_bytes(b"SQLite format 3\0")
    assert kept(tmp_path) == ["rec.edf", "rec.hea", "rec.holter", "rec.rec"]


def test_a_file_that_cannot_be_scanned_is_kept_to_be_refused(tmp_path):
    write_wfdb(tmp_path)
    (tmp_path / "letter.pdf").write_bytes(b"%PDF-1.4")
    assert kept(tmp_path) == ["letter.pdf", "rec.hea"]

"""Which files a command may write over."""

import os
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
import wfdb

import scanner
from scanner import ScannerError
from scanner.study.export import FORMATS, export
from scanner.study.storage.database import checksum
from scanner.study.storage.file_kinds import FileKind, kind_of_file
from tests.cli.conftest import command, record  # noqa: F401
from tests.cli.records import write_record
from tests.ingest.writers import STEPS, write_edf, write_ishne, write_table, write_wfdb
from tests.study.helpers import plain_study

FORMAT_1 = Path(__file__).parent / "fixtures" / "format-1.holter"
WITHOUT_P_WAVES = [format for format in FORMATS if format != "p-waves"]  # which these studies lack
WRITERS = [["report"], *(["export", "--format", format] for format in WITHOUT_P_WAVES)]


def annotations(path, **options):
    at, symbols = np.array([1, 100, 300, 500]), ["+", "N", "V", "N"]
    notes = {"aux_note": ["(N", "", "", ""], "write_dir": str(path.parent)}
    wfdb.wrann("made", "atr", at, symbols, **notes, **options)
    (path.parent / "made.atr").rename(path)


FOREIGN = {
    "annotations": annotations,
    "annotations with their rate": lambda path: annotations(path, fs=250),
    "annotations as text": lambda path: path.write_text("0:00.400 100 N\n0:01.200 300 V\n"),
    "ISHNE annotations": lambda path: path.write_bytes(b"ANN  1.0" + bytes(600)),
    "diary": lambda path: path.write_text("14:30,Dizzy\n"),
    "EDF": write_edf,
    "EDF that names the program": lambda path: write_edf(path, patient="holter-scanner"),
    "EDF cut short": lambda path: path.write_bytes(write_edf(path).read_bytes()[:300]),
    "ISHNE": write_ishne,
    "table": write_table,
    "short table": lambda path: write_table(path, steps=STEPS[:20]),
    "bare samples": lambda path: STEPS.astype("<i2").tofile(path),
    "DICOM": lambda path: path.write_bytes(bytes(128) + b"DICM" + bytes(99)),
    "XML": lambda path: path.write_text('<?xml version="1.0"?><digits>3 5 8 2</digits>'),
}


@pytest.fixture
def run(command):  # noqa: F811
    def succeed(*arguments):
        status, _, err = command(*arguments)
        assert (status, err) == (0, "")

    return succeed


@pytest.fixture
def refused(command):  # noqa: F811
    """Runs a command whose --out is `file`. Gives its one line, once sure that the file is as it was."""

    def attempt(file, *arguments):
        before = file.read_bytes()
        status, out, err = command(*arguments, "--out", file)
        assert (status, out, err.count("\n"), file.read_bytes()) == (1, "", 1, before)
        return err

    return attempt


@pytest.mark.parametrize("kind", FOREIGN)
def test_no_command_replaces_a_foreign_recording_or_annotation_file(refused, study_file, tmp_path, kind):
    for suffix, commands in (
        (".ann", [[*writer, study_file] for writer in WRITERS] + [["demo"]]),
        (".holter", [["scan", write_wfdb(tmp_path), "--force"]]),
    ):
        FOREIGN[kind](file := tmp_path / f"kept{suffix}")
        for arguments in commands:
            assert " replaced. Choose another name" in refused(file, *arguments)


def test_no_reference_annotation_file_passes_for_an_export(ecg):
    files = [path for suffix in ("atr", "q1c", "osea", "ann") for path in ecg.glob(f"*/*.{suffix}")]
    assert len(files) > 200
    assert {kind_of_file(path) for path in files} <= {FileKind.ANNOTATIONS, FileKind.UNKNOWN}


def test_an_export_that_someone_corrected_is_kept(refused, study_file, tmp_path):
    (file,) = export(plain_study(), "wfdb", tmp_path / "b.ann")
    notes = wfdb.rdann(str(tmp_path / "b"), "ann")
    notes.symbol[3] = "V"
    wfdb.wrann("b", "ann", notes.sample, notes.symbol, fs=notes.fs, write_dir=str(tmp_path))
    assert "did not write" in refused(file, "export", study_file, "--format", "wfdb")


@pytest.mark.parametrize("older", [*WRITERS, b"", b"to be replaced"], ids=str)
def test_an_older_export_or_an_empty_file_is_replaced(run, study_file, tmp_path, older):
    file = tmp_path / "out.x"
    file.write_bytes(older) if isinstance(older, bytes) else run(*older, study_file, "--out", file)
    run("export", study_file, "--format", "json", "--anonymous", "--out", file)
    assert b'"anonymous": true' in file.read_bytes()


@pytest.fixture
def rescanned(run, tmp_path):
    """An EDF that the product wrote, and the study that was scanned from it."""
    (tmp_path / "first").mkdir()
    run("scan", write_record(tmp_path / "card" / "a.hea", 3), "--out", tmp_path / "first" / "a.holter")
    run("export", tmp_path / "first" / "a.holter", "--format", "edf", "--out", tmp_path / "card" / "x.edf")
    run("scan", tmp_path / "card" / "x.edf", "--out", tmp_path / "b.holter")
    return tmp_path / "card" / "x.edf", tmp_path / "b.holter"


def forget_sources(study_path):
    """Leave the study as format 1 had it."""
    with closing(sqlite3.connect(study_path)) as sql, sql:
        (text,) = sql.execute(
            "SELECT json_remove(json, '$.sources') FROM info WHERE name = 'recording'"
        ).fetchone()
        sql.execute("UPDATE info SET json = ?, crc = ? WHERE name = 'recording'", (text, checksum(text)))
        sql.execute("PRAGMA user_version = 1")


@pytest.mark.parametrize("format_1", [False, True])
def test_an_export_that_was_scanned_is_kept_under_any_name(run, refused, rescanned, format_1):
    edf, study = rescanned
    if format_1:
        forget_sources(study)
    part = ["export", study, "--format", "edf", "--to", "+0:00:10"]
    copy = Path(shutil.copyfile(edf, study.with_name(edf.name)))
    for file in (copy, edf.rename(edf.with_name("renamed.edf"))):
        assert "a source of this study" in refused(file, *part)
        assert "a source of this study" in refused(file, "report", study)
    first = study.parent / "first" / "a.holter"
    assert "a source of the study b.holter" in refused(copy, "export", first, "--format", "edf")
    for _ in range(2):
        run("export", study, "--format", "edf", "--out", edf)


def test_a_study_in_memory_keeps_its_source(rescanned):
    edf = rescanned[0].rename(rescanned[0].with_name("x.holter"))
    with scanner.scan(edf) as study:
        with pytest.raises(ScannerError, match="a source of this study"):
            export(study, "edf", edf, end_s=10)
        with pytest.raises(ScannerError, match="never replaced"):
            study.save(edf, overwrite=True)


def test_loaded_annotations_are_a_source_but_an_equal_export_is_not(run, refused, record, tmp_path):  # noqa: F811
    given, study = tmp_path / "given.ann", tmp_path / "b.holter"
    export(scanner.scan(record), "wfdb", given)
    run("scan", record, "--annotations", given, "--out", study)
    assert "a source of this study" in refused(given, "export", study, "--format", "wfdb")
    shutil.copyfile(given, tmp_path / "later.ann")
    run("export", study, "--format", "wfdb", "--out", tmp_path / "later.ann")


def test_a_study_of_format_1_replaces_its_own_exports(run, tmp_path):
    study = shutil.copyfile(FORMAT_1, tmp_path / "old.holter")
    for format in WITHOUT_P_WAVES * 2:
        run("export", study, "--format", format, "--out", tmp_path)
    assert len(list(tmp_path.iterdir())) == 8


def test_a_file_that_appears_during_the_export_is_kept(plain, tmp_path):
    with pytest.raises(ScannerError, match="is a recording"):
        export(plain, "edf", tmp_path / "a.edf", progress=lambda *_: write_edf(tmp_path / "a.edf"))
    assert kind_of_file(tmp_path / "a.edf") is FileKind.RECORDING


@pytest.mark.skipif(os.name == "nt", reason="it has no named pipes in folders")
def test_a_pipe_and_the_name_of_a_journal_are_refused(saved, tmp_path):
    os.mkfifo(tmp_path / "pipe")
    for name, cause in (("pipe", "a device or a pipe"), ("a.holter-journal", "rollback journal")):
        with pytest.raises(ScannerError, match=cause):
            export(saved, "json", tmp_path / name)


def test_batch_keeps_recordings_that_have_the_names_of_its_table_and_reports(command, record):  # noqa: F811
    folder = record.parent
    kept = write_table(folder / "cohort.csv").read_bytes()
    status, _, err = command("batch", folder, "--out", folder)
    assert (status, (folder / "cohort.csv").read_bytes()) == (1, kept) and "is a recording" in err

    (out := folder.parent / "out").mkdir()
    (folder / "cohort.csv").unlink()
    kept = write_edf(out / "pvc.pdf").read_bytes()
    assert command("batch", folder, "--out", out, "--pdf", "--jobs", 1)[0] == 1
    assert (out / "pvc.pdf").read_bytes() == kept and "is a recording" in (out / "cohort.csv").read_text()

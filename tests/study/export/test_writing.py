import errno
import os

import pytest

from scanner.cli.main import main
from scanner.core.errors import Cancelled, ScannerError
from scanner.core.p_waves import PWaves
from scanner.ingest.reader import open_recording
from scanner.study.export import FORMATS, export
from tests.ingest.writers import write_edf, write_ishne, write_table, write_wfdb
from tests.study.helpers import plain_study


def contents(folder):
    return {
        path.relative_to(folder).as_posix(): path.is_file() and path.read_bytes()
        for path in folder.rglob("*")
    }


@pytest.mark.parametrize(
    ("format", "out", "names"),
    [
        ("wfdb", "a.qrs", ["a.qrs"]),
        ("wfdb", "a", ["a.ann"]),
        ("wfdb", "new/", ["new/plain.ann"]),
        ("csv", "é 心.csv", ["é 心.csv", "é 心-events.csv", "é 心-hours.csv"]),
        ("csv", "new", ["new/beats.csv", "new/events.csv", "new/hours.csv"]),
        ("json", "a", ["a"]),
        ("edf", "", ["plain.edf"]),
    ],
)
def test_the_files_of_an_export_which_may_be_repeated(tmp_path, format, out, names):
    for _ in range(2):
        assert export(plain_study("N" * 150), format, f"{tmp_path}/{out}") == [tmp_path / n for n in names]
    assert {name for name, data in contents(tmp_path).items() if data} == set(names)


@pytest.mark.parametrize("format", FORMATS)
def test_identity_is_left_out_on_request(study, tmp_path, format):
    end_s = 200 if format == "edf" else None

    def telltales(**options):
        files = export(study, format, tmp_path, end_s=end_s, **options)
        data = b"".join(file.name.encode() + file.read_bytes() for file in files)
        return [
            w
            for w in ("Secret", "1951-", "-1951", "2023-", "2024-", "-2023", "31.12.23")
            if w.encode() in data
        ]

    assert telltales() and not telltales(anonymous=True)


@pytest.mark.parametrize("format", FORMATS)
def test_a_simulated_study_says_so(make_study, tmp_path, format):
    files = export(make_study(), format, tmp_path, anonymous=True, end_s=200 if format == "edf" else None)
    assert all(b"simulated" in file.read_bytes() for file in files)


@pytest.mark.parametrize("format", FORMATS)
def test_a_study_with_no_beats(tmp_path, format):
    assert all(file.stat().st_size for file in export(plain_study("", PWaves()), format, tmp_path))


@pytest.mark.parametrize("format", FORMATS)
def test_a_cancelled_or_failed_export_changes_nothing(tmp_path, monkeypatch, format):
    def cancel(fraction, _):
        if fraction == 1:
            raise Cancelled

    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    export(plain_study("NNN", PWaves()), format, tmp_path / "a.out")
    before = contents(tmp_path)
    for out in ("a.out", "new/"):
        with pytest.raises(Cancelled):
            export(plain_study(p_waves=PWaves()), format, f"{tmp_path}/{out}", progress=cancel)
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(ScannerError, match="the disk is full"):
        export(plain_study(p_waves=PWaves()), format, tmp_path / "a.out")
    assert contents(tmp_path) == before


def test_no_recording_or_study_is_replaced(tmp_path):
    study = plain_study()
    study.save(tmp_path / "a.holter")
    (
        write_wfdb(tmp_path),
        write_edf(tmp_path / "a.edf"),
        write_ishne(tmp_path / "a.ecg"),
        write_table(tmp_path / "a.csv"),
    )
    study.close()
    before = contents(tmp_path)
    for name in ("a.holter", "rec.hea", "rec.dat", "a.edf", "a.ecg", "a.csv"):
        with pytest.raises(ScannerError, match="so it is not replaced"):
            export(plain_study(), "csv", tmp_path / name)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("times", [{"start_s": 5, "end_s": 5}, {"start_s": 1e6}, {"end_s": float("nan")}])
def test_an_empty_range_is_refused(tmp_path, times):
    with pytest.raises(ScannerError, match="holds nothing"):
        export(plain_study(), "edf", tmp_path, **times)


def test_the_command(tmp_path, capsys):
    with plain_study() as study:
        study.save(tmp_path / "a.holter")
    options = ["--format", "edf", "--out", str(tmp_path / "a.edf"), "--from", "09:00:10", "--to", "09:00:25"]
    assert main(["export", str(tmp_path / "a.holter"), *options, "--anonymous"]) == 0
    recording = open_recording(tmp_path / "a.edf")
    assert (recording.duration_s, recording.patient.name) == (15, "") and "a.edf" in capsys.readouterr().out

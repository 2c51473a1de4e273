import csv
import gzip
import multiprocessing
import os
import shutil
import socket
import sys
import threading

import pytest

import scanner
from scanner.cli.batch import cluster, search
from scanner.cli.batch.job import Candidate, Job
from scanner.cli.batch.outcome import Status
from scanner.cli.batch.processes import in_processes
from scanner.cli.options import Reading
from tests.cli.records import start, wait_for, write_record
from tests.ingest.text.programs import MV, labchart


def cohort(out):
    with (out / "cohort.csv").open(encoding="utf-8-sig", newline="") as file:
        return {row["recording"]: row for row in csv.DictReader(file)}


def column(out, name):
    return {recording: row[name] for recording, row in cohort(out).items()}


@pytest.fixture
def in_this_process(monkeypatch):
    """Spares the start of a worker, where the test is not about workers."""
    from scanner.cli.batch import job, processes

    monkeypatch.setattr(processes, "in_processes", lambda jobs, *_: (job.process(one) for one in jobs))


def test_packed_recordings_are_found_and_known_formats_are_not_passed_over(
    command, tmp_path, in_this_process
):
    folder, out = tmp_path / "in", tmp_path / "out"
    folder.mkdir()
    (folder / "a.txt.gz").write_bytes(gzip.compress(labchart(MV).encode()))
    (folder / "b.atc").write_bytes(b"ALIVE" + bytes(99))
    command("batch", folder, "--out", out)
    assert column(out, "study") == {"a.txt.gz": "a.holter", "b.atc": ""}


def test_a_tree_becomes_studies_and_a_table_with_the_worst_first(command, tmp_path):
    folder, out = tmp_path / "in", tmp_path / "in" / "out"
    write_record(folder / "a.hea")
    write_record(folder / "=1+1.hea", "pvc")
    write_record(folder / "ward é" / "a.hea", 5)
    write_record(folder / "ward é" / "b.hea", 9)
    (folder / "broken.edf").write_bytes(b"")
    (folder / "README.txt").write_text("These recordings are simulated.\n")

    status, said, err = command("batch", folder, "--out", out, "--jobs", "2")

    assert status == 1 and err.count("\n") == 1 and "1 of 5 failed" in err
    assert "[6/6]" in said and "4 scanned, 1 failed" in said
    rows = cohort(out)
    assert list(rows) == ["ward é/b.hea", "ward é/a.hea", "'=1+1.hea", "a.hea", "broken.edf"]
    assert [row["worst_kind"] for row in rows.values()] == ["asystole", "asystole", "pvc", "", ""]
    assert "is empty" in rows["broken.edf"]["note"]
    assert (rows["'=1+1.hea"]["v_beats"], rows["a.hea"]["rate_mean_bpm"]) == ("1", "72")
    worst = rows["ward é/b.hea"]
    study = scanner.open_study(out / worst["study"])
    assert int(worst["beats"]) == len(study.beats)
    assert float(worst["longest_pause_s"]) == pytest.approx(study.events[0].duration_s, abs=0.01)
    assert not multiprocessing.active_children()


@pytest.mark.usefixtures("in_this_process")
def test_what_is_done_is_skipped_and_an_edited_study_is_never_replaced(command, tmp_path):
    line = ("batch", tmp_path, "--out", tmp_path)
    for name in "ab":
        write_record(tmp_path / f"{name}.hea")
    assert command(*line)[0] == 0
    with scanner.open_study(tmp_path / "b.holter") as study:
        study.operator = "Reader"
        study.relabel([10, 11], "V")
    edited, plain = (tmp_path / "b.holter").read_bytes(), (tmp_path / "a.holter").stat().st_mtime_ns

    assert command(*line)[0] == 0
    assert column(tmp_path, "status") == {"a.hea": "skipped", "b.hea": "skipped"}
    assert (tmp_path / "a.holter").stat().st_mtime_ns == plain
    assert list(column(tmp_path, "review").items()) == [
        ("b.hea", "1 edit by Reader"),
        ("a.hea", "Unreviewed"),
    ]

    assert command(*line, "--force")[0] == 0
    assert column(tmp_path, "status") == {"a.hea": "scanned", "b.hea": "skipped"}
    assert (tmp_path / "b.holter").read_bytes() == edited


@pytest.mark.usefixtures("in_this_process")
def test_a_reused_name_or_a_damaged_study_is_listed_and_nothing_is_replaced(command, tmp_path):
    line = ("batch", tmp_path / "in", "--out", tmp_path)
    for name in "ab":
        write_record(tmp_path / "in" / f"{name}.hea")
    command(*line)
    write_record(tmp_path / "in" / "a.hea", 3)
    os.truncate(tmp_path / "b.holter", 30_000)
    before = [(tmp_path / f"{name}.holter").read_bytes() for name in "ab"]
    assert command(*line)[0] == 1
    notes = column(tmp_path, "note")
    assert "holds another recording" in notes["a.hea"] and "damaged" in notes["b.hea"]
    assert before == [(tmp_path / f"{name}.holter").read_bytes() for name in "ab"]


@pytest.mark.usefixtures("in_this_process")
def test_a_report_is_written_when_it_is_missing_or_older_than_an_edit(command, record, tmp_path):
    line, pdf = ("batch", record.parent, "--out", tmp_path), tmp_path / "pvc.pdf"
    command(*line)
    assert not pdf.exists()
    command(*line, "--pdf")
    assert pdf.read_bytes().startswith(b"%PDF") and column(tmp_path, "report") == {"pvc.hea": "pvc.pdf"}
    written = pdf.stat().st_mtime_ns
    command(*line, "--pdf")
    assert pdf.stat().st_mtime_ns == written
    with scanner.open_study(tmp_path / "pvc.holter") as study:
        study.relabel(3, "V")
    command(*line, "--pdf")
    assert pdf.stat().st_mtime_ns > written


def test_each_recording_is_found_once_and_gets_a_study_of_its_own(tmp_path):
    for name in ("a", "part1", "part2", ".hidden/c"):
        write_record(tmp_path / f"{name}.hea", seconds=5)
    (tmp_path / "whole.hea").write_text("whole/2 2 250 2000\npart1 1000\npart2 1000\n")
    (tmp_path / "a.atr").write_bytes(bytes(range(64)))
    (tmp_path / "A.csv").write_text("0.1\n0.2\n")
    (tmp_path / "bad.hea").write_text("?")
    for name in ("bad.dat", "alone.dat"):
        shutil.copy(tmp_path / "a.dat", tmp_path / name)
    found, _ = search.find_recordings(tmp_path, tmp_path / "out", tmp_path / "out" / "cohort.csv")
    assert {candidate.name: candidate.study.name for candidate in found} == {
        "a.hea": "a.holter",
        "A.csv": "A.csv.holter",
        "alone.dat": "alone.holter",
        "bad.hea": "bad.holter",
        "whole.hea": "whole.holter",
    }


def test_a_folder_with_no_recording_is_refused(command, tmp_path):
    for folder, cause in ((tmp_path, "no recording"), (tmp_path / "nowhere", "does not exist")):
        status, _, err = command("batch", folder, "--out", tmp_path / "out")
        assert status == 1 and cause in err and not (tmp_path / "out").exists()


class Fatal:
    """A `Reading` that ends the process that receives it."""

    def __reduce__(self):
        return os._exit, (1,)


def test_a_recording_that_kills_its_worker_fails_alone(record, tmp_path):
    jobs = [
        Job(Candidate(name, record, tmp_path, tmp_path / f"{name}.holter", True), reading)
        for name, reading in (("fatal", Fatal()), ("good", Reading()))
    ]
    outcomes = {outcome.name: outcome for outcome in in_processes(jobs, 1, print)}
    assert outcomes["good"].status is Status.SCANNED
    assert outcomes["fatal"].status is Status.FAILED and "died" in outcomes["fatal"].note


# The first worker to write a study stops in the middle of it, and says who it is.
STALLING = """
import os, pathlib, time
from scanner.study.storage import samples

def write(sql, rows, real=samples.write):
    real(sql, rows)
    try:
        with open({marker!r}, "x") as file:
            file.write(str(os.getpid()))
    except FileExistsError:
        return
    time.sleep(600)

samples.write = write
"""


def test_a_cluster_finishes_the_batch_although_a_worker_is_killed(command, tmp_path):
    distributed = pytest.importorskip("distributed")
    folder, out, marker, preload = (tmp_path / name for name in ("in", "out", "pid", "stalling.py"))
    for number in range(5):
        write_record(folder / f"r{number}.hea", 5 + number)
    (folder / "broken.edf").write_bytes(b"")
    preload.write_text(STALLING.format(marker=str(marker)))
    loopback = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=0, silence_logs=50, **loopback) as local:
        address = local.scheduler_address
        options = ["--host", "127.0.0.1", "--no-nanny", "--no-dashboard", "--nthreads", "1"]
        options += ["--dashboard-address", "127.0.0.1:0", "--local-directory", tmp_path, "--preload", preload]
        program = [sys.executable, "-m", "distributed.cli.dask_worker"]
        workers = [start(address, *options, command=program) for _ in range(2)]
        killed_while = []

        def kill_the_stalled():
            pid = int(wait_for(lambda: marker.exists() and marker.read_text()))
            killed_while.extend(out.glob(".*.part"))
            next(worker for worker in workers if worker.pid == pid).kill()

        try:
            wait_for(lambda: len(local.scheduler.workers) == 2)
            threading.Thread(target=kill_the_stalled, daemon=True).start()
            status, said, err = command("batch", folder, "--out", out, "--scheduler", address)
            assert killed_while and len(local.scheduler.workers) == 1, said + err
        finally:
            for worker in workers:
                worker.kill()
                worker.communicate()

    assert status == 1 and "5 scanned, 1 failed" in said
    assert list(cohort(out)) == ["r4.hea", "r3.hea", "r2.hea", "r1.hea", "r0.hea", "broken.edf"]
    assert not list(out.glob(".*.part"))
    for number in range(5):
        stored, direct = (
            scanner.open_study(out / f"r{number}.holter"),
            scanner.scan(folder / f"r{number}.hea"),
        )
        assert stored.beats.times.tolist() == direct.beats.times.tolist()


def test_a_scheduler_that_does_not_answer_gets_one_line(command, record, tmp_path, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "CONNECT_S", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        status, _, err = command("batch", record.parent, "--out", tmp_path, "--scheduler", address)
    assert (status, err) == (1, f"scanner: No Dask scheduler answers at {address}.\n")

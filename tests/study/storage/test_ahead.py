"""A scan that writes its study as it goes."""

import threading
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from scanner import ScannerError, open_study
from scanner.cli.batch.job import Candidate, Job, process
from scanner.cli.batch.outcome import Status
from scanner.core.errors import Cancelled
from scanner.simulate.episode import simulate_episode
from scanner.study import scanning
from scanner.study.scanning import scan_recording, scan_to_file
from scanner.study.storage import store
from scanner.ui.start import work
from tests.cli.records import write_record
from tests.study.helpers import plain_study, state
from tests.study.storage.test_store import disk_full_at


@pytest.fixture(scope="module")
def recording():
    return simulate_episode("mobitz_2").recording


@pytest.fixture(params=["new", "replacing"])
def target(request, tmp_path):
    """Whatever the test does, its folder must stay as it was."""
    path = tmp_path / "a.holter"
    if request.param == "replacing":
        with plain_study() as older:
            older.save(path)
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    yield path
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


def test_the_study_is_the_one_that_saving_afterwards_gives_and_keeps_its_edits(recording, tmp_path):
    told = []
    ahead = scan_to_file(recording, tmp_path / "a.holter", progress=lambda done, _: told.append(done))
    with ahead, scan_recording(recording) as later:
        later.save(tmp_path / "b.holter")
        ahead.relabel(7, "V")
        later.relabel(7, "V")
    assert told == sorted(told) and told[-1] == 1
    with open_study(tmp_path / "a.holter") as one, open_study(tmp_path / "b.holter") as other:
        assert one.beats.labels[7] == "V" and one.events == other.events
        np.testing.assert_equal(state(one), state(other))
        np.testing.assert_equal(*(s.recording.read(0, recording.length, (0, 1)) for s in (one, other)))


@pytest.mark.parametrize("stage", ["Choosing leads", "Finding and labelling beats", "Saving"])
def test_a_cancelled_import_leaves_no_trace(recording, target, stage):
    def progress(_, now):
        if now == stage:
            raise Cancelled

    with pytest.raises(Cancelled):
        work.scan(work.Order(recording, None, target, overwrite=True), progress)


def test_a_full_disk_leaves_no_trace(recording, target):
    scan_recording(recording).close()  # no kernel is to be cached while the disk is full
    with disk_full_at(200_000), pytest.raises(ScannerError, match="disk is full"):
        scan_to_file(recording, target, overwrite=True)


def test_a_card_that_is_pulled_out_leaves_no_trace(recording, target):
    class Gone:
        def read(self, *_):
            raise ScannerError("The card is gone.")

    with pytest.raises(ScannerError, match="The card is gone"):
        scan_to_file(replace(recording, samples=Gone()), target, overwrite=True)


def test_a_file_that_appears_during_the_scan_is_kept(recording, tmp_path):
    path = tmp_path / "a.holter"
    with pytest.raises(ScannerError, match="is not a study"):
        scan_to_file(recording, path, progress=lambda *_: path.write_bytes(bytes(range(99))))
    assert list(tmp_path.iterdir()) == [path] and path.read_bytes() == bytes(range(99))


@pytest.fixture
def job(tmp_path):
    write_record(tmp_path / "in" / "a.hea")
    return Job(Candidate("a.hea", tmp_path / "in" / "a.hea", tmp_path / "out", Path("a.holter"), sure=True))


def test_a_batch_writes_the_signal_during_the_scan(job, monkeypatch):
    written, write, analyse = threading.Event(), store.write_signal, scanning.analyse
    monkeypatch.setattr(store, "write_signal", lambda *given: (write(*given), written.set()))
    monkeypatch.setattr(scanning, "analyse", lambda *given: written.wait(60) and analyse(*given))
    assert process(job).status is Status.SCANNED
    assert list(job.study_path.parent.iterdir()) == [job.study_path]


def test_a_batch_keeps_a_study_that_is_edited_during_its_scan(job, monkeypatch):
    assert process(job).status is Status.SCANNED
    analyse = scanning.analyse

    def with_an_edit(*given):
        with open_study(job.study_path) as study:
            study.relabel(3, "V")
        return analyse(*given)

    monkeypatch.setattr(scanning, "analyse", with_an_edit)
    assert "was edited during the scan" in str(process(replace(job, force=True)))
    assert list(job.study_path.parent.iterdir()) == [job.study_path]
    with open_study(job.study_path) as study:
        assert study.beats.labels[3] == "V"

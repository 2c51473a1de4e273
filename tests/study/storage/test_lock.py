import os
import sqlite3
import sys
from contextlib import closing, suppress

import pytest

import scanner
from scanner import ScannerError
from scanner.core.text import read_text
from scanner.ingest.wfdb.annotations import read_beats
from scanner.report.clinic import read_logo
from scanner.study.export import export
from scanner.study.storage import lock, store
from scanner.study.storage.database import Database, is_study
from tests.study.helpers import plain_study, start_python

HOLD = """if True:
    import pathlib, sys
    from scanner.study.storage import lock
    lock._lock = getattr(lock, sys.argv[2])
    held = lock.acquire(pathlib.Path(sys.argv[1]), share=True)
    print(flush=True)
    input()"""


@pytest.mark.parametrize("method", sorted({lock._lock.__name__, "_lock_side_file"}))
def test_another_process_makes_a_study_read_only_until_it_is_killed(study_file, monkeypatch, method):
    monkeypatch.setattr(lock, "_lock", getattr(lock, method))
    with start_python(HOLD, study_file, method) as other:
        other.stdout.readline()
        study = scanner.open_study(study_file)
        other.kill()
    assert study.beats.labels[5] == "V"
    with pytest.raises(ScannerError, match="open in another window or program, so it is read-only"):
        study.relabel(1, "V")
    assert scanner.open_study(study_file).undo()


def test_the_lock_outlasts_edits_and_other_readers_of_the_file(saved):
    saved.relabel(1, "V")
    saved.path.read_bytes()
    scanner.open_study(saved.path, read_only=True).close()
    with start_python(
        "import sys; sys.stderr = sys.stdout\n" + HOLD, saved.path, lock._lock.__name__
    ) as other:
        assert "InUse" in other.communicate("\n")[0]


def test_a_second_window_is_read_only_until_the_first_lets_go(study_file):
    first = scanner.open_study(study_file, exclusive=True)
    assert "another window" in scanner.open_study(study_file, exclusive=True).read_only_reason
    assert first.undo()
    del first
    assert scanner.open_study(study_file, exclusive=True).read_only_reason is None


@pytest.mark.parametrize("newer_edits", [True, False])
def test_in_one_process_the_first_to_edit_goes_on_and_the_other_is_refused(saved, newer_edits):
    saved.relabel(1, "V")
    newer = scanner.open_study(saved.path)
    writer, other = (newer, saved) if newer_edits else (saved, newer)
    writer.relabel(2, "S")
    assert "edited elsewhere" in other.read_only_reason
    with pytest.raises(ScannerError, match="edited elsewhere"):
        other.relabel(3, "F")
    assert "".join(scanner.open_study(saved.path).beats.labels[:4]) == "NVSN"


def test_no_edit_is_lost_where_the_file_system_ignores_locks(study_file, monkeypatch):
    monkeypatch.setattr(lock, "acquire", lambda path, share: lock.WriteLock(lambda: None))
    one, other = scanner.open_study(study_file), scanner.open_study(study_file)
    one.relabel(1, "S")
    with pytest.raises(ScannerError, match="edited elsewhere"):
        other.relabel(2, "F")
    assert "".join(scanner.open_study(study_file).beats.labels[:3]) == "NSN"


INTRUDE = """if True:
    import sqlite3, sys
    try:
        sqlite3.connect(sys.argv[1], timeout=0).execute("BEGIN IMMEDIATE")
    except sqlite3.OperationalError as error:
        print(error)"""
LOOKS = {
    "is_study": is_study,
    "peek": store.peek,
    "open and close": lambda path: scanner.open_study(path).close(),
    "scan": scanner.scan,
    "export over it": lambda path: export(plain_study(), "json", path),
    "save over it": lambda path: store.check_target(path, overwrite=True),
    "as text": read_text,
    "as annotations": lambda path: read_beats(path, 250),
    "as a logo": read_logo,
}


@pytest.mark.parametrize("ours", [True, False], ids=["our connection", "the caller's"])
@pytest.mark.parametrize("look", LOOKS)
def test_no_look_at_a_study_lets_another_process_into_a_transaction(study_file, look, ours):
    with (
        closing(Database.open(study_file) if ours else sqlite3.connect(study_file)) as connection,
        connection.writing() if ours else closing(connection.execute("BEGIN IMMEDIATE")),
    ):
        with suppress(ScannerError):
            LOOKS[look](study_file)
        with start_python(INTRUDE, study_file) as other:
            assert other.communicate()[0] == "database is locked\n"
    assert scanner.open_study(study_file, exclusive=True).undo()


@pytest.mark.skipif(sys.platform != "linux", reason="only there is the study itself locked")
def test_a_descriptor_that_had_to_wait_is_closed_after_the_transaction(study_file):
    def descriptors():
        return [
            n
            for n in os.listdir("/proc/self/fd")
            if os.path.realpath(f"/proc/self/fd/{n}") == str(study_file)
        ]

    with closing(Database.open(study_file)) as database, database.writing():
        lock.acquire(study_file, share=False)
        assert len(descriptors()) == 2
    assert descriptors() == []


def test_edits_ask_for_the_fullest_sync(study_file):
    with closing(Database.open(study_file)) as database, database.reading() as sql:
        assert [sql.execute(f"PRAGMA {name}").fetchone()[0] for name in ("synchronous", "fullfsync")] == [
            3,
            1,
        ]

import pytest

import scanner
from scanner import ScannerError
from scanner.study import lock
from tests.study.helpers import start_python

HOLD = """if True:
    import pathlib, sys
    from scanner.study import lock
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

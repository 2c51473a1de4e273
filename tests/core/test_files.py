import pytest

from scanner.core.errors import ScannerError
from scanner.core.files import atomic_path


def test_a_failure_keeps_the_older_file_and_leaves_no_other(tmp_path):
    (tmp_path / "a").write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic_path(tmp_path / "a") as temporary:
        temporary.write_text("new")
        raise KeyboardInterrupt
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("a", "old")]


def test_a_success_clears_what_a_killed_writer_of_that_file_left(tmp_path):
    leftovers = {}
    for name in "ab":
        with atomic_path(tmp_path / name) as leftovers[name]:
            pass
        leftovers[name].touch()
    with atomic_path(tmp_path / "a") as temporary:
        temporary.write_text("new")
    assert not leftovers["a"].exists() and leftovers["b"].exists()


@pytest.mark.parametrize(("name", "cause"), [(".", "it is a folder"), ("no/a", "does not exist")])
def test_impossible_targets_are_named(tmp_path, name, cause):
    with pytest.raises(ScannerError, match=cause), atomic_path(tmp_path / name):
        pass


def test_on_macos_a_new_file_is_flushed_from_the_drives_cache(tmp_path, monkeypatch):
    fcntl, asked = pytest.importorskip("fcntl"), []
    monkeypatch.setattr("sys.platform", "darwin")
    monkeypatch.setattr(fcntl, "F_FULLFSYNC", 51, raising=False)
    monkeypatch.setattr(fcntl, "fcntl", lambda _, request: asked.append(request))
    with atomic_path(tmp_path / "a") as temporary:
        temporary.write_text("new")
    assert asked == [51]

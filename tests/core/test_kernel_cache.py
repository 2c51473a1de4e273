import importlib
import sys

import pytest

from scanner.core.jit import on_first_compile

INNER = """
from scanner.core.jit import kernel
GAIN = {gain}

@kernel
def scaled(x):
    return GAIN * x
"""
OUTER = """
from inner_kernel import scaled
from scanner.core.jit import kernel

@kernel
def outer(x):
    return scaled(x) + 1
"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Imports two modules afresh, and gives `outer(10)` and whether it had to be compiled."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr("platformdirs.user_cache_path", lambda *_: tmp_path / "user")
    (tmp_path / "outer_kernel.py").write_text(OUTER)

    def run(gain=2):
        (tmp_path / "inner_kernel.py").write_text(INNER.format(gain=gain))
        importlib.invalidate_caches()
        notices = []
        try:
            with on_first_compile(lambda: notices.append(1)):
                return importlib.import_module("outer_kernel").outer(10), len(notices)
        finally:
            del sys.modules["outer_kernel"], sys.modules["inner_kernel"]

    return run


def test_a_kernel_is_compiled_once_and_again_when_a_constant_of_another_module_changes(run, tmp_path):
    assert [run(), run(), run(gain=3), run(gain=3)] == [(21, 1), (21, 0), (31, 1), (31, 0)]
    assert len(list(tmp_path.rglob("*.nbc"))) == 2


def test_a_damaged_cache_is_replaced(run, tmp_path):
    run()
    for file in tmp_path.rglob("*.nbc"):
        file.write_bytes(file.read_bytes()[:-500] + bytes(500))
    assert [run(), run()] == [(21, 1), (21, 0)]


def test_where_the_installation_cannot_be_written_to_the_users_folder_serves(run, tmp_path):
    (tmp_path / "__pycache__").touch()  # this stops root too
    assert [run(), run()] == [(21, 1), (21, 0)]
    assert len(list((tmp_path / "user").rglob("*.nbc"))) == 2


def test_with_no_home_either_a_temporary_folder_serves(run, tmp_path, monkeypatch):
    for blocked in ("__pycache__", "user"):
        (tmp_path / blocked).touch()
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    assert [run(), run()] == [(21, 1), (21, 0)]

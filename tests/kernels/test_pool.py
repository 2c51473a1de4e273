import os
import signal
import sys

import pytest

from scanner.kernels import manifest, pool
from tests.cli.records import start, wait_for, write_record

SCRIPT = """
import sys
from scanner.kernels import pool
from scanner.kernels.manifest import read, resolve

print("began")
{before}
listed, signature = resolve(read()[0][0])
listed.compile(signature)
print("loaded" if "numba.np.arraymath" not in sys.modules else "compiled here", len(pool._workers))
"""


def run(tmp_path, before="", **variables):
    """A script with no `__main__` guard, and an empty cache."""
    (tmp_path / "script.py").write_text(SCRIPT.format(before=before))
    return launch(tmp_path, command=[sys.executable, tmp_path / "script.py"], **variables)


def launch(tmp_path, *arguments, **named):
    """The workers share its standard error, so that pipe ends only when they all have."""
    variables = {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "SCANNER_THREADS": "1", "SCANNER_DEBUG": "1"}
    return start(*arguments, PYTHONPATH=os.getcwd(), **variables | named)


def compiled(tmp_path):
    return len(list(tmp_path.glob("cache/*.nbc")))


def is_unfinished(tmp_path):
    return compiled(tmp_path) < len(manifest.read()[0]) / 2


def test_workers_compile_for_a_plain_script_and_end_with_it(tmp_path):
    assert run(tmp_path, SCANNER_THREADS="2").communicate() == ("began\nloaded 2\n", "")
    assert compiled(tmp_path) and is_unfinished(tmp_path)


def test_when_the_worker_dies_the_kernel_is_compiled_in_place(tmp_path):
    before = "pool.time.sleep = lambda _: pool._workers[0].kill()"
    assert run(tmp_path, before).communicate() == ("began\ncompiled here 1\n", "")
    assert compiled(tmp_path) == 1


def test_the_workers_of_a_killed_process_end(tmp_path):
    run(tmp_path, "pool.start_if_needed(); import os; os._exit(1)").communicate()
    assert is_unfinished(tmp_path)


@pytest.mark.skipif(sys.platform == "win32", reason="no signals")
def test_a_scan_that_waits_for_kernels_ends_at_once_when_told_to(tmp_path):
    header = write_record(tmp_path / "a.hea", seconds=20)
    scan = launch(tmp_path, "scan", header, "--out", tmp_path / "a.holter")
    wait_for(lambda: compiled(tmp_path))
    scan.send_signal(signal.SIGTERM)
    assert scan.communicate()[1] == "scanner: Cancelled.\n" and scan.returncode == 1
    assert is_unfinished(tmp_path) and not (tmp_path / "a.holter").exists()


@pytest.mark.parametrize("executable", [None, "/usr/bin/uwsgi", "/nowhere/python"])
def test_with_no_interpreter_to_start_a_kernel_is_left_to_its_caller(tmp_path, monkeypatch, executable):
    monkeypatch.setattr(pool, "_workers", [])
    monkeypatch.setattr(sys, "executable", executable)
    assert not pool.obtain(manifest.read()[0][0], tmp_path / "a.nbc") and not pool._workers


def test_a_scan_starts_no_workers_for_kernels_that_it_may_never_call(tmp_path, monkeypatch):
    started = []
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(pool, "_start", lambda: started.append(True))
    pool.start_if_needed(scan_only=True)
    assert len(started) == 1
    for entry in manifest.read()[0][:-3]:
        (tmp_path / f"{entry.split()[0]}-1-{hash(entry)}.nbc").touch()
    pool.start_if_needed(scan_only=True)
    assert len(started) == 1
    pool.start_if_needed()
    assert len(started) == 2

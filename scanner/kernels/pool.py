"""Has kernels compiled in other processes, on all cores. This does not import numba.

Numba compiles under the GIL and a lock of its own, so threads would gain nothing and would stall a window.
The workers go through the manifest and leave their results in the cache; nothing comes back by any other
way. They end when that is done, or when this process does. After any fault, a kernel is compiled in place.
"""

import atexit
import json
import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from scanner.core.errors import Cancelled
from scanner.core.parallel import thread_count
from scanner.kernels import manifest

MAX_WORKERS = 4  # each takes about 400 MB, and a second to start
PATIENCE_S = 180.0  # with the workers, for one kernel

keep_out = False  # a window sets this: even a kernel that is not in the manifest then goes to a worker
cancelled = False  # while this is set, a wait for a kernel raises Cancelled

_POLL_S = 0.01
_workers: list["subprocess.Popen[bytes]"] = []
_turn = threading.Lock()


def start_if_needed(scan_only: bool = False) -> None:
    """Begin to compile now, if the cache plainly lacks kernels. It takes a few milliseconds.

    With `scan_only` it must lack the very first: a short scan ends before workers could finish the others.
    """
    with suppress(OSError):
        scan, others = manifest.read()
        if manifest.lacks_files(scan[:1] if scan_only else scan + others):
            _start()


def busy() -> bool:
    return bool(_running())


def wait(given_up: Callable[[], bool]) -> None:
    """Block until the workers have ended, or `given_up()`."""
    deadline = time.monotonic() + PATIENCE_S
    while busy() and not given_up() and time.monotonic() < deadline:
        time.sleep(_POLL_S)


def obtain(entry: str, path: Path) -> bool:
    """Have an entry of the manifest's kind compiled into `path`, before any other. Returns whether it was."""
    listed = any(entry in part for part in manifest.read())
    if not (listed or (entry.startswith("scanner.") and (keep_out or busy()))):
        return False
    deadline = time.monotonic() + PATIENCE_S
    for _ in range(MAX_WORKERS + 1):  # one may end before it has read the request
        if path.exists() or not (running := _start()):
            break
        worker = running[0]
        with suppress(OSError):
            assert worker.stdin
            worker.stdin.write(json.dumps([entry, str(path)]).encode() + b"\n")
        while worker.poll() is None and not path.exists():
            if cancelled:
                raise Cancelled()
            if time.monotonic() > deadline:
                stop()
            time.sleep(_POLL_S)
    return path.exists()


@atexit.register
def stop() -> None:
    """End the workers. If any was at work, no more are started."""
    for worker in _running():
        worker.kill()
        worker.wait()
    for worker in _workers:
        assert worker.stdin
        worker.stdin.close()


def _running() -> list["subprocess.Popen[bytes]"]:
    return [worker for worker in _workers if worker.poll() is None]


def _start() -> list["subprocess.Popen[bytes]"]:
    """The workers that run. If none does, and none has failed, new ones are started."""
    with _turn, suppress(OSError):
        if not (_running() or any(worker.returncode for worker in _workers)) and _is_possible():
            for _ in range(1 if _workers else min(thread_count(), MAX_WORKERS)):
                _workers.append(_launch())
    return _running()


def _is_possible() -> bool:
    """A program that embeds Python gives its own path as the interpreter's."""
    in_place = os.environ.get("SCANNER_COMPILE_IN_PLACE") or os.environ.get("NUMBA_DISABLE_JIT", "0") != "0"
    is_python = Path(sys.executable or "").name.lower().startswith("python")
    return is_python and not (in_place or getattr(sys, "frozen", False))


def _launch() -> "subprocess.Popen[bytes]":
    # Not by multiprocessing, which would run the user's script again. Ctrl+C is for this process alone.
    apart: dict[str, Any] = {"process_group": 0}
    if sys.platform == "win32":
        apart = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW}
    paths = os.pathsep.join(map(os.path.abspath, sys.path))
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "scanner.kernels.worker"],
        bufsize=0,
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=None if os.environ.get("SCANNER_DEBUG") else subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": paths, "OPENBLAS_NUM_THREADS": "1"},
        **apart,
    )

"""A process of the pool. It compiles what its parent asks for, and meanwhile the kernels of the manifest.

Each line of standard input is a request, and its end means that the parent is gone. Lock files share the
kernels out, also among the workers of different parents. A request that cannot be met ends the process with
an error, so that the parent compiles in place and sees the cause for itself.
"""

import gc
import json
import os
import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import Any

from scanner.kernels import manifest

CLAIM_S = 20.0  # with nothing else to do for so long, a worker ignores the locks of others
_POLL_S = 0.02


class Task:
    def __init__(self, entry: str, asked: Path | None = None, spare: bool = False) -> None:
        self.entry, self.asked, self.spare = entry, asked, spare

    @cached_property
    def _target(self) -> tuple[Any, tuple[Any, ...], Path]:
        kernel, signature = manifest.resolve(self.entry)
        if self.asked and self.asked.name != kernel._cache.file_name(signature):
            raise LookupError(f"The parent has other source code for {self.entry}")
        return kernel, signature, self.asked or kernel._cache.path(signature)

    def attempt(self, regardless: bool) -> bool:
        """Compile, unless another worker is doing so. Returns whether the task is over."""
        try:
            kernel, signature, path = self._target
            if path.exists():
                return True
            with _claim(path) as ours:
                if (ours or regardless) and not path.exists():
                    from scanner.kernels.quick import compile_alone

                    if self.spare:
                        _give_way()
                    kernel._cache.write(path, compile_alone(kernel, signature))
            return path.exists()
        except Exception:
            if self.asked:
                raise
            return True  # the manifest may be stale


@contextmanager
def _claim(path: Path) -> Iterator[bool]:
    """Whether no other worker has this kernel. The system frees the lock of one that dies."""
    from filelock import FileLock, Timeout

    lock = path.with_suffix(".lock")
    with ExitStack() as held:
        ours = True
        try:
            held.enter_context(FileLock(lock, timeout=0))
        except Timeout:
            ours = False
        except (OSError, NotImplementedError):  # with no locks, work is only done twice
            pass
        yield ours
    if ours:
        with suppress(OSError):
            lock.unlink()


def _give_way() -> None:
    """The scan has its kernels, and now needs the cores."""
    with suppress(AttributeError, OSError):
        os.setpriority(os.PRIO_PROCESS, 0, 10)


def _listen(pipe: int, requests: deque[Task]) -> None:
    with open(pipe, "rb") as lines:
        for line in lines:
            entry, path = json.loads(line)
            requests.append(Task(entry, Path(path)))
    os._exit(0)


def main() -> None:
    gc.disable()  # nearly all that the compiler makes stays in use
    requests: deque[Task] = deque()
    pipe = os.dup(0)  # on Windows, a read that waits on standard input would hold up the loading of libraries
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    threading.Thread(target=_listen, args=(pipe, requests), daemon=True).start()
    scan, others = manifest.read()
    tasks = [*map(Task, scan), *(Task(entry, spare=True) for entry in others)]
    busy_at = time.monotonic()
    while tasks or requests:
        while requests:
            tasks.insert(0, requests.popleft())
        regardless = time.monotonic() - busy_at > CLAIM_S
        if over := next((task for task in tasks if task.attempt(regardless)), None):
            tasks.remove(over)
            busy_at = time.monotonic()
        else:
            time.sleep(_POLL_S)
    os._exit(0)  # freeing the compiler's objects one by one would take a second


if __name__ == "__main__":
    main()

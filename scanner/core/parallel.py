"""Runs one job over many pieces on all cores."""

import os
import sys
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, suppress
from functools import cache
from typing import Any, TypeVar

T = TypeVar("T")
R = TypeVar("R")

PIECE_S = 1800.0
MAX_THREADS = 8  # each holds a piece in memory
_M_ARENA_MAX = -8  # from glibc's malloc.h


def thread_count() -> int:
    """SCANNER_THREADS if it is set, or else the cores that this process may use."""
    wanted = os.environ.get("SCANNER_THREADS", "")
    if wanted.isdecimal() and int(wanted) > 0:
        return int(wanted)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, MAX_THREADS)


def one_blas_thread() -> AbstractContextManager[object]:
    """Keep the matrix library from starting threads of its own beside the scan's."""
    return _blas().limit(limits=1, user_api="blas")


@cache
def _blas() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


@cache
def keep_freed_memory() -> None:
    """Spare each piece the page faults of getting its arrays afresh from the system.

    Once a block of up to 32 MiB has been freed, glibc reuses blocks of that size. Elsewhere this is harmless.
    """
    bytes(31 << 20)


def share_freed_memory() -> None:
    """Let threads that start from now on reuse what any other has freed. glibc would give each its own heap.

    It lasts for the whole process, so it is for a command and not for the library.
    """
    if sys.platform == "linux":
        import ctypes

        with suppress(AttributeError, OSError):
            ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)


def cut(duration_s: float, piece_s: float = PIECE_S) -> list[tuple[float, float]]:
    """Start and end of each piece. A remainder under half a piece joins the last one."""
    starts = [n * piece_s for n in range(max(1, round(duration_s / piece_s)))]
    return list(zip(starts, [*starts[1:], duration_s], strict=True))


def ordered_map(job: Callable[[T], R], items: Sequence[T]) -> Iterator[R]:
    """`job` of each item, in order. Only a few results wait at a time, so memory stays flat."""
    threads = min(thread_count(), len(items))
    if threads <= 1:
        yield from map(job, items)
        return
    waiting: deque[Future[R]] = deque()
    with ThreadPoolExecutor(threads) as pool:
        try:
            for item in items:
                waiting.append(pool.submit(job, item))
                if len(waiting) > 2 * threads:
                    yield waiting.popleft().result()
            while waiting:
                yield waiting.popleft().result()
        finally:
            for future in waiting:
                future.cancel()

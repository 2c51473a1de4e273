"""Closes descriptors of study files only while that costs no transaction its locks.

`scanner.core.databases` says why it can. The edit lock on Linux is the one thing that needs a descriptor.
"""

import os
import struct
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

SQLITE_LOCK_BYTES = (0x40000000, 512)  # the first, and how many
_FLOCK = struct.Struct("hhqqi4x")

_guard = threading.RLock()  # a finalizer may run while it is held
_waiting: list[int] = []
_transactions = 0


def lock_request(kind: int, first: int, count: int) -> bytes:
    """Linux's `struct flock`."""
    return _FLOCK.pack(kind, os.SEEK_SET, first, count, 0)


@contextmanager
def kept_open() -> Iterator[None]:
    """No descriptor is closed during the block, so SQLite may take and hold its locks."""
    global _transactions
    with _guard:
        _transactions += 1
    try:
        yield
    finally:
        with _guard:
            _transactions -= 1
            _close_waiting()


def close(descriptor: int) -> None:
    """Now if that is safe, or else after a later transaction."""
    with _guard:
        _waiting.append(descriptor)
        _close_waiting()


def _close_waiting() -> None:
    if _transactions:
        return
    still_locked = []
    while _waiting:
        descriptor = _waiting.pop()
        if _locked_by_sqlite(descriptor):  # perhaps through a connection of the program that calls us
            still_locked.append(descriptor)
        else:
            os.close(descriptor)
    _waiting.extend(still_locked)


def _locked_by_sqlite(descriptor: int) -> bool:
    if sys.platform != "linux":
        return False
    import fcntl

    try:
        answer = fcntl.fcntl(descriptor, fcntl.F_OFD_GETLK, lock_request(fcntl.F_WRLCK, *SQLITE_LOCK_BYTES))
    except OSError:  # this file system has no locks to lose
        return False
    return _FLOCK.unpack(answer)[0] != fcntl.F_UNLCK

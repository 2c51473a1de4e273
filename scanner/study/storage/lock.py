"""Lets one process at a time edit a study. The system holds the lock, so a crash leaves none behind."""

import errno
import os
import sys
import threading
import weakref
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from scanner.core.errors import ScannerError
from scanner.study.storage import descriptors

# In the page that SQLite sets aside for locks, beyond the 512 bytes that it uses.
_LOCK_BYTE = descriptors.SQLITE_LOCK_BYTES[0] + 1024

_held: "weakref.WeakValueDictionary[tuple[int, int, int], WriteLock]" = weakref.WeakValueDictionary()
_guard = threading.Lock()


class InUse(ScannerError):
    """Another window or program has the study open for editing."""


class WriteLock:
    """Held until the last reference to it goes. The studies of one process may share it."""

    def __init__(self, release: Callable[[], object]) -> None:
        self.actions = 0  # the length of the history after the last write through this lock
        self.shareable = True
        weakref.finalize(self, release)


def acquire(path: Path, share: bool) -> WriteLock:
    """The lock on `path`. With `share`, that of a study that this process already has open will do."""
    in_use = InUse(f"{path.name} is open in another window or program")
    try:
        status = path.stat()
        key = (os.getpid(), status.st_dev, status.st_ino)
        with _guard:
            if lock := _held.get(key):
                if share and lock.shareable:
                    return lock
                del lock  # the error's traceback must not keep it held
                raise in_use
            release = _lock(path)
            if release is None:
                raise in_use
            lock = _held[key] = WriteLock(release)
            return lock
    except OSError as error:
        if error.errno in (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP):
            return WriteLock(lambda: None)  # the journal still refuses to write over another's edit
        raise ScannerError(f"{path.name} cannot be written to: {error.strerror}") from error


def _lock_byte(path: Path) -> Callable[[], object] | None:
    """Lock a byte of the study itself. Unlike a POSIX lock, this outlasts SQLite's unlocking."""
    if sys.platform != "linux":
        raise NotImplementedError("open file description locks")
    import fcntl

    descriptor, owner = os.open(path, os.O_RDWR), os.getpid()

    def set_lock(kind: int) -> None:
        fcntl.fcntl(descriptor, fcntl.F_OFD_SETLK, descriptors.lock_request(kind, _LOCK_BYTE, 1))

    def release() -> None:
        if os.getpid() == owner:  # a forked child shares the lock, and must leave it to its parent
            with suppress(OSError):
                set_lock(fcntl.F_UNLCK)
        descriptors.close(descriptor)

    try:
        set_lock(fcntl.F_WRLCK)
    except OSError as error:
        descriptors.close(descriptor)
        if error.errno in (errno.EAGAIN, errno.EACCES):
            return None
        raise
    return release


def _lock_side_file(path: Path) -> Callable[[], object] | None:
    """Lock an empty hidden file beside the study. Left over after a crash, it locks nothing."""
    import filelock

    lock = filelock.FileLock(path.with_name(f".{path.name}.lock"), thread_local=False)
    try:
        lock.acquire(blocking=False)
    except filelock.Timeout:
        return None
    return lock.release


_lock = _lock_byte if sys.platform == "linux" else _lock_side_file

"""Writing files so that a failure leaves neither a partial file nor a harmed older one."""

import errno
import os
import secrets
import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from scanner.core.errors import ScannerError

_CAUSES = {
    errno.ENOSPC: "the disk is full",
    errno.EDQUOT: "the disk is full (quota)",
    errno.EROFS: "the disk is read-only",
    errno.EACCES: "permission denied",
    errno.EPERM: "permission denied",
    errno.EISDIR: "it is a folder",
}


def cause(error: OSError) -> str:
    """Why a file operation failed, as the end of a sentence."""
    return _CAUSES.get(error.errno or 0) or str(error.strerror or error).lower()


def make_folder(folder: Path) -> None:
    """With the folders above it, unless it is there."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise ScannerError(f"Cannot make the folder {folder}: {cause(error)}.") from error


def _prefix(target: Path) -> str:
    return f".{zlib.crc32(os.fsencode(target.name)):08x}-"


def remove_leftovers(target: str | os.PathLike[str]) -> None:
    """Delete the temporary files that killed processes left while they wrote `target`."""
    with suppress(OSError):
        for leftover in list(Path(target).parent.glob(f"{_prefix(Path(target))}*.part")):
            with suppress(OSError):
                leftover.unlink()


def sync_file(path: Path | bytes) -> None:
    """Wait until the file's content is on the disk."""
    with open(path, "r+b") as file:
        _sync(file.fileno())


def sync_folder(folder: Path) -> None:
    """Make a new name outlast a power cut, on systems where a folder can be opened."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            _sync(descriptor)
        finally:
            os.close(descriptor)


def _sync(descriptor: int) -> None:
    os.fsync(descriptor)
    if sys.platform == "darwin":  # there, fsync leaves the data in the drive's cache
        import fcntl

        with suppress(OSError):  # network shares have no full sync
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)


@contextmanager
def atomic_path(path: str | os.PathLike[str]) -> Iterator[Path]:
    """An empty temporary file beside `path`, which replaces `path` if the block ends without an error.

    An OSError, in the block or in the move, becomes a ScannerError.
    """
    target = Path(path)
    temporary = target.parent / f"{_prefix(target)}{secrets.token_hex(6)}.part"
    try:
        if target.is_dir():
            raise ScannerError(f"Cannot write {target}: it is a folder.")
        if not target.parent.is_dir():
            raise ScannerError(f"Cannot write {target}: the folder {target.parent} does not exist.")
        temporary.touch(exist_ok=False)
        yield temporary
        sync_file(temporary)
        os.replace(temporary, target)
        remove_leftovers(target)
    except OSError as error:
        raise ScannerError(f"Cannot write {target}: {cause(error)}.") from error
    finally:
        with suppress(OSError):
            temporary.unlink()

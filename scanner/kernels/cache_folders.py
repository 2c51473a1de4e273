"""Where compiled kernels are kept. This does not import numba."""

import os
import stat
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

SUFFIX = ".nbc"


def folders(source: Path) -> Iterator[Path]:
    """Where the kernels of the module at `source` may be, best first."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        with suppress(OSError):
            os.makedirs(chosen, exist_ok=True)
        yield Path(chosen)
        if os.access(chosen, os.W_OK):
            return
    yield source.parent / "__pycache__"
    import platformdirs

    from scanner.core.config import APP_NAME

    with suppress(RuntimeError, KeyError):  # the account has no home
        if (folder := platformdirs.user_cache_path(APP_NAME, False)).is_absolute():
            yield folder / "kernels"
    with suppress(OSError):
        yield _private_temporary_folder()


def writable_folder(source: Path) -> Path:
    """The first of `folders` that takes a file. Raises OSError if none does."""
    for folder in folders(source):
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    raise PermissionError("no folder can hold the compiled kernels")


def _private_temporary_folder() -> Path:
    """For an account with no home. The cache holds code, so nobody else may be able to write to it."""
    if sys.platform == "win32":
        return Path(tempfile.gettempdir(), "holter-scanner-kernels")  # each user has their own
    folder = Path(tempfile.gettempdir(), f"holter-scanner-kernels-{os.getuid()}")
    folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    if not stat.S_ISDIR(status.st_mode) or status.st_uid != os.getuid() or status.st_mode & 0o077:
        raise PermissionError(f"{folder} is not private")
    return folder

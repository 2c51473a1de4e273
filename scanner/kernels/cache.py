"""The disk cache of compiled kernels, in place of numba's own.

A file is named by everything that went into its code, so a change to a constant or a kernel in another
module is noticed, and processes that compile at once cannot mix their files up. Loading does not import
the compiler. This needs private parts of numba, so each use of them is guarded: after any fault the kernel
is simply compiled.
"""

import io
import os
import pickle
import stat
import sys
import tempfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np

from scanner.core.files import atomic_path
from scanner.kernels.cache_key import digest, source_key

miss_listeners: list[Callable[[], object]] = []

_SUFFIX = ".nbc"


def attach(dispatcher: Any) -> None:
    """Give a kernel its cache, where `cache=True` would put numba's own."""
    with suppress(Exception):
        dispatcher._cache = KernelCache(dispatcher)


class KernelCache:
    """The cache of one kernel: a file for each set of argument types and each kind of processor."""

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher = dispatcher
        self._no_cache = dispatcher._cache
        self._source = Path(dispatcher.py_func.__code__.co_filename)
        self._name = f"{dispatcher.py_func.__module__}.{dispatcher.py_func.__name__}"

    def __getattr__(self, name: str) -> Any:
        return getattr(self._no_cache, name)

    def load_overload(self, *arguments: Any, **named: Any) -> Any:
        with suppress(Exception):
            if (compiled := self._load(*arguments, **named)) is not None:
                return compiled
        for listener in tuple(miss_listeners):
            listener()
        return None

    def save_overload(self, *arguments: Any, **named: Any) -> None:
        with suppress(Exception):
            self._save(*arguments, **named)

    def _load(self, signature: Any, context: Any) -> Any:
        from numba.core.compiler import CompileResult
        from numba.core.runtime import rtsys

        rtsys.initialize(context)  # the memory allocator is all that compiled code needs
        name = self._file_name(signature, context.codegen())
        for folder in _folders(self._source):
            with suppress(Exception):
                content = (folder / name).read_bytes()
                if zlib.crc32(content[4:]) == int.from_bytes(content[:4]):
                    return CompileResult._rebuild(context, *_Loader(io.BytesIO(content[4:])).load())
        return None

    def _save(self, signature: Any, compiled: Any) -> None:
        from numba.core import serialize

        if compiled.library.has_dynamic_globals:  # it holds addresses in this process
            return
        name = self._file_name(signature, compiled.codegen)
        content = serialize.dumps(compiled._reduce())
        for folder in _folders(self._source):
            with suppress(Exception):  # a full disk costs only the next start's time
                folder.mkdir(parents=True, exist_ok=True)
                with atomic_path(folder / name) as scratch:
                    scratch.write_bytes(zlib.crc32(content).to_bytes(4) + content)
                for other in folder.glob(f"{self._name}-*{_SUFFIX}"):
                    if other.name.split("-")[1] != name.split("-")[1]:  # of other source code
                        other.unlink(missing_ok=True)
                return

    def _file_name(self, signature: Any, codegen: Any) -> str:
        target = (
            signature,
            codegen.magic_tuple(),
            numba.__version__,
            llvmlite.__version__,
            np.__version__,
            numba.config.BOUNDSCHECK,
        )
        return f"{self._name}-{source_key(self._dispatcher)}-{digest(target)}{_SUFFIX}"


class _Loader(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        found = super().find_class(module, name)
        is_environment = (module, name) == ("numba.core.environment", "_rebuild_env")
        return partial(_environment, found) if is_environment else found


def _environment(rebuild: Callable[..., Any], module: str, *rest: Any) -> Any:
    # Numba would import each part of itself that a kernel drew on, and scipy.linalg with them, for the
    # sake of globals that compiled code never reads. That takes longer than loading all the kernels.
    return rebuild(module if module in sys.modules else "builtins", *rest)


def _folders(source: Path) -> Iterator[Path]:
    """Where the cache may be, best first."""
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

"""The disk cache of compiled kernels, in place of numba's own.

A file is named by everything that went into its code, so a change to a constant or a kernel in another
module is noticed, and processes that compile at once cannot mix their files up. Loading does not import
the compiler. No fault in the cache can fail a scan.
"""

import hashlib
import io
import os
import pickle
import stat
import sys
import tempfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core import environment, serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys

from scanner.core.files import atomic_path

miss_listeners: list[Callable[[], object]] = []

_SUFFIX = ".nbc"


class KernelCache(NullCache):
    """The cache of one kernel: a file for each set of argument types and each kind of processor."""

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher = dispatcher
        self._source = Path(dispatcher.py_func.__code__.co_filename)
        self._name = f"{dispatcher.py_func.__module__}.{dispatcher.py_func.__name__}"

    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)  # the memory allocator is all that compiled code needs
        name = self._file_name(signature, context.codegen())
        for folder in _folders(self._source):
            with suppress(Exception):
                content = (folder / name).read_bytes()
                if zlib.crc32(content[4:]) == int.from_bytes(content[:4]):
                    return CompileResult._rebuild(context, *_Loader(io.BytesIO(content[4:])).load())
        for listener in tuple(miss_listeners):
            listener()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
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
            np.__version__,
            numba.config.BOUNDSCHECK,
        )
        return f"{self._name}-{_digest(_described(self._dispatcher, ()))}-{_digest(target)}{_SUFFIX}"


class _Loader(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        found = super().find_class(module, name)
        return _environment if found is environment._rebuild_env else found


def _environment(module: str, *rest: Any) -> Any:
    # Numba would import each part of itself that a kernel drew on, and scipy.linalg with them, for the
    # sake of globals that compiled code never reads. That takes longer than loading all the kernels.
    return environment._rebuild_env(module if module in sys.modules else "builtins", *rest)


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]


def _described(value: Any, callers: tuple[Any, ...]) -> object:
    """`value` in plain terms that are the same in every process. Of a kernel, that is all that it uses."""
    if isinstance(value, np.ndarray):
        return value.dtype.str, value.shape, value.tobytes()
    if isinstance(value, tuple | list):
        return [_described(item, callers) for item in value]
    if isinstance(value, set | frozenset):
        return sorted(map(repr, value))
    if isinstance(value, dict):
        return {key: _described(item, callers) for key, item in value.items()}
    if isinstance(value, CodeType):
        return value.co_code, value.co_names, _described(value.co_consts, callers)
    if hasattr(value, "py_func") and value not in callers:
        function = value.py_func
        cells = [cell.cell_contents for cell in function.__closure__ or ()]
        parts = (function.__code__, function.__defaults__, cells, _globals(function), value.targetoptions)
        return sys.implementation.cache_tag, _described(parts, (*callers, value))
    return getattr(value, "__name__", value)


def _globals(function: Any) -> list[Any]:
    """The values of the global names in a function, also where it takes them from a module of ours."""
    names = sorted(set(_names(function.__code__)))
    values = [function.__globals__[name] for name in names if name in function.__globals__]
    ours = [vars(v) for v in values if isinstance(v, ModuleType) and v.__name__.startswith("scanner.")]
    return values + [module[name] for module in ours for name in names if name in module]


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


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

"""The disk cache of compiled kernels, in place of numba's own.

A file is named by everything that went into its code, so a change to a constant or a kernel in another
module is noticed, and processes that compile at once cannot mix their files up. Loading does not import
the compiler. This needs private parts of numba, so each use of them is guarded: after any fault the kernel
is simply compiled.
"""

import io
import pickle
import sys
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

import llvmlite
import llvmlite.binding as llvm
import numba
import numpy as np

from scanner.core.errors import Cancelled
from scanner.core.files import atomic_path
from scanner.kernels import manifest, pool
from scanner.kernels.cache_folders import SUFFIX, folders, writable_folder
from scanner.kernels.cache_key import digest, source_key

miss_listeners: list[Callable[[], object]] = []

_FORMAT = 2  # of a file's content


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
        try:
            return self._from_the_pool(*arguments, **named)
        except Cancelled:
            raise
        except Exception:
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            name = self.file_name(signature)
            for folder in folders(self._source):
                with suppress(Exception):  # a full disk costs only the next start's time
                    self.write(folder / name, compiled)
                    return

    def file_name(self, signature: Any) -> str:
        target = (
            signature,
            self._dispatcher.targetctx.codegen().magic_tuple(),
            numba.__version__,
            llvmlite.__version__,
            np.__version__,
            numba.config.BOUNDSCHECK,
            _FORMAT,
        )
        return f"{self._name}-{source_key(self._dispatcher)}-{digest(target)}{SUFFIX}"

    def path(self, signature: Any) -> Path:
        """Where the kernel is for these argument types; or else where it should go."""
        name = self.file_name(signature)
        for folder in folders(self._source):
            with suppress(OSError):
                if (folder / name).exists():
                    return folder / name
        return writable_folder(self._source) / name

    def write(self, path: Path, compiled: Any) -> None:
        """Store a compiled kernel, and remove those of its older source code."""
        from numba.core import serialize

        if compiled.library.has_dynamic_globals:
            raise ValueError("the kernel holds addresses in this process")
        (name, kind, (machine_code, bitcode)), *rest = compiled._replace(type_annotation="")._reduce()
        # Numba reads all the bitcode at each load, to learn the entry point's name. This has only that.
        entry = f'define void @"{compiled.fndesc.llvm_cpython_wrapper_name}"() {{ ret void }}'
        library = name, kind, (machine_code, llvm.parse_assembly(entry).as_bitcode())
        content = serialize.dumps((bitcode, library, *rest))
        path.parent.mkdir(parents=True, exist_ok=True)
        with atomic_path(path) as scratch:
            scratch.write_bytes(zlib.crc32(content).to_bytes(4) + content)
        for other in path.parent.glob(f"{self._name}-*{SUFFIX}"):
            if other.name.split("-")[1] != path.name.split("-")[1]:
                other.unlink(missing_ok=True)

    def _load(self, signature: Any, context: Any) -> Any:
        from numba.core.compiler import CompileResult

        name = self.file_name(signature)
        for folder in folders(self._source):
            with suppress(Exception):
                content = (folder / name).read_bytes()
                if zlib.crc32(content[4:]) != int.from_bytes(content[:4]):
                    (folder / name).unlink()
                    continue
                _name_the_allocator()
                bitcode, *parts = _Loader(io.BytesIO(content[4:])).load()
                compiled = CompileResult._rebuild(context, *parts)
                compiled.library._get_module_for_linking = cache(partial(llvm.parse_bitcode, bitcode))
                return compiled
        return None

    def _from_the_pool(self, signature: Any, context: Any) -> Any:
        from numba.core.targetconfig import ConfigStack

        if ConfigStack():  # its caller is being compiled here
            return None
        if pool.obtain(manifest.entry(self._name, signature), self.path(signature)):
            return self._load(signature, context)
        return None


@cache
def _name_the_allocator() -> None:
    """It is all that compiled code needs of numba's runtime, whose own set-up compiles the rest."""
    from numba.core.runtime import _nrt_python

    for name, address in _nrt_python.c_helpers.items():
        llvm.add_symbol(name if name.startswith("_") else f"NRT_{name}", address)


class _Loader(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        found = super().find_class(module, name)
        is_environment = (module, name) == ("numba.core.environment", "_rebuild_env")
        return partial(_environment, found) if is_environment else found


def _environment(rebuild: Callable[..., Any], module: str, *rest: Any) -> Any:
    # Numba would import each part of itself that a kernel drew on, and scipy.linalg with them, for the
    # sake of globals that compiled code never reads. That takes longer than loading all the kernels.
    return rebuild(module if module in sys.modules else "builtins", *rest)

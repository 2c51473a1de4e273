"""Numba's disk cache of compiled kernels, made quicker to load and unable to fail a scan.

Numba keeps it beside the source, or in the user's cache folder where the installation is read-only.
"""

import os
import pickle
import stat
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core import config
from numba.core.caching import FunctionCache, NullCache
from numba.core.runtime import rtsys

miss_listeners: list[Callable[[], object]] = []


class _KernelCache(FunctionCache):
    def load_overload(self, signature: Any, context: Any) -> Any:
        # Numba would first import its whole compiler, and scipy.linalg with it. That takes longer than
        # all the rest of starting up, and compiled code needs only the memory allocator.
        rtsys.initialize(context)
        try:
            compiled = self._load_overload(signature, context)
        except (OSError, EOFError, pickle.UnpicklingError):
            compiled = None
            with suppress(OSError):
                self.flush()
        if compiled is None:
            for listener in tuple(miss_listeners):
                listener()
        return compiled

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):  # a full disk costs only the next start's time
            super().save_overload(signature, compiled)


def cache_for(function: Callable[..., Any]) -> Any:
    with suppress(RuntimeError):  # numba found no folder that it may write to
        return _KernelCache(function)
    with suppress(RuntimeError, OSError):
        config.CACHE_DIR = str(_private_temporary_folder())
        return _KernelCache(function)
    return NullCache()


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

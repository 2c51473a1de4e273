"""Compiles a kernel in about half of numba's time, to code that is as fast.

It changes private parts of numba for the whole process, and what it compiles can only be stored. So it is for
the pool's workers alone, and only with the version of numba that it was checked against.
"""

from functools import cache
from typing import Any

import numba

CHECKED_NUMBA = (0, 68)


def compile_alone(kernel: Any, signature: tuple[Any, ...]) -> Any:
    """Numba's result for a kernel that Python calls with these types, with all that the kernel calls."""
    _prepare()
    return kernel._compiler.compile(signature, None)


@cache
def _prepare() -> None:
    from scanner.kernels.cache import KernelCache

    # An inner kernel is compiled with each of its callers, and has no file.
    KernelCache.load_overload = KernelCache.save_overload = lambda *_: None  # type: ignore[method-assign]
    if numba.version_info.short == CHECKED_NUMBA:
        from scanner.kernels.quick import back_end, front_end, indexing

        front_end.install()
        indexing.install()
        back_end.install()

"""The decorators that compile kernels, so that all share one cache policy."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar, cast

import numba

from scanner.kernels.cache import attach, miss_listeners

F = TypeVar("F", bound=Callable[..., Any])

# Everything in LLVM's fast-math except the promise that no value is NaN or infinite.
_REORDER = {"reassoc", "contract", "arcp", "nsz"}


def kernel(function: F) -> F:
    """Compile on first call, cache on disk, and release the GIL."""
    return _compiled(function)


def vector_kernel(function: F) -> F:
    """A `kernel` whose sums may be reordered, which lets them use SIMD."""
    return _compiled(function, fastmath=_REORDER)


def bare_kernel(function: F) -> F:
    """A `kernel` that makes no array. It counts no references, which would slow its calls and slices."""
    return _compiled(function, _nrt=False)


def _compiled(function: F, **options: Any) -> F:
    dispatcher = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    attach(dispatcher)
    return cast(F, dispatcher)


@contextmanager
def on_first_compile(notify: Callable[[], object]) -> Iterator[None]:
    """Call `notify` once, from any thread, if a kernel is not in the cache and must be compiled."""
    once = cache(notify)
    miss_listeners.append(once)
    try:
        yield
    finally:
        miss_listeners.remove(once)

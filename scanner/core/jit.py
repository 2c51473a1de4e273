"""The decorators that compile kernels, so that all share one cache policy."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])

# Everything in LLVM's fast-math except the promise that no value is NaN or infinite.
_REORDER = {"reassoc", "contract", "arcp", "nsz"}


def kernel(function: F) -> F:
    """Compile on first call, cache on disk, and release the GIL."""
    return cast(F, numba.njit(cache=True, nogil=True, error_model="numpy")(function))


def vector_kernel(function: F) -> F:
    """A `kernel` whose sums may be reordered, which lets them use SIMD."""
    return cast(F, numba.njit(cache=True, nogil=True, error_model="numpy", fastmath=_REORDER)(function))

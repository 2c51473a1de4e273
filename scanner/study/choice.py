"""Checks what an edit is asked to act on."""

from collections.abc import Iterable, Sequence

import numpy as np

from scanner.core.beats import SUBTYPE_WORDS, SUBTYPES
from scanner.core.errors import ScannerError
from scanner.core.types import Array

Indices = int | np.integer | slice | Iterable[int] | Array


def chosen(indices: Indices, count: int) -> Array:
    """The ascending, distinct rows that `indices` picks out of `count` beats."""
    if isinstance(indices, slice):
        return np.sort(np.arange(*indices.indices(count)))
    not_indices = "Beats are chosen by whole-number indices, or by a boolean mask with one value a beat."
    try:
        lazy = isinstance(indices, Iterable) and not isinstance(indices, Sequence | np.ndarray)
        rows = np.asarray(list(indices) if lazy else indices)  # type: ignore[arg-type]
    except ValueError:
        raise ScannerError(not_indices) from None
    if not rows.size:
        return np.empty(0, np.int64)
    if rows.dtype == bool and rows.shape == (count,):
        return np.flatnonzero(rows)
    if rows.dtype.kind not in "iu":
        raise ScannerError(not_indices)
    for index in (rows.min(), rows.max()):
        if not 0 <= index < count:
            valid = f"its beats are numbered 0 to {count - 1}" if count else "it has no beats"
            raise ScannerError(f"The study has no beat {index}: {valid}.")
    rows = rows.ravel().astype(np.int64)
    return rows if np.all(rows[1:] > rows[:-1]) else np.unique(rows)


def require_label(label: object, valid: Sequence[str]) -> None:
    if not isinstance(label, str) or label not in valid:
        raise ScannerError(f"{label!r} is not a beat label. Use one of {', '.join(valid)}.")


def require_subtype(subtype: object) -> None:
    if not isinstance(subtype, str) or subtype not in SUBTYPES:
        raise ScannerError(f'{subtype!r} is not a subtype. Use one of {", ".join(SUBTYPE_WORDS)}, or "".')

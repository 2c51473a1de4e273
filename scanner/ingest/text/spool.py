"""Keeps the numbers of a text table, so that it is parsed only once."""

import tempfile
import threading
import weakref
from collections.abc import Sequence

import numpy as np

from scanner.core.errors import ScannerError
from scanner.core.files import cause
from scanner.core.types import Array
from scanner.ingest.source import blocks, copy_valid

_IN_MEMORY_BYTES = 16 << 20
_LARGEST = 1e30  # a larger number would overflow when scaled


def measurable(values: Array) -> Array:
    """`values`, with NaN for any that is too large to be a measurement."""
    return np.where(np.abs(values) < _LARGEST, values, np.nan)


class Spool:
    """Rows of float32, in memory while few, and then in a file that vanishes with this object."""

    def __init__(self, width: int) -> None:
        self.width, self.length = width, 0
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115
        self._lock = threading.Lock()
        weakref.finalize(self, self._file.close)

    def append(self, values: Array) -> None:
        try:
            self._file.write(measurable(values).astype(np.float32).tobytes())
        except OSError as error:
            raise ScannerError(f"Cannot keep the samples in the temporary folder: {cause(error)}.") from error
        self.length += len(values)

    def fill(self, start: int, stop: int, columns: Sequence[int], rows: Sequence[Array]) -> None:
        for first, last in blocks(start, stop, 4 * self.width):
            with self._lock:
                self._file.seek(4 * self.width * first)
                data = self._file.read(4 * self.width * (last - first))
            table = np.frombuffer(data, np.float32).reshape(-1, self.width)
            for column, row in zip(columns, rows, strict=True):
                copy_valid(table[:, column], row[first - start : last - start], None)

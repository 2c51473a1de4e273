"""Sources for the samples of DICOM waveforms, which stay in the file."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from scanner.core.types import Array
from scanner.ingest.source import blocks, has_shrunk, read_bytes


@dataclass(frozen=True, eq=False)
class Frames:
    """The interleaved samples of one multiplex group."""

    path: Path
    offset: int
    dtype: np.dtype
    width: int
    count: int
    padding: int | None  # the code of an invalid sample

    def read(self, first: int, stop: int) -> Array:
        frame_bytes = self.width * self.dtype.itemsize
        data = read_bytes(self.path, self.offset + first * frame_bytes, (stop - first) * frame_bytes)
        if len(data) < (stop - first) * frame_bytes:
            raise has_shrunk(self.path)
        return np.frombuffer(data, self.dtype).reshape(-1, self.width)


@dataclass(frozen=True, eq=False)
class Piece:
    """A column of a group, on the time axis. It gives (stored - zero) * gain."""

    frames: Frames
    column: int
    first: int
    zero: float  # taken off here, since float32 cannot hold 32-bit codes
    gain: float

    @property
    def stop(self) -> int:
        return self.first + self.frames.count

    def convert(self, stored: Array, row: Array) -> None:
        codes = stored[:, self.column]
        row[:] = (codes - self.zero) * self.gain if self.zero or self.gain != 1 else codes
        if self.frames.padding is not None:
            row[codes == self.frames.padding] = np.nan


@dataclass(frozen=True, eq=False)
class Pieced:
    """Each column is a row of pieces in time order, and is invalid between them."""

    pieces: Sequence[Sequence[Piece]]

    def fill(self, start: int, stop: int, columns: Sequence[int], rows: Sequence[Array]) -> None:
        together: dict[tuple[Frames, int], list[tuple[Piece, Array]]] = {}
        for column, row in zip(columns, rows, strict=True):
            row[:] = np.nan
            pieces = self.pieces[column]
            low = bisect_right(pieces, start, key=lambda piece: piece.stop)
            for piece in pieces[low : bisect_left(pieces, stop, key=lambda piece: piece.first)]:
                together.setdefault((piece.frames, piece.first), []).append((piece, row))
        for (frames, origin), targets in together.items():
            frame_bytes = frames.width * frames.dtype.itemsize
            for first, last in blocks(max(start, origin), min(stop, origin + frames.count), frame_bytes):
                stored = frames.read(first - origin, last - origin)
                for piece, row in targets:
                    piece.convert(stored, row[first - start : last - start])

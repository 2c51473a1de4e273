"""Interleaved integer samples, in each of the WFDB storage formats. Other file formats use some too."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from scanner.core.errors import ScannerError
from scanner.core.types import Array
from scanner.ingest.source import blocks, copy_valid, file_size, has_shrunk, read_bytes

_CHECKPOINT_FRAMES = 1 << 16


@dataclass(frozen=True)
class Packing:
    """Each group of `size` bytes holds `count` samples."""

    size: int
    count: int
    invalid: int | None  # the code of an invalid sample
    unpack: Callable[[Array], Array]  # whole groups of bytes to signed integers
    partial: tuple[int, ...] = (0, 0, 0, 0)  # the samples in a last group of 0, 1, 2 or 3 bytes

    def samples_in(self, size: int) -> int:
        groups, rest = divmod(max(size, 0), self.size)
        return groups * self.count + self.partial[rest]


def _signed(values: Array, bits: int) -> Array:
    spare = 8 * values.itemsize - bits
    values <<= spare
    values >>= spare
    return values


def _unpack_212(data: Array) -> Array:
    groups = len(data) // 3
    pairs = np.empty((groups, 2), np.int16)
    if groups:
        pairs[:, 0] = (np.ndarray(groups, "<i2", data, 0, (3,)) << 4) >> 4
        swapped = np.ndarray(groups, ">i2", data, 1, (3,)).astype(np.int16)
        pairs[:, 1] = ((swapped >> 4) & ~0xFF) | (swapped & 0xFF)
    return pairs.ravel()


def _unpack_310(data: Array) -> Array:
    first, second = data.view("<u2").reshape(-1, 2).astype(np.int32).T
    third = (first >> 11) | (second >> 11 << 5)
    return _signed(np.column_stack([first >> 1, second >> 1, third]).ravel(), 10)


def _unpack_311(data: Array) -> Array:
    words = data.view("<i4")
    return _signed(np.column_stack([words, words >> 10, words >> 20]).ravel(), 10)


def _unpack_24(data: Array) -> Array:
    words = np.zeros((len(data) // 3, 4), np.uint8)
    words[:, 1:] = data.reshape(-1, 3)
    return words.view("<i4").ravel() >> 8


PACKINGS = {
    8: Packing(1, 1, None, lambda data: data.view(np.int8)),
    16: Packing(2, 1, -(2**15), lambda data: data.view("<i2")),
    24: Packing(3, 1, -(2**23), _unpack_24),
    32: Packing(4, 1, -(2**31), lambda data: data.view("<i4")),
    61: Packing(2, 1, -(2**15), lambda data: data.view(">i2")),
    80: Packing(1, 1, -(2**7), lambda data: (data ^ 0x80).view(np.int8)),
    160: Packing(2, 1, -(2**15), lambda data: data.view("<i2") ^ np.int16(-(2**15))),
    212: Packing(3, 2, -(2**11), _unpack_212, (0, 0, 1)),
    310: Packing(4, 3, -(2**9), _unpack_310, (0, 0, 1, 1)),
    311: Packing(4, 3, -(2**9), _unpack_311, (0, 0, 1, 2)),
}
FLAC_BITS = {508: 8, 516: 16, 524: 24}


class FrameFile:
    """A file of frames, each with `widths[column]` consecutive samples of every column."""

    def __init__(
        self, path: Path, offset: int, packing: Packing, widths: Sequence[int], skews: Sequence[int] = ()
    ) -> None:
        self.path, self.offset, self.packing = path, offset, packing
        self.widths = tuple(widths)
        self.skews = tuple(skews) or (0,) * len(widths)  # frames by which a column is stored late
        self.places = tuple(int(place) for place in np.cumsum([0, *widths]))
        self.frame_count = self._count_frames()

    def _count_frames(self) -> int:
        return self.packing.samples_in(file_size(self.path) - self.offset) // self.places[-1]

    def frames(self, first: int, stop: int) -> Array:
        """Integers, a row for each of these frames that the file holds."""
        packing, width = self.packing, self.places[-1]
        count = min(stop, self.frame_count) - first
        if count <= 0:
            return np.empty((0, width), np.int16)
        group, skip = divmod(first * width, packing.count)
        size = -(-(skip + count * width) // packing.count) * packing.size
        data = read_bytes(self.path, self.offset + group * packing.size, size)
        if packing.samples_in(len(data)) < skip + count * width:
            raise has_shrunk(self.path)
        values = packing.unpack(np.frombuffer(data.ljust(size, b"\0"), np.uint8))
        return values[skip : skip + count * width].reshape(count, width)

    def fill(self, start: int, stop: int, columns: Sequence[int], rows: Sequence[Array]) -> None:
        width = self.widths[columns[0]]
        frame_bytes = self.places[-1] * self.packing.size / self.packing.count
        for first, last in blocks(start, stop, frame_bytes / width):
            frame, skip = divmod(first, width)
            by_skew = {
                skew: self.frames(frame + skew, -(-last // width) + skew)
                for skew in {self.skews[column] for column in columns}
            }
            for column, row in zip(columns, rows, strict=True):
                place = self.places[column]
                stored = by_skew[self.skews[column]][:, place : place + width].reshape(-1)
                target = row[first - start : last - start]
                copy_valid(stored[skip : skip + last - first], target, self.packing.invalid)


class DifferenceFile(FrameFile):
    """Format 8 stores each sample's difference from the one before; the sums start from 0 here."""

    @cached_property
    def _checkpoints(self) -> Array:
        """The sum of each column before every _CHECKPOINT_FRAMES-th frame."""
        sums = [np.zeros(self.places[-1], np.int64)]
        for first in range(0, self.frame_count, _CHECKPOINT_FRAMES):
            sums.append(FrameFile.frames(self, first, first + _CHECKPOINT_FRAMES).sum(axis=0, dtype=np.int64))
        return np.add.reduceat(np.cumsum(sums, axis=0), self.places[:-1], axis=1)

    def frames(self, first: int, stop: int) -> Array:
        if first >= self.frame_count:
            return super().frames(first, stop)
        checkpoint, skip = divmod(first, _CHECKPOINT_FRAMES)
        values = super().frames(first - skip, stop).astype(np.int64)
        for column, before in enumerate(self._checkpoints[checkpoint]):
            part = values[:, self.places[column] : self.places[column + 1]]
            part[:] = before + np.cumsum(part).reshape(part.shape)
        return values[skip:]


class FlacFile(FrameFile):
    """Formats 508, 516 and 524. All columns have one width, and `offset` counts samples."""

    def __init__(
        self, path: Path, offset: int, bits: int, widths: Sequence[int], skews: Sequence[int]
    ) -> None:
        self.bits = bits
        super().__init__(path, offset, Packing(4, 1, -(2 ** (bits - 1)), np.asarray), widths, skews)

    def _count_frames(self) -> int:
        import soundfile

        try:
            with self.path.open("rb") as file:
                info = soundfile.info(file)
        except soundfile.SoundFileError as error:
            raise ScannerError(f"{self.path} is not the FLAC file that its header describes.") from error
        if info.channels != len(self.widths) or len(set(self.widths)) > 1:
            raise ScannerError(f"{self.path} does not hold the signals that its header describes.")
        return max(int(info.frames) - self.offset, 0) // self.widths[0]

    def frames(self, first: int, stop: int) -> Array:
        import soundfile

        width, count = self.widths[0], min(stop, self.frame_count) - first
        if count <= 0:
            return np.empty((0, self.places[-1]), np.int32)
        try:
            with self.path.open("rb") as file:
                values, _ = soundfile.read(
                    file, count * width, self.offset + first * width, dtype="int32", always_2d=True
                )
        except (soundfile.SoundFileError, OSError) as error:
            raise ScannerError(f"{self.path} is damaged: its FLAC data cannot be decoded.") from error
        values = values[: len(values) // width * width] >> (32 - self.bits)
        return values.reshape(-1, width, len(self.widths)).transpose(0, 2, 1).reshape(-1, self.places[-1])

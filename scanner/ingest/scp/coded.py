"""Sections 5 and 6, which store the reference beat and the rhythm in one way: a lead after another."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np

from scanner.core.types import Array
from scanner.ingest.scp import huffman
from scanner.ingest.scp.sections import unpack
from scanner.ingest.source import Damaged, Unsupported

_HEADER_LAYOUT, _HEADER_BYTES = "<HHBB", 6
_SAMPLE = np.dtype("<i2")
_SIZE_WRAP = 1 << 16
_PADDING_BYTES = 8  # after a lead's last sample
_MAX_ORDER = 2
_MAX_CODED_SAMPLES = 1 << 24  # twice what 16 leads can hold


@dataclass(frozen=True, eq=False)
class Decoded:
    values: Array  # fewer than were asked for, where the data end early
    surplus: bool  # the data go on after them
    overflowed: bool  # the sums of the differences left 16 bits


class Coded:
    def __init__(self, body: bytes, section: int, lead_count: int) -> None:
        self.body, self.section = body, section
        self.step_nv, self.interval_us, self.order, self.flag = unpack(_HEADER_LAYOUT, body, 0, section)
        self.sizes = unpack(f"<{lead_count}H", body, _HEADER_BYTES, section)
        self.offset = _HEADER_BYTES + 2 * lead_count
        if not self.interval_us:
            raise Damaged(f"section {section} states no sampling interval")
        if self.order > _MAX_ORDER:
            raise Unsupported(f"differences of order {self.order}")

    def decode(self, tables: Sequence[huffman.Table], counts: Sequence[int]) -> list[Decoded]:
        """`counts` values of each lead. Without tables they are 16-bit words."""
        sizes = self.sizes if tables else self._plain_sizes(counts)
        places = list(accumulate(sizes, initial=self.offset))
        if places[-1] > len(self.body):
            raise Damaged(f"section {self.section} is too short for its leads")
        if tables and sum(map(min, counts, (8 * size for size in sizes))) > _MAX_CODED_SAMPLES:
            raise Unsupported(f"more than {_MAX_CODED_SAMPLES:,} compressed samples")
        wide = huffman.is_wide(tables)
        return [
            self._lead(self.body[first:last], tables, count, wide)
            for (first, last), count in zip(pairwise(places), counts, strict=True)
        ]

    def _plain_sizes(self, counts: Sequence[int]) -> Sequence[int]:
        """A lead of more than 32,767 words overflows the field for its size."""
        needed = [count * _SAMPLE.itemsize for count in counts]
        return needed if tuple(size % _SIZE_WRAP for size in needed) == self.sizes else self.sizes

    def _lead(self, data: bytes, tables: Sequence[huffman.Table], count: int, wide: bool) -> Decoded:
        if tables:
            values, used = huffman.decode(data, tables, count)
        else:
            values = np.frombuffer(data, _SAMPLE, min(count, len(data) // _SAMPLE.itemsize))
            used = values.nbytes
        surplus = len(data[used:].rstrip(b"\0")) > _PADDING_BYTES
        sums = _summed(values, self.order)
        kept = sums if wide else sums.astype(np.int16, copy=False)  # writers take differences in 16 bits
        return Decoded(kept, surplus, not np.array_equal(kept, sums))


def _summed(values: Array, order: int) -> Array:
    """Undoes the differences. The first `order` values are samples."""
    if not order or len(values) <= order:
        return values
    sums = values.astype(np.int64)
    if order == _MAX_ORDER:
        sums[1] -= sums[0]
        np.cumsum(sums[1:], out=sums[1:])
    return np.cumsum(sums, out=sums)

"""Decodes the Huffman codes of SCP-ECG: its default table, and those of section 2."""

from array import array
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from scanner.core.types import Array
from scanner.ingest.scp.sections import TABLES, unpack
from scanner.ingest.source import Damaged, Unsupported

_USE_DEFAULT = 19999  # in place of the number of tables
_CODE_LAYOUT, _CODE_BYTES = "<BBBhI", 9
_MAX_BITS = 32
_SAMPLE_BITS = 16
_LARGEST_DEFAULT = 8  # the default table spells out larger values


class Code(NamedTuple):
    value: int  # or, for a switch, the index of the next table
    spelled_bits: int = 0  # these follow the prefix, and are the value
    switch: bool = False


class Table:
    def __init__(self, codes: dict[str, Code]) -> None:
        self.codes = codes  # by prefix, as a string of 0 and 1
        self.prefix_sizes = sorted(set(map(len, codes)))


def _default_table() -> Table:
    codes = {"0": Code(0), "1111111110": Code(0, 8), "1111111111": Code(0, 16)}
    for size in range(1, _LARGEST_DEFAULT + 1):
        codes |= {"1" * size + "00": Code(size), "1" * size + "01": Code(-size)}
    return Table(codes)


DEFAULT_TABLES = (_default_table(),)


def read_tables(body: bytes) -> Sequence[Table]:
    (count,) = unpack("<H", body, 0, TABLES)
    if count == _USE_DEFAULT:
        return DEFAULT_TABLES
    tables, offset = [], 2
    for index in range(count):
        (size,) = unpack("<H", body, offset, TABLES)
        places = range(offset + 2, offset + 2 + size * _CODE_BYTES, _CODE_BYTES)
        codes = [_code(body, place, index, count) for place in places]
        prefixes = sorted(prefix for prefix, _ in codes)
        if not codes or any(after.startswith(before) for before, after in pairwise(prefixes)):
            raise Damaged("one of its Huffman tables is empty or ambiguous")
        tables.append(Table(dict(codes)))
        offset = places.stop
    return tables


def _code(body: bytes, offset: int, table: int, table_count: int) -> tuple[str, Code]:
    prefix_bits, all_bits, mode, value, pattern = unpack(_CODE_LAYOUT, body, offset, TABLES)
    spelled_bits = all_bits - prefix_bits
    if not all_bits or prefix_bits > _MAX_BITS or not 0 <= spelled_bits <= _MAX_BITS:
        raise Damaged("one of its Huffman codes has an impossible length")
    prefix = f"{pattern:0{_MAX_BITS}b}"[::-1][:prefix_bits]  # its first bit is stored lowest
    if not mode:
        if not prefix or not 1 <= value <= table_count or value - 1 == table:
            raise Damaged("one of its Huffman codes switches to no other table")
        return prefix, Code(value - 1, switch=True)
    if not prefix and spelled_bits == _SAMPLE_BITS:
        raise Unsupported("a Huffman table of bare 16-bit words, which leaves their byte order open")
    return prefix, Code(value, spelled_bits)


def is_wide(tables: Sequence[Table]) -> bool:
    """Whether the tables can hold values of more than 16 bits."""
    return any(code.spelled_bits > _SAMPLE_BITS for table in tables for code in table.codes.values())


def decode(data: bytes, tables: Sequence[Table], count: int) -> tuple[Array, int]:
    """Up to `count` values, as far as the codes are whole and known, and the bytes that they took."""
    bits = f"{int.from_bytes(data):0{8 * len(data)}b}" if data else ""
    values, table, place = array("q"), tables[0], 0
    while len(values) < count:
        for size in table.prefix_sizes:
            if code := table.codes.get(bits[place : place + size]):
                break
        else:
            break
        value, spelled_bits, switch = code
        end = place + size + spelled_bits
        if end > len(bits):
            break
        if switch:
            table = tables[value]
        elif spelled_bits:
            values.append(int(bits[place + size : end], 2) - (int(bits[place + size]) << spelled_bits))
        else:
            values.append(value)
        place = end
    return np.array(values, np.int64), -(-place // 8)

"""Finds the sections of an SCP-ECG record, and checks their sums."""

import struct
from binascii import crc_hqx
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from scanner.ingest.source import Damaged, blocks, file_size, read_bytes

POINTERS, DETAILS, TABLES, LEADS, ZONES, REFERENCE_BEAT, RHYTHM = range(7)
LONG_TERM, SEQUENCES = 12, 14  # the signal sections that version 3 added
VERSION_3 = 26  # in tenths; drafts of version 3 count from 2.6

_RECORD = struct.Struct("<HI")  # CRC, size
_SECTION = struct.Struct("<HHIBB6s")  # CRC, number, size, its version, the protocol's version, mark
_POINTER = struct.Struct("<HII")  # number, size, place counted from 1
_MARK = b"SCPECG"
_FIRST_POINTER = _RECORD.size + _SECTION.size
_MAX_POINTERS = 1024
_CRC_BYTES = 2
_CRC_SEED = 0xFFFF


@dataclass(frozen=True)
class Sections:
    version: int  # of the protocol, in tenths
    listed: Collection[int]
    bodies: dict[int, bytes]  # of those up to RHYTHM, without their headers
    sums_agree: bool

    def body(self, number: int, what: str) -> bytes:
        if number not in self.bodies:
            raise Damaged(f"section {number}, {what}, is missing")
        return self.bodies[number]


def is_scp(head: bytes) -> bool:
    """Whether a file starts with section 0: one with the mark or, as in old files, with sound pointers."""
    if len(head) < _FIRST_POINTER:
        return False
    _, number, size, _, _, mark = _SECTION.unpack_from(head, _RECORD.size)
    if number != POINTERS or mark == _MARK:
        return number == POINTERS
    count, rest = divmod(size - _SECTION.size, _POINTER.size)
    if rest or count > _MAX_POINTERS or _RECORD.size + size > len(head):
        return False
    pointers = _pointers(head[_FIRST_POINTER : _RECORD.size + size])
    spans = sorted(pointers.values())
    ends = [offset + length for offset, length in spans]
    return (
        pointers.get(POINTERS) == (_RECORD.size, size)
        and len(spans) > 2
        and all(end <= offset for end, (offset, _) in zip(ends, spans[1:], strict=False))
        and ends[-1] <= _RECORD.unpack_from(head)[1]
    )


def read_sections(path: Path) -> Sections:
    head = read_bytes(path, 0, _FIRST_POINTER + _MAX_POINTERS * _POINTER.size)
    crc, stated_size = unpack(_RECORD.format, head, 0, POINTERS)
    _, _, table_size, _, version, _ = unpack(_SECTION.format, head, _RECORD.size, POINTERS)
    size = file_size(path)
    if _RECORD.size + table_size > size:
        raise Damaged("it is cut short, inside its list of sections")
    pointers = _pointers(head[_FIRST_POINTER : _RECORD.size + table_size])
    total = _CRC_SEED
    for first, last in blocks(_CRC_BYTES, min(stated_size, size), 1):
        total = crc_hqx(read_bytes(path, first, last - first), total)
    agree, bodies = total == crc, {}
    for number in sorted(pointers.keys() & range(DETAILS, RHYTHM + 1)):
        offset, length = pointers[number]
        if offset + length > size:
            raise Damaged(f"it is cut short, before the end of section {number}")
        data = read_bytes(path, offset, length)
        crc, own_number, *_ = unpack(_SECTION.format, data, 0, number)
        if own_number != number:
            raise Damaged(f"section {number} is not where the list of sections puts it")
        agree &= crc_hqx(memoryview(data)[_CRC_BYTES:], _CRC_SEED) == crc
        if length > _SECTION.size:
            bodies[number] = data[_SECTION.size :]
    listed = [number for number, (_, length) in pointers.items() if length > _SECTION.size]
    return Sections(version, listed, bodies, agree)


def unpack(layout: str, data: bytes, offset: int, section: int) -> tuple[Any, ...]:
    if offset + struct.calcsize(layout) > len(data):
        raise Damaged(f"section {section} is too short for what it states")
    return struct.unpack_from(layout, data, offset)


def _pointers(table: bytes) -> dict[int, tuple[int, int]]:
    """The offset and size of each section that is present."""
    whole = table[: len(table) - len(table) % _POINTER.size]
    return {
        number: (place - 1, size) for number, size, place in _POINTER.iter_unpack(whole) if size and place
    }

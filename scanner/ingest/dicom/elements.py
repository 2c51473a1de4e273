"""Finds chosen data elements of a DICOM file (PS3.5, section 7), and leaves the samples on disk.

pydicom lends its dictionaries. Its reader is not used: that loads a sequence whole and then copies it,
allocates whatever a length states, and puts values into its warnings and its log.
"""

import math
import re
import struct
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import BinaryIO

from scanner.core.text import printable
from scanner.ingest.source import Damaged, Unsupported

PREAMBLE_BYTES = 128
MAGIC = b"DICM"

_META_GROUP = b"\2\0"
_DELIMITER_GROUP = 0xFFFE
_ITEM, _ITEM_END, _SEQUENCE_END = 0xFFFEE000, 0xFFFEE00D, 0xFFFEE0DD
_WAVEFORM_SEQUENCE, _PIXEL_DATA = 0x54000100, 0x7FE00010
_UNDEFINED = 0xFFFFFFFF
_SHORT_VRS = re.compile(b"A[EST]|CS|D[AST]|F[DL]|IS|L[OT]|PN|S[HLST]|TM|U[ILS]")  # by their length field
_LONG_VRS = re.compile(b"O[BDFLVW]|S[QV]|U[CNRTV]")
_BIG_ENDIAN = "1.2.840.10008.1.2.2"
_DEFLATED = "1.2.840.10008.1.2.1.99"
_ALWAYS_WANTED = ("TransferSyntaxUID", "SpecificCharacterSet")
_BINARY_NUMBERS = {"US": "H", "UL": "I"}
_MAX_DEPTH = 32
_MAX_VALUE_BYTES = 2048  # the rest of a longer value stays on disk
_MAX_ITEMS = 100_000


class _CutShort(Exception):
    pass


@dataclass(frozen=True)
class Syntax:
    explicit: bool = True
    order: str = "<"


@dataclass(frozen=True, slots=True)
class Value:
    vr: str
    order: str
    offset: int
    size: int  # as far as the file holds it
    whole: bool
    data: bytes  # its start


@dataclass(slots=True)
class Item:
    """A data set, by keyword."""

    encodings: list[str]  # one list for the whole file
    values: dict[str, Value] = field(default_factory=dict)
    sequences: dict[str, list["Item"]] = field(default_factory=dict)

    def items(self, keyword: str) -> list["Item"]:
        return self.sequences.get(keyword, [])

    def first(self, keyword: str) -> "Item":
        """The sequence's first item, or an empty one."""
        return next(iter(self.items(keyword)), Item(self.encodings))

    def text(self, keyword: str) -> str:
        data = self.values[keyword].data if keyword in self.values else b""
        return printable(_decoded(data, self.encodings)).strip()

    def number(self, keyword: str) -> float | None:
        """None where it is absent or empty."""
        value = self.values.get(keyword)
        try:
            if value and value.data and value.vr in _BINARY_NUMBERS:
                return struct.unpack(value.order + _BINARY_NUMBERS[value.vr], value.data)[0]
            text = self.text(keyword).replace(",", ".")  # some writers follow their locale
            if not text:
                return None
            if math.isfinite(number := float(text)):
                return number
        except (ValueError, struct.error):
            pass
        raise Damaged(f"its {keyword} is not a number")


class Parser:
    def __init__(self, file: BinaryIO, size: int, keywords: Iterable[str]) -> None:
        from pydicom.datadict import DicomDictionary, keyword_dict

        self._file, self._size = file, size
        tags = {keyword_dict[keyword]: keyword for keyword in (*keywords, *_ALWAYS_WANTED)}
        self._wanted = {tag: (keyword, DicomDictionary[tag][0]) for tag, keyword in tags.items()}
        self._item_count = 0
        self.root = Item(["latin_1"])
        self.cut_short = False

    def parse(self) -> None:
        """Fills `root`, up to the end of the waveforms or of the file."""
        from pydicom.charset import python_encoding

        self._file.seek(PREAMBLE_BYTES + len(MAGIC))
        try:
            while self._peek(len(_META_GROUP)) == _META_GROUP:
                self._element(self.root, self._syntax("<"), math.inf, 0)
            stated = self.root.text("TransferSyntaxUID")
            if not stated:
                raise Damaged("it has the signature but no header")
            if stated == _DEFLATED:
                raise Unsupported("the deflated transfer syntax")
            syntax = self._syntax(">" if stated == _BIG_ENDIAN else "<")
            while self._file.tell() < self._size and not self._at_pixels(syntax):
                if self._element(self.root, syntax, math.inf, 0) == _WAVEFORM_SEQUENCE:
                    break
        except _CutShort:
            self.cut_short = True
        character_set = self.root.text("SpecificCharacterSet").split("\\")[0].strip()
        self.root.encodings[0] = python_encoding.get(character_set, "latin_1")

    def _syntax(self, order: str) -> Syntax:
        """The next element tells whether types are explicit, since some headers state that wrongly."""
        vr = self._peek(6)[4:]
        return Syntax(bool(_SHORT_VRS.fullmatch(vr) or _LONG_VRS.fullmatch(vr)), order)

    def _at_pixels(self, syntax: Syntax) -> bool:
        return self._peek(4) == struct.pack(f"{syntax.order}HH", *divmod(_PIXEL_DATA, 1 << 16))

    def _peek(self, size: int) -> bytes:
        data = self._file.read(size)
        self._file.seek(-len(data), 1)
        return data

    def _take(self, size: int) -> bytes:
        data = self._file.read(size)
        if len(data) < size:
            raise _CutShort
        return data

    def _header(self, syntax: Syntax, limit: float) -> tuple[int, bytes, int | None]:
        """The tag, the type if it is stated, and the offset of the value's end if that is."""
        data = self._take(8)
        group, number, size = struct.unpack(f"{syntax.order}HHI", data)
        vr = data[4:6] if syntax.explicit and group != _DELIMITER_GROUP else b""
        if _LONG_VRS.fullmatch(vr):
            (size,) = struct.unpack(f"{syntax.order}I", self._take(4))
        elif _SHORT_VRS.fullmatch(vr):
            (size,) = struct.unpack(f"{syntax.order}H", data[6:])
        elif vr or not (group or number or size):
            raise Damaged("something else stands where a data element should")
        end = None if size == _UNDEFINED else self._file.tell() + size
        if (end or self._file.tell()) > limit:
            raise Damaged("a data element is longer than the one that holds it")
        return group << 16 | number, vr, end

    def _element(self, item: Item | None, syntax: Syntax, limit: float, depth: int) -> int:
        """Reads or, with no `item` to put it in, skips an element. Gives its tag."""
        tag, vr, end = self._header(syntax, limit)
        if tag == _ITEM_END and depth:
            return tag
        if tag >> 16 == _DELIMITER_GROUP:
            raise Damaged("a sequence is out of order")
        keyword, own_vr = self._wanted.get(tag, ("", "")) if item else ("", "")
        inner = Syntax(explicit=False) if vr == b"UN" else syntax
        if item and own_vr == "SQ":
            self._sequence(item.sequences.setdefault(keyword, []), inner, end, limit, depth + 1)
        elif end is None:
            self._sequence(None, inner, end, limit, depth + 1)
        else:
            offset = self._file.tell()
            is_samples = own_vr.startswith("O")
            if item and keyword and (end <= self._size or is_samples):
                size = min(end, self._size) - offset
                data = self._take(min(size, _MAX_VALUE_BYTES))
                kind = vr.decode() if vr not in (b"", b"UN") else own_vr
                item.values[keyword] = Value(kind, inner.order, offset, size, end <= self._size, data)
            self._skip_to(end)
        return tag

    def _skip_to(self, end: int) -> None:
        if end > self._size:
            raise _CutShort
        self._file.seek(end)

    def _sequence(
        self, items: list[Item] | None, syntax: Syntax, end: int | None, limit: float, depth: int
    ) -> None:
        if depth > _MAX_DEPTH:
            raise Damaged("its sequences are nested impossibly deep")
        while end is None or self._file.tell() < end:
            tag, _, item_end = self._header(syntax, end or limit)
            if tag == _SEQUENCE_END and end in (None, self._file.tell()):
                return
            if tag != _ITEM:
                raise Damaged("a sequence is out of order")
            item = None if items is None else self._new_item(items)
            if item is None and item_end is not None:
                self._skip_to(item_end)
            while item_end is None or self._file.tell() < item_end:
                if self._element(item, syntax, item_end or end or limit, depth) == _ITEM_END:
                    break

    def _new_item(self, items: list[Item]) -> Item:
        self._item_count += 1
        if self._item_count > _MAX_ITEMS:
            raise Unsupported(f"more than {_MAX_ITEMS:,} items that describe its waveforms")
        items.append(Item(self.root.encodings))
        return items[-1]


def _decoded(data: bytes, encodings: list[str]) -> str:
    """An escape sequence of ISO 2022 sets the encoding of what follows it."""
    from pydicom.charset import CODES_TO_ENCODINGS

    plain, *escaped = re.split(b"(?=\x1b)", data.rstrip(b"\0"))
    text = plain.decode(encodings[0], "replace")
    for part in escaped:
        escape = next((code for code in CODES_TO_ENCODINGS if part.startswith(code)), b"")
        encoding = CODES_TO_ENCODINGS.get(escape, encodings[0])
        reads_escapes = encoding.startswith("iso2022")
        text += (part if reads_escapes else part[len(escape) :]).decode(encoding, "replace")
    return text

"""Follows a recording that was stopped and started again, each time with a header of its own."""

import re
from collections.abc import Iterator
from typing import TextIO

import numpy as np

from scanner.core.errors import ScannerError
from scanner.core.types import Array
from scanner.ingest.text.dialects.header import Header
from scanner.ingest.text.dialects.table import TableHead
from scanner.ingest.text.rows import RowReader, texts

_HEADER_LINES = 20
_UNTOLD_GAP_S = 1.0


class Blocks:
    """Reads a table's rows, and notes where each block after the first begins."""

    def __init__(self, head: TableHead, reader: RowReader, name: str) -> None:
        self._head, self._reader, self._name = head, reader, name
        self._rows = 0
        self._starts: list[tuple[int, Header]] = []

    def pieces(self, file: TextIO) -> Iterator[tuple[Array, Array]]:
        """As `RowReader.rows` gives them."""
        dialect = self._head.dialect
        for text in texts(file, self._head.layout.first_line):
            if not (dialect and dialect.block_mark and dialect.block_mark in text):
                yield self._rows_of(text)
                continue
            while dialect.block_mark in "".join(text.rsplit("\n", _HEADER_LINES)[-_HEADER_LINES:]):
                if not (line := file.readline()):
                    break
                text += "\n" + line.removesuffix("\n")
            for part in re.split(rf'\n(?="?{dialect.block_mark})', text):
                lines = part.split("\n", _HEADER_LINES)
                if lines[0].lstrip('"').startswith(dialect.block_mark):
                    lines = lines[self._begin(dialect.read_header(lines[:_HEADER_LINES])) :]
                yield self._rows_of("\n".join(lines))

    def _rows_of(self, text: str) -> tuple[Array, Array]:
        times, values = self._reader.rows(text)
        self._rows += len(times)
        return times, values

    def _begin(self, header: Header | None) -> int:
        """The lines of a block's header."""
        first = self._head.header
        if header is None or (header.columns, header.facts.fs) != (first.columns, first.facts.fs):
            raise ScannerError(
                f"The block on line {self._reader.line + 1:,} of {self._name} has other channels, units or "
                "another rate than the first. Export the blocks one at a time."
            )
        self._starts.append((self._rows, header))
        self._reader.line += header.length
        return header.length

    def losses(self, fs: float) -> Array:
        """(n, 2): the first row of each later block, and the samples that would fit before it."""
        blocks = [(0, self._head.header), *self._starts]
        moments = [header.facts.start.moment() if header.facts.start else None for _, header in blocks]
        found = []
        for (before, _), (row, _), began, begins in zip(
            blocks, blocks[1:], moments, moments[1:], strict=False
        ):
            lost = round((begins - began).total_seconds() * fs) - (row - before) if began and begins else 0
            found.append((row, lost if lost > 0 else round(_UNTOLD_GAP_S * fs)))
        return np.array(found, np.int64).reshape(-1, 2)

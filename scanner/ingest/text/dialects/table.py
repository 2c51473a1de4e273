"""The table of dialects: how each program's files are known, and what reads their header."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from scanner.ingest.text.dialects import laboratory, wearables
from scanner.ingest.text.dialects.header import Header
from scanner.ingest.text.layout import Layout, find_layout, split
from scanner.ingest.text.titles import Titles, read_titles

_MARK_LINES = 40


class Dialect(NamedTuple):
    name: str
    mark: str  # a pattern that one of the first lines matches
    read_header: Callable[[Sequence[str]], Header | None]
    block_mark: str = ""  # opens the header of each further block of the recording


# Polar Sensor Logger needs no entry: its columns' names and units say all.
DIALECTS = (
    Dialect("OpenSignals", r"#\s*OpenSignals Text File", laboratory.opensignals),
    Dialect("LabChart", r'"?(Interval|ChannelTitle)=', laboratory.labchart, block_mark="Interval="),
    Dialect("AcqKnowledge", r'"?[\d.,eE-]+ \w*sec/sample', laboratory.acqknowledge),
    Dialect("Shimmer", r"(?=.*Timestamp).*(_(UN)?CAL\b|ECG[ _](LA|LL)[-_](RA|LA))", wearables.shimmer),
    Dialect("OpenBCI", r'"?%OpenBCI Raw', wearables.openbci),
    Dialect("Movesense", r"\W*Timestamp\W+Sample\W*$", wearables.movesense),
    Dialect("ECG Logger", r"\W*time\W+ecg\W+hr\W+rr\b", wearables.ecg_logger),
    Dialect(
        "Apple Health",
        r'[^,;\t\d]+[,;\t]"?[\d.,]{3,12}\s*[^\W\d]',
        wearables.apple_health,
    ),
)


class TableHead(NamedTuple):
    """All that a table's first lines tell."""

    lines: Sequence[str]
    layout: Layout
    facts: Titles
    dialect: Dialect | None = None
    header: Header = Header()


def read_head(lines: Sequence[str]) -> TableHead | None:
    """None where the lines hold no table of numbers. A header that is not understood counts as title rows."""
    first = [line[:5000] for line in lines[:_MARK_LINES]]
    for dialect in DIALECTS:
        marked = any(re.match(dialect.mark, line, re.IGNORECASE) for line in first)
        if not marked or (header := dialect.read_header(lines)) is None:
            continue
        if layout := find_layout([""] * header.length + [*lines[header.length :]], header.separator):
            return TableHead(lines, _described(layout, header, lines), header.facts, dialect, header)
    layout = find_layout(lines)
    return TableHead(lines, layout, read_titles(layout.titles)) if layout else None


def _described(layout: Layout, header: Header, lines: Sequence[str]) -> Layout:
    first = layout.first_line
    while first > header.length and _has_number(lines[first - 1], layout):  # a row with a stray word
        first -= 1
    described = ((column, header.columns.get(column.index)) for column in layout.columns)
    columns = tuple(replace(column, **vars(meaning)) for column, meaning in described if meaning)
    return replace(layout, columns=columns, first_line=first)


def _has_number(line: str, layout: Layout) -> bool:
    return any(re.fullmatch(r"-?\d[\d.,]*", cell) for cell in split(line, layout.separator))

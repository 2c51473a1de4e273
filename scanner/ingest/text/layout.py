"""Finds how a text table of samples is laid out: separator, decimal mark, titles and columns."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum

from scanner.ingest.channels import Kind, kind_of, mv_per_unit
from scanner.ingest.dates import parse_stamp

SEPARATORS = ("\t", ";", "|", ",", " ")
_BODY_ROWS = 400
_SPREAD_ROWS = 200
_MAX_LINE = 20_000
_MISSING = re.compile(r"|[+-]?(nan|inf)|na|n/a|null|none|missing|-+|\?|\.|#[\w/]+[!?]?", re.IGNORECASE)
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE | re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([ .,'’]\d{3})+([.,]\d*)?", re.ASCII)
_NAME_AND_UNITS = re.compile(r"(.*?)\s*[(\[]\s*(?:in )?([^()\[\]]*?)\s*[)\]]")
_NAME_AND_SUFFIX = re.compile(r"(.+?)(?:\s+in\s+|\s*[_ /,-]\s*)([^\s_/,-]+)")
_PLAIN = str.maketrans({"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "\u200b": None, "\ufeff": None})
_PLAIN |= {code: chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}  # the full-width forms of ASCII

SECONDS_PER_UNIT = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds", "sek", "sekunden"), 1.0),
    **dict.fromkeys(("ms", "msec", "msecs", "millisec", "millis", "millisecond", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "µs", "μs", "usec", "microsec", "micros", "microsecond", "microseconds"), 1e-6),
    **dict.fromkeys(("ns", "nsec", "nanos", "nanosecond", "nanoseconds"), 1e-9),
    **dict.fromkeys(("min", "minutes"), 60.0),
    **dict.fromkeys(("h", "hours"), 3600.0),
}


class Holds(Enum):
    NUMBERS = "numbers"
    STAMPS = "stamps"  # dates or clock times
    TEXT = "text"


@dataclass(frozen=True)
class Column:
    index: int
    name: str
    units: str
    holds: Holds
    decimal: str
    examples: tuple[str, ...]  # its cells in consecutive rows
    spread: tuple[str, ...]  # its cells in rows spread over the first lines
    # What a dialect adds; see its `Meaning`.
    kind: Kind | None = None
    scale: float = 1.0
    baseline: float = 0.0
    title: str = ""

    @property
    def whole_numbers(self) -> bool:
        return self.holds is Holds.NUMBERS and not any(
            re.search(r"[.,]\d*[1-9]|e-", c) for c in self.examples
        )


@dataclass(frozen=True)
class Layout:
    separator: str  # " " stands for any run of white space
    columns: tuple[Column, ...]
    first_line: int  # of the samples, from 0
    titles: tuple[str, ...]  # the lines above the column names


def split(line: str, separator: str) -> list[str]:
    """The cells of a line, without quotes or padding."""
    line = line[:_MAX_LINE]
    if separator == " ":
        line = re.sub(r"[ \t]+", " ", line.strip())
    if '"' in line:
        cells = next(csv.reader([line.replace("\0", "")], delimiter=separator, skipinitialspace=True))
    else:
        cells = line.split(separator)
    return [cell.translate(_PLAIN).strip().strip("'") for cell in cells]


def to_number(cell: str, decimal: str) -> float | None:
    """NaN for a cell that marks a missing value; None for one that is no number."""
    if _GROUPED.fullmatch(cell):
        cell = re.sub(rf"[^\d+\-{decimal}]", "", cell)
    cell = cell.replace(decimal, ".")
    if _NUMBER.fullmatch(cell):
        return float(cell)
    return float("nan") if _MISSING.fullmatch(cell) else None


def find_layout(lines: Sequence[str], separator: str = "") -> Layout | None:
    """From the first lines of a file, and the separator if it is known. None where they hold no table."""
    filled = [line for line in lines if line.strip(' \t;|,"') and not line.lstrip().startswith("#")]
    body = filled[len(filled) // 4 :][-_BODY_ROWS:]
    if not body:
        return None
    layouts = (_layout(lines, body, mark) for mark in separator or _separators(body))
    return next(filter(None, layouts), None)


def _separators(body: Sequence[str]) -> list[str]:
    """Those that most rows have, likeliest first. The last is for a single column."""
    bare = [re.sub(r'"[^"]*"', "", line) for line in body]
    found = [mark for mark in SEPARATORS[:-1] if sum(mark in line for line in bare) > 0.7 * len(bare)]
    if found[:1] == [","] and _commas_are_decimal(bare):
        found = []
    if sum(len(line.split()) > 1 for line in bare) > 0.7 * len(bare):
        found.append(" ")
    return [*found, ";"]


def _commas_are_decimal(lines: Sequence[str]) -> bool:
    """Tells -0,05 from two columns of integers, which have no leading zeros and can both be negative."""
    words = [word for line in lines for word in line.split() if "," in word and not word.endswith(",")]
    if not words or not all(re.fullmatch(r"[+\-−]?[\d.:]*\d,\d+(e[+-]?\d+)?", w, re.I) for w in words):
        return False
    if any(re.search(r"\.(?!\d{3}[.,])", word) for word in words):
        return False
    if len(set(words)) > 20 and len(wholes := {w.split(",")[0] for w in words}) == len(words) == len(lines):
        return any(re.search(r",0\d", word) for word in words) and not all(map(str.isdecimal, wholes))
    return (
        any(re.search(r",0\d|^-0,", word) for word in words)
        or any(len(line.split()) > 1 and ":" not in line for line in lines)
        or (len(set(words)) > 20 and all(re.search(r",\d$", word) for word in words))
    )


def _decimal_mark(cells: Sequence[str]) -> str:
    """One column's mark. In 1.234 beside 987, with no 0.123 or 1.23, the dot groups thousands."""
    marks = Counter(found[0] for cell in cells if (found := re.search(r"[.,](?=[^.,]*$)", cell)))
    if not marks:
        return ""
    mark = marks.most_common(1)[0][0]
    marked = [cell for cell in cells if mark in cell]
    grouping = all(re.fullmatch(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+", cell) for cell in marked) and any(
        cell.count(mark) > 1 or re.fullmatch(r"[+-]?\d{3}", cell) for cell in cells
    )
    return {".": ",", ",": "."}[mark] if grouping else mark


def _holds(cells: Sequence[str], decimal: str) -> Holds:
    present = [cell for cell in cells if not _MISSING.fullmatch(cell)]
    if sum(to_number(cell, decimal) is not None for cell in present) >= 0.8 * len(present):
        return Holds.NUMBERS
    some = present[:: len(present) // 20 + 1]
    return Holds.STAMPS if sum(bool(parse_stamp(cell)) for cell in some) >= 0.8 * len(some) else Holds.TEXT


def _layout(lines: Sequence[str], body: Sequence[str], separator: str) -> Layout | None:
    rows = [split(line, separator) for line in body]
    count = Counter(map(len, rows)).most_common(1)[0][0]
    cells = _by_column(rows, count)
    marks = [_decimal_mark(column) for column in cells]
    usual = next((m for m, c in zip(marks, cells, strict=True) if m and _holds(c, m) is Holds.NUMBERS), "")
    holds = [_holds(column, mark or ".") for column, mark in zip(cells, marks, strict=True)]
    checked = [n for n in range(count) if holds[n] is not Holds.TEXT and any(cells[n])]
    if not any(holds[n] is Holds.NUMBERS for n in checked):
        return None
    if separator == " " and holds.count(Holds.TEXT) > count / 2:  # prose
        return None

    def is_data(line: str) -> bool:
        row = split(line, separator)
        if len(row) <= checked[0] or not any(row[n] for n in checked if n < len(row)):
            return line.strip() == '""'
        return len(row) >= min(count, 2) and all(
            not row[n] or parse_stamp(row[n])
            if holds[n] is Holds.STAMPS
            else to_number(row[n], marks[n] or ".") is not None
            for n in checked
            if n < len(row)
        )

    first = next((number for number, line in enumerate(lines) if is_data(line)), None)
    if first is None:
        return None
    while first and _is_spoilt_data(
        [split(line, separator) for line in lines[max(first - 2, 0) : first]], count
    ):
        first -= 1
    titles = [line for line in lines[:first] if line.strip(' \t;|,"-=')]
    names = _names(titles, separator, count, checked[-1] + 1, max(map(len, rows)) > count)
    spread = _by_column(
        [split(line, separator) for line in lines[first :: len(lines) // _SPREAD_ROWS + 1]], count
    )
    columns = tuple(
        Column(n, *names[n], holds[n], marks[n] or usual, cells[n], spread[n])
        for n in range(count)
        if any(cells[n]) or names[n][0]
    )
    return Layout(separator, columns, first, tuple(titles))


def _by_column(rows: Sequence[list[str]], count: int) -> list[tuple[str, ...]]:
    return list(zip(*((row + [""] * count)[:count] for row in rows), strict=True))


def _is_spoilt_data(rows: Sequence[list[str]], count: int) -> bool:
    """Whether the last of `rows` is one of samples with a stray word, which must not be taken for names."""
    row, above = rows[-1], rows[0] if len(rows) > 1 else []
    if len(row) != count or not any(row) or row[0].startswith(("#", "%")):
        return False
    decimals = [bool(re.fullmatch(r"[+-]?\d+[.,]\d+", cell)) for cell in row]
    if count > 1 and (decimals[0] or parse_stamp(row[0]) or sum(decimals) == count - 1 > 1):
        return True
    if _are_units(row) or re.search(r"[:=]|hz|hertz|rate", " ".join(row), re.IGNORECASE):
        return False
    return len(above) == count and _telling_names(above) > _telling_names(row) == 0  # so the names are above


def _telling_names(row: Sequence[str]) -> int:
    """How many of the cells name a time or a lead, or give a voltage."""
    named = [_name_and_units(cell) for cell in row]
    return sum(
        bool(mv_per_unit(units) or re.fullmatch(r"time\w*", name, re.IGNORECASE))
        or (kind_of(name, "") is Kind.ECG and not re.search(r"[:=]|[^\W\d]{3} \D{4}", name))
        for name, units in named
    )


def _are_units(row: Sequence[str]) -> bool:
    """Also those that say nothing of a voltage, such as "s,-" or "[adc]"."""
    words = r"[(\[].*|-*|a\.?u\.?|adc|adu|lsb|counts?|raw|units?"
    return all(cell.lower() in SECONDS_PER_UNIT or re.fullmatch(words, cell, re.IGNORECASE) for cell in row)


def _names(titles: list[str], separator: str, count: int, needed: int, ragged: bool) -> list[tuple[str, str]]:
    """Name and units of each column. The rows that give them are taken off the end of `titles`.

    In a `ragged` table, some rows have more than `count` cells.
    """

    def last_row() -> list[str]:
        line = titles[-1].lstrip("#% ") if titles else ""
        if separator == " ":
            line = re.sub(r"\s+(?=[(\[])", "", line) if "\t" not in line else line
            row = split(line, separator)
            row = row if len(row) == count else re.split(r"\s{2,}|\t", line.strip())
        else:
            row = split(line, separator)
        is_fact = count == 1 and re.search(r"[,:=\t]|\d ?hz", line, re.IGNORECASE)
        if (
            not line
            or is_fact
            or len(row) < needed
            or (any(row[count:]) and not ragged)
            or (count == 2 and _is_fact(row))
        ):
            return []
        return (row + [""] * count)[:count]

    row, units = last_row(), [""] * count
    bare = [cell.strip("()[]") for cell in row]
    no_voltage = len(bare) > 1 and "-" in bare and _are_units(bare)
    if no_voltage or (any(mv_per_unit(cell) for cell in bare) and all(map(_could_be_units, bare))):
        titles.pop()
        row, units = last_row(), [cell.strip("-") for cell in bare]
    if row:
        titles.pop()
    named = [_name_and_units(cell) for cell in row or [""] * count]
    return [(name, stated or own) for (name, own), stated in zip(named, units, strict=True)]


def _is_fact(row: Sequence[str]) -> bool:
    """A row such as "Unit,µV" or "Sample Rate,512 Hz", and not the names of two columns."""
    key, value = row[0].lower(), row[-1]
    return key.rstrip("s:") in ("unit", "einheit") or bool(re.fullmatch(r"[\d.,]+ ?(hz|hertz)?", value, re.I))


def _could_be_units(cell: str) -> bool:
    return not re.fullmatch(r"time\w*|t|i+|ml\w+|v\d|ecg.*|av[rlf]", cell, re.IGNORECASE)


def _name_and_units(cell: str) -> tuple[str, str]:
    if found := _NAME_AND_UNITS.fullmatch(cell):
        return found[1], found[2]
    if cell.lower() in SECONDS_PER_UNIT or (len(cell) > 1 and mv_per_unit(cell)):
        return "", cell
    found = _NAME_AND_SUFFIX.fullmatch(cell)
    if not found or found[1].lower() == "lead":
        return cell, ""
    is_units = mv_per_unit(found[2]) or (found[2].lower() in SECONDS_PER_UNIT and found[2] != "S")
    return (found[1], found[2]) if is_units else (cell, "")

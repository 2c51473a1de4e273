"""Reads the rows of a text table as numbers, a piece at a time."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import TextIO

import numpy as np

from scanner.core import spans
from scanner.core.types import Array
from scanner.ingest.text.layout import Column, Holds, Layout, split, to_number
from scanner.ingest.text.timing.stamps import StampReader

PIECE_CHARACTERS = 1 << 21
MIN_EMPTY_GAP_ROWS = 10  # fewer empty rows in a run are layout; this many are missing samples
_FOOTER_CHARACTERS = 2000
_SUMMARY = re.compile(
    r"((grand |sub)?totale?s?|sum(me|a)?|somme|gesamt\w*|mean|median|av(era)?ge?|mittelwert|moyenne|"
    r"promedio|media|m(in|ax)(imum)?|count|anzahl|std(ev)?|sd|合计|总计|合計)(?![^\W_])",
    re.IGNORECASE,
)


def texts(file: TextIO, first_line: int) -> Iterator[str]:
    """Pieces of whole lines from `first_line` on, each without its last line end."""
    for _ in range(first_line):
        file.readline()
    while text := file.read(PIECE_CHARACTERS):
        yield (text + file.readline(PIECE_CHARACTERS)).removesuffix("\n")


@dataclass
class RowReader:
    """Reads the `signals` and the `time` column of each row below the titles."""

    layout: Layout
    signals: Sequence[Column]
    time: Column | None
    stamps: StampReader = field(default_factory=StampReader)
    bad_rows: int = 0  # with text where a number belongs
    first_bad_line: int = 0
    skipped_empty_rows: int = 0
    summary_rows: int = 0
    line: int = field(init=False)  # of the next row, from 0
    _waiting_empty_rows: int = 0

    def __post_init__(self) -> None:
        self.line = self.layout.first_line

    def rows(self, text: str) -> tuple[Array, Array]:
        """Times (n,), NaN where there is none, and samples (n, signals) of the next whole lines."""
        lines = text.split("\n")
        found = self._regular(text, len(lines)) or self._irregular(lines)
        self.line += len(lines)
        return found

    def _regular(self, text: str, count: int) -> tuple[Array, Array] | None:
        """The quick way, for a piece whose every row is complete."""
        separator, time = self.layout.separator, self.time
        stamped = time is not None and time.holds is Holds.STAMPS
        numeric = [*self.signals, *([time] if time and not stamped else [])]
        marks = {column.decimal for column in numeric} - {""}
        if self._waiting_empty_rows or len(marks) > 1 or not re.search(r"\d", text):
            return None
        if any(
            self._is_summary(split(line, separator)) for line in text[-_FOOTER_CHARACTERS:].split("\n")[-3:]
        ):
            return None
        if "." not in marks and separator != "," and "," in text:
            if "." in text and any("." in cell for column in numeric for cell in column.examples):
                return None
            text = text.replace(",", ".")
        elif marks == {","} and "." in text:  # the dots group thousands
            return None
        if time and time.index == 0 and separator != " " and not stamped:  # one time for each packet
            text = f"\n{text}".replace(f"\n{separator}", f"\nnan{separator}")[1:]
        lines = text.split("\n")
        delimiter = None if separator == " " else separator
        try:
            columns = [column.index for column in numeric]
            values = np.loadtxt(
                lines, delimiter=delimiter, quotechar='"', comments=None, usecols=columns, ndmin=2
            )
            if time and stamped:
                cells = np.loadtxt(
                    lines,
                    object,
                    delimiter=delimiter,
                    quotechar='"',
                    comments=None,
                    usecols=time.index,
                    ndmin=1,
                )
        except ValueError:
            return None
        if len(values) < count and time is None:
            return None
        if stamped:
            return self.stamps.seconds([cell.strip(" '") for cell in cells]), values
        return values[:, -1] if time else np.full(len(values), np.nan), values[:, : len(self.signals)]

    def _irregular(self, lines: Sequence[str]) -> tuple[Array, Array]:
        """Cell by cell. A row without one number, such as a repeated header or a footer, is no sample."""
        separator, time = self.layout.separator, self.time
        width = max(column.index for column in [*self.signals, *filter(None, [time])]) + 1
        default_mark = "." if separator == "," else ""
        times, samples, empty = [], [], []
        for number, line in enumerate(lines, self.line + 1):
            cells = split(line, separator)
            blank = not any(cells) and line.strip() != '""'
            if (blank and time) or re.match(r"\s*#(?![\w/]+[!?]?\s*($|[,;\t]))", line):
                continue
            if self._is_summary(cells):
                self.summary_rows += 1
                continue
            cells += [""] * (width - len(cells))
            values = [_number(cells[c.index], c.decimal or default_mark) for c in self.signals]
            moment = self._time(cells[time.index], time, default_mark) if time else None
            untimed = time and moment is None and cells[time.index]
            if None in values or (untimed and not np.isnan(np.array(values, float)).all()):
                self.bad_rows += 1
                self.first_bad_line = self.first_bad_line or number
            if moment is None and not any(
                value is not None and (value == value or not time) for value in values
            ):
                continue
            times.append(moment)
            samples.append(values)
            empty.append(blank)
        table = np.array(samples, np.float64).reshape(len(samples), len(self.signals))
        if time:
            return np.array(times, np.float64), table
        table = self._without_layout_rows(table, np.array(empty, bool))
        return np.full(len(table), np.nan), table

    def _is_summary(self, cells: Sequence[str]) -> bool:
        """A spreadsheet's total or mean has its word in the first cell, where a sample's row has none."""
        label = next(filter(None, cells), "")
        return bool(_SUMMARY.match(label))

    def _time(self, cell: str, column: Column, default_mark: str) -> float | None:
        if column.holds is Holds.STAMPS:
            value: float | None = float(self.stamps.seconds([cell])[0])
        else:
            value = _number(cell, column.decimal or default_mark)
        return value if value == value else None

    def _without_layout_rows(self, table: Array, empty: Array) -> Array:
        """Drops short runs of empty rows, and holds back a last run until samples follow it."""
        waiting, self._waiting_empty_rows = self._waiting_empty_rows, 0
        table = np.concatenate([np.full((waiting, table.shape[1]), np.nan), table])
        empty = np.concatenate([np.ones(waiting, bool), empty])
        kept = np.ones(len(table), bool)
        for first, stop in spans.runs(empty).tolist():
            if stop == len(table):
                self._waiting_empty_rows = stop - first
            elif stop - first < MIN_EMPTY_GAP_ROWS:
                self.skipped_empty_rows += stop - first
            else:
                continue
            kept[first:stop] = False
        return table[kept]


def _number(cell: str, decimal: str) -> float | None:
    """A column that showed only whole numbers in the first rows may use either mark later."""
    return to_number(cell, decimal or ("," if "," in cell else "."))

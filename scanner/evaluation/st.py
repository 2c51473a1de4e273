"""Compares ST episodes with the cardiologists', with the leads combined."""

import csv
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from scanner.core import spans
from scanner.core.errors import ScannerError
from scanner.core.text import read_text
from scanner.core.types import Array
from scanner.evaluation.reference import read_notes
from scanner.evaluation.score import Score
from scanner.rhythm.events import Event

KINDS = ("st_elevation", "st_depression")
TABLE_NAME = "st_episodes.csv"
_COLUMNS = ("record", "start_s", "end_s", "peak_uV")
MUST_FIND_S, MUST_FIND_UV = 60.0, 150.0
_EUROPEAN_RECORD = re.compile(r"(sel)?e\d{4}")  # every ST episode of these is marked, so none means none
_NOTE = re.compile(r"(?P<mark>[(A]?)ST(?P<key>\d[+-])(?P<uv>\d*)")  # lower case would be an axis shift


@dataclass(frozen=True, eq=False)
class StReference:
    """Span sets, in which episodes of different leads that overlap are one."""

    episodes: Array
    must_find: Array  # those of them that hold an episode of MUST_FIND_S and MUST_FIND_UV


def read_st_reference(header: Path) -> StReference | None:
    """From st_episodes.csv in the record's folder or the one above, or else from its atr file.

    None where ST was not marked, and where the record begins inside an episode: it then lacks the resting
    level against which the cardiologists measured.
    """
    rows = _from_table(header) or _from_annotations(header)
    if not rows and not _EUROPEAN_RECORD.fullmatch(header.stem):
        return None
    table = np.array(rows, np.float64).reshape(-1, 3)
    starts, ends, peak_uv = table.T
    if np.any(starts < 0):
        return None
    episodes = spans.union(table[:, :2])
    large = spans.union(table[(ends - starts >= MUST_FIND_S) & (np.abs(peak_uv) >= MUST_FIND_UV), :2])
    return StReference(episodes, episodes[spans.overlaps(large, *episodes.T)])


def compare_st(reference: StReference, events: Iterable[Event]) -> Score:
    """Episodes match if they overlap. Se is of those that must be found; +P is against all."""
    reported = spans.union(np.array([(event.start, event.end) for event in events]))
    found = int(spans.overlaps(reported, *reference.must_find.T).sum())
    right = int(spans.overlaps(reference.episodes, *reported.T).sum())
    return Score(found, len(reference.must_find) - found, right, len(reported) - right)


def _from_table(header: Path) -> list[tuple[float, float, float]]:
    folder = header.absolute().parent
    path = next((path for path in (folder / TABLE_NAME, folder.parent / TABLE_NAME) if path.is_file()), None)
    if path is None:
        return []
    lines = read_text(path).splitlines() or [""]
    table = csv.reader(lines, delimiter=max(",;\t", key=lines[0].count), skipinitialspace=True)
    try:
        titles = [title.strip().lower() for title in next(table)]
        name, *columns = (titles.index(title.lower()) for title in _COLUMNS)
    except (ValueError, csv.Error) as error:
        raise ScannerError(f"The first line of {TABLE_NAME} must name {', '.join(_COLUMNS)}.") from error
    try:
        rows = [row for row in table if any(row) and row[name].strip() == header.stem]
        return [
            (_number(row[columns[0]]), _number(row[columns[1]]), _number(row[columns[2]])) for row in rows
        ]
    except (IndexError, ValueError, csv.Error) as error:
        raise ScannerError(
            f"In {TABLE_NAME}, each row of {header.stem} needs plain numbers for {', '.join(_COLUMNS[1:])}."
        ) from error


def _number(text: str) -> float:
    if not np.isfinite(value := float(text)):
        raise ValueError(text)
    return value


def _from_annotations(header: Path) -> list[tuple[float, float, float]]:
    """The notes of the European ST-T Database: "(ST0-", then "AST0-200" at the peak, then "ST0-)"."""
    if not header.with_suffix(".atr").is_file():
        return []
    notes, times = read_notes(header, "atr")
    rows = []
    going: dict[str, tuple[float, float]] = {}  # start and peak, by lead and sign
    for time_s, text in zip(times.tolist(), notes.aux_note, strict=True):
        if note := _NOTE.match(text):
            start, peak_uv = going.pop(note["key"], (-np.inf, 0.0))
            if note["mark"] == "(":
                going[note["key"]] = time_s, 0.0
            elif note["mark"] == "A":
                going[note["key"]] = start, float(note["uv"] or 0)
            else:
                rows.append((start, time_s, peak_uv))
    return rows + [(start, float(times[-1]), peak_uv) for start, peak_uv in going.values()]

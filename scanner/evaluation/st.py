"""Compares ST episodes with the cardiologists', with the leads combined."""

import csv
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from scanner.core import spans
from scanner.core.errors import ScannerError
from scanner.core.text import read_text
from scanner.core.types import Array
from scanner.evaluation.epicmp import Episodes
from scanner.evaluation.reference import ANNOTATOR, read_notes
from scanner.evaluation.score import Score
from scanner.rhythm.event_rows import DETAIL, END, SLOT, START
from scanner.rhythm.event_table import EventTable
from scanner.rhythm.events import ST_KINDS

TABLE_NAME = "st_episodes.csv"
_COLUMNS = ("record", "start_s", "end_s", "peak_uV")
MUST_FIND_S, MUST_FIND_UV = 60.0, 150.0
_EUROPEAN_RECORD = re.compile(r"(sel)?e\d{4}")  # every ST episode of these is marked, so none means none
_NOTE = re.compile(r"(?P<mark>[(A]?)ST(?P<key>\d?[+-])(?P<uv>\d*)")  # lower case would be an axis shift

Row = tuple[float, float, float, float, float]
"""One lead's episode: start, end, the extremum in µV, its time or NaN, and the lead's number or NaN."""


@dataclass(frozen=True, eq=False)
class StReference:
    """Episodes of different leads that overlap are one."""

    episodes: Episodes
    must_find: Array  # by the kinder rule: the rows that hold an episode of MUST_FIND_S and MUST_FIND_UV


def read_st_reference(header: Path) -> StReference | None:
    """From st_episodes.csv in the record's folder or the one above, or else from its atr file.

    The table has no times of extrema, so those always come from the atr file.

    None where ST was not marked, and where the record begins inside an episode: it then lacks the resting
    level against which the cardiologists measured.
    """
    marked = _from_annotations(header)
    rows = _from_table(header) or marked
    if not rows and not _EUROPEAN_RECORD.fullmatch(header.stem):
        return None
    table = np.array(rows, np.float64).reshape(-1, 5)
    starts, ends, peak_uv = table.T[:3]
    if np.any(starts < 0):
        return None
    episodes = _combined(table[:, :2], *np.reshape(marked, (-1, 5)).T[3:])
    large = spans.union(table[(ends - starts >= MUST_FIND_S) & (np.abs(peak_uv) >= MUST_FIND_UV), :2])
    return StReference(episodes, episodes.rows[spans.overlaps(large, *episodes.rows.T)])


def reported_episodes(events: EventTable) -> Episodes:
    """The ST events, with the leads combined."""
    rows = events.of_kind(*ST_KINDS).rows()
    return _combined(rows[:, [START, END]], rows[:, DETAIL], rows[:, SLOT])


def _combined(rows: Array, peak_s: Array, leads: Array) -> Episodes:
    """Of each lead's extrema in a combined episode, epicmp heeds only the last."""
    combined = spans.union(rows)
    last: dict[tuple[int, float], float] = {}
    known = np.isfinite(peak_s)
    for time_s, lead in sorted(zip(peak_s[known].tolist(), leads[known].tolist(), strict=True)):
        episode = int(np.searchsorted(combined[:, 0], time_s, "right")) - 1
        if episode >= 0 and time_s <= combined[episode, 1]:
            last[episode, lead] = time_s
    return Episodes(combined, np.array(sorted(last.values())))


def large_episode_counts(reference: StReference, reported: Episodes) -> Score:
    """The kinder rule: any overlap matches. Se is of those that must be found; +P is against all."""
    found = int(spans.overlaps(reported.rows, *reference.must_find.T).sum())
    right = int(spans.overlaps(reference.episodes.rows, *reported.rows.T).sum())
    return Score(found, len(reference.must_find) - found, right, len(reported.rows) - right)


def _from_table(header: Path) -> list[Row]:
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
        numbers = ([_number(row[column]) for column in columns] for row in rows)
        return [(start, end, peak_uv, np.nan, np.nan) for start, end, peak_uv in numbers]
    except (IndexError, ValueError, csv.Error) as error:
        raise ScannerError(
            f"In {TABLE_NAME}, each row of {header.stem} needs plain numbers for {', '.join(_COLUMNS[1:])}."
        ) from error


def _number(text: str) -> float:
    if not np.isfinite(value := float(text)):
        raise ValueError(text)
    return value


def _from_annotations(header: Path) -> list[Row]:
    """The notes of the European ST-T Database: "(ST0-", then "AST0-200" at the peak, then "ST0-)"."""
    if not header.with_suffix(f".{ANNOTATOR}").is_file():
        return []
    notes, duration_s = read_notes(header, ANNOTATOR)
    rows: list[Row] = []
    going: dict[str, tuple[float, float, float]] = {}  # start, and the peak's size and time, by lead and sign
    for time_s, text in zip(notes.times.tolist(), notes.notes, strict=True):
        if note := _NOTE.match(text):
            start, peak_uv, peak_s = going.pop(note["key"], (-np.inf, 0.0, np.nan))
            if note["mark"] == "(":
                going[note["key"]] = time_s, 0.0, np.nan
            elif note["mark"] == "A":
                going[note["key"]] = start, float(note["uv"] or 0), time_s
            else:
                rows.append((start, time_s, peak_uv, peak_s, _lead(note["key"])))
    return rows + [(start, duration_s, uv, at_s, _lead(key)) for key, (start, uv, at_s) in going.items()]


def _lead(key: str) -> float:
    return float(key[:-1] or 0)

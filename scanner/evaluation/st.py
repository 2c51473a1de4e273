"""Compares ST episodes with the cardiologists', with the leads combined."""

import csv
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from scanner.core import spans
from scanner.core.errors import ScannerError
from scanner.core.types import Array
from scanner.evaluation.score import Score
from scanner.rhythm.events import Event

KINDS = ("st_elevation", "st_depression")
TABLE_NAME = "st_episodes.csv"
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
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            rows = [row for row in csv.DictReader(file) if row["record"] == header.stem]
        return [(float(row["start_s"]), float(row["end_s"]), float(row["peak_uV"])) for row in rows]
    except (OSError, KeyError, TypeError, ValueError, csv.Error) as error:
        raise ScannerError(
            f"Cannot read {TABLE_NAME}: it must be UTF-8 text with the columns record, start_s, end_s and "
            "peak_uV, parted by commas."
        ) from error


def _from_annotations(header: Path) -> list[tuple[float, float, float]]:
    """The notes of the European ST-T Database: "(ST0-", then "AST0-200" at the peak, then "ST0-)"."""
    import wfdb

    if not header.with_suffix(".atr").is_file():
        return []
    try:
        notes = wfdb.rdann(str(header.absolute().with_suffix("")), "atr")
        times = notes.sample / notes.fs
    except Exception as error:  # wfdb reports a damaged file with whatever its parser trips over
        raise ScannerError(f"Cannot read the annotations {header.stem}.atr: the file is damaged.") from error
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

"""Reads a patient's diary from a CSV file: when, what, and perhaps of which kind."""

import csv
import io
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from scanner.core.clock import DAY_S, seconds_of_day
from scanner.core.errors import ScannerError
from scanner.core.text import read_text
from scanner.ingest.dates import Stamp, parse_stamp, possible_orders
from scanner.ingest.recording import DiaryEntry, Recording

_EARLY_S = 60.0  # a diary kept to the minute can name the minute in which the recording began
_SEPARATORS = ("\t", ";", ",", "|")
_KIND_WORDS = {
    "symptom": r"sympt[oô]me?s?|síntomas?|complaints?|beschwerden",
    "medication": r"medications?|medicines?|meds?|drugs?|medikament(e|ion)?|médicaments?",
    "note": r"notes?|notiz|activit(y|ies|é)|aktivität|tätigkeit|actividad|comments?|remarks?|other",
}
_CLOCK_HEADING = re.compile(r"time|when|clock|start|zeit|uhr|heure|hora|\bora\b|tijd|时间")
_TIME_HEADING = re.compile(rf"{_CLOCK_HEADING.pattern}|date|datum|fecha|elapsed|seconds")
_TYPED_TIME = re.compile(
    r"(?:(?:at|um|ca\.?|about|à|~) ?)?(?P<day>.{6,30} )?"
    r"(?P<hour>[0-9]{1,2}?)(?:(?P<mark>[.,:h]?)(?P<minute>[0-5][0-9]))?"
    r"(?:(?P<half> ?[ap]\.?m\.?)|(?P<word> ?(?:uhr|h|hrs?|hours|uur|o'clock)\.?))?",
    re.IGNORECASE,
)
# What people write where there was nothing to report.
_NOTHING = re.compile(
    r"(none|no|nil|nothing|n/?a|keine?|nein|nichts|ohne|aucune?|non|rien|ningun[oa]?|nada|nessuno|geen|无|[-–—/0]+|"
    r"(no|keine|pas de|sin) (sympt\w+|síntomas?|complaints?|beschwerden)|asymptomatic|beschwerdefrei|"
    r"(feel(ing)?|felt) (fine|well|ok|good)|fine|ok(ay)?)[.!]?",
    re.IGNORECASE,
)
_KIND_HEADING = re.compile(r"kind|type?|category|art|kategorie")
_SECONDS_HEADING = re.compile(r".*(?:seconds|[_(\[]s[)\]]?)")


@dataclass(frozen=True)
class _Row:
    line: int
    written: str  # the time, as the file has it
    stamp: Stamp
    elapsed: bool  # the time counts from the start of the recording
    notes: tuple[tuple[str, str], ...]  # text and kind


def read_diary(path: str | os.PathLike[str], recording: Recording) -> tuple[DiaryEntry, ...]:
    """The entries in time order. One that cannot be placed in the recording is refused by its line."""
    name, text = Path(path).name, read_text(path)
    tables = [_cells(text, separator, name) for separator in _SEPARATORS]
    rows = _rows(max(tables, key=_fit), name)
    if not rows:
        raise ScannerError(f"{name} has no diary entries: each row needs a time and a text.")
    entries = [
        DiaryEntry(time_s, note, kind)
        for row, time_s in zip(rows, _times(rows, recording, name), strict=True)
        for note, kind in row.notes
    ]
    return tuple(sorted(entries, key=lambda entry: entry.time_s))


def _cells(text: str, separator: str, name: str) -> list[tuple[int, list[str]]]:
    """The rows that are not empty, with their line numbers."""
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        rows = [
            (reader.line_num, [" ".join(cell.replace("\u200b", "").split()) for cell in row])
            for row in reader
        ]
    except csv.Error as error:
        raise ScannerError(f"{name} is not a CSV file: see line {reader.line_num}.") from error
    return [(line, cells) for line, cells in rows if any(cells) and not cells[0].startswith("#")]


def _fit(table: Sequence[tuple[int, list[str]]]) -> int:
    """How many of the first rows this separator splits into a time and something else."""
    rows = [cells for _, cells in table[:50] if len(cells) > 1]
    return sum(1 + bool(_stamped(cells, {})[1]) * 10 for cells in rows)


def _rows(table: Sequence[tuple[int, list[str]]], name: str) -> list[_Row]:
    rows: list[_Row] = []
    headings: list[str] = []
    day = ""  # a date is often written only on the first row of its day
    for line, cells in table:
        lowered = [cell.lower() for cell in cells]
        if lowered == headings:
            continue
        named = dict(enumerate(headings))
        cells, stamps = _stamped(cells, named)
        clock = _clock_place(stamps)
        if not stamps and not rows and sum(map(bool, cells)) > 1 and any(map(_TIME_HEADING.search, lowered)):
            headings = lowered
            continue
        date = next((n for n, stamp in stamps.items() if stamp.clock_s is None), None)
        if date is not None and (clock is not None or sum(map(bool, cells)) == 1):
            day = cells[date]
        if clock is None:
            if (rows or headings) and sum(map(bool, cells)) > 1:
                raise ScannerError(f"Line {line} of {name} has no time that can be read, such as 14:30.")
            continue
        elapsed = bool(_SECONDS_HEADING.fullmatch(named.get(clock, "")) or "elapsed" in named.get(clock, ""))
        written = cells[clock] if stamps[clock].dated or elapsed else f"{day} {cells[clock]}".strip()
        notes = _notes([(named.get(n, ""), cell) for n, cell in enumerate(cells) if n not in (clock, date)])
        if notes:
            rows.append(_Row(line, written, parse_stamp(written) or stamps[clock], elapsed, notes))
    return rows


def _stamped(cells: list[str], headings: dict[int, str]) -> tuple[list[str], dict[int, Stamp]]:
    """The cells, with the row's time in its usual spelling, and the dates and times among them."""
    stamps = {n: stamp for n, cell in enumerate(cells) if (stamp := _stamp(cell, headings.get(n, "")))}
    undated = [n for n, cell in enumerate(cells) if cell and n not in stamps]
    for n in range(len(cells) if _clock_place(stamps) is None else 0):
        written = _with_colon(cells[n], headings.get(n, ""), n in undated[:1])
        if written != cells[n] and (stamp := parse_stamp(written)):
            return [*cells[:n], written, *cells[n + 1 :]], stamps | {n: stamp}
    return cells, stamps


def _clock_place(stamps: dict[int, Stamp]) -> int | None:
    return next((n for n, stamp in stamps.items() if stamp.clock_s is not None), None)


def _stamp(cell: str, heading: str) -> Stamp | None:
    if _SECONDS_HEADING.fullmatch(heading) and re.fullmatch(r"[0-9]{1,9}([.,][0-9]*)?", cell):
        return Stamp(None, None, float(cell.replace(",", ".")))
    return parse_stamp(cell)


def _with_colon(cell: str, heading: str, first: bool) -> str:
    """A time as people type it, such as 14.30 Uhr, 14h30, 1430 or 2 pm, rewritten with a colon.

    Bare figures are a time only under a heading that says so, or in a row's `first` cell but for a date.
    """
    found = _TYPED_TIME.fullmatch(cell)
    if not found or _SECONDS_HEADING.fullmatch(heading):
        return cell
    day, hour, minute, half = found["day"] or "", found["hour"], found["minute"], found["half"]
    expected = bool(_CLOCK_HEADING.search(heading)) if heading else first
    if day and not ((stamp := parse_stamp(day)) and stamp.clock_s is None):
        return cell
    plain = half or found["mark"] in ("h", "H") or (found["word"] and (minute or expected))  # not "24 h"
    # Without a heading, 930 may be a row's number; 0930 and 9.30 are times.
    figures = minute and (heading or found["mark"] or len(hour) == 2)
    is_time = plain or (figures and (expected or day) and int(hour) <= 24)
    return f"{day}{hour}:{minute or '00'}{half or ''}" if is_time else cell


def _kind(word: str) -> str | None:
    return next((kind for kind, words in _KIND_WORDS.items() if re.fullmatch(words, word.lower())), None)


def _notes(cells: Sequence[tuple[str, str]]) -> tuple[tuple[str, str], ...]:
    """From the headings and cells beside the time.

    A medication column makes an entry of its own. A symptom of "none" is a note.
    """
    filled = [(heading, cell) for heading, cell in cells if cell and not _TIME_HEADING.fullmatch(heading)]
    naming = [
        item for item in filled if _kind(item[1]) and (not item[0] or _KIND_HEADING.fullmatch(item[0]))
    ][: len(filled) - 1]
    row_kind = _kind(naming[0][1]) if naming else None
    texts: dict[str, list[str]] = {}
    worded = [item for item in filled if item not in naming[:1]]
    denials = [item for item in worded if _NOTHING.fullmatch(item[1])]
    well = [item for item in denials if (row_kind or _kind(item[0]) or "symptom") == "symptom"]
    unlabelled = "note" if any(_kind(heading) for heading, _ in well) else "symptom"
    for heading, cell in worded:
        kind = row_kind or _kind(heading) or unlabelled
        if (heading, cell) not in denials or (
            kind == "note" and (heading, cell) not in well and cell.strip("-–—/")
        ):
            texts.setdefault(kind, []).append(cell)
    if well and "symptom" not in texts:
        texts.setdefault("note", []).extend(
            f"{h}: {cell}" if _kind(h) and len(cell) < 8 else cell for h, cell in well
        )
    if len(texts) > 1 and "note" in texts:  # a remark on the symptom or the medication
        remarks = texts.pop("note")
        next(iter(texts.values())).extend(remarks)
    return tuple((", ".join(parts), kind) for kind, parts in texts.items())


def _times(rows: Sequence[_Row], recording: Recording, name: str) -> list[float]:
    """Of 03/04 and 04/03, the reading that lies inside the recording is the one meant."""
    orders = possible_orders(row.stamp for row in rows) or [False, True]
    readings = [[_candidates(row, order, recording, name) for row in rows] for order in orders]
    readings.sort(key=lambda reading: -sum(map(bool, reading)))
    for row, candidates in zip(rows, readings[0], strict=True):
        if not candidates:
            raise ScannerError(f"Line {row.line} of {name}: {row.written} is {_outside(recording)}.")
    if len(readings) > 1 and all(readings[1]) and readings[0] != readings[1]:
        raise ScannerError(
            f"The dates in {name} can be read day first or month first. Write them as 2024-03-31."
        )
    earliest = _in_order(readings[0])
    latest = _in_order([[-time_s for time_s in candidates] for candidates in reversed(readings[0])])[::-1]
    for row, first, last in zip(rows, earliest, latest, strict=True):
        if first != -last:
            raise ScannerError(
                f"Line {row.line} of {name}: {row.written} comes on more than one day of the recording. "
                + ("Add the date." if recording.date_known else "Set the recording's date, and add the date.")
            )
    return earliest


def _candidates(row: _Row, month_first: bool, recording: Recording, name: str) -> list[float]:
    """Every time in the recording that the row can mean."""
    start, clock_s = recording.start, row.stamp.clock_s or 0.0
    if start is None and row.stamp.dated:
        raise ScannerError(f"{name} gives dates, but the recording's start is not known. Set it first.")
    if start is None or row.elapsed:
        times = [clock_s]
    elif row.stamp.dated and recording.date_known:
        moment = row.stamp.moment(month_first)
        times = [(moment - start).total_seconds()] if moment else []
    else:
        first = clock_s - seconds_of_day(start)
        times = [first + day * DAY_S for day in range(int(recording.duration_s // DAY_S) + 2)]
    return [max(time_s, 0.0) for time_s in times if -_EARLY_S < time_s <= recording.duration_s]


def _in_order(candidates: Sequence[Sequence[float]]) -> list[float]:
    """For each row, its first candidate that is not before the row above."""
    chosen: list[float] = []
    for times in candidates:
        later = [time_s for time_s in times if not chosen or time_s >= chosen[-1]]
        chosen.append(min(later or times))
    return chosen


def _outside(recording: Recording) -> str:
    hours = f"{recording.duration_s / 3600:.1f} h"
    if recording.start is None:
        return f"past the end of the recording ({hours}), whose start is not known. Set the start first"
    start = recording.start.strftime("%Y-%m-%d %H:%M" if recording.date_known else "%H:%M")
    return f"outside the recording, which runs for {hours} from {start}. Correct or remove the line"

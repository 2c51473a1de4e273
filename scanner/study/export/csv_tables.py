"""CSV tables of beats, events and hours, and of the rhythm track and the P waves."""

import csv
import io
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields
from typing import Any, BinaryIO

import numpy as np

from scanner.core.errors import ScannerError
from scanner.core.types import Array, Progress
from scanner.measure.intervals import counted_intervals
from scanner.measure.missing import OLDER_STUDY, Missing
from scanner.measure.periods import Period
from scanner.measure.st import reported_st
from scanner.study.export.extract import Extract, rounded
from scanner.study.protection import replacing

Columns = Mapping[str, Sequence[Any]]

_BLOCK_BEATS = 20_000
# Where semicolons or tabs separate cells, a spreadsheet starts a new cell after one of those too.
_FORMULA = re.compile(r"(^|[;\t\r\n])(?=[\s\"]*[=+\-@＝＋－＠])")
_NOT_COUNTS = ("label", "day", "start", "end")
# Columns that came after the first release. They follow `source`, so that it keeps its place too.
_LATER = (
    "pr_ms",
    "during",
    "subtype",
    "atrial_bpm",
    "flutter_s",
    "av_block_s",
    "junctional_s",
    "blocked_pacs",
    "possible_pauses",
    "possible_vts",
    "note",
)


def as_text(text: str) -> str:
    """`text`, with an apostrophe wherever a spreadsheet would take what follows for a formula."""
    return _FORMULA.sub(r"\1'", text)


def write_table(path: str | os.PathLike[str], header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Any small table, written atomically. Text is made safe from formulas, so pass numbers as numbers."""
    safe = ([as_text(cell) if isinstance(cell, str) else cell for cell in row] for row in (header, *rows))
    with replacing(path) as temporary:
        temporary.write_bytes(_encoded(safe, opens_file=True))


def write_beats(extract: Extract, stream: BinaryIO, progress: Progress) -> None:
    findings = extract.findings
    rr_s = np.where(counted_intervals(findings, findings.timing), findings.timing.rr_s, np.nan)
    inside = findings.beats.between(extract.start_s, extract.end_s)

    def blocks() -> Iterable[Columns]:
        for first in range(inside.start, max(inside.stop, inside.start + 1), _BLOCK_BEATS):
            progress(0.9 * (first - inside.start) / max(inside.stop - inside.start, 1), "Exporting beats")
            rows = slice(first, min(first + _BLOCK_BEATS, inside.stop))
            yield _beat_columns(extract, rows, rr_s[rows])

    _write(extract, stream, blocks())


def _beat_columns(extract: Extract, rows: slice, rr_s: Array) -> Columns:
    beats = extract.findings.beats.take(rows)
    counted_as = extract.counted_as[rows]
    st_uv = np.where((counted_as != "")[:, None], reported_st(beats)[0], np.nan)
    return {
        "time_s": _numbers(beats.times, 4),
        "clock": extract.clock(beats.times),
        "label": beats.labels.tolist(),
        "counted_as": counted_as.tolist(),
        "rr_ms": _numbers(1e3 * rr_s, 1),
        "confidence": _numbers(beats.confidence, 2),
        "edited": beats.edited.astype(int).tolist(),
        "class": beats.classes.tolist(),
        "family": beats.families.tolist(),
        "shape": beats.shapes.tolist(),
        "qrs_onset_s": _numbers(beats.onsets, 4),
        "qrs_offset_s": _numbers(beats.offsets, 4),
        "t_end_s": _numbers(beats.t_ends, 4),
        **{
            f"st_uv_{name}": _numbers(st_uv[:, slot], 0)
            for slot, name in enumerate(extract.findings.lead_names)
        },
        "pr_ms": _numbers(1e3 * beats.pr_intervals, 1),
        "subtype": beats.subtypes.tolist(),
    }


def write_events(extract: Extract, stream: BinaryIO, progress: Progress) -> None:
    progress(0.9, "Exporting events")
    events = extract.events()
    starts, ends, severity = np.array([(e.start, e.end, e.severity) for e in events]).reshape(-1, 3).T
    columns: Columns = {
        "kind": [event.kind for event in events],
        "start_s": _numbers(starts, 4),
        "end_s": _numbers(ends, 4),
        "clock": extract.clock(starts),
        "severity": _numbers(severity, 3),
        "beats": [event.beats for event in events],
        "rate_bpm": _numbers(np.array([event.rate_bpm for event in events], float), 1),
        "lead": [as_text(event.lead or "") for event in events],
        "verdict": [event.verdict for event in events],
        "description": [as_text(event.description) for event in events],
        "during": [event.during for event in events],
        "subtype": [event.subtype for event in events],
        "atrial_bpm": _numbers(np.array([event.atrial_bpm for event in events], float), 1),
        "note": [as_text(event.note) for event in events],
    }
    _write(extract, stream, [columns])


def write_hours(extract: Extract, stream: BinaryIO, progress: Progress) -> None:
    progress(0.95, "Exporting hours")
    hours = [h for h in extract.summary.hourly if h.start < extract.end_s and h.end > extract.start_s]
    starts = np.array([hour.start for hour in hours])
    columns: Columns = {
        "hour": [hour.label for hour in hours],
        "day": [hour.day for hour in hours],
        "start_s": _numbers(starts, 3),
        "end_s": _numbers(np.array([hour.end for hour in hours]), 3),
        "clock": extract.clock(starts),
        **{
            spec.name: [_figure(hour, spec.name) for hour in hours]
            for spec in fields(Period)
            if spec.name not in _NOT_COUNTS
        },
    }
    _write(extract, stream, [columns])


def write_rhythms(extract: Extract, stream: BinaryIO, progress: Progress) -> None:
    progress(0.0, "Exporting rhythms")
    rhythms = extract.rhythms()
    starts, ends = np.array([(rhythm.start, rhythm.end) for rhythm in rhythms]).reshape(-1, 2).T
    columns: Columns = {
        "rhythm": [rhythm.kind for rhythm in rhythms],
        "start_s": _numbers(starts, 4),
        "end_s": _numbers(ends, 4),
        "clock": extract.clock(starts),
    }
    _write(extract, stream, [columns])


def write_p_waves(extract: Extract, stream: BinaryIO, progress: Progress) -> None:
    findings = extract.findings
    if not findings.atria_read:
        raise ScannerError(f"P waves were not measured: this study was {OLDER_STUDY.reason}.")
    found = findings.p_waves_between(extract.start_s, extract.end_s)
    beat_s = np.append(findings.beats.times, np.nan)  # for the row -1

    def blocks() -> Iterable[Columns]:
        for first in range(0, max(len(found), 1), _BLOCK_BEATS):
            progress(first / max(len(found), 1), "Exporting P waves")
            rows = slice(first, first + _BLOCK_BEATS)
            yield {
                "peak_s": _numbers(found.times[rows], 4),
                "clock": extract.clock(found.times[rows]),
                "onset_s": _numbers(found.onsets[rows], 4),
                "confidence": _numbers(found.confidence[rows], 2),
                "sinus": found.sinus[rows].astype(int).tolist(),
                "conducted": found.conducted[rows].astype(int).tolist(),
                "blocked": found.blocked[rows].astype(int).tolist(),
                "beat_s": _numbers(beat_s[found.beats[rows]], 4),
            }

    _write(extract, stream, blocks())


WRITERS = {"beats": write_beats, "events": write_events, "hours": write_hours}


def _figure(hour: Period, name: str) -> object:
    """An hour that could not be read has no counts, and zeros would say that nothing happened in it."""
    value = getattr(hour, name)
    if isinstance(value, Missing) or not (hour.analysable_s or value or name == "analysable_s"):
        return None
    return rounded(value, 2) if isinstance(value, float) else value


def _numbers(values: Array, digits: int) -> list[str]:
    return [f"{value:z.{digits}f}" if value == value else "" for value in values.tolist()]


def _write(extract: Extract, stream: BinaryIO, blocks: Iterable[Columns]) -> None:
    for number, columns in enumerate(blocks):
        if extract.recording.simulated:
            first = {name: cells for name, cells in columns.items() if name not in _LATER}
            columns = {**first, "source": ["simulated"] * len(columns["clock"]), **columns}
        header = [] if number else [[as_text(name) for name in columns]]
        stream.write(_encoded([*header, *zip(*columns.values(), strict=True)], opens_file=not number))


def _encoded(rows: Iterable[Sequence[Any]], opens_file: bool) -> bytes:
    """UTF-8. Spreadsheets need a byte-order mark to see that, so text that is not plain ASCII gets one."""
    buffer = io.StringIO()
    csv.writer(buffer).writerows(rows)
    text = buffer.getvalue()
    return text.encode("utf-8-sig" if opens_file and not text.isascii() else "utf-8", "replace")

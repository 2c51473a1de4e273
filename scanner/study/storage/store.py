"""Writes a study to its file and reads it back. docs/study-file.md describes the format."""

import json
import os
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from scanner.core import spans
from scanner.core.beats import Beats
from scanner.core.errors import ScannerError
from scanner.core.files import atomic_path, sync_file, sync_folder
from scanner.core.p_waves import PWaves
from scanner.core.parallel import ordered_map
from scanner.core.signal_state import SPAN_SETS, SignalState, Spikes
from scanner.core.timed_rows import TimedRows
from scanner.core.types import Array, Progress
from scanner.ingest.recording import Lead, Patient, Recording, SourceFile
from scanner.shapespace import bit_sets
from scanner.study import beat_changes
from scanner.study.details import Details, known_fields, read_details, spliced, to_json, with_details
from scanner.study.storage import lock, samples, signatures
from scanner.study.storage.database import JOURNAL_SUFFIX, Database, checksum, verify, why_unwritable
from scanner.study.storage.file_kinds import FileKind, kind_of_file
from scanner.study.storage.journal import Effect, Journal, review_state
from scanner.study.storage.naming import SUFFIX
from scanner.version import __version__

BEAT_BLOCK = 8192
CHECKED_ON_OPENING = 8_000_000  # samples; the rest of a longer signal is checked as it is read
_TABLES = {Beats: "beats", PWaves: "p_waves", Spikes: "spikes"}
_NEVER_S = 1e9  # JSON has no infinity
_REMAINS_OF_A_STUDY = (FileKind.DATABASE, FileKind.DOCUMENT)  # a name alone does not rule out a recording

Rows = TypeVar("Rows", bound=TimedRows)


@dataclass(frozen=True, eq=False)
class Content:
    """A study at one moment: as the automatic pass left it, or after some edits."""

    recording: Recording
    leads: tuple[int, ...]
    signal: SignalState
    beats: Beats
    details: Details
    p_waves: PWaves | None = None  # None where the atria were never read
    bit_set: int = bit_sets.CURRENT  # the twelve bits that its shapes use


@dataclass(frozen=True)
class Glance:
    """What can be told of a study without reading its beats."""

    name: str  # of the recording
    patient: Patient
    start: datetime | None
    date_known: bool
    duration_s: float
    simulated: bool
    edited: bool  # anything was ever changed, even if it was undone
    confirmed: int  # verdicts that confirm an event
    review_state: str


def resolved(path: str | os.PathLike[str]) -> Path:
    """Where the file really is, whatever links lead to it and wherever the process moves later."""
    try:
        return Path(os.path.realpath(path))
    except (OSError, ValueError) as error:
        raise ScannerError(f"{os.fspath(path)!r} is not a usable file name.") from error


def check_target(path: Path, overwrite: bool) -> None:
    """Refuse a place where a new study cannot go or would destroy something."""
    try:
        if path.is_dir():
            raise ScannerError(f"{path} is a folder. Give the study a file name, such as study{SUFFIX}.")
        if not path.parent.is_dir():
            raise ScannerError(f"The folder {path.parent} does not exist.")
        if not path.exists() or (path.is_file() and path.stat().st_size == 0):
            return
        kind = kind_of_file(path) if path.is_file() else FileKind.UNKNOWN
    except OSError as error:
        raise ScannerError(f"Cannot write {path}: {error.strerror}.") from error
    if kind is not FileKind.STUDY and (path.suffix.lower() != SUFFIX or kind not in _REMAINS_OF_A_STUDY):
        raise ScannerError(f"{path} exists and is not a study, so it is never replaced. Choose another name.")
    if kind is FileKind.STUDY and _was_signed(path):
        raise ScannerError(f"{path} holds a signed report, so it is never replaced. Choose another name.")
    if not overwrite:
        raise ScannerError(f"{path} already exists. Choose another name, or replace it with --force.")
    if reason := why_unwritable(path):
        raise ScannerError(reason)
    try:
        lock.acquire(path, share=False)
    except lock.InUse as error:
        raise lock.InUse(f"{error}. Close it there before replacing it.") from None


def _was_signed(path: Path) -> bool:
    with suppress(ScannerError), closing(Database.open(path)) as database, database.reading() as sql:
        return sql.execute("SELECT 1 FROM history WHERE action = 'sign'").fetchone() is not None
    return False


@contextmanager
def creating(path: Path, overwrite: bool) -> Iterator[sqlite3.Connection]:
    """Tables to fill, which appear at `path` whole and on disk, or not at all."""
    check_target(path, overwrite)
    with atomic_path(path) as scratch:
        with closing(Database.create(scratch, path)) as database, database.writing() as sql:
            yield sql
        sync_file(scratch)  # the slow part comes before the last look at the target
        check_target(path, overwrite)
        _settle_crash(path)
    sync_folder(path.parent)


def _settle_crash(path: Path) -> None:
    """SQLite would play a rollback journal that an older study left into the new one."""
    leftover = path.with_name(path.name + JOURNAL_SUFFIX)
    if leftover.exists():
        with suppress(ScannerError):
            Database.open(path).close()
        leftover.unlink(missing_ok=True)


def write(path: Path, automatic: Content, journal: Journal, overwrite: bool, progress: Progress) -> None:
    with creating(path, overwrite) as sql:
        write_results(sql, automatic)
        journal.copy_to(sql)
        signatures.copy_pdfs(journal, sql)
        write_signal(sql, automatic.recording, progress)


def write_results(sql: sqlite3.Connection, content: Content) -> None:
    write_info(sql, describe(content))
    write_blocks(sql, content.beats, 0, BEAT_BLOCK)
    write_blocks(sql, content.p_waves or PWaves(), 0, BEAT_BLOCK)
    write_blocks(sql, content.signal.spikes, 0, BEAT_BLOCK)


def write_signal(sql: sqlite3.Connection, recording: Recording, progress: Progress) -> None:
    def encode(first: int) -> list[samples.Row]:
        mv = recording.read(first, min(first + samples.BLOCK, recording.length), range(len(recording.leads)))
        return samples.encode(mv, first, recording.leads)

    firsts = range(0, recording.length, samples.BLOCK)
    for done, chunks in enumerate(ordered_map(encode, firsts)):
        progress(done / len(firsts), "Saving")
        samples.write(sql, chunks)
    progress(1.0, "Saving")


def describe(content: Content) -> dict[str, Any]:
    """The rows of the `info` table."""
    recording = content.recording
    facts = ("name", "fs", "length", "leads", "warnings", "simulated", "sources")
    return {
        "program": {"version": __version__},
        "recording": {name: getattr(recording, name) for name in facts} | {"analysed": content.leads},
        "signal": {name: getattr(content.signal, name) for name in (*SPAN_SETS, "lead_noise", "spike_search")}
        | {
            "atria_read": content.p_waves is not None,
            "bit_set": content.bit_set,
            "worn": [min(s, _NEVER_S) for s in content.signal.worn],
        },
        "details": content.details,
    }


def write_info(sql: sqlite3.Connection, values: dict[str, Any]) -> None:
    for name, value in values.items():
        text = to_json(value)
        sql.execute("REPLACE INTO info (name, json, crc) VALUES (?,?,?)", (name, text, checksum(text)))


def write_blocks(sql: sqlite3.Connection, rows: Beats | TimedRows, first_block: int, size: int) -> None:
    """Put `rows`, in blocks of `size`, in place of all that their table holds from `first_block` on."""
    table = _TABLES[type(rows)]
    sql.execute(f"DELETE FROM {table} WHERE block >= ?", (first_block,))
    for block, first in enumerate(range(0, len(rows), size), first_block):
        part = rows.take(slice(first, first + size))
        layout, data = beat_changes.pack(part.columns())
        row = (block, len(part), layout, checksum(layout, data), data)
        sql.execute(f"INSERT INTO {table} (block, count, layout, crc, data) VALUES (?,?,?,?,?)", row)


def read(database: Database, edited: bool = True, check_signal: bool = True) -> tuple[Content, Journal]:
    """The study as it stands, or without `edited` as the automatic pass left it.

    Without `check_signal`, no sample is read.
    """
    with database.reading() as sql:
        journal = Journal(database)
        effects = journal.effects(1, journal.depth) if edited else []
        details = _details(sql, effects)
        facts = _info(sql, "recording")
        recording = _recording(database, facts, details)
        columns = _columns(sql, "beats", beat_changes.blank_columns)
        beats = beat_changes.replay(columns, [effect.rows for effect in effects if effect.rows])
        leads = tuple(range(len(recording.leads))[lead] for lead in facts["analysed"])
        found = _info(sql, "signal")
        signal = _signal_state(sql, found, recording.duration_s)
        p_waves = _rows(sql, PWaves) if found.get("atria_read") else None
        bit_set = int(found.get("bit_set", bit_sets.FORMAT_1))
        if check_signal:
            _check_samples(sql, recording)
    return Content(recording, leads, signal, beats, details, p_waves, bit_set), journal


def peek(path: str | os.PathLike[str]) -> Glance:
    """A study's patient and state of review, without reading its beats or taking its lock."""
    with closing(Database.open(resolved(path))) as database, database.reading() as sql:
        journal = Journal(database)
        details = _details(sql, journal.effects(1, journal.depth))
        recording = _recording(database, _info(sql, "recording"), details)
    return Glance(
        recording.name,
        recording.patient,
        recording.start,
        recording.date_known,
        recording.duration_s,
        recording.simulated,
        edited=bool(journal.history),
        confirmed=sum(verdict.verdict == "confirmed" for verdict in details["verdicts"]),
        review_state=review_state(journal.stack[: journal.depth]),
    )


@contextmanager
def recording_as_scanned(path: Path) -> Iterator[Recording]:
    """A study's recording before any edit, without its beats or its lock. It can be read in the block."""
    with closing(Database.open(resolved(path))) as database:
        with database.reading() as sql:
            recording = _recording(database, _info(sql, "recording"), _details(sql, []))
        yield recording


def _info(sql: sqlite3.Connection, name: str) -> Any:
    text, crc = sql.execute("SELECT json, crc FROM info WHERE name = ?", (name,)).fetchone()
    verify(crc, text)
    return json.loads(text)


def _details(sql: sqlite3.Connection, effects: list[Effect]) -> Details:
    return spliced(read_details(_info(sql, "details")), (s for effect in effects for s in effect.splices))


def _recording(database: Database, facts: dict[str, Any], details: Details) -> Recording:
    leads = tuple(known_fields(Lead, lead) for lead in facts["leads"])
    if not (facts["fs"] > 0 and facts["length"] >= 0 and 1 <= len(facts["analysed"]) <= 2):
        raise ValueError("not a recording")
    sources = facts.get("sources")
    recording = Recording(
        samples.StoredSamples(database, len(leads)),
        float(facts["fs"]),
        int(facts["length"]),
        leads,
        name=facts["name"],
        warnings=tuple(facts["warnings"]),
        simulated=facts["simulated"],
        sources=None if sources is None else tuple(known_fields(SourceFile, file) for file in sources),
    )
    return with_details(recording, details)


def _signal_state(sql: sqlite3.Connection, values: dict[str, Any], duration_s: float) -> SignalState:
    sets: dict[str, Any] = {name: spans.union(np.array(values.get(name, ()))) for name in SPAN_SETS}
    search = values.get("spike_search", "older_study")
    hook_up_s, removal_s = map(float, values.get("worn", (0, _NEVER_S)))
    return SignalState(
        duration_s,
        lead_noise=tuple(spans.union(np.array(poor)) for poor in values["lead_noise"]),
        worn=(hook_up_s, removal_s if removal_s < _NEVER_S else np.inf),
        spikes=_rows(sql, Spikes) if search == "done" else Spikes(),
        spike_search=search,
        **sets,
    )


def _rows(sql: sqlite3.Connection, table: type[Rows]) -> Rows:
    def blank(count: int) -> dict[str, Array]:
        return {name: np.zeros(count, column.dtype) for name, column in table().columns().items()}

    return table(**_columns(sql, _TABLES[table], blank))


def _columns(
    sql: sqlite3.Connection, table: str, blank: Callable[[int], dict[str, Array]]
) -> dict[str, Array]:
    blocks = sql.execute(f"SELECT block, count, length(data) FROM {table} ORDER BY block").fetchall()
    if any(block != n or not 0 <= count <= size // 8 for n, (block, count, size) in enumerate(blocks)):
        raise ValueError("a block of rows is missing or too short")
    columns = blank(sum(count for _, count, _ in blocks))
    first = 0
    for count, layout, crc, data in sql.execute(
        f"SELECT count, layout, crc, data FROM {table} ORDER BY block"
    ):
        verify(crc, layout, data)
        for name, values in beat_changes.unpack(layout, data, frozenset(columns)).items():
            columns[name][first : first + count] = values
        first += count
    if not np.all(np.diff(columns["times"]) > 0):
        raise ValueError("the rows are out of order")
    return columns


def _check_samples(sql: sqlite3.Connection, recording: Recording) -> None:
    every_lead = range(len(recording.leads))
    expected = -(-recording.length // samples.CHUNK) * len(every_lead)
    if sql.execute("SELECT coalesce(max(id) + 1, 0) FROM samples").fetchone()[0] != expected:
        raise ValueError("the signal is not as long as the recording")
    for first in range(0, min(recording.length, CHECKED_ON_OPENING // len(every_lead)), samples.BLOCK):
        recording.read(first, min(first + samples.BLOCK, recording.length), every_lead)

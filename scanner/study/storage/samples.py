"""The signal inside a study file: each lead in chunks of 16-bit converter steps, or of floats."""

import sqlite3
import struct
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scanner.core.types import Array
from scanner.ingest.recording import Lead
from scanner.study.storage.database import Database, checksum, verify

CHUNK = 16384  # samples; part of the file format
BLOCK = 8 * CHUNK  # samples encoded at once; they fit the processor's cache
INVALID = -32768
_INTEGERS, _FLOATS = "<i2", "<f4"
_ROUNDING = 2.0**-21  # a few units in the last place of a float32
_ROWS_AT_ONCE = 32

Row = tuple[int, str, float, float, int, memoryview]


def encode(mv: Array, first: int, leads: Sequence[Lead]) -> list[Row]:
    """Rows of the `samples` table for all leads of `mv`, whose sample `first` begins a chunk."""
    rows = []
    for number, (signal, lead) in enumerate(zip(mv, leads, strict=True)):
        values, step_mv, zero_mv = _as_steps(signal, lead.step_mv) or (signal.astype(_FLOATS), 1.0, 0.0)
        kind = values.dtype.str
        for offset in range(0, len(values), CHUNK):
            data = values[offset : offset + CHUNK].view(np.uint8).data
            key = (first + offset) // CHUNK * len(leads) + number
            rows.append((key, kind, step_mv, zero_mv, checksum(_scale(step_mv, zero_mv), data), data))
    return sorted(rows, key=lambda row: row[0])


def write(sql: sqlite3.Connection, rows: Sequence[Row]) -> None:
    """Many rows go in one statement, since each statement must win the GIL back from a scan's threads."""
    for first in range(0, len(rows), _ROWS_AT_ONCE):
        part = rows[first : first + _ROWS_AT_ONCE]
        places = ",".join(["(?,?,?,?,?,?)"] * len(part))
        statement = f"REPLACE INTO samples (id, type, step_mv, zero_mv, crc, data) VALUES {places}"
        sql.execute(statement, [value for row in part for value in row])


def _scale(step_mv: float, zero_mv: float) -> bytes:
    return struct.pack("<2d", step_mv, zero_mv)


def _as_steps(signal: Array, step_mv: float) -> tuple[Array, float, float] | None:
    """Whole converter steps, their size and the value of step 0; None if that would lose anything."""
    low = float(signal.min())
    invalid = np.isnan(signal) if np.isnan(low) else None
    if invalid is not None:
        if invalid.all():
            return np.full(len(signal), INVALID, _INTEGERS), 1.0, 0.0
        signal = np.where(invalid, signal[invalid.argmin()], signal)
        low = float(signal.min())
    high = float(signal.max())
    if not (step_mv > 0 and high - low < 2 * -INVALID * step_mv):
        return None
    tolerance = _ROUNDING * max(-low, high) / step_mv
    for zero_mv in (0.0, low + round((high - low) / step_mv / 2) * step_mv):
        if max(high - zero_mv, zero_mv - low) / step_mv > -INVALID - 0.75:
            continue
        exact = (signal - np.float32(zero_mv) if zero_mv else signal) * np.float32(1 / step_mv)
        whole = np.rint(exact)
        exact -= whole
        if max(exact.max(), -exact.min()) <= tolerance:
            steps = whole.astype(_INTEGERS)
            if invalid is not None:
                steps[invalid] = INVALID
            return steps, float(step_mv), zero_mv + 0.0
    return None


@dataclass(frozen=True, eq=False)
class StoredSamples:
    """Reads a study's signal. Each chunk is checked against its checksum."""

    database: Database
    lead_count: int

    def read(self, start: int, stop: int, leads: Sequence[int]) -> Array:
        mv = np.empty((len(leads), stop - start), np.float32)
        query = "SELECT type, step_mv, zero_mv, crc, data FROM samples WHERE id = ?"
        with self.database.reading() as sql:
            for chunk in range(start // CHUNK, (stop - 1) // CHUNK + 1):
                origin = chunk * CHUNK
                first, last = max(start, origin), min(stop, origin + CHUNK)
                for target, lead in zip(mv, leads, strict=True):
                    key = int(chunk * self.lead_count + lead)
                    kind, step_mv, zero_mv, crc, data = sql.execute(query, (key,)).fetchone()
                    verify(crc, _scale(step_mv, zero_mv), data)
                    stored = np.frombuffer(data, {_INTEGERS: _INTEGERS, _FLOATS: _FLOATS}[kind])
                    values = stored[first - origin : last - origin]
                    _decode(values, step_mv, zero_mv, target[first - start : last - start])
        return mv


def _decode(values: Array, step_mv: float, zero_mv: float, out: Array) -> None:
    if len(values) != len(out):
        raise ValueError("a chunk is too short")
    if values.dtype.kind == "f":
        out[:] = values
        return
    out[:] = values * step_mv + zero_mv if zero_mv else values * step_mv
    if values.min() == INVALID:
        out[values == INVALID] = np.nan

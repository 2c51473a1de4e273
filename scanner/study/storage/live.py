"""Writes a study while its signal is still arriving."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

import numpy as np

from scanner.core.beats import Beats
from scanner.core.p_waves import PWaves
from scanner.core.signal_state import SignalState, Spikes
from scanner.core.types import Array
from scanner.ingest.recording import DiaryEntry, Recording
from scanner.rhythm.criteria import Criteria
from scanner.study.details import initial
from scanner.study.storage import lock, samples, store
from scanner.study.storage.database import Database

REVISABLE_S = 120.0  # beats this near the end of the signal can still be replaced
_BLOCK = 256  # rows

Table = TypeVar("Table", Beats, PWaves, Spikes)


@dataclass(frozen=True, eq=False)
class _OpenBlocks(Generic[Table]):
    """The rows of a table from `first_block` on, which a later pass may still replace."""

    rows: Table
    first_block: int = 0

    def revised(self, rows: Table, from_s: float | None) -> "_OpenBlocks[Table]":
        from_s = min([np.inf if from_s is None else from_s, *rows.times[:1]])
        kept = int(np.searchsorted(self.rows.times, from_s))
        if self.first_block and not kept:
            raise ValueError(f"rows can be replaced only in the last {REVISABLE_S:g} s")
        if not np.all(np.diff(rows.times) > 0):
            raise ValueError("times must ascend")
        return replace(self, rows=rows.join([self.rows.take(slice(kept)), rows]))

    def settled(self, duration_s: float) -> "_OpenBlocks[Table]":
        """One settled row stays open, to tell a revision that reaches too far back."""
        blocks = max(int(np.searchsorted(self.rows.times, duration_s - REVISABLE_S)) - 1, 0) // _BLOCK
        return _OpenBlocks(self.rows.take(slice(blocks * _BLOCK, None)), self.first_block + blocks)


class LiveWriter:
    """After each `append` the file is a whole study, so a crash loses only what came later.

    Memory does not grow with the stream. Until `close`, others can open the study only to read it.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        recording: Recording,
        leads: Sequence[int],
        criteria: Criteria | None = None,
        overwrite: bool = False,
    ) -> None:
        """`recording` gives the rate, leads, name, start and patient; its samples are not read."""
        self.path = store.resolved(path)
        nothing_yet = SignalState(0.0, lead_noise=tuple(np.empty((0, 2)) for _ in leads))
        self._content = store.Content(
            replace(recording, length=0),
            tuple(leads),
            nothing_yet,
            Beats.at([]),
            initial(recording, criteria),
            PWaves(),
        )
        self._open_chunk = np.empty((len(recording.leads), 0), np.float32)
        self._tables: list[_OpenBlocks[Any]] = [
            _OpenBlocks(Beats.at([])),
            _OpenBlocks(PWaves()),
            _OpenBlocks(Spikes()),
        ]
        with store.creating(self.path, overwrite) as sql:
            store.write_info(sql, store.describe(self._content))
        self._lock: lock.WriteLock | None = lock.acquire(self.path, share=False)
        self._lock.shareable = False
        self._database = Database.open(self.path)

    @property
    def recording(self) -> Recording:
        """The signal that is on disk. Any thread may read it."""
        recording = self._content.recording
        return replace(recording, samples=samples.StoredSamples(self._database, len(recording.leads)))

    def append(
        self,
        mv: Array,
        beats: Beats | None = None,
        *,
        p_waves: PWaves | None = None,
        from_s: float | None = None,
        signal: SignalState | None = None,
        diary: Sequence[DiaryEntry] | None = None,
    ) -> None:
        """Commit more samples (mV, shaped (all leads, n), where n may be 0) and what was found so far.

        `beats` and `p_waves` replace those stored from `from_s` on, or else from their own first time on.
        `signal` and `diary`, if given, are the whole of each, but for the spikes, which count from `from_s`
        on. After an error the call may be repeated.
        """
        old = self._content
        recording = replace(old.recording, length=old.recording.length + mv.shape[1])
        new = replace(
            old,
            recording=recording,
            signal=signal or old.signal,
            details=old.details if diary is None else {**old.details, "diary": tuple(diary)},
        )
        spikes = None if signal is None else signal.spikes.during(from_s or 0.0, np.inf)
        tables = [
            table if rows is None else table.revised(rows, from_s)
            for table, rows in zip(self._tables, (beats, p_waves, spikes), strict=True)
        ]
        pending = np.concatenate([self._open_chunk, mv], axis=1, dtype=np.float32)
        changed = {"recording": True, "signal": signal is not None, "details": diary is not None}
        with self._database.writing() as sql:
            if mv.shape[1]:
                first = recording.length - pending.shape[1]
                samples.write(sql, samples.encode(pending, first, recording.leads))
            for table, before in zip(tables, self._tables, strict=True):
                if table is not before:
                    store.write_blocks(sql, table.rows, table.first_block, _BLOCK)
            store.write_info(
                sql, {name: row for name, row in store.describe(new).items() if changed.get(name)}
            )

        self._open_chunk = pending[:, pending.shape[1] - recording.length % samples.CHUNK :].copy()
        self._content, self._tables = new, [table.settled(recording.duration_s) for table in tables]

    def beats(self) -> Beats:
        """All that are on disk. Any thread may ask."""
        return store.read(self._database)[0].beats

    def spikes(self) -> Spikes:
        """All that are on disk. Any thread may ask."""
        return store.read(self._database)[0].signal.spikes

    def regroup(self, group: Callable[[Beats], Beats]) -> None:
        """Give `group` all the beats, and store those that it returns. Nothing is appended after this."""
        beats = group(self.beats())
        with self._database.writing() as sql:
            store.write_blocks(sql, beats, 0, _BLOCK)

    def close(self) -> None:
        self._database.close()
        self._lock = None

    def __enter__(self) -> "LiveWriter":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

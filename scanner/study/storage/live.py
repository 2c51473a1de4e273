"""Writes a study while its signal is still arriving."""

import os
import sqlite3
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from scanner.core.beats import Beats
from scanner.core.signal_state import SignalState
from scanner.core.types import Array
from scanner.ingest.recording import DiaryEntry, Recording
from scanner.rhythm.criteria import Criteria
from scanner.study.details import initial
from scanner.study.storage import lock, samples, store
from scanner.study.storage.database import Database

REVISABLE_S = 120.0  # beats this near the end of the signal can still be replaced
_BLOCK = 256  # beats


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
        )
        self._open_chunk = np.empty((len(recording.leads), 0), np.float32)
        self._first_open_block = 0  # the content's beats are those from this block on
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
        from_s: float | None = None,
        signal: SignalState | None = None,
        diary: Sequence[DiaryEntry] | None = None,
    ) -> None:
        """Commit more samples (mV, shaped (all leads, n), where n may be 0) and what was found so far.

        `beats` take the place of those stored from `from_s` on, or else from their own first time on.
        `signal` and `diary`, if given, are the whole of each. After an error the call may be repeated.
        """
        old = self._content
        recording = replace(old.recording, length=old.recording.length + mv.shape[1])
        new = replace(
            old,
            recording=recording,
            beats=old.beats if beats is None else self._with(beats, from_s),
            signal=signal or old.signal,
            details=old.details if diary is None else {**old.details, "diary": tuple(diary)},
        )
        pending = np.concatenate([self._open_chunk, mv], axis=1, dtype=np.float32)
        changed = {"recording": True, "signal": signal is not None, "details": diary is not None}
        with self._database.writing() as sql:
            if mv.shape[1]:
                first = recording.length - pending.shape[1]
                samples.write(sql, samples.encode(pending, first, recording.leads))
            if beats is not None:
                self._write_beats(sql, new.beats, self._first_open_block)
            store.write_info(
                sql, {name: row for name, row in store.describe(new).items() if changed.get(name)}
            )

        self._open_chunk = pending[:, pending.shape[1] - recording.length % samples.CHUNK :].copy()
        # One settled beat stays open, to tell a revision that reaches too far back.
        settled = (
            max(int(np.searchsorted(new.beats.times, recording.duration_s - REVISABLE_S)) - 1, 0) // _BLOCK
        )
        self._first_open_block += settled
        self._content = replace(new, beats=new.beats.take(slice(settled * _BLOCK, None)))

    def _with(self, beats: Beats, from_s: float | None) -> Beats:
        stored = self._content.beats
        from_s = min([np.inf if from_s is None else from_s, *beats.times[:1]])
        kept = int(np.searchsorted(stored.times, from_s))
        if self._first_open_block and not kept:
            raise ValueError(f"beats can be replaced only in the last {REVISABLE_S:g} s")
        if not np.all(np.diff(beats.times) > 0):
            raise ValueError("beat times must ascend")
        return Beats.join([stored.take(slice(kept)), beats])

    def beats(self) -> Beats:
        """All that are on disk. Any thread may ask."""
        return store.read(self._database)[0].beats

    def regroup(self, group: Callable[[Beats], Beats]) -> None:
        """Give `group` all the beats, and store those that it returns. Nothing is appended after this."""
        beats = group(self.beats())
        with self._database.writing() as sql:
            self._write_beats(sql, beats, 0)

    def _write_beats(self, sql: sqlite3.Connection, beats: Beats, first_block: int) -> None:
        sql.execute("DELETE FROM beats WHERE block >= ?", (first_block,))
        for block, row in enumerate(range(0, len(beats), _BLOCK), first_block):
            store.write_beats(sql, block, beats.take(slice(row, row + _BLOCK)))

    def close(self) -> None:
        self._database.close()
        self._lock = None

    def __enter__(self) -> "LiveWriter":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

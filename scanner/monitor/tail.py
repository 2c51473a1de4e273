"""The last minutes of a stream's signal."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from scanner.core.types import Array
from scanner.ingest.recording import Recording

KEPT_S = 120.0


@dataclass(frozen=True, eq=False)
class _Held:
    mv: Array
    first: int  # the number in the stream of the first column

    def read(self, start: int, stop: int, leads: Sequence[int]) -> Array:
        mv = np.full((len(leads), stop - start), np.nan, np.float32)
        known = max(start, self.first)
        if known < stop:
            mv[:, known - start :] = self.mv[list(leads), known - self.first : stop - self.first]
        return mv


class Tail:
    """`recording` is the stream so far, with NaN before its last KEPT_S. Each one made stays as it is."""

    def __init__(self, recording: Recording) -> None:
        self._held = _Held(np.empty((len(recording.leads), 0), np.float32), 0)
        self.recording = replace(recording, samples=self._held, length=0)

    def append(self, mv: Array) -> None:
        held, length, count = self._held, self.recording.length, mv.shape[1]
        if length + count - held.first > held.mv.shape[1]:
            room = round(KEPT_S * self.recording.fs)
            kept = min(room, length - held.first)
            larger = np.empty((len(mv), kept + count + room // 2), np.float32)
            larger[:, :kept] = held.mv[:, length - held.first - kept : length - held.first]
            held = self._held = _Held(larger, length - kept)
        held.mv[:, length - held.first : length - held.first + count] = mv
        self.recording = replace(self.recording, samples=held, length=length + count)

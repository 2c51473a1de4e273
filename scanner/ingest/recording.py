"""A recording, whatever file it came from."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Protocol

import numpy as np

from scanner.core.types import Array


@dataclass(frozen=True)
class Lead:
    name: str  # unique within a recording
    calibrated: bool = True  # False where the units are unknown: the values only look like mV
    step_mv: float = 0.0  # one step of the recorder's converter; 0 where unknown


@dataclass(frozen=True)
class Patient:
    name: str = ""
    id: str = ""
    birth_date: date | None = None
    sex: str = ""
    indication: str = ""
    medication: str = ""
    physician: str = ""
    notes: str = ""
    pacemaker: str = ""  # "yes" or "no", where the file or the operator says so
    accession: str = ""  # the hospital's number for this examination


@dataclass(frozen=True)
class DiaryEntry:
    time_s: float
    text: str
    kind: str = "symptom"  # "symptom", "medication" or "note"


@dataclass(frozen=True)
class SourceFile:
    """A file that went into a scan. It holds no folder, so it fits the file wherever that is moved."""

    name: str
    size: int  # bytes
    time_ns: int  # of its last change
    crc: int  # of its start


class Samples(Protocol):
    def read(self, start: int, stop: int, leads: Sequence[int]) -> Array:
        """A new C-ordered float32 array of mV, (len(leads), stop - start), with NaN for invalid samples.

        The range is never empty and lies inside the recording. Threads may call this at once.
        """


@dataclass(frozen=True, eq=False)
class ArraySamples:
    """Samples held in memory, as mV of shape (leads, length)."""

    mv: Array

    def read(self, start: int, stop: int, leads: Sequence[int]) -> Array:
        return np.ascontiguousarray(self.mv[list(leads), start:stop], dtype=np.float32)


@dataclass(frozen=True, eq=False)
class Recording:
    """The ECG leads of a recording on one time axis. A break in recording is a run of invalid samples."""

    samples: Samples
    fs: float
    length: int
    leads: tuple[Lead, ...]
    name: str = ""
    start: datetime | None = None  # local clock time of sample 0
    date_known: bool = True  # False where `start` holds a true time of day on a made-up date
    patient: Patient = Patient()
    diary: tuple[DiaryEntry, ...] = ()
    warnings: tuple[str, ...] = ()  # doubts about the data, written for the user
    simulated: bool = False
    sources: tuple[SourceFile, ...] | None = ()  # None where a study did not record them
    others: tuple[str, ...] = ()  # the file's channels that are not leads; a study does not keep them

    @classmethod
    def from_array(cls, mv: Array, fs: float, names: Sequence[str] = ()) -> "Recording":
        """A recording of `mv`, shaped (leads, length)."""
        names = names or [f"ECG{number + 1}" for number in range(len(mv))]
        return cls(ArraySamples(mv), fs, mv.shape[1], tuple(Lead(name) for name in names))

    @property
    def duration_s(self) -> float:
        return self.length / self.fs

    def read(self, start: int, stop: int, leads: Sequence[int]) -> Array:
        """Float32 mV, (len(leads), stop - start). Invalid samples, and any outside the recording, are NaN."""
        first, last = max(start, 0), min(stop, self.length)
        if (first, last) == (start, stop) and start < stop:
            return self.samples.read(start, stop, leads)
        mv = np.full((len(leads), max(stop - start, 0)), np.nan, np.float32)
        if first < last:
            mv[:, first - start : last - start] = self.samples.read(first, last, leads)
        return mv

"""The annotated records that the beat models learn from, in folds that never split a patient."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from scanner.core.types import Array
from scanner.evaluation.reference import Reference, read_reference
from scanner.ingest.reader import open_recording
from scanner.ingest.recording import Recording

ECG = Path(__file__).resolve().parents[3] / "shared" / "ecg"
FOLDS = 4
NOISE_KINDS = ("em", "ma", "bw")
NOISE_SEEN = 2 / 3  # training uses this much of each noise record; the rest is kept for testing

SCORED = ("mitdb", "svdb")
TRAINING_ONLY = ("qtdb", "edb-1h", "cpsc2021", "cudb")
UNLABELLED = ("cudb",)  # marks every beat as N
SKIPPED = ("e1304",)  # its annotation times are off


@dataclass(frozen=True)
class Record:
    database: str
    name: str
    fold: int

    @property
    def path(self) -> Path:
        return ECG / self.database / f"{self.name}.hea"

    def load(self) -> tuple[Recording, Reference]:
        return open_recording(self.path), _reference(self.path)


@cache
def records() -> tuple[Record, ...]:
    found = []
    for database in (*SCORED, *TRAINING_ONLY):
        names = sorted(path.stem for path in (ECG / database).glob("*.atr") if path.stem not in SKIPPED)
        # CPSC's records are named data_PATIENT_PART.
        patients = [name.rsplit("_", 1)[0] for name in names]
        numbers = np.unique(patients, return_inverse=True)[1].tolist()
        found += [Record(database, name, n % FOLDS) for n, name in zip(numbers, names, strict=True)]
    return tuple(found)


def stress_records() -> list[Record]:
    """The noise stress records, each in the fold of the patient that it was made from."""
    folds = {record.name: record.fold for record in records() if record.database == "mitdb"}
    return [
        Record("nstdb", path.stem, folds[path.stem[:3]]) for path in sorted((ECG / "nstdb").glob("*.atr"))
    ]


def samples(recording: Recording) -> Array:
    return recording.read(0, recording.length, range(len(recording.leads)))


@cache
def noise(kind: str, seen: bool) -> Recording:
    """The part of a noise record that training uses, or the part that it never does."""
    whole = open_recording(ECG / "nstdb" / f"{kind}.hea")
    parts = np.split(samples(whole), [int(whole.length * NOISE_SEEN)], axis=1)
    return Recording.from_array(parts[0 if seen else 1], whole.fs)


@cache
def _reference(path: Path) -> Reference:
    return read_reference(path)

"""The reference recordings: their folder, and the manifest of each one's patient, fold and checksum."""

import csv
import hashlib
import os
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from scanner.core.errors import ScannerError
from scanner.evaluation.reference import Reference, read_reference
from scanner.ingest.reader import open_recording
from scanner.ingest.recording import Recording

ROOT = Path(__file__).resolve().parents[1]
ECG = Path(os.environ.get("SCANNER_ECG") or ROOT.parent / "shared" / "ecg")
MANIFEST = ROOT / "training" / "manifest.csv"
FOLDS = 4


@dataclass(frozen=True)
class Record:
    """A row of the manifest."""

    database: str  # a folder of ECG
    name: str  # the header's path in that folder, without .hea
    patient: str  # the same in every database that holds this person; "" for a record of noise
    fold: int  # the patient's
    sha256: str  # of all its files

    @property
    def path(self) -> Path:
        return ECG / self.database / f"{self.name}.hea"

    def has(self, annotator: str) -> bool:
        return self.path.with_suffix(f".{annotator}").exists()

    def load(self) -> tuple[Recording, Reference]:
        return open_recording(self.path), _reference(self.path)


@cache
def manifest() -> tuple[Record, ...]:
    with MANIFEST.open(encoding="utf-8", newline="") as file:
        rows = list(csv.reader(file))[1:]
    return tuple(Record(database, name, who, int(fold), sha256) for database, name, who, fold, sha256 in rows)


def records(*databases: str, annotator: str = "atr") -> list[Record]:
    """The records of these databases that have this annotation file, database by database."""
    return [record for database in databases for record in checked(database) if record.has(annotator)]


@cache
def checked(database: str) -> list[Record]:
    """Every record of a database. Raises ScannerError unless each is as the manifest has it."""
    listed = [record for record in manifest() if record.database == database]
    if not listed:
        raise ScannerError(f"{database} is not in the manifest. Run: python -m training.manifest {database}")
    for record in listed:
        if not record.path.exists():
            raise ScannerError(f"{record.path} is missing. SCANNER_ECG names the folder of the databases.")
        if checksum(record.path) != record.sha256:
            raise ScannerError(f"The files of {record.path} differ from those in the manifest.")
    return listed


def checksum(header: Path) -> str:
    """The SHA-256 of the record's header, signal and annotation files, end to end in order of name."""
    digest = hashlib.sha256()
    for path in sorted(header.parent.glob(f"{header.stem}.*")):
        digest.update(path.read_bytes())
    return digest.hexdigest()


def patients_in(databases: Iterable[str]) -> set[str]:
    return {record.patient for database in databases for record in manifest() if record.database == database}


@cache
def _reference(path: Path) -> Reference:
    return read_reference(path)

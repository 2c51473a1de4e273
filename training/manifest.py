"""Adds a database's records to the manifest: python -m training.manifest DATABASE ...

A row that is there already stays as it is, so no patient ever changes fold. New patients are dealt to the
folds in turn.
"""

import csv
import re
import sys
from collections.abc import Sequence
from dataclasses import astuple, fields

from training import data
from training.data import FOLDS, Record

# Records that share a patient, by the databases' own notes. Each pattern matches DATABASE/NAME.
_SAME_PATIENT = {
    r"nstdb/(bw|em|ma)": "",
    r"nstdb/(\d+)e.*": r"mitdb/\1",
    r"mitdb/202": "mitdb/201",
    r"cpsc2021/data_(\d+)_\d+": r"cpsc2021/\1",
    r"(qtdb/sel|edb-1h/)e01(1[89]|2[012])": "edb/e0118",
    r"(qtdb/sel|edb-1h/)e012[3-6]": "edb/e0123",
    r"(qtdb/sel|edb-1h/)(e\d+)": r"edb/\2",
    r"qtdb/sel([12]\d\d)": r"mitdb/\1",
    r"qtdb/sel(8\d\d)": r"svdb/\1",
    r"qtdb/sel(1[45]\d\d\d)": r"beats-only/ltdb/\1",
}


def patient_of(database: str, name: str) -> str:
    if database == "afpdb":  # records 01 and 02 are one patient's, and so are their continuations
        return f"afpdb/{name[0]}{(int(name[1:3]) + 1) // 2}"
    if database == "cinc2015":  # neighbouring numbers are often one patient's, whatever their letter
        return f"cinc2015/{int(name[1:4]) // 50 * 50}"
    for pattern, patient in _SAME_PATIENT.items():
        if match := re.fullmatch(pattern, f"{database}/{name}"):
            return match.expand(patient)
    return f"{database}/{name}"


def extended(listed: Sequence[Record], database: str) -> list[Record]:
    """`listed`, and then the records of the database that it lacks."""
    rows, folds = list(listed), {"": -1} | {record.patient: record.fold for record in listed}
    known, folder = {record.path for record in listed}, data.ECG / database
    for header in sorted(set(folder.rglob("*.hea")) - known):
        name = header.relative_to(folder).with_suffix("").as_posix()
        patient = patient_of(database, name)
        dealt = {record.patient for record in rows if record.database == database}
        fold = folds.setdefault(patient, len(dealt) % FOLDS)
        rows.append(Record(database, name, patient, fold, data.checksum(header)))
    return rows


def main(databases: Sequence[str]) -> None:
    rows = list(data.manifest())
    for database in databases:
        if not (data.ECG / database).is_dir():
            sys.exit(f"{data.ECG / database} is not a folder.")
        rows = extended(rows, database)
    with data.MANIFEST.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(
            [[column.name for column in fields(Record)], *map(astuple, rows)]
        )


if __name__ == "__main__":
    main(sys.argv[1:])

"""Diagnoses of whole short records, from a labels.csv beside them."""

import csv
from functools import cache
from pathlib import Path

from scanner.core.errors import ScannerError

TABLE = "labels.csv"
_COLUMNS = ("labels", "label")


def diagnoses_of(header: Path) -> frozenset[str] | None:
    """Words such as "sinus", "af", "flutter" and "av_block_1". None if the record is in no such table."""
    row = row_of(header)
    return next((frozenset(row[column].split()) for column in _COLUMNS if column in row), None)


def row_of(header: Path) -> dict[str, str]:
    """The record's cells by their headings, all in lower case. Empty if it is in no such table."""
    table = header.with_name(TABLE)
    return _read(table, table.stat().st_mtime_ns).get(header.stem, {}) if table.is_file() else {}


@cache
def _read(table: Path, _changed_ns: int) -> dict[str, dict[str, str]]:
    try:
        with table.open(encoding="utf-8-sig", newline="") as file:
            reader = csv.DictReader(file, restval="")
            reader.fieldnames = [name.strip().lower() for name in reader.fieldnames or ()]
            rows = list(reader)
    except (OSError, UnicodeError, csv.Error) as error:
        raise ScannerError(f"{table} cannot be read as a table of diagnoses in UTF-8.") from error
    return {
        row["record"].strip(): {name: cell.strip().lower() for name, cell in row.items() if name}
        for row in rows
        if "record" in row
    }

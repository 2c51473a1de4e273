"""Diagnoses of whole short records, from a labels.csv beside them."""

import csv
from functools import cache
from pathlib import Path

from scanner.core.errors import ScannerError

TABLE = "labels.csv"
_COLUMNS = ("labels", "label")


def diagnoses_of(header: Path) -> frozenset[str] | None:
    """Words such as "sinus", "af", "flutter" and "av_block_1". None if the record is in no such table."""
    table = header.with_name(TABLE)
    return _read(table, table.stat().st_mtime_ns).get(header.stem) if table.is_file() else None


@cache
def _read(table: Path, _changed_ns: int) -> dict[str, frozenset[str]]:
    try:
        with table.open(encoding="utf-8-sig", newline="") as file:
            reader = csv.DictReader(file, restval="")
            reader.fieldnames = [name.strip().lower() for name in reader.fieldnames or ()]
            rows = list(reader)
    except (OSError, UnicodeError, csv.Error) as error:
        raise ScannerError(f"{table} cannot be read as a table of diagnoses in UTF-8.") from error
    return {
        row["record"].strip(): frozenset(row[column].lower().split())
        for row in rows
        for column in _COLUMNS
        if "record" in row and column in row
    }

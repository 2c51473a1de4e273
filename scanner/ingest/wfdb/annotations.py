"""Reads a WFDB annotation file in the MIT format, which annot(5) of the WFDB manual describes.

wfdb's rdann takes some paths for URLs, parses the header strictly, and never returns from some notes.
"""

import os
import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from scanner.core.beats import SUBTYPES, Beats, subtype_code
from scanner.core.databases import refuse_database
from scanner.core.errors import ScannerError
from scanner.core.types import Array
from scanner.ingest.binary.ishne_annotations import MAGIC, is_ishne_annotations, read_ishne_beats
from scanner.ingest.source import read_bytes
from scanner.ingest.wfdb.record import header_of, read_header

SYMBOLS = ' NLRaVFJASEj/Q~ | sT*D"=pB^t+u?![]en@xf()r'  # by code; a space where a code has none
SKIP, NUMBER, SUBTYPE, CHANNEL, TEXT = range(59, 64)  # codes that extend an annotation
RESOLUTION_NOTE = "## time resolution: "
# The beats, grouped as bxb groups them, but with paced beats kept apart from unknown ones.
_GROUPS = {"N": "NLRB", "S": "AaJSjen", "V": "VrE", "F": "F", "P": "/f", "Q": "Q?"}
LABEL_OF_CODE = {symbol: label for label, symbols in _GROUPS.items() for symbol in symbols}
SUBTYPE_SYMBOLS = {
    ("N", "bundle_branch"): "B",
    ("S", "bundle_branch"): "B",
    ("N", "aberrant"): "a",
    ("S", "aberrant"): "a",
    ("N", "junctional"): "J",
    ("S", "junctional"): "J",
    ("N", "escape"): "j",
    ("V", "escape"): "E",
}
"""WFDB's nearest symbol for a label with a subtype. An export puts its code in the beat's subtype field."""
_SUBTYPE_OF = {symbol: subtype for (_, subtype), symbol in SUBTYPE_SYMBOLS.items()}
_SUBTYPE_OF |= dict.fromkeys("LR", "bundle_branch") | dict.fromkeys("en", "escape")
_MAX_BYTES = 64 << 20


@dataclass(frozen=True, eq=False)
class Annotations:
    """Columns in time order."""

    fs: float
    times: Array  # seconds
    symbols: Array
    subtypes: Array
    notes: Array  # of str objects


def read_annotations(path: str | os.PathLike[str], fs: float) -> Annotations:
    """The file's annotations, with times in seconds.

    Its sample numbers count at `fs` Hz, unless the file or its header states a rate.
    """
    path = Path(path)
    rows = parse_annotations(path)
    if rows is None:
        raise ScannerError(f"{path} is not a WFDB annotation file, or is cut short.")
    known = [row for row in rows if _has_symbol(row[1])]
    stated = re.match(rf"{RESOLUTION_NOTE}([1-9]\d{{0,8}}\.?\d*)", rows[0][3], re.ASCII) if rows else None
    rate = float(stated[1]) if stated else _header_rate(path) or fs
    kept = sorted(
        (row for row in known if row[0] > 0 or (row[0] == 0 and SYMBOLS[row[1]] != '"')),
        key=lambda row: row[0],
    )
    return Annotations(
        rate,
        np.array([row[0] for row in kept], np.float64) / rate,
        np.array([SYMBOLS[row[1]] for row in kept], "U1"),
        np.array([row[2] for row in kept], np.int64),
        np.array([row[3] for row in kept], object),
    )


def read_beats(path: str | os.PathLike[str], fs: float) -> Beats:
    """The times, labels and subtypes of the beats, to edit in place of the detector's.

    The file may also be an ISHNE annotation file.
    """
    refuse_database(path, "an annotation file")
    if is_ishne_annotations(read_bytes(Path(path), 0, len(MAGIC))):
        return read_ishne_beats(Path(path), fs)
    found = read_annotations(path, fs)
    rows = np.flatnonzero(np.isin(found.symbols, list(LABEL_OF_CODE)))
    times, first = np.unique(found.times[rows], return_index=True)
    if not len(times):
        raise ScannerError(f"{path} holds no beat annotations.")
    rows = rows[first]
    kinds = map(_label_and_subtype, found.symbols[rows].tolist(), found.subtypes[rows].tolist())
    labels, codes = zip(*kinds, strict=True)
    return Beats.at(times, labels=labels, subtype_codes=codes)


@cache
def _label_and_subtype(symbol: str, field: int) -> tuple[str, int]:
    """A beat's label and subtype code. A supraventricular escape beat is not premature, so it is N."""
    label = LABEL_OF_CODE[symbol]
    if subtype := _SUBTYPE_OF.get(symbol):
        return label if label in SUBTYPES[subtype] else "N", subtype_code(subtype)
    exported = {(own, SYMBOLS.index(finer)): name for (own, name), finer in SUBTYPE_SYMBOLS.items()}
    return label, subtype_code(exported.get((symbol, field), ""))


def parse_annotations(path: Path) -> list[tuple[int, int, int, str]] | None:
    """Sample, code, subtype and text of each annotation, as stored. None for a file of another kind."""
    refuse_database(path, "an annotation file")
    data = read_bytes(path, 0, _MAX_BYTES + 1)
    rows = _parse(data) if len(data) % 2 == 0 else None
    return None if rows is None or sum(_has_symbol(row[1]) for row in rows) < 0.75 * len(rows) - 4 else rows


def _has_symbol(code: int) -> bool:
    return bool(SYMBOLS[code : code + 1].strip())


def _parse(data: bytes) -> list[tuple[int, int, int, str]] | None:
    """None unless the file ends where its annotations do."""
    words = np.frombuffer(data, "<u2").astype(np.uint16).data
    rows: list[tuple[int, int, int, str]] = []
    sample = place = 0
    while place < len(words) and words[place]:
        code, value = divmod(words[place], 1 << 10)
        place += 1
        if code < SKIP:
            sample += value
            rows.append((sample, code, 0, ""))
        elif code == SKIP and place + 2 < len(words):
            sample += ((words[place] << 16 | words[place + 1]) ^ 2**31) - 2**31
            place += 2
        elif code == SKIP or not rows:
            return None
        elif code == SUBTYPE:
            rows[-1] = (*rows[-1][:2], (value & 0xFF ^ 0x80) - 0x80, rows[-1][3])
        elif code == TEXT:
            size = value & 0xFF
            text = data[2 * place : 2 * place + size].partition(b"\0")[0]
            rows[-1] = (*rows[-1][:3], text.decode("latin-1"))
            place += (size + 1) // 2
    return rows if place < len(words) and not data[2 * place :].strip(b"\0") else None


def _header_rate(path: Path) -> float | None:
    """Annotations count frames, which are fewer than samples where a frame holds several."""
    header = header_of(path)
    try:
        rate = read_header(header).fs if header else None
    except ScannerError:
        return None
    return rate if rate and 1 <= rate < np.inf else None

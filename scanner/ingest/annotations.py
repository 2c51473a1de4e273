"""Loads the beats of a WFDB annotation file, to edit in place of the detector's."""

import os
import re
from pathlib import Path

import numpy as np

from scanner.core.beats import Beats
from scanner.core.errors import ScannerError
from scanner.core.files import cause
from scanner.ingest.wfdb_record import header_of, read_header

# The beat codes of WFDB, grouped as bxb groups them, but with paced beats kept apart from unknown ones.
_CODES = {"N": "NLRB", "S": "AaJSjen", "V": "VrE", "F": "F", "P": "/f", "Q": "Q?"}
LABEL_OF_CODE = {code: label for label, codes in _CODES.items() for code in codes}
_MAX_BYTES = 128 << 20
_RESOLUTION = re.compile(r"## time resolution: ([1-9]\d*\.?\d*)")


def read_beats(path: str | os.PathLike[str], fs: float) -> Beats:
    """Times and labels. Sample numbers count at `fs`, unless the file or its header states a rate."""
    # Not rdann: it takes the path for a URL, parses the header strictly, and hangs on some notes.
    from wfdb.io.annotation import ann_labels, proc_ann_bytes

    path = Path(path)
    foreign = ScannerError(f"{path} is not a WFDB annotation file.")
    try:
        with path.open("rb") as file:
            data = file.read(_MAX_BYTES + 1)
    except OSError as error:
        raise ScannerError(f"Cannot read {path}: {cause(error)}.") from error
    if len(data) % 2 or not data.endswith(b"\0\0"):
        raise foreign
    try:
        samples, codes, _, _, _, notes = proc_ann_bytes(np.frombuffer(data, np.uint8).reshape(-1, 2), None)
    except (IndexError, ValueError, OverflowError) as error:
        raise foreign from error
    symbols = {label.label_store: label.symbol for label in ann_labels}
    if sum(code not in symbols or code == 0 for code in codes) > len(codes) / 4 + 4:
        raise foreign
    labels = np.array([LABEL_OF_CODE.get(symbols.get(code, ""), "") for code in codes], "U1")
    kept = (labels != "") & (np.array(samples) >= 0)
    beats, first = np.unique(np.array(samples)[kept], return_index=True)
    if not len(beats):
        raise ScannerError(f"{path} holds no beat annotations.")
    stated = _RESOLUTION.match(notes[0])
    return Beats.at(
        beats / (float(stated[1]) if stated else _header_rate(path) or fs), labels=labels[kept][first]
    )


def _header_rate(path: Path) -> float | None:
    """Annotations count frames, which are fewer than samples where a frame holds several."""
    header = header_of(path)
    try:
        return read_header(header).fs if header else None
    except ScannerError:
        return None

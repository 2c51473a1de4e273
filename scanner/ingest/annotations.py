"""Loads the beats of a WFDB annotation file, to edit in place of the detector's."""

import os
import shutil
import tempfile
from pathlib import Path

import numpy as np

from scanner.core.beats import Beats
from scanner.core.errors import ScannerError
from scanner.core.files import cause

# The beat codes of WFDB, grouped as bxb groups them, but with paced beats kept apart from unknown ones.
_CODES = {"N": "NLRB", "S": "AaJSjen", "V": "VrE", "F": "F", "P": "/f", "Q": "Q?"}
LABEL_OF_CODE = {code: label for label, codes in _CODES.items() for code in codes}
_MAX_BYTES = 64 << 20


def read_beats(path: str | os.PathLike[str], fs: float) -> Beats:
    """Times and labels. Sample numbers count at `fs`, unless the file or its header states a rate."""
    import wfdb

    from scanner.ingest.wfdb_record import header_of, read_header

    path = Path(path)
    foreign = ScannerError(f"{path} is not a WFDB annotation file.")
    try:
        if path.stat().st_size > _MAX_BYTES or not path.read_bytes().endswith(b"\0\0"):
            raise foreign
        # wfdb takes a name for a URL or a pattern, and parses any header beside it: give it a plain copy.
        with tempfile.TemporaryDirectory() as folder:
            shutil.copyfile(path, Path(folder, "beats.atr"))
            found = wfdb.rdann(str(Path(folder, "beats")), "atr")
    except OSError as error:
        raise ScannerError(f"Cannot read {path}: {cause(error)}.") from error
    except (ValueError, IndexError, KeyError, TypeError, OverflowError) as error:
        raise foreign from error
    header = header_of(path)
    rate = found.fs or (read_header(header).fs if header else None) or fs
    labels = np.array([LABEL_OF_CODE.get(code, "") for code in found.symbol], "U1")
    kept = (labels != "") & (found.sample >= 0)
    samples, first = np.unique(found.sample[kept], return_index=True)
    if not len(samples):
        raise ScannerError(f"{path} holds no beat annotations.")
    return Beats.at(samples / rate, labels=labels[kept][first])

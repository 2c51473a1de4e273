"""Reads a record's reference annotations: beats, rhythms and unreadable stretches."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from scanner.core import spans
from scanner.core.errors import ScannerError
from scanner.core.types import Array

ANNOTATOR = "atr"

# The groups of WFDB's bxb, except that a paced beat keeps its own label until it is compared.
_GROUPS = {"N": "NLRB", "S": "AaJSjen", "V": "VrE", "F": "F", "P": "/", "Q": "fQ?"}
_LABEL_OF = {symbol: label for label, symbols in _GROUPS.items() for symbol in symbols}
_BOTH_LEADS_UNREADABLE = 0x30  # bits in the subtype of a noise annotation


@dataclass(frozen=True, eq=False)
class Reference:
    """What the annotators saw. Times are seconds; the rhythms are span sets."""

    times: Array
    labels: Array  # N S V F P Q; there are no beats inside `vf`
    fs: float
    duration_s: float
    vf: Array = field(default_factory=spans.empty)  # ventricular flutter or fibrillation
    vt: Array = field(default_factory=spans.empty)
    af: Array = field(default_factory=spans.empty)
    atrial_flutter: Array = field(default_factory=spans.empty)
    asystole: Array = field(default_factory=spans.empty)
    noise: Array = field(default_factory=spans.empty)  # no rhythm could be read
    unreadable: Array = field(default_factory=spans.empty)  # no lead could be read

    @property
    def paced(self) -> bool:
        """EC57 leaves records with paced beats out of its totals."""
        return bool(np.any(self.labels == "P"))


def read_notes(record: str | Path, annotator: str) -> tuple[Any, Array]:
    """wfdb's annotation object, with the record's `fs` and `duration_s`; and each note's time."""
    import wfdb

    base = str(Path(record).absolute()).removesuffix(".hea")
    try:
        header = wfdb.rdheader(base)
        notes = wfdb.rdann(base, annotator)
    except Exception as error:  # wfdb reports a damaged file with whatever its parser trips over
        cause = error.strerror if isinstance(error, OSError) else "the file or its header is damaged"
        raise ScannerError(f"Cannot read the annotations {Path(base).name}.{annotator}: {cause}.") from error
    notes.fs, notes.duration_s = float(notes.fs or header.fs), (header.sig_len or 0) / header.fs
    return notes, notes.sample / notes.fs


def read_reference(record: str | Path, annotator: str = ANNOTATOR) -> Reference:
    """The annotations of a WFDB record, which is named with or without `.hea`."""
    notes, times = read_notes(record, annotator)
    order = np.argsort(notes.sample, kind="stable")
    times = times[order]
    symbols = np.array(notes.symbol, dtype=str)[order]
    duration_s = max(notes.duration_s, float(times.max(initial=0.0)))

    def while_set(marks: Array, on: Array) -> Array:
        """From each mark that is `on` to the next mark."""
        edges = np.append(times[marks], duration_s)
        return spans.union(np.column_stack([edges[:-1], edges[1:]])[on[marks]])

    names = np.array([text.split("\0")[0].strip() for text in notes.aux_note], dtype=str)[order]

    def rhythm(*wanted: str) -> Array:
        return while_set((symbols == "+") & np.char.startswith(names, "("), np.isin(names, wanted))

    vf = while_set(np.isin(symbols, ["[", "]"]), symbols == "[")
    if not len(vf):
        vf = rhythm("(VF", "(VFL", "(VFIB")
    labels = np.array([_LABEL_OF.get(symbol, "") for symbol in symbols], dtype="U1")
    is_beat = (labels != "") & ~spans.contains(vf, times)
    shut = notes.subtype[order].astype(int) & _BOTH_LEADS_UNREADABLE == _BOTH_LEADS_UNREADABLE
    return Reference(
        times[is_beat],
        labels[is_beat],
        notes.fs,
        duration_s,
        vf=vf,
        vt=rhythm("(VT"),
        af=spans.subtract(rhythm("(AFIB", "(AF"), vf),
        atrial_flutter=rhythm("(AFL"),
        asystole=rhythm("(ASYS"),
        noise=rhythm("(NOISE"),
        unreadable=while_set(symbols == "~", shut),
    )

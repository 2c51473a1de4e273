"""Reads a record's reference annotations: beats, rhythms and unreadable stretches."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from scanner.core import spans
from scanner.core.types import Array
from scanner.ingest.wfdb.annotations import LABEL_OF_CODE, Annotations, read_annotations
from scanner.ingest.wfdb.header import DEFAULT_FS
from scanner.ingest.wfdb.record import read_header

ANNOTATOR = "atr"

# The groups of WFDB's bxb, except that a paced beat keeps its own label until it is compared.
_LABEL_OF = LABEL_OF_CODE | {"f": "Q"}
_ESCAPES = ("j", "e", "n")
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
    av_block: Array = field(default_factory=spans.empty)  # of second or third degree
    asystole: Array = field(default_factory=spans.empty)
    noise: Array = field(default_factory=spans.empty)  # no rhythm could be read
    unreadable: Array = field(default_factory=spans.empty)  # no lead could be read
    escapes: Array = field(default_factory=lambda: np.empty(0))  # the times of the S beats that are late
    rhythms_marked: bool = False  # or else AF, flutter and AV block are not known to be absent

    @property
    def af_or_flutter(self) -> Array:
        return spans.union(self.af, self.atrial_flutter)

    @property
    def premature(self) -> Array:
        """(beats,) bool: the S beats that are ectopy. Escape beats are not, nor any in AF or flutter."""
        fast = spans.contains(self.af_or_flutter, self.times)
        return (self.labels == "S") & ~fast & ~np.isin(self.times, self.escapes)

    @property
    def paced(self) -> bool:
        """EC57 leaves records with paced beats out of its totals."""
        return bool(np.any(self.labels == "P"))


def read_notes(record: str | Path, annotator: str) -> tuple[Annotations, float]:
    """The annotations of a record, and its length in seconds; that of the annotations if this is more."""
    base = str(record).removesuffix(".hea")
    header = read_header(Path(f"{base}.hea"))
    fs = header.fs or DEFAULT_FS
    notes = read_annotations(f"{base}.{annotator}", fs)
    return notes, max(header.length / fs, float(notes.times.max(initial=0.0)))


def read_reference(record: str | Path, annotator: str = ANNOTATOR, duration_s: float = 0.0) -> Reference:
    """The annotations of a WFDB record, which is named with or without `.hea`.

    `duration_s` is the length of its signal, which the header need not state.
    """
    notes, stated_s = read_notes(record, annotator)
    times, symbols, duration_s = notes.times, notes.symbols, max(duration_s, stated_s)

    def while_set(marks: Array, on: Array) -> Array:
        """From each mark that is `on` to the next mark."""
        edges = np.append(times[marks], duration_s)
        return spans.union(np.column_stack([edges[:-1], edges[1:]])[on[marks]])

    names = np.array([text.strip() for text in notes.notes], dtype=str)

    def rhythm(*wanted: str) -> Array:
        return while_set((symbols == "+") & np.char.startswith(names, "("), np.isin(names, wanted))

    vf = while_set(np.isin(symbols, ["[", "]"]), symbols == "[")
    if not len(vf):
        vf = rhythm("(VF", "(VFL", "(VFIB")
    labels = np.array([_LABEL_OF.get(symbol, "") for symbol in symbols], dtype="U1")
    is_beat = (labels != "") & ~spans.contains(vf, times)
    shut = notes.subtypes & _BOTH_LEADS_UNREADABLE == _BOTH_LEADS_UNREADABLE
    return Reference(
        times[is_beat],
        labels[is_beat],
        notes.fs,
        duration_s,
        vf=vf,
        vt=rhythm("(VT"),
        af=spans.subtract(rhythm("(AFIB", "(AF"), vf),
        atrial_flutter=rhythm("(AFL"),
        av_block=rhythm("(BII", "(BIII", "(B3"),
        asystole=rhythm("(ASYS"),
        noise=rhythm("(NOISE"),
        unreadable=while_set(symbols == "~", shut),
        escapes=times[np.isin(symbols, _ESCAPES)],
        rhythms_marked=bool(np.any((symbols == "+") & np.char.startswith(names, "("))),
    )

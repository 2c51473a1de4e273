"""How beats and pacing spikes are marked, on strips and in the full disclosure."""

from collections.abc import Iterator

import numpy as np

from scanner.core.beats import LABEL_NAMES, SUBTYPE_WORDS, Beats, symbol_of
from scanner.core.types import Array
from scanner.report import style
from scanner.report.pen import Pen
from scanner.report.subject import Subject

LABEL_KEY = ", ".join(f"{label} {name.lower()}" for label, name in LABEL_NAMES.items())


def subtype_key(beats: Beats) -> str:
    """A sentence on the small letters that these beats have, or ""."""
    found = [
        f"{'/'.join(label + letter for label in labels)} {name.lower()}"
        for subtype, (letter, name) in SUBTYPE_WORDS.items()
        if (labels := np.unique(beats.labels[beats.of_subtype(subtype)]).tolist())
    ]
    return f"Subtypes: {', '.join(found)}." * bool(found)


def lettered(beats: Beats) -> Iterator[tuple[str, style.Colour, Array]]:
    """Each text that stands over some of these beats, its ink, and (beats,) bool: which they are."""
    subtypes = beats.subtypes
    for label, subtype in sorted(set(zip(beats.labels.tolist(), subtypes.tolist(), strict=True))):
        ink = style.LABEL_INKS["P" if subtype == "atrial_paced" and label == "N" else label]
        yield symbol_of(label, subtype), ink, (beats.labels == label) & (subtypes == subtype)


def spikes_in(subject: Subject, start_s: float, end_s: float) -> Array:
    """(spikes,): those of a stretch, in seconds from its start."""
    spikes = subject.findings.spikes
    return spikes[slice(*np.searchsorted(spikes, [start_s, end_s]))] - start_s


def ticks(pen: Pen, x: Array, height_mm: float, weight_mm: float) -> None:
    """The marks of spikes, which hang from the pen's origin."""
    pen.segments((x, 0.0), (x, height_mm), style.ACCENT, weight_mm)

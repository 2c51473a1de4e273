"""The cardiologists' marks of LUDB: onset, peak and end of each wave, in a file for each lead."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from scanner.core.types import Array
from scanner.evaluation.reference import read_notes

LEADS = ("i", "ii", "iii", "avr", "avl", "avf", "v1", "v2", "v3", "v4", "v5", "v6")
ONSET, PEAK, END = range(3)
NOT_BEATS = "()ptu"  # the symbols of limits and of the other waves


@dataclass(frozen=True, eq=False)
class LeadMarks:
    """Each is (waves, 3): ONSET, PEAK and END in seconds, NaN where a limit is not marked."""

    p: Array
    qrs: Array
    t: Array

    @property
    def span(self) -> tuple[float, float]:
        """The first and last mark. The cycles at the ends of a record are not marked."""
        times = np.concatenate([self.p, self.qrs, self.t]).ravel()
        times = times[~np.isnan(times)]
        return (float(times.min()), float(times.max())) if len(times) else (0.0, 0.0)


def read_lead_marks(header: Path, lead: str) -> LeadMarks:
    """The marks beside `header` for one of LEADS. The QT Database's q1c files can be read in the same way."""
    notes, _ = read_notes(header, lead)
    symbols = np.concatenate([[""], notes.symbols, [""]])
    times = np.concatenate([[np.nan], notes.times, [np.nan]])

    def waves(chosen: Array) -> Array:
        rows = np.flatnonzero(chosen)
        onsets = np.where(symbols[rows - 1] == "(", times[rows - 1], np.nan)
        ends = np.where(symbols[rows + 1] == ")", times[rows + 1], np.nan)
        return np.column_stack([onsets, times[rows], ends])

    return LeadMarks(waves(symbols == "p"), waves(~np.isin(symbols, ["", *NOT_BEATS])), waves(symbols == "t"))

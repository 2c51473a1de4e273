"""Events in bulk: float64 arrays with one row an event, in time order."""

from typing import Any

import numpy as np

from scanner.core.types import Array
from scanner.rhythm.events import STANDALONE_KINDS
from scanner.rhythm.verdicts import Verdicts

START, END, SEVERITY, BEATS, RATE, DETAIL, SLOT, CONTEXT, VERDICT = range(9)
"""The columns. RATE is per minute or NaN; DETAIL is a figure for the description; SLOT is -1 but for ST."""

CONFIRMED, REJECTED, REPLACED = 1, -1, -2
IN_AF, IN_FLUTTER, IN_V_RUN, IN_S_RUN, PACED, QT_ASSUMED, VARIABLE_CONDUCTION = range(1, 8)
SINUS_ARREST, AV_BLOCK, AFTER_AF, AFTER_FLUTTER, AFTER_SVT, AFTER_ECTOPIC, AFTER_BLOCKED_PAC = range(8, 15)
NO_FIGURES = 15  # the operator added it, and its rule has nothing to measure there
BLOCK_TYPE = 20  # plus one of `scanner.rhythm.fates`
"""CONTEXT, where something changes what an event means; else 0."""

WHY_UNREADABLE = ("noise", "no signal", "before hook-up", "after removal", "no ECG in the recording")
"""By the DETAIL of an unreadable stretch."""

Found = dict[str, Array]
"""Rows, or span sets, by name."""


def make_rows(
    starts: Array,
    ends: Array,
    severity: Any,
    *,
    beats: Any = 0,
    rate_bpm: Any = np.nan,
    detail: Any = np.nan,
    slot: Any = -1,
    context: Any = 0,
) -> Array:
    """(events, columns) from `starts` and `ends` (events,) in seconds; the rest are alike, or scalars."""
    rows = np.empty((len(starts), VERDICT + 1))
    for column, values in enumerate((starts, ends, severity, beats, rate_bpm, detail, slot, context, 0)):
        rows[:, column] = values
    return rows


NO_ROWS = np.empty((0, VERDICT + 1))


def starting_in(rows: Array, start_s: float, end_s: float) -> slice:
    """The rows with start_s <= start < end_s."""
    if not len(rows):
        return slice(0, 0)
    first, stop = rows[:, START].searchsorted((start_s, end_s))
    return slice(first, stop)


def judge(kind: str, rows: Array, verdicts: Verdicts, lead_names: tuple[str, ...]) -> None:
    """Fill the VERDICT column of the rows of a kind, from the verdicts on that kind and its kin."""
    if not len(rows):
        return
    leads = np.array([*lead_names, ""])[rows[:, SLOT].astype(int)] if rows[0, SLOT] >= 0 else ""
    said, places, _ = verdicts.about(kind, rows[:, START], rows[:, END], leads)
    codes = {"confirmed": CONFIRMED, "rejected": REJECTED, "replaced": REPLACED}
    codes["added"] = REPLACED if kind in STANDALONE_KINDS else CONFIRMED
    given = np.array([codes.get(verdict, 0) for verdict in verdicts.verdicts[said].tolist()])
    rows[places[given != 0], VERDICT] = given[given != 0]

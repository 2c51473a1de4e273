"""Errors of QRS onset, QRS end and T end against the cardiologist's marks of the QT Database."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from scanner.core.beats import Beats
from scanner.core.columns import nearest_rows
from scanner.core.types import Array
from scanner.evaluation.beats import MATCH_S
from scanner.evaluation.lead_marks import NOT_BEATS
from scanner.evaluation.markdown import table
from scanner.evaluation.reference import read_notes

ANNOTATOR = "q1c"
LIMIT_NAMES = ("QRS onset", "QRS end", "T end")


@dataclass(frozen=True, eq=False)
class WaveMarks:
    """The marked beats of a record."""

    times: Array
    symbols: Array
    limits: Array  # (beats, 3) seconds, in the order of LIMIT_NAMES; NaN where not marked


@dataclass(frozen=True)
class LimitScore:
    marked: int
    measured: int
    mean_ms: float
    sd_ms: float  # of all beats of all records together
    record_sd_ms: float  # the mean of each record's own SD, which leaves out a record's bias


def read_wave_marks(record: Path) -> WaveMarks:
    """The marks in the q1c file beside the header `record`."""
    notes, _ = read_notes(record, ANNOTATOR)
    times, symbols = notes.times, notes.symbols.tolist()
    beats = [n for n, symbol in enumerate(symbols) if symbol not in NOT_BEATS]
    limits = np.full((len(beats), 3), np.nan)
    for row, (n, following) in enumerate(zip(beats, [*beats[1:], len(symbols)], strict=False)):
        if n and symbols[n - 1] == "(":
            limits[row, 0] = times[n - 1]
        for k in range(n + 1, following):
            if symbols[k] == ")" and k == n + 1:
                limits[row, 1] = times[k]
            elif symbols[k] == ")" and symbols[k - 1] == "t":
                limits[row, 2] = times[k]
    return WaveMarks(times[beats], np.array(symbols)[beats], limits)


def limit_errors_ms(marks: WaveMarks, beats: Beats) -> Array:
    """Found less marked, as (marked beats, 3); NaN where either is missing."""
    if not len(beats):
        return np.full(marks.limits.shape, np.nan)
    nearest = nearest_rows(beats.times, marks.times)
    found = np.column_stack([beats.onsets[nearest], beats.offsets[nearest], beats.t_ends[nearest]])
    found[np.abs(beats.times[nearest] - marks.times) > MATCH_S] = np.nan
    return 1000 * (found - marks.limits)


def score_limits(records: Sequence[tuple[WaveMarks, Beats]]) -> list[LimitScore]:
    """One score for each of LIMIT_NAMES. No outlier is left out."""
    errors = [limit_errors_ms(marks, beats) for marks, beats in records]
    scores = []
    for limit in range(len(LIMIT_NAMES)):
        marked = sum(int(np.isfinite(marks.limits[:, limit]).sum()) for marks, _ in records)
        each = [error[np.isfinite(error[:, limit]), limit] for error in errors]
        pooled = np.concatenate([np.empty(0), *each])
        own_sds = [error.std(ddof=1) for error in each if len(error) > 1]
        figures = (pooled.mean(), pooled.std(ddof=1), np.mean(own_sds)) if own_sds else (np.nan,) * 3
        scores.append(LimitScore(marked, len(pooled), *map(float, figures)))
    return scores


def limits_table(records: Sequence[tuple[WaveMarks, Beats]]) -> str:
    """The scores as a Markdown table."""
    rows = [
        [name, s.marked, s.measured, *(f"{ms:.1f}" for ms in (s.mean_ms, s.sd_ms, s.record_sd_ms))]
        for name, s in zip(LIMIT_NAMES, score_limits(records), strict=True)
    ]
    return table(["Limit", "Marked", "Measured", "Mean error, ms", "SD, ms", "Mean SD in a record, ms"], rows)

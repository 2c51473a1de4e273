"""Settles a table's sampling rate, its gaps and its start."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from scanner.core.clock import DAY_S
from scanner.core.errors import ScannerError
from scanner.core.types import Array
from scanner.ingest.dates import SPREADSHEET_DAYS, SPREADSHEET_EPOCH, Stamp
from scanner.ingest.leads import check_rate, possible_gaps, rate_is_supported
from scanner.ingest.source import Contents, Gapped, NeedsInput, Source, gap_warning
from scanner.ingest.text.columns import UNIX_S, is_named_time
from scanner.ingest.text.layout import SECONDS_PER_UNIT, Column, Holds
from scanner.ingest.text.spool import Spool
from scanner.ingest.text.timing.clock import Timing
from scanner.ingest.text.titles import plain_rate

_MAX_CLOCK_CHANGES = 5
_MAX_STRAY_S = 0.5
_USUAL_RATES = (100, 125, 128, 130, 200, 250, 256, 300, 360, 500, 512, 1000, 1024, 2000, 2048)
_EXACT = 1e-9
_NEAR_USUAL = 0.0075
_UNIT_NAMES = {1.0: "seconds", 1e-3: "milliseconds", 1e-6: "microseconds", 1e-9: "nanoseconds", DAY_S: "days"}


def no_rate(path: Path, reason: str) -> NeedsInput:
    return NeedsInput(f"{path.name} {reason}. Give the sampling rate (--fs).", ["fs"])


def seconds_per_unit(
    time: Column, timing: Timing, origin: float, stated_fs: float | None, warnings: list[str]
) -> float | None:
    """Units are a thousand apart, so at most one gives a rate that an ECG can have. None where in doubt."""
    named = 1.0 if time.holds is Holds.STAMPS else SECONDS_PER_UNIT.get(time.units.lower())
    units = [named] if named else list(_UNIT_NAMES)
    fitting = [unit for unit in units if rate_is_supported(1 / (timing.step * unit))]
    may_count = not named and not is_named_time(time) and time.whole_numbers
    if not fitting:
        if stated_fs and not may_count:
            warnings.append(f"The time column gives no usable rate, so {stated_fs:g} Hz was used.")
        return None if stated_fs or may_count else named or (1.0 if timing.step < 5 else 1e-3)
    unit = fitting[0]
    rate = 1 / (timing.step * unit)
    if named or (unit == 1.0 and not may_count) or UNIX_S[0] < origin * unit < UNIX_S[1]:
        return unit
    if stated_fs and abs(rate / stated_fs - 1) < 0.01:
        return unit
    if stated_fs or abs(timing.step - 1) < 1e-3:
        return None
    warnings.append(
        f"The times have no units. They were read as {_UNIT_NAMES[unit]}, which gives {rate:.5g} Hz."
    )
    return unit


def counts_packets(time: Column, timing: Timing) -> bool:
    """Whether a column that gives no rate still keeps exact step with the samples, and so shows losses."""
    return time.whole_numbers and timing.doubt < _EXACT and not timing.backward_rows


def clock_rate(
    timing: Timing, unit_s: float, stated: Sequence[float | None], path: Path, warnings: list[str]
) -> float:
    """In Hz."""
    if timing.backward_rows:
        where = f"at sample {timing.backward_rows[0] + 1:,}"
        if len(timing.backward_rows) > _MAX_CLOCK_CHANGES:
            raise ScannerError(f"The rows of {path.name} are not in time order, first {where}. Sort them.")
        warnings.append(f"The clock steps back {where}. The rows were read in the file's order.")
    measured = 1 / (timing.step * unit_s)
    usual = [rate for rate in _USUAL_RATES if abs(rate / measured - 1) < _NEAR_USUAL]
    rate = plain_rate(measured, timing.doubt, [*stated, *usual])
    check_rate(rate, f"The rate that the times in {path.name} give")
    if timing.stray * unit_s > _MAX_STRAY_S:
        warnings.append(
            f"The rate is not steady: times are off by up to {timing.stray * unit_s:.1f} s. "
            f"Check that the recorder runs at {rate:g} Hz."
        )
    return rate


def clock_losses(timing: Timing, step: float) -> Array:
    """The samples lost before each run but the first, where a sample takes `step` of the column's units."""
    missing = np.clip(np.rint(timing.starts / step) - timing.rows, 0, 1e15)
    # A wandering clock may have run ahead of the grid, but the break is there all the same.
    return np.maximum(np.diff(np.maximum.accumulate(missing)), 1)


def with_gaps(spool: Spool, losses: Array, fs: float, warnings: list[str]) -> tuple[Source, int]:
    """The samples on their time axis, and its length. `losses` (n, 2) has a row and the samples before it."""
    losses = losses[(losses[:, 0] > 0) & (losses[:, 0] < spool.length)]
    if not len(losses):
        return spool, spool.length
    rows, which = np.unique(losses[:, 0].astype(np.int64), return_inverse=True)
    gaps_s = possible_gaps(np.bincount(which, losses[:, 1]) / fs, spool.length / fs, warnings)
    missing = np.rint(np.cumsum(gaps_s) * fs)
    warnings.append(gap_warning(len(rows), missing[-1] / fs))
    stored = np.concatenate([[0], rows, [spool.length]])
    source = Gapped(spool, [fs] * spool.width, (stored[:-1] + np.append(0, missing)) / fs, stored / fs)
    return source, spool.length + int(missing[-1])


def start_from_stamp(contents: Contents, stamp: Stamp, orders: Sequence[bool]) -> None:
    readings = sorted({moment for order in orders if (moment := stamp.moment(order))})
    if len(readings) == 1:
        contents.start, contents.date_known = readings[0], stamp.dated
        return
    contents.start, contents.date_known = Stamp(None, None, stamp.clock_s).moment(), False
    dates = " or ".join(f"{moment:%d %B %Y}" for moment in readings)
    contents.warnings.append(f"The date could be {dates}, so only the time of day was kept.")


def start_from_number(contents: Contents, origin: float, unit_s: float) -> None:
    if unit_s == DAY_S and SPREADSHEET_DAYS[0] < origin < SPREADSHEET_DAYS[1]:
        contents.start = SPREADSHEET_EPOCH + timedelta(days=origin)
    elif UNIX_S[0] < origin * unit_s < UNIX_S[1]:
        contents.start = datetime.fromtimestamp(origin * unit_s)
        contents.warnings.append("The times are Unix times; the start is given in this computer's time zone.")

"""Follows a table's time column through the file, and keeps only its breaks and some sums."""

import math
from dataclasses import dataclass

import numpy as np

from scanner.core.types import Array
from scanner.ingest.text.timing import grid

_BLOCK_ROWS = 1 << 18
_TRIAL_POINTS = 20_000
_SEGMENT_POINTS = 2048
_WANDER = 0.01  # of a recorder's clock, from one block to another
_BEAT_NATS = 0.5  # saved on the beat of whole packets, which tells each gap's length


@dataclass(frozen=True, eq=False)
class Timing:
    """In the column's own units."""

    step: float  # from one sample to the next
    doubt: float  # the relative error that `step` may have
    rows: Array  # the first row of each unbroken run
    starts: Array  # each run's time, from the first row's
    stray: float  # how far the stated times are seen to lie from an even grid
    backward_rows: tuple[int, ...]  # where the clock was set back


class TimeAxis:
    """Takes the column in pieces."""

    def __init__(self) -> None:
        self.origin = math.nan  # the first time stated
        self.direction = 0  # the steps forward, less those back
        self._rows, self._times = np.empty(0, np.int64), np.empty(0)
        self._stamps_close = False  # a stamp is on its packet's last row, and the others have none
        self._by_last_row = False  # a repeated stamp is true of the last row that has it
        self._step = math.nan
        self._packet_rows = 0.0  # where the step was found from the beat of whole packets
        self._undone = 0.0  # the settings back so far
        self._jitter = 0.0
        self._runs: list[Array] = []  # first row and its time
        self._segments: list[Array] = []  # see `_sums`
        self._run_count = 0
        self._backward_rows: list[int] = []

    def add(self, rows: Array, times: Array) -> None:
        """`rows` count samples, and `times` are NaN where a row has none."""
        stated = np.isfinite(times)
        if math.isnan(self.origin) and stated.any():
            self.origin, self._stamps_close = float(times[stated][0]), bool(rows[stated][0] > 0)
        self.direction += int(np.sign(np.diff(times[stated])).sum())
        self._rows = np.append(self._rows, rows[stated])
        self._times = np.append(self._times, times[stated] - self.origin)
        if len(self._rows) >= _BLOCK_ROWS:
            self._work(last=False)

    def timing(self) -> Timing | None:
        """After the last piece. None where the times do not advance."""
        self._work(last=True)
        if not self._segments:
            return None
        run, count, row, time, row_squares, products, span = np.concatenate(self._segments).T
        rows, starts = np.concatenate(self._runs).T
        run = run.astype(np.int64)
        if self._packet_rows:  # each gap is a count of packets, so all runs lie on one line
            lost = np.rint((np.diff(starts) / self._step - np.diff(rows)) / self._packet_rows)
            row, run = row + np.append(0, np.cumsum(lost))[run] * self._packet_rows, np.zeros_like(run)
        row, time = grid.centred(row, run, count), grid.centred(time, run, count)
        spread = float(np.sum(row_squares + count * row**2))
        step = float(np.sum(products + count * row * time)) / spread if spread else math.nan
        if not 0 < step < math.inf:
            return None
        doubt = 2 * self._jitter * math.sqrt(run.max() + 1) / max(float(span.sum()) * step, step)
        stray = max(float(np.quantile(np.abs(time - row * step), 0.95)), self._jitter)
        return Timing(
            step, doubt, rows.astype(np.int64), starts - starts[0], stray, tuple(self._backward_rows)
        )

    def _work(self, last: bool) -> None:
        """Settle all points but those whose floor depends on rows to come."""
        opens = np.flatnonzero(np.diff(self._times, prepend=np.nan))
        firsts, lasts = self._rows[opens], self._rows[np.append(opens[1:], 0)[: len(opens)] - 1]
        kept = self._telling(firsts, lasts, self._times[opens], last)
        opens, firsts, lasts = opens[kept], firsts[kept], lasts[kept]
        if len(opens) > 1 and math.isnan(self._step):
            self._calibrate(firsts, lasts, self._times[opens])
        if len(opens) < 2 or math.isnan(self._step):
            self._rows, self._times = self._rows[-1:], self._times[-1:]
            return
        rows = lasts if self._by_last_row else firsts
        fit = grid.explain(rows, self._times[opens] + self._undone, self._step)
        if not self._packet_rows and abs((own := fit.slope()) / self._step - 1) < _WANDER:
            fit = grid.explain(rows, self._times[opens] + self._undone, own)
        ahead = int(np.searchsorted(rows, rows[-1] - 2 * grid.FLOOR_ROWS))
        stop = len(rows) - 1 if last else max(ahead, len(rows) // 2)
        breaks = fit.breaks[fit.breaks <= stop]
        run_rows = lasts[breaks - 1] + 1 if self._stamps_close else firsts[breaks]
        points, first_run = breaks, max(self._run_count - 1, 0)
        if not self._run_count:
            points, run_rows = np.append(0, breaks), np.append(0, run_rows)
        self._runs.append(np.column_stack([run_rows, fit.floor[points] + (run_rows - rows[0]) * fit.step]))
        self._run_count += len(points)
        self._segments.append(_sums(fit, stop + last, first_run))
        self._backward_rows += firsts[fit.set_back[fit.set_back <= stop]].tolist()
        self._jitter = max(self._jitter, fit.jitter)
        self._undone = float(fit.times[stop] - self._times[opens[stop]])
        self._rows, self._times = self._rows[opens[stop] :], self._times[opens[stop] :]

    def _telling(self, firsts: Array, lasts: Array, times: Array, last: bool) -> Array:
        """Not a stamp that lies far from both neighbours, nor one whose rows the file's start or end cut."""
        kept = np.ones(len(times), bool)
        if len(times) > 4:
            steps = np.diff(times)
            far = np.abs(steps) > grid.LONGEST_STEP_BACK * np.median(np.abs(steps))
            kept[1:-1] = ~(far[:-1] & far[1:] & (np.abs(steps[:-1] + steps[1:]) < np.abs(steps[1:]) / 2))
            short = lasts - firsts < np.median(lasts - firsts) - 1
            kept[0], kept[-1] = not (short[0] and not self._run_count), not (short[-1] and last)
        return kept

    def _calibrate(self, firsts: Array, lasts: Array, times: Array) -> None:
        best = (True, math.inf)
        for by_last_row in (False, True) if np.any(firsts != lasts) else (False,):
            fits = grid.trial_fits((lasts if by_last_row else firsts)[:_TRIAL_POINTS], times[:_TRIAL_POINTS])
            beat = grid.on_the_beat(min(fits, key=grid.Fit.cost)) if fits else None
            for fit in [*fits, *filter(None, [beat])]:
                unlikely, nats = fit.cost()
                if (cost := (unlikely, nats - _BEAT_NATS * (fit is beat))) < best:
                    best, self._step, self._by_last_row = cost, fit.step, by_last_row
                    self._packet_rows = fit.packet_rows if fit is beat else 0.0


def _sums(fit: grid.Fit, stop: int, first_run: int) -> Array:
    """A row for each short segment of a run, from the prompt points before `stop`.

    It holds the run, the count, the mean row and time, the sums of squares and products, and the span.
    """
    points = np.flatnonzero(fit.prompt[:stop])
    if not len(points):
        return np.empty((0, 7))
    runs = np.searchsorted(fit.breaks, points, "right")
    opening = (np.diff(runs, prepend=-1) > 0) | (np.arange(len(points)) % _SEGMENT_POINTS == 0)
    opens, segments = np.flatnonzero(opening), np.cumsum(opening) - 1
    counts = np.bincount(segments)
    row, time = fit.rows[points].astype(np.float64), fit.times[points]
    own_row, own_time = grid.centred(row, segments), grid.centred(time, segments)
    return np.column_stack(
        [
            first_run + runs[opens],
            counts,
            *((values - own)[opens] for values, own in ((row, own_row), (time, own_time))),
            np.bincount(segments, own_row * own_row),
            np.bincount(segments, own_row * own_time),
            row[opens + counts - 1] - row[opens],
        ]
    )

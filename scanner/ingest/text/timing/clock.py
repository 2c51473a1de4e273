"""From a table's times to the step between samples, and the breaks in recording.

Written times are rounded, repeated, or taken when a packet arrives, so no single step shows the rate or
proves a gap. But a row's lateness on an even grid has a floor, since nothing arrives before it is sampled.
A delayed packet leaves that floor as it was. A lost one lifts it for good.
"""

import math
from dataclasses import dataclass

import numpy as np

from scanner.core.types import Array
from scanner.ingest.text.spool import LARGEST

LONGEST_STEP_BACK = 400  # rows; times that go back further were set back
_BLOCK_ROWS = 1 << 18
_TRIAL_POINTS = 20_000
_FLOOR_ROWS = 4096  # within which the longest delay is made up
_SETTLED_ROWS, _SETTLED_POINTS = 600, 8  # a floor that holds this long is real, however little it rose
_BURST_ROWS = 200  # the most that arrive at once
_RESTART_ROWS = 250  # the gap where times start again, and so do not tell its length
_SEGMENT_POINTS = 2048
_BREAK_COST = 4.0  # in nats, against the log of the jitter at each point
_ROUNDS = 4


@dataclass(frozen=True, eq=False)
class Timing:
    """In the column's own units."""

    step: float  # from one sample to the next
    doubt: float  # the relative error that `step` may have
    rows: Array  # the first row of each unbroken run
    starts: Array  # each run's time, from the first row's
    stray: float  # how far the stated times are seen to lie from an even grid
    backward_rows: tuple[int, ...]  # where the clock was set back


@dataclass(frozen=True, eq=False)
class _Fit:
    """Points of rows and times, explained as unbroken runs at one step."""

    step: float
    times: Array  # with each setting back undone
    floor: Array  # the least lateness to come
    jitter: float
    breaks: Array  # the first point of each run but the first
    set_back: Array  # points
    prompt: Array  # false for a point that came in a burst before the next


class TimeAxis:
    """Takes a time column in pieces, and keeps only its breaks and some sums."""

    def __init__(self) -> None:
        self.origin = math.nan  # the first time stated
        self.direction = 0  # the steps forward, less those back
        self._rows, self._times = np.empty(0, np.int64), np.empty(0)
        self._stamps_close = False  # a stamp is on its packet's last row, and the others have none
        self._by_last_row = False  # a repeated stamp is true of the last row that has it
        self._step = math.nan
        self._undone = 0.0  # the settings back so far
        self._jitter = 0.0
        self._runs: list[Array] = []  # first row and its time
        self._segments: list[Array] = []  # see `_sums`
        self._run_count = 0
        self._backward_rows: list[int] = []

    def add(self, rows: Array, times: Array) -> None:
        """`rows` count samples, and `times` are NaN where a row has none."""
        stated = np.abs(times) < LARGEST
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
        run = run.astype(np.int64)
        row, time = _centred(row, run, count), _centred(time, run, count)
        spread = float(np.sum(row_squares + count * row**2))
        step = float(np.sum(products + count * row * time)) / spread if spread else math.nan
        if not 0 < step < math.inf:
            return None
        rows, starts = np.concatenate(self._runs).T
        doubt = 2 * self._jitter * math.sqrt(len(rows)) / max(float(span.sum()) * step, step)
        stray = float(np.abs(time - row * step).max())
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
        fit = _explain(rows, self._times[opens] + self._undone, self._step)
        if abs((own := _slope(rows, fit)) / self._step - 1) < 0.01:  # a recorder's clock wanders
            fit = _explain(rows, self._times[opens] + self._undone, own)
        ahead = int(np.searchsorted(rows, rows[-1] - 2 * _FLOOR_ROWS))
        stop = len(rows) - 1 if last else max(ahead, len(rows) // 2)
        breaks = fit.breaks[fit.breaks <= stop]
        run_rows = lasts[breaks - 1] + 1 if self._stamps_close else firsts[breaks]
        points, first_run = breaks, max(self._run_count - 1, 0)
        if not self._run_count:
            points, run_rows = np.append(0, breaks), np.append(0, run_rows)
        self._runs.append(np.column_stack([run_rows, fit.floor[points] + (run_rows - rows[0]) * fit.step]))
        self._run_count += len(points)
        self._segments.append(_sums(rows, fit, stop + last, first_run))
        self._backward_rows += firsts[fit.set_back[fit.set_back <= stop]].tolist()
        self._jitter = max(self._jitter, fit.jitter)
        self._undone = float(fit.times[stop] - self._times[opens[stop]])
        self._rows, self._times = self._rows[opens[stop] :], self._times[opens[stop] :]

    def _telling(self, firsts: Array, lasts: Array, times: Array, last: bool) -> Array:
        """Not a stamp that lies far from both neighbours, nor one whose rows the file's start or end cut."""
        kept = np.ones(len(times), bool)
        if len(times) > 4:
            steps = np.diff(times)
            far = np.abs(steps) > LONGEST_STEP_BACK * np.median(np.abs(steps))
            kept[1:-1] = ~(far[:-1] & far[1:] & (np.abs(steps[:-1] + steps[1:]) < np.abs(steps[1:]) / 2))
            short = lasts - firsts < np.median(lasts - firsts) - 1
            kept[0], kept[-1] = not (short[0] and not self._run_count), not (short[-1] and last)
        return kept

    def _calibrate(self, firsts: Array, lasts: Array, times: Array) -> None:
        """Try the step that each reach suggests. Near ones suffer from jitter, and far ones from gaps."""
        best, times = (True, math.inf), times[:_TRIAL_POINTS]
        for by_last_row in (False, True) if np.any(firsts != lasts) else (False,):
            rows = (lasts if by_last_row else firsts)[:_TRIAL_POINTS]
            tried: list[float] = []
            for reach in sorted({min(4**power, len(rows) - 1) for power in range(8)}):
                step = float(np.median((times[reach:] - times[:-reach]) / (rows[reach:] - rows[:-reach])))
                if not 0 < step < math.inf or any(abs(step / other - 1) < 1e-4 for other in tried):
                    continue
                tried.append(step)
                fit = _settle(rows, times, step)
                if (cost := (_are_bursts(rows, fit), _cost(rows, fit))) < best:
                    best, self._step, self._by_last_row = cost, fit.step, by_last_row


def _settle(rows: Array, times: Array, step: float) -> _Fit:
    fit = _explain(rows, times, step)
    for _ in range(_ROUNDS):
        step = _slope(rows, fit)
        if not 0 < step < math.inf or abs(step / fit.step - 1) < 1e-6:
            break
        fit = _explain(rows, times, step)
    return fit


def _explain(rows: Array, times: Array, step: float) -> _Fit:
    steps, counts = np.diff(times), np.diff(rows)
    back = steps < -LONGEST_STEP_BACK * np.clip(np.median(steps / counts), step / 10, step)
    restart = back & (np.abs(times[1:] - times[0]) < LONGEST_STEP_BACK * step)
    undone = np.where(back, (counts + _RESTART_ROWS * restart) * step - steps, 0)
    times = times + np.append(0, np.cumsum(undone))
    lateness = times - (rows - rows[0]) * step
    floor = _least_ahead(lateness, max(_SETTLED_POINTS, int(_FLOOR_ROWS / counts.mean())))
    usual, jitter = np.quantile(lateness - floor, [0.5, 0.99]).tolist()
    rises = np.diff(floor)
    points = np.flatnonzero(rises > max(step / 2, min(2 * usual, 1.5 * jitter))) + 1
    ends = np.append(points[1:], len(rows))[: len(points)] - 1
    settled = (rows[ends] - rows[points] >= _SETTLED_ROWS) & (ends - points >= _SETTLED_POINTS)
    breaks = points[settled | (rises[points - 1] > 1.5 * jitter)]
    prompt = np.append((steps + undone) > counts * step / 2, True)
    return _Fit(step, times, floor, jitter, breaks, np.flatnonzero(back) + 1, prompt)


def _least_ahead(values: Array, width: int) -> Array:
    """The least of each value and the `width` - 1 after it."""
    parts = np.append(values, np.full(2 * width - len(values) % width, np.inf)).reshape(-1, width)
    to_end = np.minimum.accumulate(parts[:, ::-1], axis=1)[:, ::-1].ravel()
    from_start = np.minimum.accumulate(parts, axis=1).ravel()
    return np.minimum(to_end[: len(values)], from_start[width - 1 :][: len(values)])


def _centred(values: Array, groups: Array, weights: Array | None = None) -> Array:
    """Each value less the mean of its group."""
    weights = np.ones(len(values)) if weights is None else weights
    return values - np.bincount(groups, values * weights)[groups] / np.bincount(groups, weights)[groups]


def _in_runs(rows: Array, fit: _Fit) -> tuple[Array, Array]:
    """The prompt points' rows and times, from the middle of their runs."""
    points = np.flatnonzero(fit.prompt)
    runs = np.searchsorted(fit.breaks, points, "right")
    return _centred(rows[points], runs), _centred(fit.times[points], runs)


def _slope(rows: Array, fit: _Fit) -> float:
    row, time = _in_runs(rows, fit)
    spread = float(np.sum(row * row))
    return float(np.sum(row * time)) / spread if spread else math.nan


def _cost(rows: Array, fit: _Fit) -> float:
    """What it takes to describe a point: its jitter, and its share of the breaks."""
    row, time = _in_runs(rows, fit)
    jitter = float(np.mean(np.abs(time - row * fit.step))) + fit.step / 20
    return math.log(jitter) + _BREAK_COST * len(fit.breaks) / len(row)


def _are_bursts(rows: Array, fit: _Fit) -> bool:
    """Whether the runs are only packets, whose rows were stamped as fast as the receiver could write them."""
    if len(fit.breaks) < 2:
        return False
    runs = np.diff(rows[fit.breaks])
    gaps = (fit.floor[fit.breaks] - fit.floor[fit.breaks - 1]) / fit.step
    run = np.median(runs)
    between_samples = np.median(np.abs(gaps - np.rint(gaps))) > 0.15 and np.mean(runs == run) > 0.7
    return bool(run < _BURST_ROWS and (np.median(gaps) > 0.9 * run or between_samples))


def _sums(rows: Array, fit: _Fit, stop: int, first_run: int) -> Array:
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
    row, time = rows[points].astype(np.float64), fit.times[points]
    own_row, own_time = _centred(row, segments), _centred(time, segments)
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

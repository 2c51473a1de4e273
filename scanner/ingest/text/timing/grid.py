"""Lays rows with stated times on an even grid: finds the step between samples, and the breaks.

Written times are rounded, repeated, or taken when a packet arrives, so no single step shows the rate or
proves a gap. But a row's lateness on an even grid has a floor, since nothing arrives before it is sampled.
A delayed packet leaves that floor as it was. A lost one lifts it for good.
"""

import math
from dataclasses import dataclass

import numpy as np

from scanner.core.types import Array

LONGEST_STEP_BACK = 400  # rows; times that go back further were set back
LONGEST_PACKET = 256  # rows
FLOOR_ROWS = 4096  # within which the longest delay is made up
_SETTLED_ROWS, _SETTLED_POINTS = 600, 8  # a floor that holds this long is real, however little it rose
_RESTART_ROWS = 250  # the gap where times start again, and so do not tell its length
_BEAT_PACKETS = (32, 400)
_CLEAR_BEAT = 0.45  # 1 for packets that come on the dot, and near 0 for those that come at random
# A clock's tick, in any decimal unit, and the share of packets that a sensor would hardly lose so evenly.
_TICKS = ((1.0, 0.12), (1 / 64, 0.015))  # the second is that of Windows
_EVEN = 0.6  # the interquartile range of a count over its root; 1.35 for losses at random
_ROUNDS = 4


@dataclass(frozen=True, eq=False)
class Fit:
    """Points, each a row and its time, explained as unbroken runs at one step."""

    rows: Array
    times: Array  # with each setting back undone
    step: float
    floor: Array  # the least lateness to come
    jitter: float
    breaks: Array  # the first point of each run but the first
    set_back: Array  # points
    prompt: Array  # false for a point that came in a burst, just before the next
    packet_ends: Array  # points
    packet_rows: float  # infinite where no packets show

    def in_runs(self) -> tuple[Array, Array]:
        """The prompt points' rows and times, from the middle of their runs."""
        points = np.flatnonzero(self.prompt)
        runs = np.searchsorted(self.breaks, points, "right")
        return centred(self.rows[points], runs), centred(self.times[points], runs)

    def slope(self) -> float:
        """The step that the runs show."""
        row, time = self.in_runs()
        spread = float(np.sum(row * row))
        return float(np.sum(row * time)) / spread if spread else math.nan

    def cost(self) -> tuple[bool, float]:
        """Less is better: whether no receiver works so, and the nats that it takes to describe a packet."""
        row, time = self.in_runs()
        share = len(self.breaks) / (max(len(self.packet_ends), len(self.breaks)) + 1)
        scatter = float(np.mean(np.abs(time - row * self.step)))
        jitter = scatter / math.sqrt(1 - share)  # short runs fit their own jitter
        entropy = -sum(chance * math.log(chance) for chance in (share, 1 - share) if chance)
        huge_packets = self.prompt.mean() < 1 / LONGEST_PACKET
        unlikely = huge_packets or self._runs_are_packets() or self._breaks_are_ticks()
        return bool(unlikely), math.log(jitter + self.step / 20) + entropy + share

    def _runs_are_packets(self) -> bool:
        """Whether the step is only the pace at which the receiver wrote out the rows of each packet."""
        if len(self.breaks) < max(2, (self.rows[-1] - self.rows[0]) / (4 * LONGEST_PACKET)):
            return False
        runs = np.diff(self.rows[self.breaks])
        gaps = (self.floor[self.breaks] - self.floor[self.breaks - 1]) / self.step
        run, gap = np.median(runs), np.median(gaps)
        between_samples = np.median(np.abs(gaps - np.rint(gaps))) > 0.15 and self.jitter < self.step
        # Losses leave runs of many lengths, and gaps of whole samples.
        all_alike = np.mean(runs == run) > 0.7 and (gap > 0.9 * run or between_samples)
        return bool(
            run <= LONGEST_PACKET and (all_alike or gap > (3 if self.jitter < self.step / 2 else 0.9) * run)
        )

    def _breaks_are_ticks(self) -> bool:
        """Whether the beat is that of a coarse clock, which seems to lose packets, but far too evenly."""
        if len(self.breaks) < _SETTLED_POINTS:
            return False
        steps = np.diff(self.times)
        tick = float(np.median(steps[(steps > 0) & (steps < 1.3 * np.quantile(steps[steps > 0], 0.02))]))
        reach = min(_BEAT_PACKETS[1], max(len(self.rows) // 10, _SETTLED_POINTS))
        spans = self.times[reach:] - self.times[:-reach]
        lost = (spans - (self.rows[reach:] - self.rows[:-reach]) * self.step) / tick
        low, usual, high = np.quantile(lost, [0.25, 0.5, 0.75]).tolist()
        share = usual * tick / float(np.median(spans))
        coarse = any(abs(math.log10(tick / own) % 1 - 0.5) > 0.48 and share > least for own, least in _TICKS)
        return coarse and high - low <= max(_EVEN * math.sqrt(usual), 1.1)


def explain(rows: Array, times: Array, step: float) -> Fit:
    """Of two or more points, at a step above 0."""
    steps, counts = np.diff(times), np.diff(rows)
    back = steps < -LONGEST_STEP_BACK * np.clip(np.median(steps / counts), step / 10, step)
    restart = back & (np.abs(times[1:] - times[0]) < LONGEST_STEP_BACK * step)
    undone = np.where(back, (counts + _RESTART_ROWS * restart) * step - steps, 0)
    times, steps = times + np.append(0, np.cumsum(undone)), steps + undone
    prompt = np.append((steps > step / 2) | (counts > 1), True)
    packet_ends = np.flatnonzero(
        prompt if prompt.mean() < 0.5 else (counts > 1) | (np.abs(steps - step) > step / 2)
    )
    packet = float(np.quantile(np.diff(rows[packet_ends]), 0.25)) if len(packet_ends) > 2 else math.inf

    lateness = times - (rows - rows[0]) * step
    floor = _least_ahead(lateness, max(_SETTLED_POINTS, int(FLOOR_ROWS / counts.mean())))
    usual, jitter = np.quantile((lateness - floor)[prompt], [0.5, 0.99]).tolist()
    # Where a time stands for a packet, less than one is not lost: that is the tick of a coarse clock.
    least = packet if packet < math.inf and (prompt.mean() < 0.5 or np.median(counts) > 1) else 1
    points = np.flatnonzero(np.diff(floor) > max(least * step / 2, min(2 * usual, 1.5 * jitter))) + 1
    rises, ends = floor[points] - floor[points - 1], np.append(points[1:], len(rows))[: len(points)] - 1
    settled = (rows[ends] - rows[points] >= _SETTLED_ROWS) & (ends - points >= _SETTLED_POINTS)
    # Packets are lost whole. Among the last few, though, a delay looks the same.
    whole = (rises > max(packet * step / 2, 3 * usual)) & (rows[-1] - rows[points] > _SETTLED_POINTS * packet)
    breaks = points[settled | whole | (rises > 1.5 * jitter)]
    return Fit(
        rows, times, step, floor, jitter, breaks, np.flatnonzero(back) + 1, prompt, packet_ends, packet
    )


def trial_fits(rows: Array, times: Array) -> list[Fit]:
    """At the step that each reach suggests. Near ones suffer from jitter, and far ones from gaps."""
    tried: list[float] = []
    reaches = sorted({min(4**power, len(rows) - 1) for power in range(8)})
    for reach, quantile in [*((reach, 0.5) for reach in reaches), (1, 0.2)]:  # the last, where most are lost
        step = float(np.quantile((times[reach:] - times[:-reach]) / (rows[reach:] - rows[:-reach]), quantile))
        if 0 < step < math.inf and all(abs(step / other - 1) > 1e-4 for other in tried):
            tried.append(step)
    return [_settled(rows, times, step) for step in tried]


def on_the_beat(fit: Fit) -> Fit | None:
    """At the step that puts most packets in time with one another, however many were lost between.

    None where they keep no such beat.
    """
    ends = fit.packet_ends[: _BEAT_PACKETS[1]]
    if len(ends) < _BEAT_PACKETS[0]:
        return None
    arrivals = fit.times[ends] - fit.times[ends[0]]
    period = float(np.median(np.diff(arrivals) / np.diff(fit.rows[ends]))) * fit.packet_rows
    if not 0 < period < arrivals[-1] < 4 * len(ends) * period:
        return None
    rates = np.arange(0.9 / period, 1.5 / period, 0.25 / arrivals[-1])
    strengths = [abs(np.exp(2j * np.pi * rate * arrivals).mean()) for rate in rates]
    if max(strengths) < _CLEAR_BEAT:
        return None
    return explain(fit.rows, fit.times, float(1 / (rates[np.argmax(strengths)] * fit.packet_rows)))


def centred(values: Array, groups: Array, weights: Array | None = None) -> Array:
    """Each value less the mean of its group."""
    weights = np.ones(len(values)) if weights is None else weights
    return values - np.bincount(groups, values * weights)[groups] / np.bincount(groups, weights)[groups]


def _settled(rows: Array, times: Array, step: float) -> Fit:
    fit = explain(rows, times, step)
    for _ in range(_ROUNDS):
        step = fit.slope()
        if not 0 < step < math.inf or abs(step / fit.step - 1) < 1e-6:
            break
        fit = explain(rows, times, step)
    return fit


def _least_ahead(values: Array, width: int) -> Array:
    """The least of each value and the `width` - 1 after it."""
    parts = np.append(values, np.full(2 * width - len(values) % width, np.inf)).reshape(-1, width)
    to_end = np.minimum.accumulate(parts[:, ::-1], axis=1)[:, ::-1].ravel()
    from_start = np.minimum.accumulate(parts, axis=1).ravel()
    return np.minimum(to_end[: len(values)], from_start[width - 1 :][: len(values)])

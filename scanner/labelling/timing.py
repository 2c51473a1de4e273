"""What the intervals say of each beat. All are logs of seconds, or of ratios."""

from dataclasses import dataclass

import numpy as np

from scanner.core.jit import kernel
from scanner.core.types import Array
from scanner.shapespace.dominant import running_means
from scanner.triangles.trace import moving_mean

LONGEST_RR_S = 4.0
RUN_REACH = 150  # beats


@dataclass(frozen=True, eq=False)
class Intervals:
    before: Array
    after: Array
    usual: Array  # the local median


def intervals(times: Array) -> Intervals:
    rr = np.log(np.clip(np.diff(times), 0.15, LONGEST_RR_S)) if len(times) > 1 else np.zeros(1)
    rr = np.concatenate([rr[:1], rr, rr[-1:]]).astype(np.float32)
    before, after = rr[: len(times)], rr[1 : len(times) + 1]
    paired = np.log(0.5 * (np.exp(before) + np.exp(after)))
    return Intervals(before, after, running_ranks(paired, 7, [0.5])[:, 0])


def beside(values: Array, offsets: list[int]) -> Array:
    """(n, offsets): the values that many rows away; the ends are held."""
    return values[np.clip(np.arange(len(values))[:, None] + offsets, 0, len(values) - 1)]


def running_ranks(values: Array, reach: int, ranks: list[float], stride: int = 1) -> Array:
    """(n, ranks): quantiles of the values within `reach` rows, worked out every `stride` rows."""
    windows = np.sort(beside_every(values, reach, stride), axis=1)
    return np.repeat(windows[:, [round(2 * reach * rank) for rank in ranks]], stride, axis=0)[: len(values)]


def beside_every(values: Array, reach: int, stride: int) -> Array:
    rows = np.abs(np.arange(stride // 2 - reach, len(values) + stride + reach))
    mirrored = values[np.maximum(len(values) - 1 - np.abs(len(values) - 1 - rows), 0)]
    return np.lib.stride_tricks.sliding_window_view(mirrored, 2 * reach + 1)[::stride]


def timing_features(rr: Intervals) -> Array:
    """Prematurity, the pause that follows, the intervals around, and how uneven the rhythm is."""
    before, usual = rr.before, rr.usual[:, None]
    step = before - beside(before, [-1])[:, 0]
    columns = [
        beside(before, [-3, -2, -1, 0, 1, 2, 3]) - usual,
        step,
        rr.after - before,
        before,
        usual,
        np.log(np.exp(before) + np.exp(rr.after)) - rr.usual,
        before[:, None] - running_ranks(before, 16, [0.15, 0.5, 0.85], 2),
        before[:, None] - running_ranks(before, 120, [0.1, 0.5, 0.9], 20),
        np.log(running_ranks(np.abs(step), 16, [0.25, 0.5, 0.75], 4) + 0.01),
        _run_edges(before),
    ]
    return np.column_stack(columns)


def normal_timing_features(rr: Intervals, normal: Array, conducted: Array) -> Array:
    """The same against the intervals between beats that are likely `normal`, on each side."""
    both = normal * beside(normal, [-1])[:, 0]
    slow, quick = (_means_beside(rr.before, both * share) for share in (0.06, 0.5))
    step = np.abs(rr.before - beside(rr.before, [-1])[:, 0])
    spread = np.log(_means_beside(step, 0.08 * beside(normal, [-2, -1, 0]).prod(axis=1)).mean(axis=1) + 0.005)
    steady = beside(conducted, [-2, -1, 0]).prod(axis=1)
    shares = [
        moving_mean(steady * (step > limit), 20) / (moving_mean(steady, 20) + 0.02) for limit in (0.03, 0.1)
    ]
    early = rr.before[:, None] - np.column_stack([slow, quick])
    columns = [early, rr.after[:, None] - quick, spread, np.arcsinh(early[:, 2] / np.exp(spread)), *shares]
    return np.column_stack(columns)


def _means_beside(values: Array, shares: Array) -> Array:
    """(n, 2): running means of the values before and after each, which each moves by its share."""
    start = np.full((1, 1), np.average(values, weights=shares + 1e-9), np.float32)
    means = running_means(
        values.astype(np.float32)[:, None, None].copy(), shares.astype(np.float32)[:, None].copy(), start
    )
    return np.column_stack([side[:, 0, 0] for side in means])


@kernel
def _run_edges(rr: Array) -> Array:
    """How abruptly the fast stretch that holds each beat began and ended, and how many beats away.

    A supraventricular run starts and stops within a beat, where sinus tachycardia takes many.
    """
    out = np.zeros((len(rr), 6), np.float32)
    for n in range(len(rr)):
        for column, way in ((0, -1), (3, 1)):
            slowest = rr[n]
            for away in range(1, RUN_REACH):
                m = n + way * away
                if m < 1 or m >= len(rr) - 1 or slowest > rr[n] + 0.25:
                    break
                if rr[m] - slowest > max(out[n, column], 0.06):
                    out[n, column] = rr[m] - slowest
                    out[n, column + 1] = rr[m + way] - slowest
                    out[n, column + 2] = np.log(away) / 3
                slowest = max(slowest, rr[m])
    return out

"""Averages the clean dominant beats of every ten seconds: their ST level and slope, and their QRS."""

from dataclasses import dataclass

import numpy as np

from scanner.core import spans
from scanner.core.beats import Beats
from scanner.core.parallel import ordered_map
from scanner.core.types import Array
from scanner.kernels.jit import bare_kernel
from scanner.rhythm.timing import PART_S
from scanner.shapespace.bits import BIT_NAMES

STEP_S = 10.0
MIN_BEATS = 3  # in a step
MAX_DOUBT_UV = 50.0  # the standard error of a step's level; a noisier step is left out
OUTLINE_POINTS = 9  # of a signature: up to 12 ms after the R peak, which no ST shift reaches
_NOT_DOMINANT = sum(
    1 << BIT_NAMES.index(name)
    for name in ("QRS unlike the dominant beat's in every good lead", "QRS wider than the dominant beat's")
)
_SIGNATURE_UNITS = 48.0  # a signature is this times the asinh of the signal over the usual QRS size
_PART_STEPS = round(PART_S / STEP_S)
_LEVEL, _SLOPE, _WIDTH, _OUTLINE = range(4)


@dataclass(frozen=True, eq=False)
class StAverages:
    """One row for each STEP_S and one column for each slot; NaN where too few beats count."""

    values: Array  # float32 (steps, slots, 3 + OUTLINE_POINTS)
    fresh: range  # the rows that may differ from those of the averages that these were made from

    @property
    def level_uv(self) -> Array:
        return self.values[..., _LEVEL]

    @property
    def slope_uv_s(self) -> Array:
        return self.values[..., _SLOPE]

    @property
    def qrs_ms(self) -> Array:
        return self.values[..., _WIDTH]

    @property
    def outlines(self) -> Array:
        """(steps, slots, OUTLINE_POINTS), in units of the lead's usual QRS size."""
        return self.values[..., _OUTLINE:]


def average_st(
    beats: Beats, blocked: Array, duration_s: float, slots: int, old: StAverages | None, changed: Array | None
) -> StAverages:
    """Given `old` and the spans that have `changed` since, only those are averaged again.

    Where that changes nothing, `old` itself comes back.
    """
    count = max(int(np.ceil(duration_s / STEP_S)), 1)
    if old is None or changed is None or len(old.values) != count:
        return StAverages(_averages(beats, blocked, 0, count, slots), range(count))
    stale = spans.union(np.floor(np.clip(changed / STEP_S, 0, count - 1)) + (0, 1), bridge_s=100)
    values = old.values
    for first, stop in stale.astype(int).tolist():
        fresh = _averages(beats, blocked, first, stop, slots)
        if not np.array_equal(fresh, values[first:stop], equal_nan=True):
            values = values.copy() if values is old.values else values
            values[first:stop] = fresh
    return old if values is old.values else StAverages(values, range(int(stale[0, 0]), int(stale[-1, 1])))


def _averages(beats: Beats, blocked: Array, first: int, stop: int, slots: int) -> Array:
    out = np.empty((stop - first, slots, _OUTLINE + OUTLINE_POINTS), np.float32)

    def fill(row: int) -> None:
        _fill(beats, blocked, first + row, out[row : row + _PART_STEPS])

    list(ordered_map(fill, range(0, len(out), _PART_STEPS)))
    return out


def _fill(beats: Beats, blocked: Array, first: int, out: Array) -> None:
    stop = first + len(out)
    beats = beats.take(beats.between(first * STEP_S, stop * STEP_S))
    dominant = beats.labelled("N") & (beats.shapes & _NOT_DOMINANT == 0)
    dominant &= ~spans.contains_sorted(blocked, beats.times)
    counted = dominant[:, None] & beats.clean & ~np.isnan(beats.st_uv + beats.st_slope_uv_s)
    bounds = np.searchsorted(beats.times, np.arange(first, stop + 1) * STEP_S)
    out[:] = np.nan
    _average_steps(
        beats.st_uv,
        beats.st_slope_uv_s,
        beats.offsets - beats.onsets,
        beats.signatures,
        counted,
        bounds,
        np.empty(len(beats), np.int64),
        out,
    )
    outlines = np.sinh(out[..., _OUTLINE:] / _SIGNATURE_UNITS)
    out[..., _OUTLINE:] = outlines - outlines.mean(axis=2, keepdims=True)


@bare_kernel
def _average_steps(
    levels: Array,
    slopes: Array,
    widths_s: Array,
    signatures: Array,
    counted: Array,
    bounds: Array,
    order: Array,
    out: Array,
) -> None:
    """Means over the beats whose levels are the middle half of each step's."""
    for step in range(len(out)):
        for slot in range(out.shape[1]):
            count = 0
            for beat in range(bounds[step], bounds[step + 1]):
                if counted[beat, slot]:
                    place = count
                    while place and levels[order[place - 1], slot] > levels[beat, slot]:
                        order[place] = order[place - 1]
                        place -= 1
                    order[place] = beat
                    count += 1
            if count < MIN_BEATS:
                continue
            low, high = count // 4, count - count // 4
            if levels[order[high - 1], slot] - levels[order[low], slot] > MAX_DOUBT_UV * np.sqrt(count):
                continue
            for column in range(out.shape[2]):
                total = 0.0
                for beat in order[low:high]:
                    if column >= _OUTLINE:
                        total += signatures[beat, slot, column - _OUTLINE]
                    elif column == _WIDTH:
                        total += 1e3 * widths_s[beat]
                    else:
                        total += levels[beat, slot] if column == _LEVEL else slopes[beat, slot]
                out[step, slot, column] = total / (high - low)


def smoothed(values: Array) -> Array:
    """The median of each step and its two neighbours, which keeps an edge sharp. A lone step is dropped."""
    padded = np.pad(values.astype(np.float64), ((1, 1), (0, 0)), constant_values=np.nan)
    before, own, after = padded[:-2], padded[1:-1], padded[2:]
    median = np.clip(own, np.minimum(before, after), np.maximum(before, after))
    return np.where(np.isnan(median), (own + np.fmin(before, after)) / 2, median)

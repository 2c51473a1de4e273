"""Turns the signal of one page into lines in pixels."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from scanner.core import spans
from scanner.core.types import Array
from scanner.ingest.recording import Recording
from scanner.ui import displayed_signal
from scanner.ui.common.ecg_paper import PAPER_MM_S
from scanner.ui.page.geometry import GUTTER_PX, Geometry
from scanner.ui.page.options import GAINS_MM_MV, PageOptions

LANE_FILL = 0.86  # of a lane, that a usual beat takes with automatic gain
MOST_AUTO_GAIN_MM_MV = 30.0
MOST_ROOM_ADDED = 1.0  # for V beats, on each side, as a share of the usual extent
GRID_OVERFILL = 1.35  # how far over the fitting gain a standard one may be
OVERREACH = 0.75  # of a lane, that a tall wave may reach into its neighbours
COLOURED_S = (0.11, 0.16)  # before and after the R peak


class Line(NamedTuple):
    """One lane of one row, or the part of it between two gaps in the signal."""

    times: Array
    xy: Array  # (samples, 2), in pixels


@dataclass(frozen=True, eq=False)
class Traces:
    """All lanes of a page, as lines with no break."""

    lines: list[Line]
    px_per_mv: tuple[float, ...]  # for each lane


def trace(
    recording: Recording,
    leads: tuple[int, ...],
    extents_mv: Array,
    page: Geometry,
    options: PageOptions,
    pixel_ratio: float = 1.0,
    ventricular_s: Array | None = None,
    noisy: Sequence[Array] = (),
) -> Traces:
    """Automatic gain holds still, unless the beats at `ventricular_s` would reach into another lane.

    On a grid it is one of the standard gains. A lead keeps to its own lane in its span set of `noisy`.
    """
    shown = displayed_signal.FILTERS[options.filter]
    times, mv = displayed_signal.read(recording, leads, page.start_s, page.end_s, shown)
    px_per_mm = page.px_per_s / PAPER_MM_S
    lines: list[Line] = []
    scales = []
    for lane, (samples, (low, high)) in enumerate(zip(mv, extents_mv, strict=True)):
        if (
            ventricular_s is not None
            and len(ventricular_s)
            and shown.level_baseline
            and not options.gain_mm_mv
        ):
            low, high = _with_room(low, high, samples, times.searchsorted(ventricular_s), recording.fs)
        fitting = min(LANE_FILL * page.lane_px / (high - low), MOST_AUTO_GAIN_MM_MV * px_per_mm)
        if options.grid:
            standard = [gain for gain in GAINS_MM_MV if gain * px_per_mm <= GRID_OVERFILL * fitting]
            fitting = max(standard, default=GAINS_MM_MV[0]) * px_per_mm
        scales.append(options.gain_mm_mv * px_per_mm or fitting)
        zero_px = page.lane_px / 2 + scales[-1] * (high + low) / 2
        kept = displayed_signal.thin(samples, recording.fs / page.px_per_s / pixel_ratio)
        at, values = times.take(kept), samples.take(kept)
        if not shown.level_baseline:
            _centre_rows(values, _row_breaks(page, at))
        reach: Array | float = OVERREACH
        if noisy and len(noisy[lane]):
            reach = np.where(spans.contains(noisy[lane], at), 0.0, OVERREACH)
        down = zero_px - scales[-1] * values.astype(np.float64)
        lines += _lines(page, lane, at, down.clip(-reach * page.lane_px, (1 + reach) * page.lane_px))
    return Traces(lines, tuple(scales))


def _row_breaks(page: Geometry, times: Array) -> list[int]:
    """Where each row but the first begins among the ascending `times`."""
    return times.searchsorted([page.start_s + row * page.row_s for row in range(1, page.rows)]).tolist()


def _lines(page: Geometry, lane: int, times: Array, down: Array) -> Iterator[Line]:
    """`down` is in pixels from the top of the lane, and NaN where there is no signal."""
    xy, known = np.empty((len(times), 2)), np.isfinite(down)
    whole = known.all()
    for row, (first, stop) in enumerate(pairwise([0, *_row_breaks(page, times), len(times)])):
        since = times[first:stop] - (page.start_s + row * page.row_s)
        np.add(since * page.px_per_s, GUTTER_PX, out=xy[first:stop, 0])
        np.add(down[first:stop], page.lane_top(row, lane), out=xy[first:stop, 1])
        for begin, end in [(first, stop)] if whole else (first + spans.runs(known[first:stop])).tolist():
            if end - begin > 1:
                yield Line(times[begin:end], xy[begin:end])


def _with_room(low: float, high: float, mv: Array, peaks: Array, fs: float) -> tuple[float, float]:
    """The extent, widened to hold most of the beats at `peaks`."""
    around = np.arange(-round(COLOURED_S[0] * fs), round(COLOURED_S[1] * fs))
    beats = np.nan_to_num(mv.take(peaks[:, None] + around, mode="clip"))
    reach = np.sort([-beats.min(axis=1), beats.max(axis=1)])[:, int(0.8 * len(peaks))].tolist()
    most = MOST_ROOM_ADDED * (high - low)
    return max(min(-reach[0], low), low - most), min(max(reach[1], high), high + most)


def _centre_rows(mv: Array, breaks: list[int]) -> None:
    for row in np.split(mv, breaks):
        if np.isfinite(row).any():
            row -= np.nanmedian(row)

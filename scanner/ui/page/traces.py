"""Turns the signal of one page into a line in pixels."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scanner.core import spans
from scanner.core.types import Array
from scanner.ingest.recording import Recording
from scanner.ui import displayed_signal
from scanner.ui.common.ecg_paper import PAPER_MM_S
from scanner.ui.page.geometry import Geometry
from scanner.ui.page.options import GAINS_MM_MV, PageOptions

LANE_FILL = 0.86  # of a lane, that a usual beat takes with automatic gain
MOST_AUTO_GAIN_MM_MV = 30.0
MOST_ROOM_ADDED = 1.0  # for V beats, on each side, as a share of the usual extent
GRID_OVERFILL = 1.35  # how far over the fitting gain a standard one may be
OVERREACH = 0.75  # of a lane, that a tall wave may reach into its neighbours
COLOURED_S = (0.11, 0.16)  # before and after the R peak


@dataclass(frozen=True, eq=False)
class Traces:
    """All lanes of a page as one line in pixels, broken by NaN."""

    times: Array
    x: Array
    y: Array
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
    parts, scales = [], []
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
        at, values = times[kept], samples[kept]
        rows, x = page.place(at)
        breaks = np.searchsorted(rows, np.arange(1, page.rows + 1))
        if not shown.level_baseline:
            _centre_rows(values, breaks)
        reach: Array | float = OVERREACH
        if noisy and len(noisy[lane]):
            reach = np.where(spans.contains(noisy[lane], at), 0.0, OVERREACH)
        down = np.clip(zero_px - scales[-1] * values, -reach * page.lane_px, (1 + reach) * page.lane_px)
        for row in np.split(np.stack([at, x, page.lane_top(rows, lane) + down]), breaks[:-1], axis=1):
            parts += [row, np.full((3, 1), np.nan)]
    at, x, y = np.concatenate(parts, axis=1)
    return Traces(at, x, y, tuple(scales))


def _with_room(low: float, high: float, mv: Array, peaks: Array, fs: float) -> tuple[float, float]:
    """The extent, widened to hold most of the beats at `peaks`."""
    around = np.arange(-round(COLOURED_S[0] * fs), round(COLOURED_S[1] * fs))
    beats = np.nan_to_num(mv.take(peaks[:, None] + around, mode="clip"))
    reach = np.sort([-beats.min(axis=1), beats.max(axis=1)])[:, int(0.8 * len(peaks))].tolist()
    most = MOST_ROOM_ADDED * (high - low)
    return max(min(-reach[0], low), low - most), min(max(reach[1], high), high + most)


def _centre_rows(mv: Array, breaks: Array) -> None:
    for row in np.split(mv, breaks):
        if np.isfinite(row).any():
            row -= np.nanmedian(row)

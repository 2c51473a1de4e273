"""The signal as it is displayed: filtered for the eye, and thinned to the screen's resolution.

Nothing here feeds a measurement. Both filters have linear phase, so no wave moves.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from scanner.core.beats import Beats
from scanner.core.types import Array
from scanner.ingest.recording import Recording
from scanner.study.templates import spread

BASELINE_STEP_S = 0.1
BASELINE_WINDOW_S = 2.4  # a Hann window this long halves waves of about 0.4 Hz
SMOOTHING_WINDOW_S = 0.12
EXTENT_PROBES = 7
EXTENT_PROBE_S = 4.0
SMALLEST_EXTENT_MV = 0.6  # so that a flat lead is not blown up
VENTRICULAR_FORMS = 3  # the commonest classes of V beat are given room
VENTRICULAR_SHARE = 0.8  # of a V beat's height, that is given room
MOST_ROOM_ADDED = 0.5  # on each side, as a share of the usual beat's height
_BASELINE_WINDOW = np.hanning(round(BASELINE_WINDOW_S / BASELINE_STEP_S) + 1)
_BASELINE_WINDOW /= _BASELINE_WINDOW.sum()


@dataclass(frozen=True)
class Filter:
    name: str
    level_baseline: bool
    low_pass_hz: float | None


FILTERS = {
    "monitor": Filter("0.5–40 Hz", True, 40.0),
    "muscle": Filter("0.5–25 Hz", True, 25.0),
    "baseline": Filter("Baseline only", True, None),
    "none": Filter("Unfiltered", False, None),
}


def read(
    recording: Recording, leads: Sequence[int], start_s: float, end_s: float, shown: Filter
) -> tuple[Array, Array]:
    """Sample times, and mV of shape (leads, samples) with NaN where there is no signal."""
    fs = recording.fs
    first, stop = int(np.ceil(start_s * fs)), int(np.ceil(end_s * fs))
    margin = round((BASELINE_WINDOW_S if shown.level_baseline else SMOOTHING_WINDOW_S) * fs)
    mv = recording.read(first - margin, stop + margin, leads)
    for lead in mv:
        missing = np.isnan(lead).nonzero()[0]
        if len(missing) == len(lead):
            continue
        if len(missing):
            known = np.isfinite(lead).nonzero()[0]
            lead[missing] = np.interp(missing, known, lead[known])
        if shown.level_baseline:
            _level(lead, fs)
        if shown.low_pass_hz:
            _smooth(lead, _low_pass(fs, shown.low_pass_hz))
        lead[missing] = np.nan
    return np.arange(first, stop, dtype=np.float64) / fs, mv[:, margin : margin + stop - first]


def _level(mv: Array, fs: float) -> None:
    """Take the slow drift out, in place, from all but the last two blocks and the first.

    Medians of short blocks go into the drift, so a tall QRS digs no hollow around itself.
    """
    step = round(BASELINE_STEP_S * fs)
    blocks = np.einsum("ij->i", mv[: len(mv) // step * step].reshape(-1, step)) / step
    levels = np.sort(blocks.take(np.arange(len(blocks))[:, None] + np.arange(-3, 4), mode="clip"))[:, 3]
    drift = np.convolve(levels, _BASELINE_WINDOW, "same").astype(mv.dtype)  # at the middle of each block
    first = (step + 1) // 2
    between = mv[first : first + (len(drift) - 1) * step].reshape(-1, step)
    shares = (np.arange(step, dtype=mv.dtype) + step % 2 / 2) / step
    between -= drift[:-1, None] + (drift[1:] - drift[:-1])[:, None] * shares


def _smooth(mv: Array, taps: Array) -> None:
    """Filter in place, all but the ends that the taps overhang. `np.convolve` takes thrice as long."""
    count, half = len(mv) - len(taps) + 1, len(taps) // 2
    if count > 0:
        mv[half : half + count] = np.einsum("k,kn->n", taps, sliding_window_view(mv, count))


@lru_cache(maxsize=8)
def _low_pass(fs: float, hz: float) -> Array:
    half = round(SMOOTHING_WINDOW_S * fs / 2)
    taps = np.sinc(2 * hz / fs * np.arange(-half, half + 1)) * np.hamming(2 * half + 1)
    return (taps / taps.sum()).astype(np.float32)


def thin(mv: Array, samples_per_px: float) -> Array:
    """The samples worth drawing: the lowest and highest in each pixel's width, so no peak is lost."""
    step = int(samples_per_px)
    if step < 3:
        return np.arange(len(mv))
    blocks = mv[: len(mv) // step * step].reshape(-1, step)
    low, high = blocks.argmin(axis=1), blocks.argmax(axis=1)
    firsts, kept = np.arange(0, blocks.size, step), np.empty(2 * len(blocks), np.int64)
    kept[0::2], kept[1::2] = firsts + np.minimum(low, high), firsts + np.maximum(low, high)
    return kept


def extents(
    recording: Recording,
    leads: Sequence[int],
    beats: Beats | None = None,
    during: tuple[float, float] | None = None,
) -> Array:
    """For each lead, how far beats usually reach below and above the baseline, in mV, `during` a stretch.

    Ventricular beats are often the tallest and matter most, so they are given room too: with too
    little, the two leads of a run would be drawn through each other.
    """
    start_s, end_s = during or (0.0, recording.duration_s)
    reach = _reach(recording, leads, np.linspace(start_s, end_s, EXTENT_PROBES + 2)[1:-1], EXTENT_PROBE_S)
    reach += np.maximum(SMALLEST_EXTENT_MV - reach.sum(axis=1, keepdims=True), 0) / 2
    if beats is not None and len(ventricular := np.flatnonzero(beats.labels == "V")):
        classes = beats.classes[ventricular]
        counts = np.bincount(classes)
        forms = [
            ventricular[classes == form] for form in np.argsort(-counts)[:VENTRICULAR_FORMS] if counts[form]
        ]
        tallest = np.max(
            [_reach(recording, leads, beats.times[spread(rows, 4)], 0.8) for rows in forms], axis=0
        )
        beyond = np.maximum(VENTRICULAR_SHARE * tallest - reach, 0)
        reach += np.minimum(beyond, MOST_ROOM_ADDED * reach.sum(axis=1, keepdims=True))
    return reach * [-1, 1]


def _reach(recording: Recording, leads: Sequence[int], middles: Array, span_s: float) -> Array:
    shown = FILTERS["baseline"]
    probes = [
        np.nan_to_num(read(recording, leads, at - span_s / 2, at + span_s / 2, shown)[1]) for at in middles
    ]
    lows, highs = [-mv.min(axis=1) for mv in probes], [mv.max(axis=1) for mv in probes]
    return np.percentile([lows, highs], 70, axis=1).T

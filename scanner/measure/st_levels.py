"""The ST level and slope of each beat, against its PR level."""

from collections.abc import Sequence

import numpy as np

from scanner.core import spans
from scanner.core.beats import Beats
from scanner.core.jit import kernel
from scanner.core.parallel import PIECE_S, ordered_map
from scanner.core.types import Array
from scanner.ingest.recording import Recording
from scanner.triangles.conditioning import FS, Piece, load_piece

# Where ST is read, as in the European ST-T Database.
ST_AFTER_J_S = 0.080
FAST_ST_AFTER_J_S = 0.060
FAST_RATE_BPM = 120.0
RATE_BEATS = 4  # the rate is taken over this many intervals on each side

SLOPE_SPAN_S = 0.040  # the slope is that of the stretch which ends at the ST point
KNOT_REACH_S = 3.0  # PR levels farther away say nothing of the baseline under a beat
KNOT_APART_S = 0.2  # nearer ones would magnify noise
_LEVEL_SAMPLES = 5  # a level is a mean over 20 ms
_RATE_REACH_S = 10.0
_REMEASURE_MARGIN_S = KNOT_REACH_S + 1.0


def measure_st(piece: Piece, beats: Beats, calibrated: tuple[bool, ...]) -> Beats:
    """`beats` with st_uv and st_slope_uv_s, and with st_points where they had none.

    Beats of every label are measured, so that a relabel needs no signal; `scanner.measure.st.reported_st`
    keeps those that count. A lead of unknown units gives NaN.
    """
    points = _st_points(beats, np.arange(len(beats)))
    levels, slopes = _measure(piece, beats, points, calibrated)
    return beats.replace(st_points=points, st_uv=levels, st_slope_uv_s=slopes)


def remeasure_st(recording: Recording, leads: Sequence[int], beats: Beats, rows: Array) -> Beats:
    """`beats` with `rows` measured again at their present markers. A NaN ST point is placed by the rule."""
    rows = np.unique(np.asarray(rows, np.int64))
    if not len(rows):
        return beats
    calibrated = tuple(recording.leads[lead].calibrated for lead in leads)
    points, levels, slopes = beats.st_points.copy(), beats.st_uv.copy(), beats.st_slope_uv_s.copy()
    points[rows] = _st_points(beats, rows)

    def measure_part(part: Array) -> tuple[Array, Array]:
        start_s, end_s = beats.times[part[0]], beats.times[part[-1]]
        near = beats.between(start_s - _REMEASURE_MARGIN_S, end_s + _REMEASURE_MARGIN_S)
        piece = load_piece(recording, leads, start_s, end_s, _REMEASURE_MARGIN_S)
        level, slope = _measure(piece, beats.take(near), points[near], calibrated)
        return level[part - near.start], slope[part - near.start]

    parts = np.split(rows, np.flatnonzero(np.diff(beats.times[rows] // PIECE_S)) + 1)
    for part, measured in zip(parts, ordered_map(measure_part, parts), strict=True):
        levels[part], slopes[part] = measured
    return beats.replace(st_points=points, st_uv=levels, st_slope_uv_s=slopes)


def _st_points(beats: Beats, rows: Array) -> Array:
    """The ST points of `rows`: their own, or else J+80 ms, or J+60 ms at a fast rate."""
    times = beats.times
    first = np.maximum(rows - RATE_BEATS, np.searchsorted(times, times[rows] - _RATE_REACH_S))
    last = np.minimum(rows + RATE_BEATS, np.searchsorted(times, times[rows] + _RATE_REACH_S) - 1)
    fast = 60.0 * (last - first) > FAST_RATE_BPM * (times[last] - times[first]) + 1e-6
    by_rule = beats.offsets[rows] + np.where(fast, FAST_ST_AFTER_J_S, ST_AFTER_J_S)
    return np.where(np.isnan(beats.st_points[rows]), by_rule, beats.st_points[rows])


def _measure(piece: Piece, beats: Beats, points: Array, calibrated: tuple[bool, ...]) -> tuple[Array, Array]:
    levels = np.full((len(beats), 2), np.nan, np.float32)
    slopes = levels.copy()
    times = beats.times - piece.start_s
    pr_s, st_s = beats.isoelectrics - beats.times, points - beats.times
    hidden = points >= np.append(np.fmin(beats.onsets, beats.times)[1:], np.inf)  # by the next beat
    for slot, (mv, invalid) in enumerate(zip(piece.mv, piece.invalid, strict=True)):
        if not calibrated[slot]:
            continue
        valid = ~spans.overlaps(invalid, beats.isoelectrics - SLOPE_SPAN_S, points + SLOPE_SPAN_S)
        before, after = _baseline_knots(beats, valid & beats.clean[:, slot])
        measured = np.empty((len(beats), 2), np.float32)
        _levels_and_slopes(mv, times, pr_s, st_s, before, after, measured)
        levels[:, slot], slopes[:, slot] = np.where(valid & ~hidden, measured.T, np.nan)
    return levels, slopes


def _baseline_knots(beats: Beats, fit: Array) -> tuple[Array, Array]:
    """For each beat, the nearest fit beat of its label before it and after it; -1 where there is none.

    A beat of another label often starts on a T wave, where the level is not the baseline's.
    """
    before, after = np.full((2, len(beats)), -1)
    codes = beats.labels.view(np.uint32)
    for code in np.unique(codes):
        rows = np.flatnonzero(codes == code)
        usable = fit[rows]
        knots = np.concatenate([[-1], rows[usable], [-1]])
        passed = np.cumsum(usable)
        before[rows], after[rows] = knots[passed - usable], knots[passed + 1]
    return before, after


@kernel
def _level(mv: Array, time_s: float) -> float:
    """The mean of the signal round a time between samples; NaN outside it."""
    position = time_s * FS - _LEVEL_SAMPLES // 2
    if not 0 <= position < len(mv) - _LEVEL_SAMPLES:
        return np.nan
    first = int(position)
    total = (position - first) * (mv[first + _LEVEL_SAMPLES] - mv[first])
    for i in range(_LEVEL_SAMPLES):
        total += mv[first + i]
    return total / _LEVEL_SAMPLES


@kernel
def _levels_and_slopes(
    mv: Array, times: Array, pr_s: Array, st_s: Array, before: Array, after: Array, out: Array
) -> None:
    """The baseline is a parabola through the PR levels of the beat and its two knots, or a line with one.

    Knots are read at the beat's own PR offset, so a beat's result depends on no other beat's markers.
    """
    for beat in range(len(times)):
        pr_level = _level(mv, times[beat] + pr_s[beat])
        drift, bend, known_s = 0.0, 0.0, 0.0
        for knot in (before[beat], after[beat]):
            away_s = times[knot] - times[beat]
            if knot < 0 or not KNOT_APART_S <= abs(away_s) <= KNOT_REACH_S:
                continue
            chord = (_level(mv, times[knot] + pr_s[beat]) - pr_level) / away_s
            if np.isnan(chord):
                continue
            if known_s:
                bend = (chord - drift) / (away_s - known_s)
            drift, known_s = chord - bend * away_s, away_s
        span_s = st_s[beat] - pr_s[beat]
        st_level = _level(mv, times[beat] + st_s[beat])
        rise = st_level - _level(mv, times[beat] + st_s[beat] - SLOPE_SPAN_S)
        out[beat, 0] = 1000 * (st_level - pr_level - span_s * (drift + bend * span_s))
        out[beat, 1] = 1000 * (rise / SLOPE_SPAN_S - drift - bend * (2 * span_s - SLOPE_SPAN_S))

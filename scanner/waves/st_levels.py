"""The ST level and slope of each beat, against its PR level."""

from collections.abc import Sequence

import numpy as np

from scanner.core import spans
from scanner.core.beats import Beats
from scanner.core.parallel import PIECE_S, ordered_map
from scanner.core.types import Array
from scanner.ingest.recording import Recording
from scanner.kernels.jit import bare_kernel
from scanner.kernels.simd import AHEAD, prefetch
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
    points, levels, slopes = _measure(piece, beats, calibrated)
    return beats.replace(st_points=points, st_uv=levels, st_slope_uv_s=slopes)


def remeasure_st(recording: Recording, leads: Sequence[int], beats: Beats, rows: Array) -> Beats:
    """`beats` with those at the indices `rows` (n,) measured again at their present markers.

    An ST point that is NaN is placed by the rule.
    """
    rows = np.unique(np.asarray(rows, np.int64))
    if not len(rows):
        return beats
    calibrated = tuple(recording.leads[lead].calibrated for lead in leads)
    points, levels, slopes = beats.st_points.copy(), beats.st_uv.copy(), beats.st_slope_uv_s.copy()

    def measure_part(part: Array) -> list[Array]:
        start_s, end_s = beats.times[part[0]], beats.times[part[-1]]
        near = beats.between(start_s - _RATE_REACH_S, end_s + _RATE_REACH_S)
        piece = load_piece(recording, leads, start_s, end_s, _REMEASURE_MARGIN_S)
        return [column[part - near.start] for column in _measure(piece, beats.take(near), calibrated)]

    parts = np.split(rows, np.flatnonzero(np.diff(beats.times[rows] // PIECE_S)) + 1)
    for part, measured in zip(parts, ordered_map(measure_part, parts), strict=True):
        points[part], levels[part], slopes[part] = measured
    return beats.replace(st_points=points, st_uv=levels, st_slope_uv_s=slopes)


def _measure(piece: Piece, beats: Beats, calibrated: tuple[bool, ...]) -> tuple[Array, Array, Array]:
    """ST points, levels and slopes."""
    valid = np.zeros((2, len(beats)), bool)
    for slot, invalid in enumerate(piece.invalid):
        valid[slot] = calibrated[slot]
        if len(invalid):
            ends = np.where(np.isnan(beats.st_points), beats.offsets + ST_AFTER_J_S, beats.st_points)
            valid[slot] &= ~spans.overlaps(invalid, beats.isoelectrics - SLOPE_SPAN_S, ends + SLOPE_SPAN_S)
    points, out = beats.st_points.copy(), np.full((2, len(beats), 2), np.nan, np.float32)
    markers = beats.times, beats.isoelectrics, beats.onsets, beats.offsets
    codes = beats.labels.view(np.uint32)
    _measure_beats(piece.mv, piece.start_s, markers, codes, valid, valid & beats.clean.T, points, out)
    return points, out[0], out[1]


@bare_kernel
def _measure_beats(
    mv: Array,
    start_s: float,
    markers: tuple[Array, Array, Array, Array],
    codes: Array,
    valid: Array,
    fit: Array,
    points: Array,
    out: Array,
) -> None:
    """The baseline is a parabola through the PR levels of the beat and its two knots, or a line with one.

    A knot is the nearest fit beat of the same label: one of another label often starts on a T wave. Knots
    are read at the beat's own PR offset, so a beat's result depends on no other beat's markers.
    """
    times, isoelectrics, onsets, offsets = markers
    for beat in range(len(times)):
        if np.isnan(points[beat]):
            points[beat] = offsets[beat] + (FAST_ST_AFTER_J_S if _fast(times, beat) else ST_AFTER_J_S)
        if beat + 1 < len(times) and (points[beat] >= times[beat + 1] or points[beat] >= onsets[beat + 1]):
            continue
        pr_s, st_s = isoelectrics[beat] - start_s, points[beat] - start_s
        for slot in range(len(mv)):
            if not valid[slot, beat]:
                continue
            lead = mv[slot]
            prefetch(lead, int((times[min(beat + AHEAD, len(times) - 1)] - start_s) * FS) - 32, 80)
            pr_level, st_level = _level(lead, pr_s), _level(lead, st_s)
            drift, bend, known_s = 0.0, 0.0, 0.0
            for side in range(-1, 2, 2):
                knot = beat + side
                while 0 <= knot < len(times) and abs(times[knot] - times[beat]) <= KNOT_REACH_S:
                    if codes[knot] == codes[beat] and fit[slot, knot]:
                        away_s = times[knot] - times[beat]
                        chord = (_level(lead, pr_s + away_s) - pr_level) / away_s
                        if abs(away_s) >= KNOT_APART_S and not np.isnan(chord):
                            bend = (chord - drift) / (away_s - known_s) if known_s else 0.0
                            drift, known_s = chord - bend * away_s, away_s
                        break
                    knot += side
            span_s, rise = st_s - pr_s, st_level - _level(lead, st_s - SLOPE_SPAN_S)
            out[0, beat, slot] = 1000 * (st_level - pr_level - span_s * (drift + bend * span_s))
            out[1, beat, slot] = 1000 * (rise / SLOPE_SPAN_S - drift - bend * (2 * span_s - SLOPE_SPAN_S))


@bare_kernel
def _fast(times: Array, beat: int) -> bool:
    first, last = max(beat - RATE_BEATS, 0), min(beat + RATE_BEATS, len(times) - 1)
    while times[first] < times[beat] - _RATE_REACH_S:
        first += 1
    while times[last] >= times[beat] + _RATE_REACH_S:
        last -= 1
    return 60.0 * (last - first) > FAST_RATE_BPM * (times[last] - times[first]) + 1e-6


@bare_kernel
def _level(mv: Array, time_s: float) -> float:
    """The mean of the signal round a time between samples; NaN outside it."""
    position = time_s * FS - _LEVEL_SAMPLES // 2
    if not 0 <= position < len(mv) - _LEVEL_SAMPLES:
        return np.nan
    first = int(position)
    near = mv[first:]
    total = np.float32(0)
    for i in range(_LEVEL_SAMPLES):
        total += near[i]
    return (total + (position - first) * (near[_LEVEL_SAMPLES] - near[0])) * (1 / _LEVEL_SAMPLES)

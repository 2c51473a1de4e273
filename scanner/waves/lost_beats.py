"""Gives a ventricular run the beats that the detector lost in it."""

import numpy as np

from scanner.core import spans
from scanner.core.beats import Beats
from scanner.core.types import Array
from scanner.kernels.running import moving_mean
from scanner.triangles.conditioning import FS, Piece
from scanner.waves.cycles import FASTEST_RR_S, SLOWEST_RR_S, cycle_of, slopes_in
from scanner.waves.second_look import SURE_BEAT, SecondLook

_CLOSEST_S = 0.16
_LEAST_HEIGHT, _SOME_QRS = 0.4, 0.2  # of a lost beat: over that of the others; and its probability


def run_times(piece: Piece, beats: Beats, look: SecondLook, stretch: Array) -> Array:
    """The times of a run's beats: those of `beats` in `stretch`, and the peaks of waves that have none."""
    known = beats.times[beats.between(*stretch)]
    slopes, (first, stop) = slopes_in(piece, stretch), piece.index(stretch).clip(0).tolist()
    cycle_s = max(cycle_of(slopes)[0], FASTEST_RR_S)
    times, wave = list(known), piece.mv[np.abs(slopes).mean(axis=1).argmax(), first:stop]
    wave = wave - moving_mean(wave, round(cycle_s * FS))
    # The known beats tell which way the complexes point, and how tall they are.
    heights = wave.take(piece.index(known) - first, mode="clip")
    wave *= np.sign(heights.sum() or wave.max() + wave.min())
    least_mv = _LEAST_HEIGHT * (np.median(np.abs(heights)) if len(known) else np.quantile(wave, 0.95))
    peaks = 1 + np.flatnonzero((wave[1:-1] > wave[:-2]) & (wave[1:-1] >= wave[2:]) & (wave[1:-1] > least_mv))
    at = piece.start_s + (first + peaks) / FS
    # Among known beats, a wave that the second look does not take for a QRS is a T wave.
    crowded, seen = spans.count(known, at[:, None] + [-SLOWEST_RR_S, SLOWEST_RR_S]) >= 2, look.qrs_at(at)
    for row in np.argsort(-wave[peaks] * (_SOME_QRS + seen)).tolist():
        room = np.abs(np.subtract(times, at[row])).min(initial=np.inf) > max(0.7 * cycle_s, _CLOSEST_S)
        if room and (seen[row] > _SOME_QRS or not crowded[row]):
            times.append(at[row])
    return np.sort(times)


def with_run(beats: Beats, times: Array, look: SecondLook) -> Beats:
    """With V beats at `times`, among which are those of all its beats from the first of them to the last."""
    rows = beats.between(times[0], np.nextafter(times[-1], np.inf))
    nearest = beats.times.searchsorted(times).clip(rows.start, max(rows.stop - 1, rows.start))
    run = beats.take(nearest.clip(max=len(beats) - 1))
    belief = np.minimum(look.ventricular[look.steps(times)], SURE_BEAT)
    run = run.replace(
        times=times,
        labels=np.full(len(times), "V"),
        confidence=np.where((run.times == times) & (run.labels == "V"), run.confidence, belief),
    )
    return Beats.join([beats.take(slice(rows.start)), run, beats.take(slice(rows.stop, None))])

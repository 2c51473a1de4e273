"""The mean beat of a steady rhythm, as its P wave and its QRST. A P wave found here is model-labelled."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from scanner.core.beats import Beats
from scanner.core.types import Array
from scanner.triangles.conditioning import FS

_BEFORE, _AFTER = 125, 200  # samples
_HALF_P = 15
_STEADY = 0.12
_LEAST_BEATS = 5
_LEAST_P_MV = 0.025
_RIVAL = 0.6  # of the P wave's size: no other wave between T and QRS may be larger


@dataclass(frozen=True, eq=False)
class MeanBeat:
    """The waves are (leads, samples) in mV, and level at both ends."""

    p: Array
    qrst: Array  # from the QRS onset to the next P wave
    noise: Array  # what the beats have besides, outside their QRS
    rows: Array  # the beats that were averaged
    p_peak_s: float  # from a beat's time
    p_rise_s: float  # from the start of `p` to its peak
    onset_marked: bool  # `p` starts at a cardiologist's mark
    r_peak_s: float  # from the QRS onset
    qrs_s: float
    rr_s: float


def mean_beat(mv: Array, beats: Beats, marked: Array) -> MeanBeat | None:
    """For `mv` (leads, samples) with its `beats` and any `marked` P waves; None without a plain P wave."""
    rows, rr_s = _steady(beats, mv.shape[1])
    if len(rows) < _LEAST_BEATS or np.isnan(beats.t_ends[rows - 1]).all():
        return None
    times = beats.times[rows]
    at = np.rint(times * FS).astype(int)
    cuts = mv.take(at[:, None] + np.arange(-_BEFORE, _AFTER), axis=1, mode="clip")
    mean = cuts.mean(axis=1)
    onset, offset, t_end = (
        _BEFORE + round(FS * np.nanmedian(limit - times))
        for limit in (beats.onsets[rows], beats.offsets[rows], beats.t_ends[rows - 1])
    )
    ahead = marked - beats.times[beats.times.searchsorted(marked[:, 1]).clip(max=len(beats) - 1), None]
    ahead = ahead[~np.isnan(ahead[:, 0]) & (ahead[:, 0] > -_BEFORE / FS)]
    if len(ahead):
        first, peak = (_BEFORE + round(FS * limit) for limit in np.median(ahead, axis=0))
    elif (found := _p_peak(cuts[..., :onset], t_end)) is not None:
        first, peak = found - _HALF_P - 2, found
    else:
        return None
    stop = min(first + round(FS * rr_s), _BEFORE + _AFTER)
    if not 0 <= first < peak < onset - 5 or stop < offset + 40:
        return None
    p, qrst = _levelled(mean[:, first : min(peak + _HALF_P + 2, onset)]), _levelled(mean[:, onset:stop])
    rest = np.pad(mv, ((0, 0), (_BEFORE, _AFTER)), "edge")
    for place in np.union1d(at, np.rint(beats.times[rows - 1] * FS).astype(int)):
        rest[:, place + first : place + first + p.shape[1]] -= p
        rest[:, place + onset : place + stop] -= qrst
    befores = np.rint(beats.times[rows - 1] * FS).astype(int)
    slopes = np.hstack(
        [np.diff(rest[:, a + offset + 4 : b + onset]) for a, b in zip(befores, at, strict=True)]
    )
    return MeanBeat(
        p,
        qrst,
        _levelled(slopes.cumsum(axis=1)),
        rows,
        (peak - _BEFORE) / FS,
        (peak - first) / FS,
        bool(len(ahead)),
        (_BEFORE - onset) / FS,
        (offset - onset) / FS,
        rr_s,
    )


def _steady(beats: Beats, length: int) -> tuple[Array, float]:
    """The normal beats that follow another on time and are followed on time; and their interval."""
    rr_s = np.diff(beats.times, prepend=np.nan, append=np.nan)
    normal = (beats.labels == "N") & ~np.isnan(beats.onsets)
    pairs = normal & np.roll(normal, 1) & ~np.isnan(rr_s[:-1])
    if not pairs.any():
        return np.empty(0, int), np.nan
    usual_s = float(np.median(rr_s[:-1][pairs]))
    on_time = np.abs(rr_s / usual_s - 1) < _STEADY
    inside = beats.times + _AFTER / FS < length / FS
    return np.flatnonzero(pairs & on_time[:-1] & on_time[1:] & inside), usual_s


def _p_peak(cuts: Array, t_end: int) -> int | None:
    """The one bump after the sample `t_end` that all `cuts` (leads, beats, samples to the QRS) share."""
    smooth = np.pad(gaussian_filter1d(cuts, 2.5), ((0, 0), (0, 0), (_HALF_P, _HALF_P)), "edge")
    rise, fall = (
        smooth[..., _HALF_P:-_HALF_P] - side
        for side in (smooth[..., : -2 * _HALF_P], smooth[..., 2 * _HALF_P :])
    )
    up, down = rise.mean(axis=1), fall.mean(axis=1)
    # A bump goes out and comes back, which the tail of a T wave does not.
    sizes = np.linalg.norm(np.sqrt(np.maximum(up * down, 0)), axis=0)
    sizes[: max(t_end + 6, _HALF_P + 2)] = sizes[-8:] = 0
    peak = int(sizes.argmax())
    rivals = sizes[np.abs(np.arange(len(sizes)) - peak) > 1.7 * _HALF_P]
    each = (up + down)[:, peak] @ (rise + fall)[..., peak]
    plain = sizes[peak] > max(_LEAST_P_MV, rivals.max() / _RIVAL) and each.mean() > 2 * each.std()
    return peak if plain and sizes[peak - 1] > 0 and sizes[peak + 1] > 0 else None


def _levelled(wave: Array) -> Array:
    return (wave - np.linspace(wave[:, 0], wave[:, -1], wave.shape[1]).T).astype(np.float32)

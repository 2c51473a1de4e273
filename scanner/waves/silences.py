"""Tells a true pause from a lead that came off, and from beats that were there but were not detected.

A silence is believed only on the word of a witness: a live lead that showed the beats around it clearly,
and that now shows nothing larger or sharper than a P wave. Sizes are relative to those beats.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from scanner.core import spans
from scanner.core.beats import Beats
from scanner.core.p_waves import PWaves
from scanner.core.types import Array
from scanner.kernels.jit import vector_kernel
from scanner.triangles.conditioning import FS, Piece
from scanner.waves.blocked_p import is_p_wave

SILENCE_S = 1.5
_AFTER_BEAT_S = 0.6  # leaves out the T wave
_BEFORE_BEAT_S = 0.3  # and the next P wave
_BEAT_GUARD_S = 0.1  # a verdict stops this short of a beat, which stays readable
_CELL_S = 2.0
_DOUBT_REACH_S = 2.5  # around a doubtful cell, so that slow missed beats leave no silence between them
_NOISE_SPILL_S = 1.0  # noise that reaches no further than this beyond a silence belongs to it

# Bumps are second differences: over 16 ms, which mainly a QRS excites, and over 48 ms, which any wave does.
_SHARP, _BROAD = 4, 12
_NEIGHBOURS = np.arange(-4, 4)
_NEIGHBOUR_S = 18.0
_QRS_S, _P_S = (-0.06, 0.06), (-0.32, -0.14)

# Shares of the neighbours' QRS, tuned on the development records.
_CLEAR_LEAD = 0.45  # a witness has no bump larger than this before its beats
_LARGE_BUMP = (0.3, 0.6)  # the least and the most that a bump may be, whatever the P waves measure
_P_ALLOWANCE = 1.6
_LARGE_SWING = 1.2
_TINY_QRS = 0.025
_SHAPE = 25  # samples on each side of a peak
_SAME_SHAPE = 0.85
_P_MARGIN = 0.05
_PLAIN_P, _HALF_P_S = 0.85, 0.07
_STANDS_OUT = 4.5  # times the cell's mean sharp bump

_AFTER_VF_S, _BEFORE_VF_S = 60.0, 15.0
_UPSET_MV = 1.0  # peak to peak
_STILL_MV = 0.2  # the broad bump of a wave of 0.1 mV, under which VF counts as asystole

# A disconnected amplifier gives one value, or toggles its last bit, or passes nothing but mains hum.
_FLAT_CELL_S = 0.5
_DEAD_S = 7.0  # a living patient's baseline never stays within a converter step for this long
_OFF_BASELINE = 0.2  # a shorter flat line is dead if it lies this share of the QRS from the baseline
_HUM_MV = 0.25


@dataclass(frozen=True, eq=False)
class _Sizes:
    """Measures of some windows, each (leads, windows), in mV."""

    sharp: Array  # the largest sharp bump
    broad: Array  # the largest broad bump
    peak: Array  # the sample at which it lies
    floor: Array  # the mean sharp bump
    swing: Array  # peak to peak
    level: Array  # the mean


# Where there is no beat to compare with: a narrow QRS of 1 mV, and its P wave.
_USUAL_QRS = np.array([1.2, 1.8, 0, 0.5, 1.0, np.nan])
_USUAL_P = np.array([0.07, 0.3, 0, 0.02, 0.15, np.nan])


def vet_silences(piece: Piece, beats: Beats, p_waves: PWaves, noise: Array, vf: Array) -> tuple[Array, Array]:
    """The span sets (lead off, unreadable), which hold the stretches without beats that are no true pauses.

    They, `noise` and `vf` are each (spans, 2), in seconds.

    `noise` is where the detector gave up. With no beat to go by it takes a quiet baseline for noise, so what
    lies inside a silence that is believed from end to end is readable after all.
    """
    end_s = piece.start_s + piece.mv.shape[1] / FS
    edges = np.concatenate([[piece.start_s], beats.times[beats.between(piece.start_s, end_s)], [end_s]])
    long = np.flatnonzero(edges[1:] - edges[:-1] >= SILENCE_S)
    if not len(long):
        return spans.empty(), noise
    silences = np.column_stack([edges[long], edges[long + 1]])
    invalid = spans.intersect(piece.invalid[0], piece.invalid[-1])
    stretches = spans.subtract(silences + [_AFTER_BEAT_S, -_BEFORE_BEAT_S], invalid)
    stretches = stretches[stretches[:, 1] - stretches[:, 0] > _FLAT_CELL_S]
    if not len(stretches):
        return spans.empty(), noise
    cells = _cells(stretches)
    now = _Sizes(*_measure(piece, cells))
    qrs, before = _neighbours(piece, edges[1:-1], cells)
    dead = _dead(piece, stretches, cells, now, qrs, before)
    alive = ~np.array([spans.overlaps(lead, *cells.T) for lead in dead])
    stilled, upset = _after_vf(cells, now, alive, vf)
    doubted = cells[
        ~stilled & (upset | ~_believed(piece, now, qrs, before, alive, _at_p_wave(piece, now, p_waves)))
    ]

    open_time = silences + [_BEAT_GUARD_S, -_BEAT_GUARD_S]
    lead_off = spans.subtract(spans.intersect(spans.intersect(dead[0], dead[-1]), open_time), invalid)
    if len(noise):
        quiet = silences[~spans.overlaps(doubted, *silences.T) & spans.overlaps(cells, *silences.T)]
        beyond = spans.subtract(noise, spans.union(quiet + [-_NOISE_SPILL_S, _NOISE_SPILL_S]))
        noise = noise[spans.overlaps(beyond, *noise.T) | ~spans.overlaps(quiet, *noise.T)]
    if not len(doubted):
        return lead_off, noise
    own = open_time[silences[:, 0].searchsorted(doubted[:, 0], "right") - 1]
    doubtful = spans.union((doubted + [-_DOUBT_REACH_S, _DOUBT_REACH_S]).clip(own[:, :1], own[:, 1:]))
    unreadable = spans.union(noise, spans.subtract(spans.subtract(doubtful, lead_off), invalid))
    return lead_off, spans.subtract(unreadable, spans.union(cells[stilled]))


def _after_vf(cells: Array, now: _Sizes, alive: Array, vf: Array) -> tuple[Array, Array]:
    """Of the cells soon after VF, which leaves no beats to compare with: the still ones, and the upset ones.

    A shock can swing or mute the amplifier for a while. So a quiet stretch that ends in more VF is not still.
    """
    if not len(vf):
        return np.zeros(len(cells), bool), np.zeros(len(cells), bool)
    soon = spans.overlaps(spans.union(vf[:, 1:] + [0, _AFTER_VF_S]), *cells.T)
    muted = spans.overlaps(spans.union(vf[:, :1] - [_BEFORE_VF_S, 0]), *cells.T)
    still = soon & ~muted & alive.any(axis=0) & (~alive | (now.broad < _STILL_MV)).all(axis=0)
    stretches = spans.union(cells[still])
    lasting = stretches[stretches[:, 1] - stretches[:, 0] > 1.5 * _CELL_S]
    upset = soon & (muted | (alive & (now.swing > _UPSET_MV)).any(axis=0))
    return spans.contains(lasting, cells.mean(axis=1)), upset


def _at_p_wave(piece: Piece, now: _Sizes, p_waves: PWaves) -> Array:
    """Whether each cell's largest bump is a plain P wave of this patient's usual form, however tall."""
    plain = p_waves.times[(p_waves.confidence >= _PLAIN_P) & (p_waves.likeness >= _PLAIN_P)]
    return spans.contains(
        spans.union(plain[:, None] + [-_HALF_P_S, _HALF_P_S]), piece.start_s + now.peak / FS
    )


def _believed(piece: Piece, now: _Sizes, qrs: _Sizes, before: _Sizes, alive: Array, at_p: Array) -> Array:
    """For each cell, whether it has a witness, no witness sees anything, and no lead shows a small QRS."""
    clutter = np.where(alive, before.broad / (qrs.broad + 1e-9) + (qrs.broad < 1e-3), np.inf)
    witness = alive & (clutter <= np.maximum(clutter.min(axis=0), _CLEAR_LEAD)) & (clutter < 1)
    allowed = (_P_ALLOWANCE * before.broad).clip(*(share * qrs.broad for share in _LARGE_BUMP))
    busy = ((now.broad > allowed) & ~at_p) | (now.swing > _LARGE_SWING * qrs.swing)
    believed = witness.any(axis=0) & ~(witness & busy).any(axis=0)
    return believed & ~_small_qrs(piece, now, qrs, before, witness & believed & ~at_p).any(axis=0)


def _small_qrs(piece: Piece, now: _Sizes, qrs: _Sizes, before: _Sizes, asked: Array) -> Array:
    """Whether a cell's largest bump, however small, has the shape of the QRS nearby and not of its P wave."""
    found = (
        asked & (now.broad > _TINY_QRS * qrs.broad) & (now.sharp > _STANDS_OUT * now.floor) & (qrs.peak > 0)
    )
    for lead, rows, here, *there in zip(piece.mv, found, now.peak, qrs.peak, before.peak, strict=True):
        if rows.any():
            like_qrs, like_p = _likeness(lead, here[rows], np.array(there)[:, rows])
            rows[rows] = (like_qrs > _SAME_SHAPE) & (like_qrs > like_p + _P_MARGIN)
    for slot, cell in np.argwhere(found):
        found[slot, cell] = not is_p_wave(
            piece.mv, int(now.peak[slot, cell]), qrs.peak[slot, cell, None].astype(int)
        )
    return found


def _likeness(mv: Array, peaks: Array, models: Array) -> Array:
    """The best correlation between the slopes around each peak and those around each of its models."""

    def slopes(centres: Array, reach: int) -> Array:
        columns = centres.astype(np.int64)[..., None] + np.arange(-reach, reach + 1)
        return mv.take(columns + 2, mode="clip") - mv.take(columns - 2, mode="clip")

    model = slopes(models, _SHAPE)
    shifts = sliding_window_view(slopes(peaks, _SHAPE + _BROAD), 2 * _SHAPE + 1, axis=1)
    power = np.einsum("nsk,nsk->ns", shifts, shifts) * (model**2).sum(axis=2, keepdims=True)
    return (np.einsum("nsk,mnk->mns", shifts, model) / np.sqrt(power + 1e-20)).max(axis=2)


def _cells(stretches: Array) -> Array:
    """The stretches cut on a grid counted from time 0. No cut leaves less than half a cell."""
    cuts = _grid_inside(stretches + [_CELL_S / 2, -_CELL_S / 2], _CELL_S)
    return np.sort(np.concatenate([stretches.ravel(), cuts, cuts])).reshape(-1, 2)


def _grid_inside(stretches: Array, step_s: float) -> Array:
    """The multiples of `step_s` that lie in the stretches."""
    limits = np.ceil(stretches / step_s).astype(np.int64).tolist()
    return np.array([n for first, stop in limits for n in range(first, stop)]) * step_s


def _measure(piece: Piece, windows: Array) -> Array:
    """The fields of `_Sizes`, stacked."""
    limits = piece.index(windows).clip(2 * _BROAD, piece.mv.shape[1] - 2 * _BROAD)
    sizes = np.zeros((len(piece.mv), len(windows), len(_USUAL_QRS)), np.float32)
    for lead, target in zip(piece.mv, sizes, strict=True):
        _measure_windows(lead, limits, target)
    return sizes.transpose(2, 0, 1)


def _neighbours(piece: Piece, times: Array, cells: Array) -> tuple[_Sizes, _Sizes]:
    """For each cell, the median sizes of the nearest beats' QRS, and of the stretch before each."""
    padded = np.concatenate([[-np.inf], times, [np.inf]])
    rows = (padded.searchsorted(cells[:, :1]) + _NEIGHBOURS).clip(0, len(padded) - 1)
    near = np.abs(padded[rows] - cells.mean(axis=1, keepdims=True)) < _NEIGHBOUR_S
    used, places = np.unique(rows[near], return_inverse=True)
    windows = (padded[used, None] + np.array([_QRS_S, _P_S])[:, None]).reshape(-1, 2)
    sizes = np.full((len(_USUAL_QRS), len(piece.mv), 2, *rows.shape), np.inf, np.float32)
    sizes[..., near] = _measure(piece, windows).reshape(*sizes.shape[:3], len(used))[..., places]
    sizes.sort()
    middle = sizes[..., np.arange(len(cells)), (near.sum(axis=1) - 1) // 2]
    medians = np.where(near.any(axis=1), middle, np.array([_USUAL_QRS, _USUAL_P]).T[:, None, :, None])
    return _Sizes(*medians[:, :, 0]), _Sizes(*medians[:, :, 1])


def _dead(
    piece: Piece, stretches: Array, cells: Array, now: _Sizes, qrs: _Sizes, before: _Sizes
) -> list[Array]:
    """For each lead, the span set in which it carries no signal from the patient."""
    grid = _grid_inside(stretches - [0, _FLAT_CELL_S], _FLAT_CELL_S)
    parts = grid[:, None] + [0, _FLAT_CELL_S]
    limits = (
        np.rint((parts - piece.raw_start_s) * piece.raw_fs).astype(np.int64).clip(0, piece.raw.shape[1] - 1)
    )
    measures = np.zeros((len(piece.raw), len(parts), 2), np.float32)
    for raw, target in zip(piece.raw, measures, strict=True):
        _measure_raw(raw, limits, target)
    swing, least_step = measures.transpose(2, 0, 1)
    cell = cells[:, 0].searchsorted(grid, "right") - 1

    flat = swing <= 2.01 * least_step
    hum = (swing > np.maximum(_HUM_MV, 6 * now.swing[:, cell])) & (swing > 3 * before.swing[:, cell])
    if not (flat | hum).any():
        return list(piece.invalid)
    level = piece.raw[:, limits[:, 0]]
    displaced = np.abs(level - before.level[:, cell]) > _OFF_BASELINE * qrs.swing[:, cell]
    off = hum | ((swing == 0) & (displaced | (level == 0)))
    still = [spans.union(parts[lead]) for lead in flat]
    return [
        spans.union(rows[rows[:, 1] - rows[:, 0] >= _DEAD_S], parts[lead], invalid)
        for rows, lead, invalid in zip(still, off, piece.invalid, strict=True)
    ]


@vector_kernel
def _measure_windows(mv: Array, limits: Array, out: Array) -> None:
    for row in range(len(limits)):
        first, stop = limits[row, 0], limits[row, 1]
        sharp = broad = floor = total = np.float32(0)
        low = high = mv[first]
        peak = first
        for i in range(first, stop):
            bump = abs(mv[i] + mv[i] - mv[i - _SHARP] - mv[i + _SHARP])
            sharp = max(sharp, bump)
            wave = abs(mv[i] + mv[i] - mv[i - _BROAD] - mv[i + _BROAD])
            if wave > broad:
                broad, peak = wave, i
            low, high = min(low, mv[i]), max(high, mv[i])
            floor += bump
            total += mv[i]
        count = max(stop - first, 1)
        out[row, 0], out[row, 1], out[row, 2] = sharp, broad, peak
        out[row, 3], out[row, 4], out[row, 5] = floor / count, high - low, total / count


@vector_kernel
def _measure_raw(raw: Array, limits: Array, out: Array) -> None:
    """Each window's range, and its smallest step other than none."""
    for row in range(len(limits)):
        low = high = raw[limits[row, 0]]
        least = np.float32(np.inf)
        for i in range(limits[row, 0] + 1, limits[row, 1]):
            low, high = min(low, raw[i]), max(high, raw[i])
            if raw[i] != raw[i - 1]:
                least = min(least, abs(raw[i] - raw[i - 1]))
        out[row, 0], out[row, 1] = high - low, least

"""Averages of the beats that cardiologists marked, in the QT Database and in LUDB."""

import warnings
from pathlib import Path

import numpy as np

from scanner.core.types import Array
from scanner.evaluation.beats import MATCH_S
from scanner.evaluation.lead_marks import END, LEADS, ONSET, PEAK, LeadMarks, read_lead_marks
from scanner.evaluation.waves import read_wave_marks
from scanner.ingest.reader import open_recording
from scanner.triangles.conditioning import FS, load_piece
from training.examples.delineation.waveforms import LEAD_IN, SPAN, Waveforms, join

# LUDB marks each lead alone, and the QT Database both leads at once. Adding these to a pair's limits in LUDB
# gives the QT Database's convention. They are the median errors there of networks that knew only the latter.
LUDB_TO_QTDB_S = np.array([0.002, -0.007, 0.003])
_CORE = np.arange(-16, 17)  # samples round a beat's time
_ALIKE = 0.85  # correlation
_MAX_LEFT = 0.6  # of a T wave's height, at its marked end
_PAST_J, _T_TAIL = 10, 35  # samples: a T wave is read from after the J point until this long after its end
_NEXT_P_S = 0.2  # or until this long before the next beat
_OUTWARD = np.array([-1, 1, 1])  # for each of LIMITS


def qtdb_waveforms(header: Path, rng: np.random.Generator, count: int = 60) -> Waveforms:
    """Means of 1 to 20 like beats of a record. Limits are means of more marks, as a single mark is noisy."""
    marks = read_wave_marks(header)
    piece = load_piece(open_recording(header), (0, 1), marks.times[0], marks.times[-1])
    at = piece.index(marks.times)
    for symbol in np.unique(marks.symbols):
        like = marks.symbols == symbol
        at[like] = _lined_up(piece.mv, at[like])
    gaps = np.diff(marks.times, append=np.inf)
    usual = np.quantile(gaps[:-1], 0.3)
    rr_s = np.where(gaps < 1.5 * usual, gaps, usual)
    limits_s = marks.limits - (piece.start_s + at / FS)[:, None]
    beats = _cut(piece.mv, at)
    parts = []
    for middle in rng.integers(len(at), size=count):
        like = np.flatnonzero(marks.symbols == marks.symbols[middle])
        like = like[np.argsort(np.abs(at[like] - at[middle]))]
        rows = like[: rng.choice([1, 3, 8, 14, 20])]
        limits = np.nanmean(limits_s[like[:20]], axis=0)
        parts.append(Waveforms(beats[rows].mean(axis=0)[None], limits[None], np.median(rr_s[rows])[None]))
    return join(parts)


def ludb_waveforms(header: Path, rng: np.random.Generator, count: int = 60) -> Waveforms:
    """Means of like beats of a record, each in two of its twelve leads."""
    marks = [read_lead_marks(header, lead) for lead in LEADS]
    times = marks[LEADS.index("ii")].qrs[:, PEAK]
    piece = load_piece(open_recording(header), range(len(LEADS)), times[0], times[-1], margin_s=2.0)
    at = piece.index(times)
    limits_s = np.array([beat_limits(lead, times) for lead in marks])  # leads, beats, LIMITS
    cores = piece.mv[:, at[:, None] + _CORE]
    alike = np.corrcoef(np.hstack(cores - cores.mean(axis=2, keepdims=True))) > _ALIKE
    lined_up = [_lined_up(piece.mv, at[like]) for like in alike]
    lead_limits = [
        _lead_limits(limits_s[:, like] - (piece.start_s + columns / FS)[:, None])
        for like, columns in zip(alike, lined_up, strict=True)
    ]
    parts = []
    for middle in rng.integers(len(at) - 1, size=count):  # the last beat's T wave is not marked
        like, pair = np.flatnonzero(alike[middle]), rng.choice(len(LEADS), 2, replace=False)
        each_s, most_s = lead_limits[middle]
        limits = _pair_limits(each_s, most_s, pair)
        if np.all(np.diff(limits) > (0.04, 0.1)):
            rows = rng.permutation(np.flatnonzero(like < len(at) - 1))[: rng.choice([1, 4, 20, 20])]
            mv = _cut(piece.mv[pair], lined_up[middle][rows]).mean(axis=0)
            parts.append(Waveforms(mv[None], limits[None], np.median(np.diff(times)[like[rows]])[None]))
    return join(parts)


def with_ended_t_waves(waveforms: Waveforms) -> Waveforms:
    """Without those whose T end is marked while the larger of the leads' T waves is still near its peak.

    A few records are marked so, and a network that learns from them cuts every broad T wave short.
    """
    ended = []
    columns = np.rint(waveforms.limits_s * FS).astype(int) + LEAD_IN
    for mv, (onset, offset, end), rr_s in zip(waveforms.mv, columns, waveforms.rr_s, strict=True):
        rest = max(min(end + _T_TAIL, LEAD_IN + int(FS * (rr_s - _NEXT_P_S))), end)
        levels = np.abs(mv - mv[:, rest, None])
        heights = levels[:, offset + _PAST_J : rest + 1].max(axis=1)
        lead = np.argmax(heights / np.ptp(mv[:, onset:offset], axis=1))
        ended.append(levels[lead, end] <= _MAX_LEFT * heights[lead])
    return waveforms.take(np.flatnonzero(ended))


def beat_limits(marks: LeadMarks, times: Array) -> Array:
    """(beats, LIMITS) in seconds: one lead's marks for the beats at `times`; NaN where it has none."""
    limits_s = np.full((len(times), 3), np.nan)
    for row, (time_s, next_s) in enumerate(zip(times, [*times[1:], np.inf], strict=True)):
        for qrs in marks.qrs[np.abs(marks.qrs[:, PEAK] - time_s) < MATCH_S][:1]:
            limits_s[row, :2] = qrs[ONSET], qrs[END]
            for wave in marks.t[(marks.t[:, PEAK] > time_s) & (marks.t[:, PEAK] < next_s)][:1]:
                limits_s[row, 2] = wave[END]
    return limits_s


def _lead_limits(limits_s: Array) -> tuple[Array, Array]:
    """From (leads, beats, LIMITS): how far out each lead's limits lie, and how far those of most leads do."""
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # a limit that a lead lacks
        each_s = _OUTWARD * np.nanmedian(limits_s, axis=1)
        return each_s, np.nanquantile(each_s, 0.65, axis=0)


def _pair_limits(each_s: Array, most_s: Array, pair: Array) -> Array:
    """Midway between the pair's outer limits and those of most leads.

    One lead's marks are noisy where its wave is small, and the other ten steady them.
    """
    further_s = np.nan_to_num(np.fmax(*each_s[pair]) - most_s).clip(-0.04, 0.04)
    return _OUTWARD * (most_s + further_s / 2) + LUDB_TO_QTDB_S


def _lined_up(mv: Array, at: Array) -> Array:
    """The columns `at`, each moved to where its beat best matches their mean."""
    for _ in range(2):
        shape = mv[:, at[:, None] + _CORE].mean(axis=1)
        shape -= shape.mean(axis=1, keepdims=True)
        windows = mv[:, at[:, None, None] + _CORE[:, None] + _CORE]
        at = at + _CORE[np.einsum("lbsk,lk->bs", windows, shape).argmax(axis=1)]
    return at


def _cut(mv: Array, at: Array) -> Array:
    """(beats, leads, SPAN)."""
    return mv[:, at[:, None] + np.arange(SPAN) - LEAD_IN].transpose(1, 0, 2)

"""Training examples for the delineation models: marked beats, drawn beats, and variations of both."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from scanner.core.types import Array
from scanner.evaluation.waves import read_wave_marks
from scanner.ingest.reader import open_recording
from scanner.triangles.conditioning import FS, load_piece
from scanner.waves.delineation_averages import BEFORE, LENGTH, NEXT_BEAT_GUARD_S

LIMITS = ("onset", "offset", "t_end")
LEAD_IN, SPAN = 128, 448  # a source waveform is longer than an average, to leave room for stretching
SOURCE_S = (np.arange(SPAN) - LEAD_IN) / FS
AVERAGE_S = (np.arange(LENGTH) - BEFORE) / FS


@dataclass(frozen=True)
class Waveforms:
    mv: Array  # (count, 2, SPAN)
    limits_s: Array  # (count, LIMITS)
    rr_s: Array  # to the next beat

    def take(self, rows: Array) -> "Waveforms":
        return Waveforms(self.mv[rows], self.limits_s[rows], self.rr_s[rows])


def join(parts: list[Waveforms]) -> Waveforms:
    return Waveforms(*(np.concatenate([getattr(p, n) for p in parts]) for n in ("mv", "limits_s", "rr_s")))


def marked_waveforms(header: Path, rng: np.random.Generator, count: int = 60) -> Waveforms:
    """Means of 1 to 20 like beats of a record. Limits are means of more marks, as a single mark is noisy."""
    marks = read_wave_marks(header)
    piece = load_piece(open_recording(header), (0, 1), marks.times[0], marks.times[-1])
    at = piece.index(marks.times)
    core = np.arange(-16, 17)
    for symbol in np.unique(marks.symbols):
        like = np.flatnonzero(marks.symbols == symbol)
        for _ in range(2):
            shape = piece.mv[:, at[like, None] + core].mean(axis=1)
            shape -= shape.mean(axis=1, keepdims=True)
            match = np.sum(
                [np.correlate(*pair, "same") for pair in zip(piece.mv, shape, strict=True)], axis=0
            )
            at[like] += core[match[at[like, None] + core].argmax(axis=1)]
    gaps = np.diff(marks.times, append=np.inf)
    usual = np.quantile(gaps[:-1], 0.3)
    rr_s = np.where(gaps < 1.5 * usual, gaps, usual)
    limits_s = marks.limits - (piece.start_s + at / FS)[:, None]
    beats = piece.mv[:, at[:, None] + np.arange(SPAN) - LEAD_IN].transpose(1, 0, 2)
    parts = []
    for middle in rng.integers(len(at), size=count):
        like = np.flatnonzero(marks.symbols == marks.symbols[middle])
        like = like[np.argsort(np.abs(at[like] - at[middle]))]
        rows = like[: rng.choice([1, 3, 8, 14, 20])]
        limits = np.nanmean(limits_s[like[:20]], axis=0)
        parts.append(Waveforms(beats[rows].mean(axis=0)[None], limits[None], np.median(rr_s[rows])[None]))
    return join(parts)


def _lobe(start: Array, peak: Array, end: Array, power: Array | float = 2.0) -> Array:
    """A smooth bump of height 1 for each row of times."""
    up, down = (SOURCE_S - start) / (peak - start), (end - SOURCE_S) / (end - peak)
    return np.sin(np.pi / 2 * np.clip(np.minimum(up, down), 0, 1).astype(np.float32)) ** np.float32(power)


def drawn_waveforms(rng: np.random.Generator, count: int) -> Waveforms:
    """Beats built from lobes. They supply the wide, notched and paced forms that the marked records lack."""

    def beat(low: float, high: float) -> Array:
        return rng.uniform(low, high, (count, 1, 1))

    def lead(low: float, high: float) -> Array:
        return rng.uniform(low, high, (count, 2, 1))

    def size(mv: float) -> Array:
        return rng.normal(0, mv, (count, 2, 1))

    wide = beat(0, 1) < 0.4
    width = np.where(wide, beat(0.12, 0.21), beat(0.07, 0.12))
    on, off = -width / 2, width / 2
    rr = np.exp(beat(np.log(0.36), np.log(1.6)))
    end = np.clip(on + beat(0.33, 0.48) * rr**0.4 + 0.6 * (width - 0.09), off + 0.13, rr + on)

    main = np.sign(size(1)) * lead(0.5, 1.5)
    peak = lead(0.3, 0.65)
    qrs = main * _lobe(on + width * lead(0, 0.2), on + width * peak, off - width * lead(0, 0.25))
    qrs += main * (size(0.15) - 0.1) * _lobe(on, on + width * lead(0.12, 0.25), on + width * lead(0.35, 0.5))
    qrs += main * (size(0.4) - 0.2) * _lobe(on + width * lead(0.35, 0.55), on + width * lead(0.65, 0.8), off)
    notch = on + width * lead(0.3, 0.7)
    qrs += size(0.3) * wide * _lobe(notch - 0.02, notch, notch + 0.02)

    biphasic = (beat(0, 1) < 0.3) & (lead(0, 1) < 0.8)
    height = np.where(wide, -main * lead(0.1, 0.5), main * (0.1 + size(0.22)))
    height = np.where(biphasic, main * lead(0.03, 0.2), height)
    fall = np.minimum(beat(0.08, 0.16), 0.6 * (end - off))
    t_end = end + 0.015 + size(0.012) + size(0.03) * (beat(0, 1) < 0.2)
    t_peak = np.maximum(t_end - fall * lead(0.85, 1.15), off)
    t_end = np.maximum(t_end, t_peak + 0.06)
    wave = height * _lobe(np.maximum(t_peak - lead(0.12, 0.3), on), t_peak, t_end, lead(1.8, 3))
    early = off + (t_peak - off) * lead(0.4, 0.8)
    wave += size(0.12) * (lead(0, 1) < 0.3) * _lobe(on, early, t_end - 0.03)
    sag = _lobe(on - 0.1, t_peak - lead(0.06, 0.14), t_peak + lead(0, 0.03), lead(0.7, 2))
    wave -= height * lead(0.3, 3) * biphasic * sag * (SOURCE_S - on).clip(0, width) / width
    rise = np.clip((SOURCE_S - on) / width, 0, 1)
    wave += (
        (size(0.05) + wide * height * lead(0, 0.5))
        * rise
        * np.clip((t_peak + fall / 2 - SOURCE_S) / 0.15, 0, 1)
    )
    u_wave = _lobe(end - beat(0.01, 0.06), end + beat(0.05, 0.12), end + beat(0.2, 0.3))
    wave += height * beat(-0.5, 1).clip(0) ** 2 * lead(0, 0.6) * u_wave

    p_size, p_peak = size(0.08) * (beat(0, 1) < 0.75), on - beat(0.06, 0.16)
    for shift in (0, rr):
        wave += p_size * _lobe(p_peak + shift - 0.06, p_peak + shift, p_peak + shift + 0.055)
    wave += height * _lobe(t_peak - rr - 0.2, t_peak - rr, t_end - rr)
    premature = on + beat(-0.1, 0.04)
    wave += size(0.25) * (wide & (beat(0, 1) < 0.4)) * _lobe(premature - 0.3, premature - 0.11, premature)
    spike = size(0.5) * (wide & (beat(0, 1) < 0.25)) * _lobe(on - 0.006, on + 0.008, on + 0.022)
    mv = qrs + wave + spike
    limits = np.concatenate([on - 0.002, off - 0.003, end], axis=2)[:, 0]
    return Waveforms(mv.astype(np.float32), limits, rr[:, 0, 0])


def _ramp(start: Array, end: Array) -> Array:
    """A smooth rise from 0 to 1."""
    x = np.clip((AVERAGE_S - start[:, None]) / (end - start)[:, None], 0, 1).astype(np.float32)[:, None]
    return x * x * (3 - 2 * x)


def _stretched(source: Waveforms, limits_s: Array, outer: Array) -> Array:
    """The waveforms on the time axis of an average, warped so that their limits fall on `limits_s`."""
    rows = np.arange(len(limits_s))[:, None]
    times = source.limits_s[:, :1] + np.minimum(AVERAGE_S - limits_s[:, :1], 0) / outer[:, :1]
    times += np.maximum(AVERAGE_S - limits_s[:, 2:], 0) / outer[:, 1:]
    for k in (0, 1):
        share = (AVERAGE_S - limits_s[:, k, None]) / np.diff(limits_s)[:, k, None]
        times += share.clip(0, 1) * np.diff(source.limits_s)[:, k, None]
    position = np.clip(times * FS + LEAD_IN, 0, SPAN - 1.001)
    whole = position.astype(int)
    part = (position - whole).astype(np.float32)[..., None]
    mv = (source.mv[rows, :, whole] * (1 - part) + source.mv[rows, :, whole + 1] * part).transpose(0, 2, 1)
    at_onset = np.rint(limits_s[:, :1] * FS).astype(int) + BEFORE
    return mv - mv[rows, :, at_onset].transpose(0, 2, 1)


def varied(pool: Waveforms, rng: np.random.Generator, count: int) -> tuple[Array, Array, Array]:
    """Slopes, lengths and limits of `count` variations: stretched, spliced, remixed, shifted in ST, noisy."""

    def factor(spread: float, *shape: int) -> Array:
        return np.exp(rng.normal(0, spread, (count, *shape))).astype(np.float32)

    def sometimes(share: float, *shape: int) -> Array:
        return rng.random((count, *shape)) < share

    def normal(*shape: int) -> Array:
        return rng.standard_normal((count, *shape), np.float32)

    first = rng.integers(len(pool.mv), size=count)
    qrs = pool.take(first)
    rest = pool.take(np.where(sometimes(0.4), rng.integers(len(pool.mv), size=count), first))
    pace = factor(0.13)
    width = np.clip(np.diff(qrs.limits_s)[:, 0] * factor(0.13), 0.06, 0.23)
    on = -width * rng.uniform(0.2, 0.8, count)
    off = on + width
    end = np.minimum(off + np.diff(rest.limits_s)[:, 1] * pace, 0.7)
    limits_s = np.column_stack([on, off, end])
    outer = factor(0.15, 2) * np.column_stack([np.ones(count), pace])
    room_s = end + (rest.rr_s - rest.limits_s[:, 2]) * outer[:, 1] - NEXT_BEAT_GUARD_S
    room_s = np.where(sometimes(0.1), rng.uniform(end - 0.03, np.maximum(room_s, end)), room_s)

    inside = _ramp(on - 0.02, on) - _ramp(off - 0.01, off + 0.03)
    complexes, waves = _stretched(qrs, limits_s, outer), _stretched(rest, limits_s, outer)
    size = np.ptp(complexes * inside, axis=2, keepdims=True)
    waves *= size / np.ptp(waves * inside, axis=2, keepdims=True) * factor(0.35, 2, 1)
    slopes = np.diff(complexes, prepend=complexes[..., :1]) * inside
    slopes += np.diff(waves, prepend=waves[..., :1]) * (1 - inside)

    rise_end = off + rng.uniform(-0.02, 0.03, count)
    fall = end - rng.uniform(0.0, 0.1, count)
    st = _ramp(rise_end - rng.uniform(0.02, 0.05, count), rise_end) - _ramp((off + 2 * fall) / 3 - 0.04, fall)
    slopes += np.diff(st, prepend=np.float32(0)) * size * 0.12 * normal(2, 1) * sometimes(0.4, 2, 1)

    slopes /= size
    slopes += slopes[:, ::-1] * 0.6 * normal(2, 1) * sometimes(0.5, 1, 1)
    size = np.ptp(np.cumsum(slopes, axis=2), axis=2, keepdims=True)
    hiss = np.lib.stride_tricks.sliding_window_view(normal(2, LENGTH + 8), 9, axis=2)
    slopes += size * 0.0008 * factor(1.1, 2, 1) * (hiss @ np.diff(np.hanning(10)).astype(np.float32))
    for hz in (0.5, 2.0, 5.0):
        angle = 2 * np.pi * hz * factor(0.3, 2, 1) * AVERAGE_S.astype(np.float32) + 9 * normal(2, 1)
        slopes += size * 0.0002 * factor(1.0, 2, 1) * np.sin(angle)
    slopes[np.arange(count), rng.integers(2, size=count)] *= ~sometimes(0.15, 1)

    lengths = np.minimum(BEFORE + np.rint(np.maximum(room_s, 0.12) * FS), LENGTH).astype(int)
    slopes *= (np.arange(LENGTH) < lengths[:, None])[:, None]
    return slopes.astype(np.float32), lengths, limits_s.astype(np.float32)

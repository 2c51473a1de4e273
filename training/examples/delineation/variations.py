"""Turns source beats into many averages, with the slow rates, long QT and extra waves that they lack."""

from dataclasses import dataclass

import numpy as np

from scanner.core.types import Array
from scanner.triangles.conditioning import FS
from scanner.waves.delineation_averages import BEFORE, LENGTH, NEXT_BEAT_GUARD_S
from training.examples.delineation.waveforms import LEAD_IN, SPAN, Waveforms, lobe

AVERAGE_S = ((np.arange(LENGTH) - BEFORE) / FS).astype(np.float32)
SLOW_SHARE, SLOW_CYCLES_S = 0.35, (1.0, 2.3)
LONG_SHARE, LONG_STRETCH = 0.25, (1.15, 1.9)  # of the time from J point to T end, beyond what the rate asks
LATEST_T_END_S = 1.0
_J_S = 0.03  # after the J point, which keeps its shape when the ST segment is stretched
_P_WAVE_S = 0.26  # a source's next P wave starts no earlier than this before its QRS onset


@dataclass(frozen=True)
class Draws:
    """Random numbers, with a row for each variation."""

    rng: np.random.Generator
    count: int

    def factor(self, spread: float, *shape: int) -> Array:
        return np.exp(spread * self.normal(*shape))

    def sometimes(self, share: float, *shape: int) -> Array:
        return self.rng.random((self.count, *shape)) < share

    def normal(self, *shape: int) -> Array:
        return self.rng.standard_normal((self.count, *shape), np.float32)

    def between(self, low: float | Array, high: float | Array, *shape: int) -> Array:
        return self.rng.uniform(low, high, (self.count, *shape)).astype(np.float32)


@dataclass(frozen=True)
class Timing:
    """Where each variation's waves are to lie, in seconds from its beat's time."""

    knots_s: Array  # (count, 5): QRS onset, J point, _J_S later, the ST segment's end, T end
    st_share: Array  # of a source's time from the third knot to the last, that lies before the fourth
    outer: Array  # (count, 2): the stretch before the first knot, and after the last
    rr_s: Array
    slowed: Array  # its next P wave is drawn anew, since stretching would widen the source's

    @property
    def limits_s(self) -> Array:
        return self.knots_s[:, [0, 1, 4]]


def varied(pool: Waveforms, rng: np.random.Generator, count: int) -> tuple[Array, Array, Array, Array]:
    """Slopes, reaches, mean cycles and limits of `count` variations."""
    draw = Draws(rng, count)
    first = rng.integers(len(pool.mv), size=count)
    qrs = pool.take(first)
    rest = pool.take(np.where(draw.sometimes(0.4), rng.integers(len(pool.mv), size=count), first))
    timing = _timing(qrs, rest, draw)
    slopes = _spliced(qrs, rest, timing, draw)
    slopes += np.diff(_added_waves(slopes, timing, draw), prepend=np.float32(0))
    slopes = _disturbed(slopes, draw)

    end, room_s = timing.limits_s[:, 2], timing.rr_s - NEXT_BEAT_GUARD_S
    early_s = draw.between(0.8 * end, np.maximum(room_s, end))  # a premature beat may hide the T end
    room_s = np.where(draw.sometimes(0.1), early_s, room_s)
    reaches = np.minimum(BEFORE + np.rint(np.maximum(room_s, 0.12) * FS), LENGTH).astype(int)
    slopes *= (np.arange(LENGTH) < reaches[:, None])[:, None]
    return slopes, reaches, timing.rr_s * draw.factor(0.08), timing.limits_s


def _timing(qrs: Waveforms, rest: Waveforms, draw: Draws) -> Timing:
    width = np.clip(np.diff(qrs.limits_s)[:, 0] * draw.factor(0.13), 0.06, 0.23)
    on = -width * draw.between(0.2, 0.8)
    off = on + width

    slow = draw.sometimes(SLOW_SHARE)
    long = draw.sometimes(LONG_SHARE) | slow & draw.sometimes(LONG_SHARE)  # the two go together
    rr_s = np.where(slow, np.exp(draw.between(*np.log(SLOW_CYCLES_S))), rest.rr_s)
    pace = draw.factor(0.11) * (rr_s / rest.rr_s) ** draw.between(0.15, 0.5)
    pace *= np.where(long, draw.between(*LONG_STRETCH), 1)
    source_s = np.diff(rest.limits_s)[:, 1] - _J_S
    end = np.minimum(off + _J_S + source_s * pace, LATEST_T_END_S)
    pace = (end - off - _J_S) / source_s
    # A long QT is a broad T wave, or an ordinary one after a long ST segment.
    t_pace = np.minimum(pace, pace ** np.where(draw.sometimes(0.5), draw.between(0, 1), 1))
    st_share = draw.between(0.15, 0.4)
    knots_s = np.column_stack([on, off, off + _J_S, end - (1 - st_share) * source_s * t_pace, end])

    outer = draw.factor(0.15, 2) * np.column_stack([np.ones(draw.count), t_pace])
    kept_s = end + (rest.rr_s - rest.limits_s[:, 2]) * outer[:, 1]
    rr_s = np.maximum(np.where(slow, rr_s, rr_s * draw.between(1, 1.5)), end + draw.between(0.15, 0.4))
    return Timing(knots_s, st_share, outer, np.where(slow | long, rr_s, kept_s), slow | long)


def _spliced(qrs: Waveforms, rest: Waveforms, timing: Timing, draw: Draws) -> Array:
    """The slopes of one source's QRS, of size 1, between the other's P and T waves."""
    on, off, end = timing.limits_s.T
    inside = _ramp(on - 0.02, on) - _ramp(off - 0.01, off + 0.03)
    complexes, waves = _stretched(qrs, timing), _stretched(rest, timing)
    complexes /= np.ptp(complexes * inside, axis=2, keepdims=True)
    waves *= draw.factor(0.4, 2, 1) / np.ptp(waves * inside, axis=2, keepdims=True)
    slopes = np.diff(complexes, prepend=complexes[..., :1]) * inside
    slopes += np.diff(waves, prepend=waves[..., :1]) * (1 - inside)
    quiet_s = rest.rr_s + rest.limits_s[:, 0] - _P_WAVE_S - rest.limits_s[:, 2]
    fade = end + np.maximum(quiet_s, 0.02) * timing.outer[:, 1]
    return slopes * (1 - _ramp(fade - 0.02, fade + 0.04) * timing.slowed[:, None, None])


def _added_waves(slopes: Array, timing: Timing, draw: Draws) -> Array:
    """Levels to add: a shift of ST, a U wave, the next P wave of a slowed beat, and a blocked P wave."""
    on, off, end = timing.limits_s.T
    rise, fall = off + draw.between(-0.02, 0.03), end - draw.between(0, 0.1)
    st = _ramp(rise - draw.between(0.02, 0.05), rise) - _ramp((off + 2 * fall) / 3 - 0.04, fall)
    levels = st * 0.12 * draw.normal(2, 1) * draw.sometimes(0.4, 2, 1)

    pace = timing.outer[:, 1]
    falling = _ramp(end - 0.13 * pace, end - 0.1 * pace) - _ramp(end - 0.01, end)
    t_height = -(slopes * falling).sum(axis=2, keepdims=True)
    u_peak = end + draw.between(0.07, 0.14) * pace
    u_wave = _bump(end - draw.between(-0.01, 0.03), u_peak, u_peak + draw.between(0.1, 0.2))
    levels += u_wave * t_height * draw.between(-0.1, 0.45, 2, 1) * draw.sometimes(0.15, 1, 1)

    half_s, pr_s = draw.between(0.045, 0.075), draw.between(0.07, 0.2)
    heights = 0.08 * draw.normal(2, 1), 0.04 * draw.normal(2, 1)

    def p_wave(peak: Array) -> Array:
        whole, late = _bump(peak - half_s, peak, peak + half_s), _bump(peak, peak + half_s / 2, peak + half_s)
        return heights[0] * whole + heights[1] * late

    levels += p_wave(timing.rr_s + on - pr_s) * (timing.slowed & draw.sometimes(0.8))[:, None, None]
    two_to_one = timing.rr_s / 2 + on - pr_s
    blocked_s = np.where(draw.sometimes(0.5), two_to_one, end + draw.between(-0.15, 0.25))
    blocked = draw.sometimes(0.3) & (timing.rr_s > 1) & (blocked_s > off + 0.1)
    return levels + p_wave(blocked_s) * blocked[:, None, None]


def _disturbed(slopes: Array, draw: Draws) -> Array:
    """With the leads mixed, hiss and wander added, and at times one lead lost."""
    slopes = slopes + slopes[:, ::-1] * 0.6 * draw.normal(2, 1) * draw.sometimes(0.5, 1, 1)
    size = np.ptp(np.cumsum(slopes, axis=2), axis=2, keepdims=True)
    hiss = np.lib.stride_tricks.sliding_window_view(draw.normal(2, LENGTH + 8), 9, axis=2)
    slopes += size * 0.0008 * draw.factor(1.1, 2, 1) * (hiss @ np.diff(np.hanning(10)).astype(np.float32))
    for hz in (0.5, 2.0, 5.0):
        angle = 2 * np.pi * hz * draw.factor(0.3, 2, 1) * AVERAGE_S + 9 * draw.normal(2, 1)
        slopes += size * 0.00015 * draw.factor(1.0, 2, 1) * np.sin(angle)
    slopes[np.arange(draw.count), draw.rng.integers(2, size=draw.count)] *= ~draw.sometimes(0.15, 1)
    return slopes.astype(np.float32)


def _stretched(source: Waveforms, timing: Timing) -> Array:
    """The waveforms on the time axis of an average, warped so that their limits fall on the timing's."""
    on, off, end = source.limits_s.T
    own_s = np.column_stack([on, off, off + _J_S, off + _J_S + timing.st_share * (end - off - _J_S), end])
    own_s = np.column_stack([on - 2, own_s, end + 2])
    wanted_s = timing.knots_s[:, [0, -1]] + [-2, 2] * timing.outer
    wanted_s = np.column_stack([wanted_s[:, 0], timing.knots_s, wanted_s[:, 1]])
    times = np.array([np.interp(AVERAGE_S, *knots) for knots in zip(wanted_s, own_s, strict=True)])
    position = np.clip(times * FS + LEAD_IN, 0, SPAN - 1.001)[:, None]
    whole = position.astype(int)
    before, after = (np.take_along_axis(source.mv, whole + n, axis=2) for n in (0, 1))
    mv = before + (after - before) * (position - whole).astype(np.float32)
    at_onset = np.rint(timing.knots_s[:, :1, None] * FS).astype(int) + BEFORE
    return mv - np.take_along_axis(mv, at_onset, axis=2)


def _ramp(start: Array, end: Array) -> Array:
    """(count, 1, LENGTH): a smooth rise from 0 to 1."""
    x = np.clip((AVERAGE_S - _column(start)) / _column(end - start), 0, 1)
    return x * x * (3 - 2 * x)


def _bump(start: Array, peak: Array, end: Array) -> Array:
    return lobe(AVERAGE_S, _column(start), _column(peak), _column(end))


def _column(values: Array) -> Array:
    return values.astype(np.float32)[:, None, None]

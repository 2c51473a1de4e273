"""What a channel's samples show it to be, whatever its name, its units and its size."""

from collections import Counter
from enum import Enum

import numpy as np

from scanner.core.types import Array
from scanner.ingest.source import Channel, blocks

_PROBES = 16
_PROBE_S = 8.0
_BEAT_S = 2.0  # holds a beat at any rate from 30 a minute
_BEATING_SHARE = 1 / 8  # of the probes: a lead may be off or noisy in the rest
_ONE_WAY = 0.85  # the share of a counter's steps that go one way; a signal's is near a half
_MOST_LEVELS = 4
_HELD_S = 0.06  # a wave changes four times within this
_MAINS_HZ = (50.0, 60.0)
_REACH_S = 0.15  # around the steepest point of a beat
_SLOW_S = 0.12  # a mean over this keeps a pulse wave, and loses a QRS or fibrillation
_SLOW_REST = 0.25  # of a slow wave's size, after that mean is taken off

# A QRS stands out from what lies between beats, and rises, turns and falls within some tens of ms.
# A pulse wave may rise as fast, but it turns gently and takes longer to fall.
_STANDS_OUT = 6.0
_SLOWEST_FLANK_S = 0.1
_WIDEST_TURN_S = 0.04
_SURE_TURN_S = 0.024  # so sharp that the turn need not stand out from the noise
_WIDE_QRS_FLANK_S = 0.075
_MAIN_WAVE = 1.5  # in standard deviations of the probe
_LEAST_STEPS = 2.5  # of the converter


class Looks(Enum):
    BEATS = "heartbeats"
    UNCLEAR = "no heartbeats"  # noise, another signal, or an ECG without distinct QRS complexes
    SLOW = "a slow wave such as pulse or breathing"
    COUNTER = "a counter or clock"
    DIGITAL = "a digital line or held values"
    CONSTANT = "constant"
    BRIEF = "too short to judge"


def looks_of(channel: Channel) -> Looks:
    """From short probes over the whole channel."""
    if not 1 < channel.fs < 1e5 or channel.length < _BEAT_S * channel.fs / 2:
        return Looks.BRIEF
    probes = _probes(channel)
    if not probes:
        return Looks.DIGITAL if _varies(channel) else Looks.CONSTANT
    votes = Counter(_judge(probe, channel.fs) for probe in probes)
    return Looks.BEATS if votes[Looks.BEATS] >= _BEATING_SHARE * len(probes) else votes.most_common(1)[0][0]


def _probes(channel: Channel) -> list[Array]:
    """The valid samples of each probe that is not flat. More places are tried where most are."""
    size = min(round(_PROBE_S * channel.fs), channel.length)
    live: list[Array] = []
    for most in (_PROBES, _PROBES**2):
        count = min(most, -(-channel.length // size))
        starts = np.linspace(0, channel.length - size, count).astype(int).tolist()
        valid = (part[np.isfinite(part)] for part in (_stored(channel, at, at + size) for at in starts))
        live = [part.astype(np.float64) for part in valid if len(part) and part.min() < part.max()]
        if count < most or len(live) >= _PROBES / 4:
            break
    return live[:: len(live) // (2 * _PROBES) + 1]


def _stored(channel: Channel, start: int, stop: int) -> Array:
    stored = np.empty(stop - start, np.float32)
    channel.source.fill(start, stop, [channel.column], [stored])
    return stored


def _varies(channel: Channel) -> bool:
    low, high = np.inf, -np.inf
    for start, stop in blocks(0, channel.length, 4):
        stored = _stored(channel, start, stop)
        low, high = np.fmin.reduce(stored, initial=low), np.fmax.reduce(stored, initial=high)
        if low < high:
            return True
    return False


def _judge(probe: Array, fs: float) -> Looks:
    if len(probe) < _BEAT_S * fs / 2:
        return Looks.BRIEF
    if _switches(probe):
        return Looks.DIGITAL
    steps = np.diff(probe)
    changes = np.flatnonzero(steps)
    if _counts(steps[changes]):
        return Looks.COUNTER
    if not np.any(changes[3:] - changes[:-3] <= _HELD_S * fs):
        return Looks.DIGITAL
    for mains_hz in _MAINS_HZ:
        probe = _mean(probe - probe[0], fs / mains_hz)
    stands_out, turn_stands_out, flank_s, turn_s, size = _steepest(probe, fs)
    if stands_out >= _STANDS_OUT and size >= _LEAST_STEPS * np.abs(steps[changes]).min():
        sharp = flank_s <= _SLOWEST_FLANK_S and turn_s <= _WIDEST_TURN_S
        if sharp and (turn_stands_out >= _STANDS_OUT or turn_s <= _SURE_TURN_S):
            return Looks.BEATS
        if not sharp:
            return Looks.SLOW
    if flank_s <= _WIDE_QRS_FLANK_S and turn_s <= _WIDEST_TURN_S and size > _MAIN_WAVE * probe.std():
        return Looks.UNCLEAR  # wide complexes that leave no baseline between them
    slow = _mean(probe, _SLOW_S * fs)
    rest = probe[(len(probe) - len(slow)) // 2 :][: len(slow)] - slow
    return Looks.SLOW if rest.std() < _SLOW_REST * probe.std() else Looks.UNCLEAR


def _switches(probe: Array) -> bool:
    """Whether the values keep to a few levels, or, through an analogue input, lie close to one of two."""
    low, middle, high = np.histogram((probe - probe.min()) / np.ptp(probe), [0, 0.1, 0.9, 1])[0]
    return len(np.unique(probe)) <= _MOST_LEVELS or bool(middle < min(low, high) / 4)


def _counts(moves: Array) -> bool:
    """A counter or a clock moves one way only, or by much the same step until it wraps round."""
    usual = np.median(moves)
    return bool(np.all(moves * usual > 0) or np.mean(np.abs(moves - usual) < abs(usual) / 4) >= _ONE_WAY)


def _mean(values: Array, samples: float) -> Array:
    width = max(1, round(samples))
    sums = np.cumsum(np.append(0, values))
    return (sums[width:] - sums[:-width]) / width


def _steepest(probe: Array, fs: float) -> list[float]:
    """Of the steepest wave in each _BEAT_S, the median of five things.

    They are how far its slope and its curvature stand out from those around, the seconds that the slower
    of its flanks takes, the seconds that its sharpest turn takes, and its size.
    """
    lag, reach = max(1, round(fs / 100)), max(1, round(_REACH_S * fs))
    slope = (probe[lag:] - probe[:-lag]) * (fs / lag)
    turn = np.abs(slope[lag:] - slope[:-lag]) * (fs / lag)
    found = []
    for places in np.array_split(np.arange(len(turn)), max(1, int(len(turn) / (_BEAT_S * fs) + 0.1))):
        if not len(places) or not np.ptp(slope[places]):
            continue
        own = slope - np.median(slope[places])
        steepest = places[np.argmax(np.abs(own[places]))]
        near = slice(max(steepest - reach, 0), steepest + reach)
        sides = slice(max(steepest - 4 * reach, 0), steepest + 1), slice(steepest, steepest + 4 * reach)
        tiny, size = 1e-6 * np.ptp(slope[places]), np.ptp(probe[near])
        found.append(
            (
                abs(own[steepest]) / (max(np.median(np.abs(own[side])) for side in sides) + tiny),
                turn[near].max() / (max(np.median(turn[side]) for side in sides) + tiny),
                size / max(min(own[near].max(), -own[near].min()), tiny),
                np.sqrt(size / (turn[near].max() + tiny)),
                size,
            )
        )
    return list(np.median(found, axis=0)) if found else [0.0] * 5

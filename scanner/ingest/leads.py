"""Turns a file's channels into a recording: finds the ECG, calibrates it, and applies the limits."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from scanner.core.clock import DAY_S
from scanner.core.errors import ScannerError
from scanner.core.types import Array
from scanner.ingest.appearance import Looks, looks_of
from scanner.ingest.channels import mv_per_unit
from scanner.ingest.recording import Lead, Recording
from scanner.ingest.selection import MAX_NAME, ecg_channels, plain_name, title_of
from scanner.ingest.source import Channel, Contents

MIN_FS = 100.0
MAX_FS = 2048.0
MAX_LEADS = 16
MAX_DAYS = 32
MAX_S = MAX_DAYS * DAY_S
_RATE_TOLERANCE = 0.01  # a recorder's clock can run a little off its nominal rate
_CLOCK_FAULT_GAP_S = 60.0
_MAX_WARNINGS = 12

_PROBES = 9
_PROBE_S = 2.0
_USUAL_SWING_MV = (0.4, 8.0)  # peak to peak over a few beats
_TYPICAL_SWING_MV = 1.5
_IMPOSSIBLE_SWING_MV = 50.0
_DOUBTFUL_SWING_MV = 0.02
_UNDER_HISS_MV = 0.008  # no amplifier is so quiet
_LEAST_STEPS = 30  # of the converter; fewer are a lead that is off


@dataclass(frozen=True, eq=False)
class ChannelSamples:
    """The calibrated values of channels at the rate `fs`. A channel at another rate is interpolated."""

    channels: tuple[Channel, ...]
    fs: float
    places: tuple[int, ...] = ()  # of the channels, among all of their file's
    keeps: object = None  # whatever must live for as long as they are read

    def read(self, start: int, stop: int, leads: Sequence[int]) -> Array:
        values = np.empty((len(leads), stop - start), np.float32)
        together: dict[int, list[tuple[Channel, Array]]] = {}
        for lead, row in zip(leads, values, strict=True):
            channel = self.channels[lead]
            if channel.fs == self.fs:
                together.setdefault(id(channel.source), []).append((channel, row))
            else:
                self._interpolate(channel, start, row)
        for group in together.values():
            channels, rows = zip(*group, strict=True)
            channels[0].source.fill(start, stop, [channel.column for channel in channels], rows)
        for lead, row in zip(leads, values, strict=True):
            if self.channels[lead].baseline:
                row -= np.float32(self.channels[lead].baseline)
            row *= np.float32(self.channels[lead].scale)
        return values

    def _interpolate(self, channel: Channel, start: int, row: Array) -> None:
        positions = np.arange(start, start + len(row)) * (channel.fs / self.fs)
        first = int(positions[0])
        stop = max(min(int(positions[-1]) + 2, channel.length), first + 1)
        stored = np.empty(stop - first, np.float32)
        channel.source.fill(first, stop, [channel.column], [stored])
        row[:] = np.interp(positions, np.arange(first, stop), stored)
        row[positions >= channel.length] = np.nan


def rate_is_supported(fs: float) -> bool:
    return MIN_FS * (1 - _RATE_TOLERANCE) <= fs <= MAX_FS * (1 + _RATE_TOLERANCE)


def check_rate(fs: float, subject: str) -> None:
    if not rate_is_supported(fs):
        raise ScannerError(f"{subject} is {fs:g} Hz; the sampling rate must be {MIN_FS:g} to {MAX_FS:,g} Hz.")


def possible_gaps(gaps_s: Array, stored_s: float, warnings: list[str]) -> Array:
    """The breaks in a recording. One that would push signal past the limit is a fault of the clock."""
    order = np.argsort(gaps_s, kind="stable")
    faults = order[stored_s + np.cumsum(gaps_s[order]) > MAX_S]
    faults = faults[gaps_s[faults] > DAY_S]
    if not len(faults):
        return gaps_s
    warnings.append(
        f"The times jump ahead by {gaps_s.max() / DAY_S:,.0f} days, past the limit of {MAX_DAYS}. "
        f"The jump became a gap of {_CLOCK_FAULT_GAP_S:g} s, so later clock times are wrong."
    )
    shortened = gaps_s.astype(np.float64)
    shortened[faults] = _CLOCK_FAULT_GAP_S
    return shortened


def assemble(
    contents: Contents, file_name: str, units: str | None = None, wanted: Sequence[str] = ()
) -> Recording:
    """`units` is the user's word for channels whose own are unknown or impossible; `wanted` names leads."""
    warnings = list(contents.warnings)
    chosen = _usable(ecg_channels(contents, file_name, warnings, wanted), file_name, warnings)
    channels = list(chosen.values())
    fs = max(channel.fs for channel in channels)
    length = max(round(channel.length * (fs / channel.fs)) for channel in channels)
    if not length:
        raise ScannerError(f"{file_name} holds no samples.")
    if length > MAX_S * fs:
        warnings.append(f"The recording is longer than the limit of {MAX_DAYS} days; the rest was left out.")
        length = int(MAX_S * fs)
    names = _unique_names(channels)
    channels, calibrated = _in_mv(channels, names, units, length / fs, warnings)
    warnings = list(dict.fromkeys(warnings))
    if len(warnings) > _MAX_WARNINGS:
        warnings[_MAX_WARNINGS - 3 : -2] = [
            f"{len(warnings) - _MAX_WARNINGS + 1} more warnings are not shown."
        ]
    return Recording(
        samples=ChannelSamples(tuple(channels), fs, tuple(chosen)),
        fs=fs,
        length=length,
        leads=tuple(
            Lead(name, known, c.step) for name, known, c in zip(names, calibrated, channels, strict=True)
        ),
        name=contents.name.encode(errors="replace").decode(),
        start=contents.start,
        date_known=contents.date_known,
        patient=contents.patient,
        diary=tuple(
            sorted((e for e in contents.diary if 0 <= e.time_s <= length / fs), key=lambda e: e.time_s)
        ),
        warnings=tuple(warning.encode(errors="replace").decode() for warning in warnings),
        simulated=contents.simulated,
        others=tuple(title_of(c) for n, c in enumerate(contents.channels) if n not in chosen),
    )


def _usable(chosen: dict[int, Channel], file_name: str, warnings: list[str]) -> dict[int, Channel]:
    """Those within the limits."""
    usable, refusals = [], []
    for place, channel in chosen.items():
        try:
            check_rate(channel.fs, f"The rate of {channel.name[:MAX_NAME] or 'the signal'} in {file_name}")
            usable.append((place, channel))
        except ScannerError as error:
            refusals.append(error)
    if not usable:
        raise refusals[0]
    warnings.extend(f"{error} That channel was left out." for error in refusals)
    if len(usable) > MAX_LEADS:
        warnings.append(f"The file has {len(usable)} ECG leads; the first {MAX_LEADS} were read.")
    return dict(usable[:MAX_LEADS])


def _unique_names(channels: Sequence[Channel]) -> list[str]:
    stated = [plain_name(channel.name).strip() for channel in channels]
    names: list[str] = []
    for number, name in enumerate(stated, 1):
        if not name or stated.count(name) > 1:
            name = f"{name or 'ECG'}{' ' if name[-1:].isdigit() else ''}{number}"
        while name in names:
            name += "'"
        names.append(name)
    return names


def _in_mv(
    channels: list[Channel], names: list[str], units: str | None, duration_s: float, warnings: list[str]
) -> tuple[list[Channel], list[bool]]:
    """The channels scaled to mV, and which of them truly are. The others get the size of an ECG."""
    for channel, name in zip(channels, names, strict=True):
        if not (1e-20 < abs(channel.scale) < 1e20 and abs(channel.baseline) < 1e15):
            raise ScannerError(f"The gain or baseline that the file states for {name} is impossible.")
    swings = [swing_of(channel, duration_s) for channel in channels]
    given = mv_per_unit(units or "")
    factors: list[float | None] = []
    for channel, name, swing in zip(channels, names, swings, strict=True):
        factor = mv_per_unit(channel.units) or given
        if given and factor and factor != given:
            if _DOUBTFUL_SWING_MV <= swing * factor <= _IMPOSSIBLE_SWING_MV:
                warnings.append(f"The file states its units ({channel.units}), so {units} was not used.")
            else:
                factor = given
        if factor is None:
            stated = f" ({channel.units[:20]})" if channel.units else ""
            warnings.append(f"The signal's units{stated} are unknown, so ST is not reported in µV.")
        elif swing * factor > _IMPOSSIBLE_SWING_MV:
            warnings.append(
                f"{name} swings by {swing * factor:,.0f} mV, so its units are wrong: ST is not reported."
            )
            factor = None
        elif _too_small(channel, swing, factor):
            warnings.append(
                f"{name} swings by only {swing * factor * 1000:.2g} µV, so its units are wrong: "
                "ST is not reported."
            )
            factor = None
        factors.append(factor)
    largest = max(swing * (factor or math.inf) for swing, factor in zip(swings, factors, strict=True))
    if 0 < largest < _UNDER_HISS_MV and any(
        s > _LEAST_STEPS * c.step for c, s in zip(channels, swings, strict=True)
    ):
        warnings.append(
            f"The signal swings by only {largest * 1000:.2g} µV, so its units are wrong: ST is not reported."
        )
        factors = [None] * len(channels)
    elif 0 < largest < _DOUBTFUL_SWING_MV:
        warnings.append(
            f"The signal swings by only {largest * 1000:.2g} µV. Check its units and the electrodes."
        )
    guess = _ecg_sized(max((s for s, f in zip(swings, factors, strict=True) if f is None), default=0.0))
    scaled = [
        replace(channel, scale=channel.scale * (factor or guess), step=channel.step * (factor or guess))
        for channel, factor in zip(channels, factors, strict=True)
    ]
    return scaled, [factor is not None for factor in factors]


def _too_small(channel: Channel, swing: float, factor: float) -> bool:
    """Heartbeats of that size would be lost in any amplifier's hiss, yet they can be seen."""
    return 0 < swing * factor < _DOUBTFUL_SWING_MV and looks_of(channel) is Looks.BEATS


def swing_of(channel: Channel, duration_s: float) -> float:
    """The usual peak-to-peak size in the channel's own units, from a few short looks; 0 where flat."""
    size = round(_PROBE_S * channel.fs)
    last = max(min(channel.length, duration_s * channel.fs) - size, 0)
    stored = np.empty(size, np.float32)
    for probes in (_PROBES, _PROBES**2):
        swings = []
        for start in np.linspace(0, last, probes).astype(int).tolist():
            channel.source.fill(start, start + size, [channel.column], [stored])
            swing = float(np.fmax.reduce(stored)) - float(np.fmin.reduce(stored))
            if swing > 0:
                swings.append(swing)
        if swings:
            return sorted(swings)[len(swings) // 2] * abs(channel.scale)
    return 0.0


def _ecg_sized(swing: float) -> float:
    """A factor that gives a signal of unknown units the size of an ECG in mV; a unit's own, if one fits."""
    low, high = _USUAL_SWING_MV
    fitting = (factor for factor in (1.0, 1e-3, 1e3) if low <= swing * factor <= high)
    return next(fitting, _TYPICAL_SWING_MV / swing if swing > 1e-20 else 1.0)

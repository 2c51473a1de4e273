"""Reads bare 16-bit samples, which the user describes."""

import math
from pathlib import Path

import numpy as np

from scanner.core.errors import ScannerError
from scanner.core.types import Array
from scanner.ingest.appearance import Looks, looks_of
from scanner.ingest.leads import MAX_LEADS
from scanner.ingest.packing import PACKINGS, FrameFile
from scanner.ingest.source import Channel, Contents, NeedsInput, file_size

_LAYOUTS = {16: "", 61: "big-endian", 160: "unsigned"}
_PROBE_SAMPLES = 40_000
_CLEARLY_SMOOTHER = 4.0
_RANDOM_STEP = 15_000  # the mean step between random 16-bit numbers is 21,845
_OTHER_COUNT_STEP = 0.6  # of the step with the count of leads given
_LONGEST_HEADER = 4096  # bytes
_OUT_OF_RANGE = 4.0  # times the signal's own range


def read_headerless(
    path: Path, fs: float, count: int, gain: float | None, units: str | None, vouched: bool = False
) -> Contents:
    """Interleaved samples, with `gain` steps to each of `units` (mV unless given).

    Samples that show no heartbeats are refused, unless the user has `vouched` for them by naming a lead.
    """
    if not 1 <= count <= MAX_LEADS or count != int(count):
        raise ScannerError(f"The number of leads must be 1 to {MAX_LEADS}, not {count}.")
    if gain is not None and not (math.isfinite(gain) and gain):
        raise ScannerError(f"The gain must be a number other than 0, not {gain}.")
    count = int(count)
    warnings: list[str] = []
    file, length = _frames(path, count, warnings)
    scale, stated = 1 / (gain or 1), units or ("mV" if gain else "")
    channels = [
        Channel(file, column, f"ECG{column + 1}", stated, fs, length, scale, step=abs(scale))
        for column in range(count)
    ]
    if not any(looks_of(channel) in (Looks.BEATS, Looks.BRIEF) for channel in channels):
        words = f"The samples of {path.name} do not look like ECG: they show no heartbeats."
        if not vouched:
            raise NeedsInput(
                f"{words} Check the rate and the lead count. "
                "To scan them as they are, name a lead (--leads ECG1).",
                ["leads"],
            )
        warnings.append(words)
    return Contents(channels, path.stem, warnings=warnings, only_ecg=True)


def _frames(path: Path, count: int, warnings: list[str]) -> tuple[FrameFile, int]:
    """The reading that makes the smoothest signal, and its length. A wrong one makes it jump about."""
    probes = {(code, offset): _probe(path, code, offset) for offset in (0, 1) for code in _LAYOUTS}
    steps = {reading: _mean_step(probe, count) for reading, probe in probes.items()}
    # One byte off, a signal in the other byte order is nearly right, so only the steps can decide.
    smoothest = min(steps, key=lambda reading: steps[reading] * (1 + (reading[0] == 160) + 0.02 * reading[1]))
    code, offset = smoothest if steps[smoothest] * _CLEARLY_SMOOTHER < steps[16, 0] else (16, 0)
    if steps[code, offset] > _RANDOM_STEP:
        raise ScannerError(f"{path.name} does not hold 16-bit samples of a signal: its numbers look random.")
    probe = probes[code, offset]
    if code != 16:
        warnings.append(f"The samples were read as {_LAYOUTS[code]}, which they appear to be.")
    likeliest = min(range(1, MAX_LEADS + 1), key=lambda leads: _mean_step(probe, leads))
    if _mean_step(probe, likeliest) < _OTHER_COUNT_STEP * steps[code, offset]:
        warnings.append(
            f"The file seems to hold {likeliest} lead{'s' * (likeliest > 1)}, not {count}. "
            "If it does, every rate and interval is wrong. Check the lead count."
        )
    elif not offset and file_size(path) % (2 * count):
        warnings.append(
            f"The file's size does not divide into frames of {count} leads. Check the lead count."
        )
    if not offset:
        file = FrameFile(path, 0, PACKINGS[code], [1] * count)
        return file, file.frame_count
    first, stop = _signal_range(FrameFile(path, offset, PACKINGS[code], [1]), probe)
    warnings.append(
        f"The file has a header of an unknown kind. Its first {offset + 2 * first:,} bytes were passed over, "
        "so the leads may be in another order."
    )
    return FrameFile(path, offset + 2 * first, PACKINGS[code], [1] * count), (stop - first) // count


def _probe(path: Path, code: int, offset: int) -> Array:
    """Samples from the middle of the file, in the order in which they are stored."""
    file = FrameFile(path, offset, PACKINGS[code], [1])
    size = min(_PROBE_SAMPLES, file.frame_count - file.frame_count // 4)
    first = (file.frame_count - size) // 2
    return file.frames(first, first + size).ravel().astype(np.int32)


def _mean_step(samples: Array, leads: int) -> float:
    return float(np.abs(samples[leads:] - samples[:-leads]).mean()) if len(samples) > 2 * MAX_LEADS else 0.0


def _signal_range(file: FrameFile, probe: Array) -> tuple[int, int]:
    """The samples between a header and a trailer, whose numbers lie far from the signal's."""
    reach = min(_LONGEST_HEADER // 2, file.frame_count // 8)
    middle, spread = np.median(probe), _OUT_OF_RANGE * np.ptp(probe)
    head, tail = (
        first + np.flatnonzero(np.abs(file.frames(first, first + reach).ravel() - middle) > spread / 2)
        for first in (0, file.frame_count - reach)
    )
    return int(head.max(initial=-1)) + 1, int(tail.min(initial=file.frame_count))

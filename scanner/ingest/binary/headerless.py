"""Reads bare 16-bit samples, which the user describes."""

import math
from pathlib import Path

import numpy as np

from scanner.core.errors import ScannerError
from scanner.ingest.leads import MAX_LEADS
from scanner.ingest.packing import PACKINGS, FrameFile
from scanner.ingest.source import Channel, Contents, file_size

_LAYOUTS = {16: "", 61: "big-endian", 160: "unsigned"}
_PROBE_FRAMES = 20_000
_CLEARLY_SMOOTHER = 4.0
_RANDOM_STEP = 15_000  # the mean step between random 16-bit numbers is 21,845


def read_headerless(path: Path, fs: float, count: int, gain: float | None, units: str | None) -> Contents:
    """Interleaved samples, with `gain` steps to each of `units` (mV unless given)."""
    if not 1 <= count <= MAX_LEADS or count != int(count):
        raise ScannerError(f"The number of leads must be 1 to {MAX_LEADS}, not {count}.")
    if gain is not None and not (math.isfinite(gain) and gain):
        raise ScannerError(f"The gain must be a number other than 0, not {gain}.")
    count = int(count)
    files = {code: FrameFile(path, 0, PACKINGS[code], [1] * count) for code in _LAYOUTS}
    steps = {code: _mean_step(file) for code, file in files.items()}
    code = min(steps, key=lambda code: steps[code] * (1 if code == 16 else _CLEARLY_SMOOTHER))
    if steps[code] > _RANDOM_STEP:
        raise ScannerError(f"{path.name} does not hold 16-bit samples of a signal: its numbers look random.")
    warnings = [f"The samples were read as {_LAYOUTS[code]}, which they appear to be."] if code != 16 else []
    if file_size(path) % (2 * count):
        warnings.append(
            f"The file's size does not divide into frames of {count} leads. Check the lead count."
        )
    file, scale = files[code], 1 / (gain or 1)
    stated = units or ("mV" if gain else "")
    channels = [
        Channel(file, column, f"ECG{column + 1}", stated, fs, file.frame_count, scale, step=abs(scale))
        for column in range(count)
    ]
    return Contents(channels, path.stem, warnings=warnings, only_ecg=True)


def _mean_step(file: FrameFile) -> float:
    """Read in the wrong byte order or sign, a signal jumps about."""
    first = max(file.frame_count - _PROBE_FRAMES, 0) // 2
    frames = file.frames(first, first + _PROBE_FRAMES).astype(np.int32)
    return float(np.abs(np.diff(frames, axis=0)).mean()) if len(frames) > 1 else 0.0

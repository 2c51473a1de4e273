"""Opens a WFDB record: finds its files, and joins its segments."""

import unicodedata
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, islice
from pathlib import Path, PureWindowsPath

import numpy as np

from scanner.core.errors import ScannerError
from scanner.core.text import read_text
from scanner.core.types import Array
from scanner.ingest.channels import Kind, kind_of, mv_per_unit
from scanner.ingest.leads import ChannelSamples, possible_gaps
from scanner.ingest.packing import FLAC_BITS, PACKINGS, DifferenceFile, FlacFile, FrameFile
from scanner.ingest.source import Channel, Contents, length_warning
from scanner.ingest.wfdb.header import DEFAULT_FS, DEFAULT_GAIN, Header, Signal, parse_header

_PADDING_FRAMES = 2  # a packed format's last group can hold this many samples that mean nothing
_NO_FILE = "~"
_MAX_SEARCHED = 2000
_NO_GAIN = (
    f"The header states no gain. WFDB's usual {DEFAULT_GAIN:g} a mV was used, so ST may be off in size."
)


def find_file(folder: Path, name: str) -> Path | None:
    """The file `name` in `folder`, in any letter case and Unicode form."""
    try:
        if (folder / name).is_file():
            return folder / name
        wanted = folded(name)
        return next((p for p in folder.iterdir() if folded(p.name) == wanted and p.is_file()), None)
    except (OSError, ValueError):
        return None


def header_of(path: Path) -> Path | None:
    """The header that belongs to a bare record name, or to one of the record's other files."""
    return find_file(path.parent, f"{path.name}.hea") or find_file(path.parent, f"{path.stem}.hea")


def header_listing(path: Path, search_folder: bool) -> Path | None:
    """The header that has `path` as a signal file: the one of its name, or else any in its folder."""
    own = header_of(path)
    others = (
        sorted(islice(path.parent.glob("*.[hH][eE][aA]"), _MAX_SEARCHED)) if search_folder and not own else []
    )
    for candidate in [own] if own else others:
        try:
            header = read_header(candidate)
        except ScannerError:
            if candidate == own and path.suffix.lower() == ".dat":
                raise
            continue
        names = {signal.file for signal in header.signals}
        if any(
            (found := _signal_path(candidate, header, name, [])) and found.samefile(path) for name in names
        ):
            return candidate
    return None


def read_header(path: Path) -> Header:
    """The parsed .hea file. Raises ScannerError where it is malformed."""
    return parse_header(read_text(path), path.name)


def read_wfdb(path: Path, fs: float | None = None, growing: bool = False) -> Contents:
    """`path` is the header; `fs` serves where it states no rate. A growing file's stated length is stale."""
    header = replace(read_header(path), length=0) if growing else read_header(path)
    warnings = list(header.warnings)
    if header.fs is None and fs is None:
        warnings.append(f"The header states no sampling rate, which in WFDB means {DEFAULT_FS:g} Hz.")
    frame_hz = header.fs or fs or (DEFAULT_FS if header.fs is None else 0.0)
    if not 1e-3 < frame_hz < 1e9:
        raise ScannerError(f"{path.name} states a sampling rate of {frame_hz:g} Hz.")
    if not header.signals and not header.segments:
        raise ScannerError(f"{path.name} describes a record with no signals.")
    read = _joined_channels if header.segments else _channels
    channels = read(path, header, frame_hz, warnings)
    return Contents(
        channels, path.stem, header.start, header.date_known, header.patient, [], warnings, mostly_ecg=True
    )


def folded(name: str) -> str:
    """A file's name as a disk that ignores case and Unicode form sees it."""
    return unicodedata.normalize("NFC", name).casefold()


def _signal_path(path: Path, header: Header, name: str, warnings: list[str]) -> Path | None:
    """Looked for in and below the header's folder, and nowhere else.

    A record whose files were renamed still has the old name inside. Its own file then comes first,
    because one with the old name may be another patient's.
    """
    folder, stated = path.parent, PureWindowsPath(name)
    listed = None
    if len(stated.parts) > 1 and not stated.anchor and ".." not in stated.parts:
        listed = find_file(folder.joinpath(*stated.parts[:-1]), stated.name)
    listed = listed or find_file(folder, stated.name)
    renamed = None
    if folded(header.name) != folded(path.stem) and stated.name.startswith(header.name):
        renamed = find_file(folder, path.stem + stated.name.removeprefix(header.name))
    if not (renamed or listed) and all(signal.file == name for signal in header.signals):
        renamed = find_file(folder, path.stem + stated.suffix)
    if renamed and renamed not in (listed, path):
        warnings.append(
            f"The header names the signal file {stated.name}; {renamed.name} was read in its place."
        )
        return renamed
    return listed


def _open_file(path: Path, signals: Sequence[Signal]) -> FrameFile:
    code, offset = signals[0].format, signals[0].offset
    widths, skews = [signal.width for signal in signals], [signal.skew for signal in signals]
    if any(signal.format != code for signal in signals):
        raise ScannerError(f"The header gives the signals of {path.name} different storage formats.")
    if code in FLAC_BITS:
        return FlacFile(path, offset, FLAC_BITS[code], widths, skews)
    if code not in PACKINGS:
        raise ScannerError(
            f"The header gives {path.name} the storage format {code}, which WFDB does not define."
        )
    return (DifferenceFile if code == 8 else FrameFile)(path, offset, PACKINGS[code], widths, skews)


def _channels(path: Path, header: Header, frame_hz: float, warnings: list[str]) -> list[Channel]:
    stored = [signal for signal in header.signals if signal.format and signal.file != _NO_FILE]
    groups = [(name, list(signals)) for name, signals in groupby(stored, lambda signal: signal.file)]
    channels, missing = [], []
    for name, signals in groups:
        signal_path = _signal_path(path, header, name, warnings)
        if signal_path is None:
            missing.append(name)
            continue
        file = _open_file(signal_path, signals)
        frames = file.frame_count
        if header.length and 0 <= frames - header.length <= _PADDING_FRAMES + max(file.skews):
            frames = header.length
        elif header.length:
            warnings.append(length_warning(header.length, frames, frame_hz))
        for column, signal in enumerate(signals):
            baseline = signal.baseline - (signal.first_value if signal.format == 8 else 0)
            rate, length = frame_hz * signal.width, frames * signal.width
            scale = 1 / (signal.gain or DEFAULT_GAIN)
            if not signal.gain and kind_of(signal.name, signal.units) is not Kind.OTHER:
                warnings.append(_NO_GAIN)
            channels.append(
                Channel(file, column, signal.name, signal.units, rate, length, scale, baseline, abs(scale))
            )
    if missing and not channels:
        raise ScannerError(f"The signal file {missing[0]} that {path.name} names is missing.")
    warnings.extend(f"The signal file {name} is missing, so its signals were left out." for name in missing)
    return channels


@dataclass(frozen=True, eq=False)
class _Segments:
    """The segments of a record as one source. Each column's values are in that column's units."""

    frame_hz: float
    rates: Sequence[float]  # per column
    starts: Sequence[int]  # in frames
    parts: Sequence[dict[int, Channel]]  # per segment, the columns that it has

    def fill(self, start: int, stop: int, columns: Sequence[int], rows: Sequence[Array]) -> None:
        fs = self.rates[columns[0]]
        width = round(fs / self.frame_hz)
        for row in rows:
            row[:] = np.nan
        for number in range(max(bisect_right(self.starts, start // width) - 1, 0), len(self.starts)):
            origin, part = self.starts[number] * width, self.parts[number]
            if origin >= stop:
                break
            present = [
                (part[column], row) for column, row in zip(columns, rows, strict=True) if column in part
            ]
            end = origin + max((round(channel.length * fs / channel.fs) for channel, _ in present), default=0)
            first, last = max(start, origin), min(stop, end)
            if first < last:
                samples = ChannelSamples(tuple(channel for channel, _ in present), fs)
                values = samples.read(first - origin, last - origin, range(len(present)))
                for (_, row), value in zip(present, values, strict=True):
                    row[first - start : last - start] = value


def _segments(
    path: Path, header: Header, frame_hz: float, warnings: list[str]
) -> Iterator[tuple[int, list[Channel]]]:
    """The first frame and the channels of each segment that has samples."""
    frame = 0
    for name, frames in header.segments:
        if name != _NO_FILE and frames:
            try:
                part_path = find_file(path.parent, f"{PureWindowsPath(name).name}.hea")
                if part_path is None:
                    raise ScannerError(f"{name}.hea is missing.")
                yield (
                    frame,
                    _channels(part_path, replace(read_header(part_path), length=frames), frame_hz, warnings),
                )
            except ScannerError as error:
                warnings.append(f"The segment {name} was left as a gap. {error}")
        frame += frames


def _placed(
    segments: Sequence[tuple[int, list[Channel]]], frame_hz: float, warnings: list[str]
) -> Iterator[tuple[int, list[Channel]]]:
    """The segments where the header puts them, unless it claims impossibly long breaks."""
    held = np.array(
        [max((c.length / c.fs for c in channels), default=0) * frame_hz for _, channels in segments]
    )
    firsts = np.array([frame for frame, _ in segments], np.float64)
    stored = np.cumsum(held) - held
    gaps_s = possible_gaps(np.diff(firsts - stored, prepend=0) / frame_hz, held.sum() / frame_hz, warnings)
    for first, (_, channels) in zip((stored + np.cumsum(gaps_s) * frame_hz).tolist(), segments, strict=True):
        yield round(first), channels


def _joined_channels(path: Path, header: Header, frame_hz: float, warnings: list[str]) -> list[Channel]:
    """Segments can differ in their signals, and in a signal's gain and units; names tell which is which."""
    columns: dict[tuple[str, int], Channel] = {}
    starts, parts = [], []
    for frame, channels in _placed(list(_segments(path, header, frame_hz, warnings)), frame_hz, warnings):
        part: dict[int, Channel] = {}
        names: list[str] = []
        for channel in channels:
            key = (channel.name, names.count(channel.name))
            names.append(channel.name)
            whole = columns.setdefault(key, replace(channel, column=len(columns), scale=1.0, baseline=0.0))
            ratio = (mv_per_unit(channel.units) or 1.0) / (mv_per_unit(whole.units) or 1.0)
            part[whole.column] = replace(channel, scale=channel.scale * ratio)
            length = round((frame / frame_hz + channel.length / channel.fs) * whole.fs)
            columns[key] = replace(whole, length=length, step=min(whole.step, channel.step * ratio))
        starts.append(frame)
        parts.append(part)
    if not columns:
        raise ScannerError(
            f"No segment of {path.name} can be read. {warnings[-1] if warnings else ''}".strip()
        )
    source = _Segments(frame_hz, [whole.fs for whole in columns.values()], starts, parts)
    return [replace(whole, source=source) for whole in columns.values()]

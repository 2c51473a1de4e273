"""Lays the channels of several multiplex groups on one time axis."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from scanner.ingest.channels import Kind, mv_per_unit
from scanner.ingest.dicom.groups import Group
from scanner.ingest.dicom.samples import Frames, Piece, Pieced
from scanner.ingest.dicom.signals import Signal
from scanner.ingest.leads import MAX_DAYS, MAX_S
from scanner.ingest.source import UNEVEN_LEADS, Channel, Damaged, gap_warning

_ROUNDING = 2  # samples by which groups that follow each other may overlap or part


@dataclass
class _Track:
    """A signal through all the groups that hold it, on the scale of the first."""

    signal: Signal
    fs: float
    pieces: list[Piece] = field(default_factory=list)

    def add(self, signal: Signal, frames: Frames, column: int, first: int) -> bool:
        """False where that time is taken."""
        piece = Piece(frames, column, first, signal.zero, _step(signal) / _step(self.signal))
        place = bisect_left(self.pieces, first, key=lambda other: other.first)
        for other in self.pieces[max(place - 1, 0) : place + 1]:
            shared = min(piece.stop, other.stop) - max(first, other.first)
            if shared > _ROUNDING or shared >= frames.count:
                return False
        self.pieces.insert(place, piece)
        return True


def lay_out(stored: Sequence[tuple[Group, Frames]], warnings: list[str]) -> tuple[list[Channel], float]:
    """The channels, and the time offset of the first sample in seconds."""
    starts = [(group.offset_s or 0) + signal.delay_s for group, _ in stored for signal in group.signals]
    if not all(abs(start) <= MAX_S for start in starts):
        raise Damaged(f"it places a waveform more than {MAX_DAYS} days from its start")
    if len(stored) > 1 and any(group.offset_s is None for group, _ in stored):
        warnings.append("The file does not state when each waveform starts; they were laid side by side.")
    origin_s = min(starts)
    tracks = _tracks(stored, origin_s, warnings)
    _warn_of_gaps([track for track in tracks if track.signal.is_ecg], warnings)
    source = Pieced([track.pieces for track in tracks])
    channels = []
    for column, track in enumerate(tracks):
        signal, length = track.signal, track.pieces[-1].stop
        channel = Channel(source, column, signal.name, signal.units, track.fs, length, signal.scale)
        channels.append(
            replace(channel, step=abs(signal.scale), kind=Kind.ECG if signal.is_ecg else Kind.OTHER)
        )
    return channels, origin_s


def _tracks(stored: Sequence[tuple[Group, Frames]], origin_s: float, warnings: list[str]) -> list[_Track]:
    """In the file's order. Where two groups hold a lead at one time, the longer is kept."""
    tracks: dict[tuple[object, ...], _Track] = {}
    parts = []
    for group, frames in stored:
        seen: Counter[str] = Counter()
        for column, signal in enumerate(group.signals):
            seen[signal.name] += 1
            units = "V" if mv_per_unit(signal.units) else signal.units
            key = (signal.name, seen[signal.name], signal.is_ecg, group.fs, units)
            first = round(((group.offset_s or 0) + signal.delay_s - origin_s) * group.fs)
            parts.append((tracks.setdefault(key, _Track(signal, group.fs)), signal, frames, column, first))
    for track, signal, frames, column, first in sorted(parts, key=lambda part: -part[2].count):
        name = signal.name or "a lead"
        if not track.add(signal, frames, column, first) and signal.is_ecg:
            warnings.append(f"Two waveforms hold {name} at one time; only the longer, or first, was read.")
        if signal.doubt and signal.is_ecg:
            warnings.append(f"The recorder marked {name} as {signal.doubt}.")
    return list(tracks.values())


def _step(signal: Signal) -> float:
    return signal.scale * (mv_per_unit(signal.units) or 1.0)


def _warn_of_gaps(tracks: list[_Track], warnings: list[str]) -> None:
    slack_s = _ROUNDING / min(track.fs for track in tracks)
    spans = sorted((p.first / track.fs, p.stop / track.fs) for track in tracks for p in track.pieces)
    gaps_s, reached_s = [], 0.0
    for first_s, stop_s in spans:
        if first_s - reached_s > slack_s:
            gaps_s.append(first_s - reached_s)
        reached_s = max(reached_s, stop_s)
    if gaps_s:
        warnings.append(gap_warning(len(gaps_s), sum(gaps_s)))
    shortest_s = min(sum(piece.frames.count for piece in track.pieces) / track.fs for track in tracks)
    if reached_s - sum(gaps_s) - shortest_s > slack_s * len(spans):
        warnings.append(UNEVEN_LEADS)

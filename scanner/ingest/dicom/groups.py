"""The multiplex groups of a DICOM waveform (PS3.3, section C.10.9), and which of them are the rhythm."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from scanner.ingest.dicom.elements import Item
from scanner.ingest.dicom.samples import Frames
from scanner.ingest.dicom.signals import Signal, read_signal
from scanner.ingest.source import Damaged, Unsupported, length_warning

KEYWORDS = (
    *("WaveformSequence", "MultiplexGroupTimeOffset", "MultiplexGroupLabel", "WaveformOriginality"),
    *("NumberOfWaveformChannels", "NumberOfWaveformSamples", "SamplingFrequency"),
    *("ChannelDefinitionSequence", "WaveformBitsAllocated", "WaveformSampleInterpretation"),
    *("WaveformPaddingValue", "WaveformData"),
)
_TYPES = {"SB": "i1", "UB": "u1", "SS": "i2", "US": "u2", "SL": "i4", "UL": "u4"}
_OTHER_TYPES = {"MB": "µ-law", "AB": "A-law", "SV": "64-bit", "UV": "64-bit"}
_BEAT_LABEL = re.compile(r"median|averag|avg|templat|represent|dominant|typical|(mean|ref\w*)[ _]?beat")
_MAX_BEAT_S = 2.0  # a derived group that is no longer is a beat, whatever its label
_RATE_RANGE = (1e-6, 1e7)


@dataclass(frozen=True, eq=False)
class Group:
    item: Item
    fs: float
    signals: list[Signal]

    @property
    def is_derived(self) -> bool:
        return self.item.text("WaveformOriginality").upper() == "DERIVED"

    @property
    def is_beat(self) -> bool:
        """Whether it holds an averaged beat, which is no stretch of time."""
        brief = (self.item.number("NumberOfWaveformSamples") or 0) <= _MAX_BEAT_S * self.fs
        labelled = _BEAT_LABEL.search(self.item.text("MultiplexGroupLabel").lower())
        return bool(labelled) or (brief and self.is_derived)

    @property
    def has_ecg(self) -> bool:
        return any(signal.is_ecg for signal in self.signals)

    @property
    def offset_s(self) -> float | None:
        offset_ms = self.item.number("MultiplexGroupTimeOffset")
        return None if offset_ms is None else offset_ms / 1000

    def frames(self, path: Path, warnings: list[str]) -> Frames:
        data = self.item.values["WaveformData"]
        dtype = self._dtype().newbyteorder("<" if data.order == "<" else ">")
        if data.order == ">" and dtype.itemsize != 2 and not (dtype.itemsize == 1 and data.vr == "OB"):
            raise Unsupported(f"{8 * dtype.itemsize}-bit samples in big-endian words, whose order is open")
        width, stated = len(self.signals), int(self.item.number("NumberOfWaveformSamples") or 0)
        count = data.size // (width * dtype.itemsize)
        padded = data.size == stated * width * dtype.itemsize + 1  # to an even length
        if padded or (0 < stated < count and not data.whole):  # then it is the length that is wrong
            count = stated
        if count != stated:
            warnings.append(length_warning(stated, count, self.fs))
        code = self.item.values.get("WaveformPaddingValue")
        padding = int(np.frombuffer(code.data, dtype, 1)[0]) if code and code.size >= dtype.itemsize else None
        return Frames(path, data.offset, dtype, width, count, padding)

    def _dtype(self) -> np.dtype:
        stated = self.item.text("WaveformSampleInterpretation").upper()
        if stated in _OTHER_TYPES:
            raise Unsupported(f"{_OTHER_TYPES[stated]} samples")
        if stated not in _TYPES:
            raise Damaged("it does not state how its samples are stored")
        dtype = np.dtype(_TYPES[stated])
        if self.item.number("WaveformBitsAllocated") != 8 * dtype.itemsize:
            raise Damaged("the size and the type that it states for its samples differ")
        return dtype


def read_group(item: Item, in_ecg_object: bool) -> Group:
    if "WaveformData" not in item.values:
        raise Damaged("one of its waveforms has no samples")
    fs = item.number("SamplingFrequency") or 0.0
    if not _RATE_RANGE[0] < fs < _RATE_RANGE[1]:
        raise Damaged("it states no possible sampling rate")
    channels = item.items("ChannelDefinitionSequence")
    if not channels or item.number("NumberOfWaveformChannels") != len(channels):
        raise Damaged("it does not describe as many channels as it states")
    return Group(item, fs, [read_signal(channel, fs, in_ecg_object) for channel in channels])


def rhythm_groups(groups: list[Group], warnings: list[str]) -> list[Group]:
    """The groups with ECG as it was recorded or, for want of any, as it was derived from that."""
    rhythms = [group for group in groups if group.has_ecg and not group.is_beat]
    originals = [group for group in rhythms if not group.is_derived]
    if originals and len(originals) < len(rhythms):
        warnings.append("The file also holds a derived waveform; only the original was read.")
    return originals or rhythms

"""EDF+ of all ECG leads, with the beat labels, events, rhythms and diary as annotations.

It is written a block at a time, which the EDF libraries cannot do with annotations of any number.
"""

import math
import re
import unicodedata
from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import BinaryIO

import numpy as np

from scanner.core.text import printable
from scanner.core.types import Array, Progress
from scanner.ingest.edf.header import (
    BLOCK,
    END_NOTE,
    EQUIPMENT,
    FILE_FIELDS,
    LAST_SHORT_YEAR,
    RHYTHM_NOTE,
    SIGNAL_FIELDS,
    SIMULATED,
)
from scanner.ingest.recording import Lead
from scanner.rhythm.track import RHYTHM_NAMES
from scanner.study.export.extract import Extract

_INVALID = -32768  # below every lead's digital minimum
_MAX_STEPS = 65534
_LIMIT_MV = 1000.0  # one wild sample must not cost all the others their resolution
_BLOCK_SAMPLES = 1 << 21
_MAX_RECORD_BYTES = 61440  # the EDF+ specification's limit
_MAX_NOTE_CHARACTERS = 200
_TOLD_BY_LABELS = ("pvc", "pac")
_UNKNOWN_START = datetime(1985, 1, 1)
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")


@dataclass(frozen=True)
class _Scale:
    """One lead's range in mV, exactly as the header spells it, and the converter steps across it."""

    low: str
    high: str
    steps: int

    @classmethod
    def of(cls, lead: Lead, low_mv: float, high_mv: float) -> "_Scale":
        """The recorder's own steps where they fit in 16 bits, so that nothing is lost."""
        if not low_mv <= high_mv:
            low_mv = high_mv = 0.0
        high_mv = max(high_mv, low_mv + max(lead.step_mv * 100, 0.1))
        steps = round((high_mv - low_mv) / lead.step_mv) if lead.step_mv else _MAX_STEPS
        return cls(_decimal(low_mv), _decimal(high_mv), min(steps, _MAX_STEPS))

    @property
    def digital_low(self) -> int:
        return -(self.steps // 2)

    def digital(self, mv: Array) -> Array:
        low_mv, high_mv = float(self.low), float(self.high)
        steps = np.rint((mv - low_mv) * (self.steps / (high_mv - low_mv)))
        return np.nan_to_num(np.clip(steps, 0, self.steps) + self.digital_low, copy=False, nan=_INVALID)


class _Records:
    """The range, cut into data records."""

    def __init__(self, extract: Extract) -> None:
        self.extract, self.recording = extract, extract.recording
        fs = self.recording.fs
        self.first = min(round(extract.start_s * fs), self.recording.length - 1)
        self.stop = max(round(extract.end_s * fs), self.first + 1)
        self.width, self.duration = _record_size(fs, len(self.recording.leads))
        self.count = -(-(self.stop - self.first) // self.width)
        self.origin_s = self.first / fs
        self.start = extract.moment(self.origin_s)
        self.lag_s = self.start.microsecond / 1e6 if self.start else 0.0  # the header has whole seconds
        self.notes = self._notes()

    def blocks(self) -> Iterator[range]:
        step = max(_BLOCK_SAMPLES // (self.width * len(self.recording.leads)), 1)
        return (range(first, min(first + step, self.count)) for first in range(0, self.count, step))

    def samples(self, block: range) -> Array:
        """mV of (leads, samples). The last record is filled up with the last sample."""
        first, stop = self.first + block.start * self.width, self.first + block.stop * self.width
        mv = self.recording.read(first, min(stop, self.stop), range(len(self.recording.leads)))
        return np.pad(mv, ((0, 0), (0, stop - self.stop)), "edge") if stop > self.stop else mv

    def annotations(self, block: range) -> list[bytes]:
        """For each record its time stamp, and then all that begins in it."""
        record_s = self.width / self.recording.fs
        rows = [[self._list(record * float(self.duration), 0, "")] for record in block]
        first_s, last_s = block.start * record_s, block.stop * record_s
        beats = self.extract.findings.beats
        inside = beats.between(self.origin_s + first_s, min(self.origin_s + last_s, self.extract.end_s))
        times, labels = (
            (beats.times[inside] - self.origin_s).tolist(),
            self.extract.counted_as[inside].tolist(),
        )
        labelled = [(time_s, 0.0, label) for time_s, label in zip(times, labels, strict=True) if label]
        stop = bisect_left(self.notes, (last_s,)) if block.stop < self.count else None
        for note in sorted(self.notes[bisect_left(self.notes, (first_s,)) : stop] + labelled):
            rows[min(max(int(note[0] / record_s) - block.start, 0), len(rows) - 1)].append(self._list(*note))
        return [b"".join(row) for row in rows]

    def _list(self, onset_s: float, duration_s: float, text: str) -> bytes:
        onset = _seconds(onset_s + self.lag_s, 4 if text else 6)
        lasting = f"\x15{_seconds(duration_s, 4)}" if duration_s else ""
        return f"+{onset}{lasting}\x14{text}\x14\0".encode(errors="replace")

    def _notes(self) -> list[tuple[float, float, str]]:
        """Onset, duration and text of all but the beats, in time order."""
        extract = self.extract
        found = [
            (e.start, e.end, e.description)
            for e in extract.events()
            if e.kind not in _TOLD_BY_LABELS or e.note
        ]
        found += [
            (rhythm.start, rhythm.end, RHYTHM_NOTE + RHYTHM_NAMES[rhythm.kind])
            for rhythm in extract.rhythms()
            if rhythm.kind != "unreadable"
        ]
        found += [
            (entry.time_s, entry.time_s, f"{entry.kind.capitalize()}: {entry.text}".removesuffix(": "))
            for entry in self.recording.diary
            if extract.start_s <= entry.time_s <= extract.end_s
        ]
        length_s = (self.stop - self.first) / self.recording.fs
        notes = [(length_s, 0.0, END_NOTE)] if (self.stop - self.first) % self.width else []
        for start_s, end_s, text in found:
            first_s, last_s = (min(max(time_s - self.origin_s, 0.0), length_s) for time_s in (start_s, end_s))
            plain = printable(text)
            notes.append((first_s, last_s - first_s, plain[:_MAX_NOTE_CHARACTERS]))
        return sorted(notes)


def write_edf(extract: Extract, stream: BinaryIO, progress: Progress) -> None:
    records, leads = _Records(extract), extract.recording.leads
    low_mv, high_mv = np.full(len(leads), np.nan), np.full(len(leads), np.nan)
    note_width = 0
    for block in records.blocks():
        progress(0.4 * block.start / records.count, "Measuring the signal")
        mv = records.samples(block)
        low_mv, high_mv = np.fmin(low_mv, np.fmin.reduce(mv, 1)), np.fmax(high_mv, np.fmax.reduce(mv, 1))
        note_width = max(note_width, (max(map(len, records.annotations(block))) + 1) // 2)
    limits_mv = np.clip([low_mv, high_mv], -_LIMIT_MV, _LIMIT_MV).T.tolist()
    scales = [_Scale.of(lead, *limits) for lead, limits in zip(leads, limits_mv, strict=True)]
    stream.write(_header(records, scales, note_width))
    for block in records.blocks():
        progress(0.4 + 0.6 * block.start / records.count, "Exporting the signal")
        table = np.empty((len(block), len(leads) * records.width + note_width), "<i2")
        for number, (scale, mv) in enumerate(zip(scales, records.samples(block), strict=True)):
            place = number * records.width
            table[:, place : place + records.width] = scale.digital(mv).reshape(len(block), -1)
        notes = np.array(records.annotations(block), f"S{2 * note_width}")
        table[:, -note_width:] = notes.view("<i2").reshape(len(block), -1)
        stream.write(table.data)


def _record_size(fs: float, leads: int) -> tuple[int, str]:
    """Samples and seconds of a record: near a second, and as true to the rate as eight characters allow."""
    most = min(math.floor(2 * fs), int(0.9 * _MAX_RECORD_BYTES) // (2 * leads))
    widths = sorted(range(most // 4, most + 1), key=lambda width: abs(width - fs))
    width = min(widths, key=lambda width: round(abs(float(_decimal(width / fs)) * fs / width - 1), 12))
    return width, _decimal(width / fs)


def _decimal(value: float) -> str:
    """As many digits as a header field of eight characters holds."""
    texts = (f"{value:z.{digits}f}".rstrip("0").rstrip(".") for digits in range(6, 0, -1))
    return next(text for text in texts if len(text) <= 8)


def _seconds(value: float, digits: int) -> str:
    return f"{max(value, 0):.{digits}f}".rstrip("0").rstrip(".")


def _header(records: _Records, scales: Sequence[_Scale], note_width: int) -> bytes:
    recording, patient = records.recording, records.recording.patient
    start = records.start or _UNKNOWN_START
    day = start.date() if records.start and recording.date_known else None
    short = day or _UNKNOWN_START.date()
    sex = patient.sex[:1].upper()
    who = [_word(patient.id)[:24], sex if sex in ("M", "F") else "X", _date(patient.birth_date)]
    file = {
        "version": 0,
        "patient": " ".join([*who, _word(patient.name)]),
        "recording": f"Startdate {_date(day)} X X {EQUIPMENT}" + f" {SIMULATED}" * recording.simulated,
        "date": f"{short:%d.%m.}{f'{short:%y}' if short.year <= LAST_SHORT_YEAR else 'yy'}",
        "time": f"{start:%H.%M.%S}",
        "header size": BLOCK * (len(scales) + 2),
        "reserved": "EDF+C",
        "record count": records.count,
        "record duration": records.duration,
        "signal count": len(scales) + 1,
    }
    signals = [
        _signal(_label(lead), "mV" if lead.calibrated else "", scale, records.width)
        for lead, scale in zip(recording.leads, scales, strict=True)
    ]
    signals.append(_signal("EDF Annotations", "", _Scale("-1", "1", 65535), note_width))
    signals[-1] |= {"digital minimum": -32768, "digital maximum": 32767}
    return _joined([file], FILE_FIELDS) + _joined(signals, SIGNAL_FIELDS)


def _label(lead: Lead) -> str:
    return lead.name if lead.name.upper().startswith("ECG") else f"ECG {lead.name}"


def _signal(label: str, units: str, scale: _Scale, width: int) -> dict[str, object]:
    return {
        "label": label,
        "units": units,
        "physical minimum": scale.low,
        "physical maximum": scale.high,
        "digital minimum": scale.digital_low,
        "digital maximum": scale.digital_low + scale.steps,
        "samples per record": width,
    }


def _joined(items: Sequence[Mapping[str, object]], sizes: Mapping[str, int]) -> bytes:
    fields = (
        _ascii(str(item.get(name, "")))[:size].ljust(size) for name, size in sizes.items() for item in items
    )
    return "".join(fields).encode("ascii")


def _ascii(text: str) -> str:
    """A header holds printable ASCII alone. Accents are dropped, and any other letter becomes "?"."""
    letters = (letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    return re.sub(r"[^ -~]", "?", "".join(letters))


def _word(text: str) -> str:
    return "_".join(_ascii(text).split()) or "X"


def _date(day: date | None) -> str:
    return f"{day.day:02d}-{_MONTHS[day.month - 1]}-{day.year:04d}" if day else "X"

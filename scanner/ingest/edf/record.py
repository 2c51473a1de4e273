"""Reads EDF, EDF+ and BDF: the samples in pieces, the breaks in recording, and the annotations."""

import re
from array import array
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import timedelta
from itertools import accumulate
from operator import itemgetter
from pathlib import Path

import numpy as np

from scanner.core.errors import ScannerError
from scanner.core.text import decode
from scanner.core.types import Array
from scanner.ingest.channels import Kind, kind_of
from scanner.ingest.edf.header import END_NOTE, RHYTHM_NOTE, EdfHeader, read_edf_header
from scanner.ingest.edf.letters import BEAT_LETTERS, beat_labels
from scanner.ingest.leads import possible_gaps, rate_is_supported, swing_of
from scanner.ingest.packing import PACKINGS
from scanner.ingest.recording import DiaryEntry
from scanner.ingest.source import (
    BLOCK_BYTES,
    Channel,
    Contents,
    Gapped,
    Source,
    blocks,
    copy_valid,
    file_size,
    gap_warning,
    length_warning,
    read_bytes,
)

MAX_DIARY_ENTRIES = 2000
_ONSET_TOLERANCE_S = 0.002  # writers round a record's time stamp
_ONSET = re.compile(rb"[+-]\d{1,10}(?:\.\d{0,30})?(?=\x14)")
_ANNOTATION = re.compile(rb"([+-]\d{1,10}(?:\.\d{0,30})?)(?:\x15[\d.]{0,40})?\x14([^\0]*)")
_SEPARATOR = 0x14


class _Records:
    """The data records that the file holds now, end to end. The last may be incomplete."""

    def __init__(self, path: Path, header: EdfHeader) -> None:
        self.path, self.header = path, header
        self.packing = PACKINGS[8 * header.sample_bytes]
        self.places = [0, *accumulate(signal.width for signal in header.signals)]
        self.record_bytes = self.places[-1] * header.sample_bytes
        self.count, self.rest = divmod(
            self.packing.samples_in(file_size(path) - header.size), self.places[-1]
        )

    def length(self, column: int) -> int:
        width = self.header.signals[column].width
        return self.count * width + min(max(self.rest - self.places[column], 0), width)

    def read(self, first: int, count: int) -> Array:
        """The bytes of `count` samples, counted through all signals; zeros past the end of the file."""
        size = self.header.sample_bytes
        data = read_bytes(self.path, self.header.size + first * size, count * size)
        return np.frombuffer(data.ljust(count * size, b"\0"), np.uint8)

    def fill(self, start: int, stop: int, columns: Sequence[int], rows: Sequence[Array]) -> None:
        width, total = self.header.signals[columns[0]].width, self.places[-1]
        held = min(stop, max(map(self.length, columns)))
        for first, last in self._pieces(start, held, width):
            record, skip = divmod(first, width)
            if self.record_bytes > BLOCK_BYTES:
                parts = [self.read(record * total + self.places[c] + skip, last - first) for c in columns]
                values = [self.packing.unpack(part) for part in parts]
            else:
                data = self.read(record * total, (-(-last // width) - record) * total)
                table = self.packing.unpack(data).reshape(-1, total)
                values = [table[:, self.places[c] : self.places[c + 1]].ravel()[skip:] for c in columns]
            for column, row, stored in zip(columns, rows, values, strict=True):
                copy_valid(stored[: last - first], row[first - start : last - start], self._invalid(column))
        for column, row in zip(columns, rows, strict=True):
            row[max(self.length(column) - start, 0) :] = np.nan

    def _pieces(self, start: int, stop: int, width: int) -> Iterator[tuple[int, int]]:
        """Ranges of many small records, or of part of one large record."""
        if self.record_bytes <= BLOCK_BYTES:
            yield from blocks(start, stop, self.record_bytes / width)
            return
        for origin in range(start // width * width, stop, width):
            yield from blocks(max(start, origin), min(stop, origin + width), self.header.sample_bytes)

    def _invalid(self, column: int) -> int | None:
        """EDF has no code for an invalid sample, but converters use the lowest, outside the stated range."""
        lowest = self.packing.invalid or 0
        return lowest if self.header.signals[column].digital_min > lowest else None


class EdfFile:
    """An EDF or BDF file. It may be growing: each call of `contents` looks only at the new records."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.header = read_edf_header(path)
        self._scanned = 0
        self._runs: list[tuple[int, float]] = []  # first record and onset of each unbroken run
        self._notes: list[tuple[float, str]] = []
        self._letter_times, self._letters = array("d"), bytearray()  # notes that may be beat labels
        self._presses: list[tuple[float, str]] | None = []  # those that are not; None when out of date
        self._end_s = np.inf
        self._warnings = dict.fromkeys(self.header.warnings)
        if not any(signal.width and not signal.is_annotations for signal in self.header.signals):
            raise ScannerError(f"{path.name} has no ECG channel: it holds no signals.")
        if not 1e-6 <= self.header.record_s < 1e8:
            raise ScannerError(f"{path.name} has a damaged EDF header: it states no record duration.")

    def contents(self, growing: bool = False) -> Contents:
        """A growing file's last record counts once it is whole: its time stamp may come last."""
        header, records = self.header, _Records(self.path, self.header)
        if growing:
            records.rest = 0
        self._scan(records)
        warnings = list(self._warnings)
        held = records.count + records.rest / records.places[-1]
        if header.record_count > 0 and held != header.record_count:
            warnings.append(length_warning(header.record_count, held, 1 / header.record_s))
        rates = [round(signal.width / header.record_s, 6) for signal in header.signals]
        firsts, onsets = np.array(self._runs or [(0, 0.0)]).T
        stored_s = np.append(firsts, records.count + 1) * header.record_s
        origin_s = float(onsets[0])
        breaks_s = possible_gaps(np.diff(onsets - stored_s[:-1]), stored_s[-1], warnings)
        gaps_s = float(breaks_s.sum())
        source: Source = records
        if len(onsets) > 1:
            source = Gapped(records, rates, stored_s[:-1] + np.append(0, np.cumsum(breaks_s)), stored_s)
            warnings.append(gap_warning(len(onsets) - 1, gaps_s))
        channels = []
        for column, (signal, fs) in enumerate(zip(header.signals, rates, strict=True)):
            if signal.is_annotations or not fs:
                continue
            length = records.length(column) + round(gaps_s * fs)
            if 0 < length / fs - (self._end_s - origin_s) <= header.record_s:
                length = round((self._end_s - origin_s) * fs)
            channel = Channel(source, column, signal.label, "", fs, length)
            scaled = replace(channel, units=signal.units, scale=signal.scale, baseline=signal.baseline)
            if signal.scale:
                channels.append(replace(scaled, step=abs(signal.scale)))
            elif kind_of(signal.label, signal.units) is Kind.ECG and _in_use(channel):
                warnings.append(f"The header gives {signal.label} no valid range of values.")
                channels.append(channel)
        start = header.start and header.start + timedelta(seconds=origin_s)
        # Notes in words come first, so that a file of sparse labels cannot crowd them out.
        notes = self._notes + self._button_presses(held * header.record_s)
        if len(notes) > MAX_DIARY_ENTRIES:
            warnings.append(f"Only {MAX_DIARY_ENTRIES:,} of the annotations are in the diary.")
        diary = [
            _entry(max(onset - origin_s, 0.0), text)
            for onset, text in sorted(notes[:MAX_DIARY_ENTRIES], key=itemgetter(0))
        ]
        facts = (start, header.date_known, header.patient, diary, warnings, header.simulated)
        return Contents(channels, self.path.stem, *facts)

    def _button_presses(self, duration_s: float) -> list[tuple[float, str]]:
        """The one-letter notes that label no beat."""
        if self._presses is None:
            order = np.argsort(np.array(self._letter_times), kind="stable")
            times = np.array(self._letter_times)[order]
            letters = np.array(list(self._letters.decode()), "U1")[order]
            kept = np.flatnonzero(~beat_labels(times, letters, duration_s))[: MAX_DIARY_ENTRIES + 1]
            self._presses = list(zip(times[kept].tolist(), letters[kept].tolist(), strict=True))
        return self._presses

    def _scan(self, records: _Records) -> None:
        columns = [
            n for n, signal in enumerate(self.header.signals) if signal.is_annotations and signal.width
        ]
        if not columns:
            return
        size, total = self.header.sample_bytes, records.places[-1]
        for first, last in blocks(self._scanned, records.count, records.record_bytes):
            whole = records.read(first * total, (last - first) * total) if last - first > 1 else None
            for column in columns:
                low, high = records.places[column : column + 2]
                if whole is None:
                    table = records.read(first * total + low, min(high - low, BLOCK_BYTES))[None]
                else:
                    table = whole.reshape(last - first, -1)[:, low * size : high * size]
                if column == columns[0]:
                    self._place(first, table)
                stamp_marks = 2 if column == columns[0] else 0  # every record opens with an empty annotation
                for row in table[np.count_nonzero(table == _SEPARATOR, axis=1) > stamp_marks]:
                    self._note(row.tobytes())
        self._scanned = records.count

    def _place(self, first: int, table: Array) -> None:
        """Extend the runs by the time stamps of the records from `first` on."""
        if self._runs and abs(self._lateness(first + len(table) - 1, table[-1])) <= _ONSET_TOLERANCE_S:
            return
        if not self._runs:
            self._runs.append((0, _onset(table[0]) or 0.0))
        # A file that calls itself continuous is believed, unless a whole record or more is missing.
        tolerance = _ONSET_TOLERANCE_S if self.header.discontinuous else max(self.header.record_s / 2, 0.5)
        for record, row in enumerate(table, first):
            late_s = self._lateness(record, row)
            if late_s > tolerance:
                self._runs.append((record, _onset(row) or 0.0))
            elif late_s < -max(tolerance, 0.1):
                self._warn("Some records are stamped too early; they were read in the file's order.")

    def _warn(self, warning: str) -> None:
        self._warnings[warning] = None

    def _lateness(self, record: int, row: Array) -> float:
        """NaN for a record with no time stamp."""
        run_record, run_onset = self._runs[-1]
        onset = _onset(row)
        return np.nan if onset is None else onset - run_onset - (record - run_record) * self.header.record_s

    def _note(self, data: bytes) -> None:
        for onset, texts in _ANNOTATION.findall(data):
            for stored in filter(None, texts.split(b"\x14")):
                if len(stored) == 1 and chr(stored[0]) in BEAT_LETTERS:
                    if not self.header.exported:  # there, a diary entry starts with its kind
                        self._letter_times.append(float(onset))
                        self._letters += stored
                        self._presses = None
                elif stored == END_NOTE.encode():
                    self._end_s = float(onset)
                elif self.header.exported and stored.startswith(RHYTHM_NOTE.encode()):
                    continue  # a scan finds the rhythms itself, and they are no diary
                elif len(self._notes) <= MAX_DIARY_ENTRIES and (
                    text := " ".join(decode(stored + b" ").split())
                ):
                    self._notes.append((float(onset), text))


def _entry(time_s: float, text: str) -> DiaryEntry:
    """A note, unless the text names its kind, as in "Symptom: dizzy"."""
    kind, _, rest = text.partition(": ")
    if rest and kind.lower() in ("symptom", "medication", "note"):
        return DiaryEntry(time_s, rest, kind.lower())
    return DiaryEntry(time_s, text, "note")


def _onset(row: Array) -> float | None:
    found = _ONSET.match(row[:48].tobytes())
    return float(found[0]) if found else None


def _in_use(channel: Channel) -> bool:
    """For a channel without calibration. One at a rate that is not read is refused later, for that."""
    return not rate_is_supported(channel.fs) or swing_of(channel, channel.length / channel.fs) > 0

"""Reads samples from CSV and other text tables, as spreadsheets, laboratories and wearables save them."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from scanner.core.clock import DAY_S
from scanner.core.errors import ScannerError
from scanner.core.text import decode, find_encoding
from scanner.core.types import Array
from scanner.ingest.channels import Kind, kind_of
from scanner.ingest.dates import Stamp, parse_stamp
from scanner.ingest.source import Channel, Contents, Source, read_bytes
from scanner.ingest.text.columns import Roles, column_roles
from scanner.ingest.text.dialects.blocks import Blocks
from scanner.ingest.text.dialects.table import TableHead, read_head
from scanner.ingest.text.layout import Holds, split
from scanner.ingest.text.rows import RowReader
from scanner.ingest.text.spool import Spool, measurable
from scanner.ingest.text.timing import timeline
from scanner.ingest.text.timing.clock import TimeAxis
from scanner.ingest.text.timing.counter import SampleCounter
from scanner.ingest.text.timing.packets import Packets

_HEAD_BYTES = 1 << 18
_MAX_BAD_SHARE = 0.2
_MOST_STEPS_BACK = 10
_STAMP_ROWS = 1000  # among which one has a time


def table_head(path: Path) -> TableHead | None:
    """None where the file is no table of numbers."""
    return _head_of(read_bytes(path, 0, _HEAD_BYTES))


def _head_of(start: bytes) -> TableHead | None:
    lines = decode(start).split("\n")
    return read_head(lines[:-1] if len(start) == _HEAD_BYTES and len(lines) > 1 else lines)


def read_table(
    path: Path, fs: float | None = None, units: str | None = None, wanted: Sequence[str] = ()
) -> Contents | None:
    """None where the file is no table of numbers. The other arguments are the user's."""
    start = read_bytes(path, 0, _HEAD_BYTES)
    head = _head_of(start)
    if head is None:
        return None
    roles = column_roles(head.layout, path.name, wanted)
    stated = head.facts.fs or fs
    if not (roles.time or stated):
        raise timeline.no_rate(path, "has no time column and states no sampling rate")
    reader = RowReader(head.layout, [*roles.signals, *filter(None, [roles.counter])], roles.time)
    blocks, samples = Blocks(head, reader, path.name), _Samples(roles)
    with path.open(encoding=find_encoding(start), errors="replace") as file, np.errstate(all="ignore"):
        for times, values in blocks.pieces(file):
            samples.add(times, values)
        samples.finish()
        timing = samples.clock.timing()
    warnings = _row_warnings(reader, samples, path)
    if samples.clock.direction < -_MOST_STEPS_BACK:
        raise ScannerError(f"The rows of {path.name} run backwards in time. Sort them, the earliest first.")
    unit_s = None
    if roles.time and timing:
        unit_s = timeline.seconds_per_unit(roles.time, timing, samples.clock.origin, stated, warnings)
    if timing and unit_s:
        rate = timeline.clock_rate(timing, unit_s, (head.facts.fs, fs), path, warnings)
    elif stated:
        rate = stated
    else:
        reason = "a column that may count samples or milliseconds" if timing else "times that do not increase"
        raise timeline.no_rate(path, f"has {reason}")
    losses = [samples.counter.losses, blocks.losses(rate)]
    if roles.time and timing and (unit_s or timeline.counts_packets(roles.time, timing)):
        lost = timeline.clock_losses(timing, 1 / (rate * unit_s) if unit_s else timing.step)
        losses.append(np.column_stack([samples.counter.rows_at(timing.rows[1:]), lost]))
    source, length = timeline.with_gaps(samples.spool, np.concatenate(losses), rate, warnings)
    channels = table_channels(head, roles, source, rate, length)
    if head.header.units_assumed and units:
        channels = [replace(channel, units=units, scale=1.0) for channel in channels]
    elif head.header.units_assumed and head.dialect:
        scale, own = channels[0].scale, channels[0].units
        assumed = own if scale == 1 else f"steps of {scale:.3g} {own}"
        warnings.append(
            f"The file states no units. It was read in {assumed}, as {head.dialect.name} writes it."
        )
    contents = Contents(
        channels, path.stem, patient=head.facts.patient, warnings=warnings, mostly_ecg=True, table=True
    )
    if stamp := _first_stamp(head) or head.facts.start:
        timeline.start_from_stamp(contents, stamp, reader.stamps.orders)
    elif unit_s and roles.time and roles.time.holds is Holds.NUMBERS:
        timeline.start_from_number(contents, samples.clock.origin, unit_s)
    return contents


def table_channels(head: TableHead, roles: Roles, source: Source, fs: float, length: int) -> list[Channel]:
    """A channel for each signal, in their order in `source`. One without a name is known by its column."""
    signals = [replace(roles.signals[0], name="")] if roles.packed else roles.signals
    channels = []
    for number, column in enumerate(signals):
        name = column.name or (head.facts.lead if len(signals) == 1 else "")
        units = column.units or head.facts.units
        channel = Channel(source, number, name, units, fs, length, column.scale, column.baseline)
        channel = replace(
            channel, kind=column.kind, title=column.title, step=abs(column.scale) * (column.scale != 1)
        )
        if not name:
            kind = Kind.OTHER if kind_of("", units) is Kind.OTHER else Kind.UNKNOWN
            channel = replace(channel, name=f"ECG{number + 1}", kind=kind, title=f"column {column.index + 1}")
        channels.append(channel)
    return channels


class _Samples:
    """Takes the rows in pieces, and keeps each sample once, with what its clock and its counter say."""

    def __init__(self, roles: Roles) -> None:
        self._packed = roles.packed
        self.spool = Spool(1 if roles.packed else len(roles.signals))
        self.packets = Packets(self.spool.width + bool(roles.counter), counted=bool(roles.counter))
        self.counter, self.clock = SampleCounter(roles.counter_step), TimeAxis()

    def add(self, times: Array, values: Array) -> None:
        times = measurable(times)
        if self._packed:
            times, values = np.repeat(times, values.shape[1]), values.reshape(-1, 1)
        self._keep(*self.packets.take(times, values))

    def finish(self) -> None:
        self._keep(*self.packets.rest())

    def _keep(self, times: Array, values: Array) -> None:
        self.spool.append(values[:, : self.spool.width])
        self.clock.add(self.counter.places(values[:, -1]), times)


def _row_warnings(reader: RowReader, samples: _Samples, path: Path) -> list[str]:
    warnings = []
    if reader.bad_rows:
        where = f"{reader.bad_rows:,} rows, the first on line" if reader.bad_rows > 1 else "line"
        if reader.bad_rows > max(_MAX_BAD_SHARE * samples.spool.length, 20):
            raise ScannerError(
                f"{path.name} has text in place of numbers in {where} {reader.first_bad_line}."
            )
        warnings.append(f"Text in place of a number was left out in {where} {reader.first_bad_line}.")
    counts = {
        "Empty rows were skipped, and not taken for samples": reader.skipped_empty_rows,
        "Rows that sum up the table, such as its total, were left out": reader.summary_rows,
        "Last rows without a time were left out": samples.packets.footer_rows,
        "Samples that the file holds twice were read once": samples.packets.repeated_rows,
        "Samples that came late were put in their place": samples.packets.moved_rows,
    }
    return warnings + [f"{words} ({count:,})." for words, count in counts.items() if count]


def _first_stamp(head: TableHead) -> Stamp | None:
    """The first clock time in the rows, with its date even where that has a column of its own."""
    layout = head.layout
    places = [column.index for column in layout.columns if column.holds is Holds.STAMPS]
    rows = (split(line, layout.separator) for line in head.lines[layout.first_line :][:_STAMP_ROWS] if places)
    stamped = ([cells[place] for place in places if place < len(cells) and cells[place]] for cells in rows)
    texts: list[str] = next(filter(None, stamped), [])
    for text in [" ".join(texts[:2]), *texts]:
        stamp = parse_stamp(text)
        if stamp and stamp.clock_s is not None:
            elapsed = not stamp.dated and (
                stamp.clock_s < 1 or text.count(":") == 1 or stamp.clock_s >= DAY_S
            )
            return None if elapsed else stamp
    return None

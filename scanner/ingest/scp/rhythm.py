"""Rebuilds the leads of an SCP-ECG record from sections 2 to 6."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scanner.core.types import Array
from scanner.ingest.scp import huffman
from scanner.ingest.scp.coded import Coded, Decoded
from scanner.ingest.scp.lead_codes import LEAD_NAMES
from scanner.ingest.scp.sections import (
    LEADS,
    REFERENCE_BEAT,
    RHYTHM,
    TABLES,
    VERSION_3,
    ZONES,
    Sections,
    unpack,
)
from scanner.ingest.scp.zones import Decimation, Zones, read_zones
from scanner.ingest.source import Damaged, Unsupported

_LEAD_LAYOUT, _LEAD_BYTES = "<IIB", 9
_SUBTRACTED, _SIMULTANEOUS, _GROUP_SHIFT = 1, 4, 3  # in the flags of section 3
_VERSION_1_0 = 10  # it has no flag for bimodal compression
_MAX_DECIMATION = 8
_LEAST_HELD = 0.98  # of a lead's stated samples; some recorders leave out the last few


@dataclass(frozen=True)
class Span:
    name: str
    first: int  # in the file's numbering of samples
    count: int


@dataclass(frozen=True, eq=False)
class Rhythm:
    spans: list[Span]
    values: list[Array]  # of each lead, in steps
    step_nv: int
    fs: float


def read_rhythm(sections: Sections, warnings: list[str]) -> Rhythm:
    spans, subtracted = _spans(sections.body(LEADS, "the list of leads"), warnings)
    coded = Coded(sections.body(RHYTHM, "the rhythm"), RHYTHM, len(spans))
    tables = huffman.read_tables(sections.bodies[TABLES]) if TABLES in sections.bodies else ()
    recent = sections.version >= VERSION_3
    if recent and coded.flag:  # the flag has come to stand for Huffman coding
        tables = tables or huffman.DEFAULT_TABLES
    bimodal = bool(coded.flag) and not recent and sections.version != _VERSION_1_0
    if subtracted or bimodal:
        return _rebuilt(sections, coded, tables, spans, subtracted, bimodal, warnings)
    values = _decoded(coded, tables, [span.count for span in spans], recent, warnings)
    return Rhythm(spans, values, coded.step_nv, 1e6 / coded.interval_us)


def _spans(body: bytes, warnings: list[str]) -> tuple[list[Span], bool]:
    """The leads, and whether the reference beat was subtracted from them."""
    count, flags = unpack("<BB", body, 0, LEADS)
    spans = []
    for lead in range(count):
        first, last, code = unpack(_LEAD_LAYOUT, body, 2 + lead * _LEAD_BYTES, LEADS)
        size = last - max(first, 1) + 1  # some writers state 0 for the first sample, and the count as last
        if size < 0:
            raise Damaged("one of its leads ends before it starts")
        spans.append(Span(LEAD_NAMES.get(code, f"ECG{lead + 1}"), first, size))
    in_groups = not flags & _SIMULTANEOUS and 0 < flags >> _GROUP_SHIFT < count
    if in_groups and len({span.first for span in spans}) == 1:
        warnings.append("The leads were not all recorded at once, but the file gives them one start.")
    return spans, bool(flags & _SUBTRACTED)


def _rebuilt(
    sections: Sections,
    coded: Coded,
    tables: Sequence[huffman.Table],
    spans: list[Span],
    subtracted: bool,
    bimodal: bool,
    warnings: list[str],
) -> Rhythm:
    """For a rhythm that is stored as a residual, or partly at a lower rate than the reference beat."""
    zones = read_zones(sections.body(ZONES, "the places of the beats"))
    reference = Coded(sections.body(REFERENCE_BEAT, "the reference beat"), REFERENCE_BEAT, len(spans))
    factor, rest = divmod(coded.interval_us, reference.interval_us)
    if rest or factor > _MAX_DECIMATION:
        raise Unsupported("a reference beat at a rate that does not fit the rhythm's")
    if factor == 1:
        values = _decoded(coded, tables, [span.count for span in spans], False, warnings)
    else:
        protected = zones.protected if bimodal else zones.protected[:0]
        layouts = [Decimation(protected, span.first, span.count, factor) for span in spans]
        stored = _decoded(coded, tables, [layout.stored_count for layout in layouts], True, warnings)
        values = [layout.expand(lead) for layout, lead in zip(layouts, stored, strict=True)]
        warnings.append(
            f"The recorder kept only {1e6 / coded.interval_us:g} samples a second"
            f"{' outside the QRS complexes' if bimodal else ' of the residual'}, so fine detail is lost."
        )
    if subtracted and len(zones.subtracted):
        if not (coded.step_nv and reference.step_nv):
            raise Damaged("it states no scale by which to add its reference beat")
        values = [lead.astype(np.float32) for lead in values]
        for lead, span, beat in zip(values, spans, _beats(reference, tables, zones), strict=True):
            zones.add_beat(lead, span.first, beat.values * (reference.step_nv / coded.step_nv))
    return Rhythm(spans, values, coded.step_nv, 1e6 / reference.interval_us)


def _beats(reference: Coded, tables: Sequence[huffman.Table], zones: Zones) -> list[Decoded]:
    return reference.decode(tables, [1000 * zones.beat_ms // reference.interval_us] * len(reference.sizes))


def _decoded(
    coded: Coded, tables: Sequence[huffman.Table], counts: list[int], exact: bool, warnings: list[str]
) -> list[Array]:
    """With `exact`, data that do not end with the last sample show that they were misunderstood."""
    leads = coded.decode(tables, counts)
    for number, (lead, count) in enumerate(zip(leads, counts, strict=True), 1):
        held = len(lead.values)
        if held < count * (1 if exact else _LEAST_HELD):
            raise Damaged(f"lead {number} holds {held:,} of the {count:,} samples that it states")
        if lead.surplus and exact:
            raise Damaged(f"lead {number} holds more than the {count:,} samples that it states")
        if held < count:
            warnings.append("A lead ends a little before its stated end. That time is a gap.")
        if lead.surplus:
            warnings.append("A lead holds more data than the file states; the rest was left out.")
        if lead.overflowed:
            warnings.append("A lead runs past the range of its 16 bits, so it may be damaged. Look at it.")
    return [lead.values for lead in leads]

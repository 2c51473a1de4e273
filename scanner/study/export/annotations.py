"""WFDB annotations in the MIT format, with the conventions that bxb, rxr and epicmp read.

They are encoded here because wfdb's writer takes seconds for a day, and refuses most file names.
"""

import heapq
import struct
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

import numpy as np

from scanner.core import spans
from scanner.core.beats import LABELS
from scanner.core.columns import nearest_rows
from scanner.core.types import Array, Progress
from scanner.ingest.wfdb.annotations import RESOLUTION_NOTE, SKIP, SUBTYPE, SUBTYPE_SYMBOLS, SYMBOLS, TEXT
from scanner.measure.paced_beats import uncaptured_spikes
from scanner.rhythm.event_rows import DETAIL, END, SEVERITY, SLOT, START
from scanner.study.export.extract import Extract

_BEAT_CODES = {label: SYMBOLS.index(label.replace("P", "/")) for label in LABELS}
_SUBTYPE_FIELDS = {kind: SYMBOLS.index(symbol) for kind, symbol in SUBTYPE_SYMBOLS.items()}
_NOISE, _ST_CHANGE, _NOTE, _RHYTHM, _VF_ON, _VF_OFF, _BLOCKED_P, _SPIKE = map(SYMBOLS.index, '~s"+[]x^')
_MAX_STEP, _MAX_SKIP = 2**10 - 1, 2**31 - 1
_SHUTDOWN = 0x33  # signals 0 and 1 are both noisy and unreadable

# WFDB has one rhythm at a time, so where two hold the first of these is written. Each has its kind in the
# rhythm track, and the kind of event that tells ventricular rhythms apart or adds what the track leaves out.
_RHYTHMS = {
    "(VF": ("vf", None),
    "(ASYS": ("asystole", None),
    "(VT": (None, "vt"),
    "(B3": ("av_block_3", None),
    "(AFIB": ("af", "af"),
    "(AFL": ("flutter", "flutter"),
    "(IVR": ("ventricular", None),
    "(BII": ("av_block_2", None),
    "(SVTA": ("svt", None),
    "(B": (None, "bigeminy"),
    "(T": (None, "trigeminy"),
    "(P": ("paced", None),
    "(NOD": ("junctional", None),
}
_CLOSING, _BETWEEN, _BEAT, _OPENING = range(4)


class _Mark(NamedTuple):
    sample: int
    rank: int  # among the marks of one sample
    code: int
    subtype: int = 0
    text: str = ""


def write_annotations(extract: Extract, stream: BinaryIO, progress: Progress) -> None:
    """Sample numbers count from the start of the recording, whatever range is written."""
    progress(0.0, "Exporting annotations")
    notes = [f"{RESOLUTION_NOTE}{extract.recording.fs:.12g}"] + ["simulated"] * extract.recording.simulated
    stream.writelines(_encoded(_Mark(0, 0, _NOTE, 0, note), 0) for note in notes)
    shut = _samples(extract, spans.intersect(extract.findings.unreadable, _range(extract)))
    shut = spans.union(shut).astype(np.int64)
    marks = (*_rhythms(extract, shut), *_st_episodes(extract), *_blocked_p_waves(extract), *_spikes(extract))
    states = [_outside(mark, shut) for mark in marks]
    states += [*_quality(extract, shut), *_vf(extract)]
    states.sort(key=lambda mark: mark[:2])
    last = 0
    for mark in heapq.merge(states, _beats(extract), key=lambda mark: mark[:2]):
        stream.write(_encoded(mark, mark.sample - last))
        last = mark.sample
    stream.write(b"\0\0")


def _encoded(mark: _Mark, step: int) -> bytes:
    data = b""
    while step > _MAX_STEP:
        skip = min(step, _MAX_SKIP)
        data += struct.pack("<3H", SKIP << 10, skip >> 16, skip & 0xFFFF)
        step -= skip
    data += struct.pack("<H", mark.code << 10 | step)
    if mark.subtype:
        data += struct.pack("<H", SUBTYPE << 10 | mark.subtype)
    if text := mark.text.encode("ascii"):
        data += struct.pack("<H", TEXT << 10 | len(text)) + text + b"\0" * (len(text) % 2)
    return data


def _range(extract: Extract) -> Array:
    return np.array([[extract.start_s, extract.end_s]])


def _samples(extract: Extract, times: Array) -> Array:
    recording = extract.recording
    inside = np.clip(times, extract.start_s, extract.end_s)
    return np.minimum(np.rint(inside * recording.fs), recording.length - 1).astype(np.int64)


def _signal_numbers(extract: Extract) -> tuple[int, ...]:
    """The comparators know only signals 0 and 1, so any other pair is numbered as analysed."""
    return extract.leads if max(extract.leads) < 2 else tuple(range(len(extract.leads)))


def _outside(mark: _Mark, shut: Array) -> _Mark:
    """bxb takes the annotation after the start of a shutdown for its end, so nothing may lie inside."""
    edge = int(np.searchsorted(shut.ravel(), mark.sample))
    return mark._replace(sample=int(shut.ravel()[edge])) if edge % 2 else mark


def _beats(extract: Extract) -> Iterator[_Mark]:
    """A beat's text is the ST deviation of each signal in µV, where that differs from the last one given.

    Its code follows its label alone, since readers count by it and bxb takes an escape code for S ectopy.
    """
    findings = extract.findings
    inside = findings.beats.between(extract.start_s, extract.end_s)
    labels = extract.counted_as[inside]
    subtypes = findings.beats.take(inside).subtypes[labels != ""]
    times, labels = findings.beats.times[inside][labels != ""], labels[labels != ""]
    deviation_uv = np.rint(findings.st.level_uv - findings.st.reference_uv)
    middles = findings.st.times
    steps = nearest_rows(middles, times)
    texts, held = [], [0, 0]
    for row in deviation_uv.tolist():
        for signal, value in zip(_signal_numbers(extract), row, strict=False):
            held[signal] = int(value) if value == value else held[signal]
        texts.append(f"{held[0]} {held[1]}")
    written = "0 0"
    columns = (_samples(extract, times), labels, subtypes, steps)
    for sample, label, subtype, step in zip(*(column.tolist() for column in columns), strict=True):
        field = _SUBTYPE_FIELDS.get((label, subtype), 0)
        yield _Mark(sample, _BEAT, _BEAT_CODES[label], field, texts[step] if texts[step] != written else "")
        written = texts[step]


def _states(extract: Extract, sets: list[Array]) -> tuple[Array, Array]:
    """The samples at which any of some sets of samples starts or ends, and which sets hold from each."""
    first, last = _samples(extract, _range(extract))[0]
    edges = np.unique(np.concatenate([[first], *(rows.ravel() for rows in sets)])).astype(np.int64)
    edges = edges[(edges < last) | (edges == first)]
    return edges, np.array([spans.contains(spans.union(rows), edges) for rows in sets])


def _rhythms(extract: Extract, shut: Array) -> Iterator[_Mark]:
    findings, sets = extract.findings, []
    for rhythm, event in _RHYTHMS.values():
        rows = spans.union(
            findings.rhythms.time_in(rhythm) if rhythm else spans.empty(),
            findings.events.of_kind(event).rows()[:, [START, END]] if event else spans.empty(),
        )
        sets.append(_samples(extract, rows + (0, 1 / extract.recording.fs)))  # it ends after its last beat
    edges, holding = _states(extract, [shut, *sets])
    chosen = np.vstack([holding[1:], np.ones(len(edges), bool)]).argmax(axis=0)
    # A shutdown has no rhythm of its own. But a file with nothing else still opens with a mark.
    readable = ~holding[0] if not holding[0].all() else edges == edges[0]
    edges, chosen, names = edges[readable], chosen[readable], [*_RHYTHMS, "(N"]
    for place in np.flatnonzero(np.diff(chosen, prepend=-1)).tolist():
        yield _Mark(int(edges[place]), _BETWEEN, _RHYTHM, 0, names[chosen[place]])


def _blocked_p_waves(extract: Extract) -> Iterator[_Mark]:
    p_waves = extract.findings.p_waves_between(extract.start_s, extract.end_s)
    for sample in _samples(extract, p_waves.times[p_waves.blocked]).tolist():
        yield _Mark(sample, _BEAT, _BLOCKED_P)


def _spikes(extract: Extract) -> Iterator[_Mark]:
    """WFDB has a mark only for a spike that does not capture."""
    times = uncaptured_spikes(extract.findings)
    for sample in _samples(extract, times[spans.contains(_range(extract), times)]).tolist():
        yield _Mark(sample, _BEAT, _SPIKE)


def _quality(extract: Extract, shut: Array) -> Iterator[_Mark]:
    """A shutdown where no lead can be read, and else a bit for each signal that is noisy."""
    noisy = [_samples(extract, rows) for rows in extract.findings.signal.lead_noise]
    edges, holding = _states(extract, [shut, *noisy])
    bits = 1 << np.array(_signal_numbers(extract)[: len(noisy)], np.int64)
    subtypes = np.where(holding[0], _SHUTDOWN, bits @ holding[1:])
    for place in np.flatnonzero(np.diff(subtypes, prepend=0)).tolist():
        subtype = int(subtypes[place])
        yield _Mark(int(edges[place]), _OPENING if subtype == _SHUTDOWN else _CLOSING, _NOISE, subtype)
    if subtypes[-1] == _SHUTDOWN:
        yield _Mark(int(shut[-1, 1]), _CLOSING, _NOISE)


def _vf(extract: Extract) -> Iterator[_Mark]:
    episodes = spans.union(_samples(extract, extract.findings.vf)).astype(np.int64)
    for first, last in episodes.tolist():
        yield _Mark(first, _OPENING, _VF_ON)
        yield _Mark(last, _CLOSING, _VF_OFF)


def _st_episodes(extract: Extract) -> Iterator[_Mark]:
    """As in the European ST-T Database: "(ST0-" opens, "AST0-150" is the peak in µV, and "ST0-)" closes."""
    for kind, sign in (("st_elevation", "+"), ("st_depression", "-")):
        for row in extract.findings.events.of_kind(kind).rows(extract.start_s, extract.end_s):
            name = f"ST{_signal_numbers(extract)[int(row[SLOT])]}{sign}"
            first, peak, last = _samples(extract, row[[START, DETAIL, END]]).tolist()
            yield _Mark(first, _BEAT, _ST_CHANGE, 0, f"({name}")
            if extract.start_s <= row[DETAIL] <= extract.end_s:
                yield _Mark(min(max(peak, first), last), _BEAT, _ST_CHANGE, 0, f"A{name}{row[SEVERITY]:.0f}")
            yield _Mark(last, _BEAT, _ST_CHANGE, 0, f"{name})")

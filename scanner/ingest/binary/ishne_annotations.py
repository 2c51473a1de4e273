"""Reads the beats of an ISHNE annotation file: the ISHNE header, a first sample, then four bytes a label."""

from pathlib import Path

import numpy as np

from scanner.core.beats import Beats, subtype_code
from scanner.core.errors import ScannerError
from scanner.core.types import Array
from scanner.ingest.binary.ishne import HEADER, read_header
from scanner.ingest.source import file_size, read_bytes

MAGIC = b"ANN  1.0"
_ENTRY = np.dtype([("label", "S1"), ("private", "u1"), ("samples", "<u2")])  # since the entry before
_FIRST_SAMPLE_BYTES = 4
_LABELS = {b"N": "N", b"B": "N", b"S": "S", b"V": "V", b"F": "F", b"P": "P", b"U": "Q"}
_BUNDLE_BRANCH = b"B"
_ARTEFACT = b"X"
_NOT_BEATS = (b"!", _ARTEFACT, b"C")  # with a timeout and a calibration pulse
_SILENCE_S = 2.0
_LEAST_KNOWN = 0.75  # of the labels; the rest are taken for a maker's own kinds of beat
_MAX_BYTES = 64 << 20


def is_ishne_annotations(head: bytes) -> bool:
    return head.startswith(MAGIC)


def read_ishne_beats(path: Path, fs: float) -> Beats:
    """The times, labels and subtypes of the beats. Samples count at `fs` Hz, unless the header has a rate."""
    _, fields = read_header(path)
    text_size, offset, rate = fields[2], fields[5], fields[22]
    first, entries = _entries(path, (HEADER.size + text_size, offset))
    samples = first + np.cumsum(entries["samples"], dtype=np.int64)
    rate = rate if rate > 0 else fs
    beats = ~np.isin(entries["label"], _NOT_BEATS)
    rows = np.flatnonzero(beats | ((entries["label"] == _ARTEFACT) & _in_silence(samples / rate, beats)))
    samples, distinct = np.unique(samples[rows], return_index=True)
    if not len(samples):
        raise ScannerError(f"{path.name} holds no beat annotations.")
    stored = entries["label"][rows[distinct]]
    return Beats.at(
        samples / rate,
        labels=np.select([stored == label for label in _LABELS], list(_LABELS.values()), "Q"),
        subtype_codes=np.where(stored == _BUNDLE_BRANCH, subtype_code("bundle_branch"), 0),
    )


def _in_silence(times: Array, beats: Array) -> Array:
    """Which entries lie between two beats that are far apart.

    A true beat in noise may be marked as an artefact. Leaving it out there would make a pause.
    """
    long = np.concatenate([[False], np.diff(times[beats]) >= _SILENCE_S, [False]])
    return np.asarray(long[np.cumsum(beats)]) if beats.any() else beats


def _entries(path: Path, offsets: tuple[int, int]) -> tuple[int, Array]:
    """The first sample and the entries. The header states their place twice, and writers get one wrong."""
    size = file_size(path)
    if size > _MAX_BYTES:
        raise ScannerError(f"{path.name} is too large: the limit for annotations is {_MAX_BYTES >> 20} MB.")
    for offset in offsets:
        data = read_bytes(path, offset, size - offset) if HEADER.size <= offset < size else b""
        if len(data) < _FIRST_SAMPLE_BYTES or len(data) % _ENTRY.itemsize:
            continue
        entries = np.frombuffer(data, _ENTRY, offset=_FIRST_SAMPLE_BYTES)
        entries = entries[: len(np.trim_zeros(entries.view("<u4"), "b"))]
        labels = entries["label"]
        known = np.isin(labels, [*_LABELS, *_NOT_BEATS]).sum()
        if np.all((labels > b" ") & (labels <= b"~")) and known >= _LEAST_KNOWN * len(labels):
            return int.from_bytes(data[:_FIRST_SAMPLE_BYTES], "little"), entries
    raise ScannerError(f"{path.name} is an ISHNE annotation file whose labels are damaged or cut short.")

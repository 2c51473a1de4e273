"""Section 4: where the reference beat was taken out of the rhythm, and where the full rate was kept."""

from dataclasses import dataclass

import numpy as np

from scanner.core.types import Array
from scanner.ingest.scp.sections import ZONES, unpack
from scanner.ingest.source import Damaged, Unsupported

_HEADER_LAYOUT, _HEADER_BYTES = "<HHH", 6
_COMPLEX = np.dtype([("type", "<u2"), ("first", "<u4"), ("fiducial", "<u4"), ("last", "<u4")])
_PROTECTED_BYTES = 8
_REFERENCE_TYPE = 0
_MAX_OVERLAP = 2  # zones to a sample, on average
_ROUNDING = 1  # samples, since the reference beat's length is stated in ms


@dataclass(frozen=True, eq=False)
class Zones:
    """Samples have the file's numbers, which count from 1. A range includes its last."""

    beat_ms: int
    beat_fiducial: int
    subtracted: Array  # rows of first, fiducial and last
    protected: Array  # rows of first and last

    def add_beat(self, residual: Array, first: int, beat: Array) -> None:
        """Puts `beat` back into a lead that starts at sample `first`."""
        starts = np.maximum(self.subtracted[:, 0], first)
        sizes = np.maximum(np.minimum(self.subtracted[:, 2] + 1, first + len(residual)) - starts, 0)
        if sizes.sum() > _MAX_OVERLAP * len(residual):
            raise Damaged("the zones of its reference beat overlap")
        samples = _ranges(starts, sizes)
        places = samples - np.repeat(self.subtracted[:, 1], sizes) + self.beat_fiducial - 1
        if np.any((places < 0) | (places >= len(beat) + _ROUNDING)):
            raise Damaged("its reference beat is shorter than a zone that it was subtracted from")
        inside = places < len(beat)
        np.add.at(residual, samples[inside] - first, beat[places[inside]])


class Decimation:
    """Outside the protected zones of a lead, each stored value is the mean of `factor` samples."""

    def __init__(self, protected: Array, first: int, count: int, factor: int) -> None:
        inside = protected[(protected[:, 1] >= first) & (protected[:, 0] < first + count)]
        edges = np.clip(inside - first + [0, 1], 0, count).ravel()
        lengths = np.diff(edges, prepend=0, append=count)  # decimated and protected stretches, in turn
        if np.any(lengths < 0):
            raise Damaged("its protected zones overlap")
        self._widths = np.resize([factor, 1], len(lengths))
        self._counts, rests = np.divmod(lengths, self._widths)
        if rests[:-1].any():  # decoders differ on how the odd samples are stored
            raise Unsupported("bimodal compression with zones that do not fit its decimation")
        self.stored_count = int(self._counts.sum())

    def expand(self, values: Array) -> Array:
        """The samples at the full rate, as far as `values` reach."""
        if not len(values):
            return values
        widths = np.repeat(self._widths, self._counts)[: len(values)]
        ends = np.cumsum(widths)
        return np.interp(np.arange(ends[-1]), ends - (widths + 1) / 2, values)


def read_zones(body: bytes) -> Zones:
    beat_ms, fiducial, count = unpack(_HEADER_LAYOUT, body, 0, ZONES)
    (listed,) = unpack(f"{count * _COMPLEX.itemsize}s", body, _HEADER_BYTES, ZONES)
    complexes = np.frombuffer(listed, _COMPLEX)
    complexes = complexes[(complexes["type"] == _REFERENCE_TYPE) & (complexes["last"] > 0)]
    subtracted = np.column_stack([complexes[name] for name in ("first", "fiducial", "last")]).astype(np.int64)
    rest = body[_HEADER_BYTES + len(listed) :]
    pairs = count if len(rest) >= count * _PROTECTED_BYTES else 0  # old versions list none
    protected = np.frombuffer(rest, "<u4", 2 * pairs).reshape(-1, 2).astype(np.int64)
    if np.any(subtracted[:, 0] > subtracted[:, 2]):
        raise Damaged("a zone of its reference beat ends before it starts")
    return Zones(beat_ms, fiducial, subtracted, protected[protected[:, 1] > 0])


def _ranges(starts: Array, sizes: Array) -> Array:
    """The numbers of all these ranges, one range after another."""
    return np.arange(sizes.sum()) + np.repeat(starts - np.cumsum(sizes) + sizes, sizes)

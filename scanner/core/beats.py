"""The beat table: one row a beat, held as columns."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from scanner.core.types import Array

LABELS = ("N", "S", "V", "F", "P", "Q")
LABEL_NAMES = {
    "N": "Normal",
    "S": "Supraventricular",
    "V": "Ventricular",
    "F": "Fusion",
    "P": "Paced",
    "Q": "Unknown",
}
SUBTYPES = {
    "": "",
    "atrial_paced": "NS",
    "dual_paced": "P",
    "paced_fusion": "P",
    "aberrant": "SN",
    "bundle_branch": "NS",
    "junctional": "NS",
    "escape": "NV",
}
"""In the order of their stored codes, each with the labels that it can go with."""
SUBTYPE_WORDS = {
    "atrial_paced": ("a", "Atrial paced"),
    "dual_paced": ("d", "Dual paced"),
    "paced_fusion": ("f", "Paced fusion"),
    "aberrant": ("x", "Aberrant"),
    "bundle_branch": ("b", "Bundle branch block"),
    "junctional": ("j", "Junctional"),
    "escape": ("e", "Escape"),
}
"""The small letter that follows a beat's label, and the name."""
PLAIN_SYMBOLS = ("N", "Nb")
"""They may stand over every beat of a day, so they are written quietly, or not at all in small print."""
RUN_BEATS = 3
CLASS_COUNT = 10
CATCH_ALL = CLASS_COUNT - 1
SIGNATURE_POINTS = 16
_USUAL_QRS_S = (-0.04, 0.06)  # from the R peak
_TIMES = ("times", "p_onsets", "isoelectrics", "onsets", "offsets", "st_points", "t_ends")


def subtype_code(name: str) -> int:
    return list(SUBTYPES).index(name)


def _column(dtype: str, fill: object, *shape: int) -> Any:
    return field(metadata={"dtype": np.dtype(dtype), "fill": fill, "shape": shape})


@dataclass(frozen=True, eq=False)
class Beats:
    """Read-only columns of equal length, in time order. Times are seconds from the start.

    Per-lead columns have two slots, in the order of the analysed leads; with one lead the second
    keeps its fill value. NaN means not measurable.
    """

    times: Array = _column("f8", np.nan)  # the R peak
    labels: Array = _column("U1", "N")
    subtype_codes: Array = _column("i1", 0)  # places in SUBTYPES; read them through `subtypes`
    confidence: Array = _column("f4", 1.0)  # 0 to 1, of the label
    ventricular: Array = _column("f4", np.nan)  # the labeller's probability of V or F
    edited: Array = _column("?", False)  # the operator gave the label
    shapes: Array = _column("i2", 0)
    classes: Array = _column("i2", 0)
    families: Array = _column("i4", 0)  # each lies inside one class
    signatures: Array = _column("i1", 0, 2, SIGNATURE_POINTS)  # a coarse QRS, for finding look-alikes
    clean: Array = _column("?", True, 2)  # the lead is fit to measure at this beat
    isoelectrics: Array = _column("f8", np.nan)  # where the PR level is read
    onsets: Array = _column("f8", np.nan)
    offsets: Array = _column("f8", np.nan)  # the J point
    st_points: Array = _column("f8", np.nan)  # where ST is read
    t_ends: Array = _column("f8", np.nan)
    st_uv: Array = _column("f4", np.nan, 2)  # against the PR level
    st_slope_uv_s: Array = _column("f4", np.nan, 2)
    p_wave: Array = _column("f4", np.nan)  # how like its neighbours' the stretch before the beat is, 0 to 1
    without_p: Array = _column("?", False)  # a P wave before the beat would have shown, and none does
    af_logit: Array = _column("f4", np.nan)  # from the waveform, of AF or flutter around the beat
    flutter_logit: Array = _column("f4", np.nan)  # of flutter rather than AF
    f_wave_bpm: Array = _column("f4", np.nan)  # the rate of flutter or fibrillation waves
    f_wave_uv: Array = _column("f4", np.nan)  # and their size, peak to peak
    p_onsets: Array = _column("f8", np.nan)  # only where the operator has moved that of the beat's P wave
    pr_intervals: Array = _column("f8", np.nan)  # seconds; `Findings` works it out, and it is never stored

    def __post_init__(self) -> None:
        self._hold(vars(self))

    def _hold(self, columns: dict[str, Any]) -> None:
        for name, values in columns.items():
            dtype, _, shape = _COLUMNS[name]
            column = np.asarray(values, dtype).view()
            if column.shape != (len(self.times), *shape):
                raise ValueError(f"column {name} has shape {column.shape} for {len(self.times)} beats")
            column.setflags(write=False)
            vars(self)[name] = column

    @classmethod
    def at(cls, times: Array | Sequence[float], **columns: Any) -> "Beats":
        """Beats at `times`, (beats,) in seconds. Columns that are not given hold their fill value."""
        columns["times"] = times
        for name, (dtype, fill, shape) in _COLUMNS.items():
            if name not in columns:
                columns[name] = np.full((len(times), *shape), fill, dtype)
        return cls(**columns)

    @classmethod
    def join(cls, parts: Sequence["Beats"]) -> "Beats":
        """The rows of `parts`, one after another."""
        if not parts:
            return cls.at([])
        return cls(**{name: np.concatenate([getattr(p, name) for p in parts]) for name in _COLUMNS})

    def __len__(self) -> int:
        return len(self.times)

    def columns(self) -> dict[str, Array]:
        return dict(vars(self))

    def take(self, rows: Array | slice) -> "Beats":
        """The rows at some indices, in a mask or in a slice; a slice shares memory."""
        new = object.__new__(Beats)  # rows of columns that were checked need no checks
        if isinstance(rows, slice):
            vars(new).update({name: column[rows] for name, column in vars(self).items()})
            return new
        rows = np.asarray(rows)
        if rows.dtype == bool and len(rows) == len(self) and rows.all():
            return self
        if rows.dtype.kind != "i":
            rows = np.arange(len(self))[rows] if rows.size else np.empty(0, np.intp)
        for name, column in vars(self).items():
            # `take` is the quicker for several values a row, but would first copy a column that has strides.
            whole_rows = column.ndim > 1 and column.flags.c_contiguous
            vars(new)[name] = taken = column.take(rows, axis=0) if whole_rows else column[rows]
            taken.setflags(write=False)
        return new

    def between(self, start_s: float, end_s: float) -> slice:
        """The rows with start <= time < end."""
        first, stop = np.searchsorted(self.times, [start_s, end_s])
        return slice(int(first), int(stop))

    def labelled(self, label: str) -> Array:
        """(beats,) bool. Many times quicker than comparing text."""
        return self.labels.view(np.uint32) == ord(label)

    def of_subtype(self, name: str) -> Array:
        """(beats,) bool. A subtype holds only while the beat has a label that it can go with."""
        found = self.subtype_codes == subtype_code(name)
        if found.any():
            found &= np.any([self.labelled(label) for label in SUBTYPES[name]], axis=0)
        return found

    @property
    def subtypes(self) -> Array:
        """(beats,): the name of each beat's subtype, or ""."""
        return np.select([self.of_subtype(name) for name in SUBTYPES], list(SUBTYPES), "")

    def qrs_limits(self) -> tuple[Array, Array]:
        """Each QRS's onset and end, (beats,) in seconds; the usual ones where it has no delineation."""
        return (
            np.where(np.isnan(self.onsets), self.times + _USUAL_QRS_S[0], self.onsets),
            np.where(np.isnan(self.offsets), self.times + _USUAL_QRS_S[1], self.offsets),
        )

    def moved(self, by_s: float) -> "Beats":
        """The same beats, with all their times later by so many seconds."""
        return self.replace(**{name: getattr(self, name) + by_s for name in _TIMES})

    def replace(self, **columns: Array) -> "Beats":
        """The same beats with some columns changed; the others are shared."""
        new = object.__new__(Beats)
        vars(new).update(vars(self))
        new._hold(columns)
        return new


_COLUMNS = {spec.name: tuple(spec.metadata.values()) for spec in fields(Beats)}


def symbol_of(label: str, subtype: str) -> str:
    """A beat's letter, followed by a small one for any subtype: "N", "Na", "Pd"."""
    return label + SUBTYPE_WORDS[subtype][0] if subtype else label

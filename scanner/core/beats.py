"""The beat table: one row a beat, held as columns."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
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
CLASS_COUNT = 10
CATCH_ALL = CLASS_COUNT - 1
SIGNATURE_POINTS = 16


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
    confidence: Array = _column("f4", 1.0)  # 0 to 1, of the label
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
    p_wave: Array = _column("f4", np.nan)  # evidence of a P wave before the beat, 0 to 1

    def __post_init__(self) -> None:
        for spec in fields(self):
            column = np.asarray(getattr(self, spec.name), dtype=spec.metadata["dtype"]).view()
            if column.shape != (len(self.times), *spec.metadata["shape"]):
                raise ValueError(f"column {spec.name} has shape {column.shape} for {len(self.times)} beats")
            column.flags.writeable = False
            object.__setattr__(self, spec.name, column)

    @classmethod
    def at(cls, times: Array | Sequence[float], **columns: Any) -> "Beats":
        """Beats at `times`. Columns that are not given hold their fill value."""
        columns["times"] = times
        for spec in fields(cls):
            if spec.name not in columns:
                meta = spec.metadata
                columns[spec.name] = np.full((len(times), *meta["shape"]), meta["fill"], meta["dtype"])
        return cls(**columns)

    @classmethod
    def join(cls, parts: Sequence["Beats"]) -> "Beats":
        """The rows of `parts`, one after another."""
        if not parts:
            return cls.at([])
        return cls(**{f.name: np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)})

    def __len__(self) -> int:
        return len(self.times)

    def columns(self) -> dict[str, Array]:
        return {spec.name: getattr(self, spec.name) for spec in fields(self)}

    def take(self, rows: Array | slice) -> "Beats":
        """The chosen rows; a slice shares memory."""
        return Beats(**{name: column[rows] for name, column in self.columns().items()})

    def between(self, start_s: float, end_s: float) -> slice:
        """The rows with start <= time < end."""
        first, stop = np.searchsorted(self.times, [start_s, end_s])
        return slice(int(first), int(stop))

    def replace(self, **columns: Array) -> "Beats":
        """The same beats with some columns changed; the others are shared."""
        return replace(self, **columns)

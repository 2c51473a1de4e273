"""Named features: what goes into a model and what comes out, and the steps that build them.

The beats, or whatever else is scored, run along the last axis. A per-lead array has the two leads first.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import accumulate, zip_longest

import numpy as np

from scanner.core.cached import cached_property
from scanner.core.types import Array
from scanner.kernels.jit import kernel


@dataclass(frozen=True, eq=False)
class Features:
    """A table in which each name holds one or more rows."""

    values: Array  # (..., rows, n)
    sizes: dict[str, int]  # each name's number of rows, in order

    @classmethod
    def of(cls, *tables: "Features", leading: int = 0, **features: "Array | Features") -> "Features":
        """A float32 table of `tables` and then `features`. A keyword goes before each name of its table.

        An array keeps its `leading` axes and its last, and those between become its rows.
        """
        parts, sizes = [x.values for x in tables], {name: n for x in tables for name, n in x.sizes.items()}
        for key, x in features.items():
            if isinstance(x, Features):
                parts.append(x.values)
                sizes |= {f"{key}_{name}": size for name, size in x.sizes.items()}
            else:
                sizes[key] = math.prod(x.shape[leading:-1])
                parts.append(x.reshape(*x.shape[:leading], sizes[key], x.shape[-1]))
        return cls(np.concatenate(parts, axis=-2, dtype=np.float32), sizes)

    @cached_property
    def _stops(self) -> dict[str, int]:
        return dict(zip(self.sizes, accumulate(self.sizes.values()), strict=True))

    def _rows(self, name: str) -> Array:
        return self.values[..., self._stops[name] - self.sizes[name] : self._stops[name], :]

    def __getitem__(self, name: str) -> Array:
        """(..., n) for a feature of one row, and otherwise (..., rows, n)."""
        return self._rows(name)[..., 0, :] if self.sizes[name] == 1 else self._rows(name)

    def select(self, *names: str) -> "Features":
        """These features, in this order."""
        if names == tuple(self.sizes):
            return self
        parts, sizes = [self._rows(name) for name in names], {name: self.sizes[name] for name in names}
        return Features(np.concatenate(parts, axis=-2) if len(parts) > 1 else parts[0], sizes)

    def take(self, columns: Array) -> "Features":
        """The columns at these indices, (n,)."""
        return Features(self.values.take(columns, axis=-1), self.sizes)

    def map(self, step: Callable[[Array], Array]) -> "Features":
        """After a step on `values` that keeps each row in its place."""
        return Features(step(self.values), self.sizes)

    def ranked(self, weights: Array) -> "Features":
        """Per-lead features as `better_NAME` and `other_NAME`, by the leads' weights (2, n)."""
        sizes = {f"{lead}_{name}": size for lead in ("better", "other") for name, size in self.sizes.items()}
        return Features(better_first(self.values, weights).reshape(-1, weights.shape[1]), sizes)

    def require(self, sizes: dict[str, int], model: str) -> None:
        """Raises ValueError unless these are just the features that a model takes, in its order."""
        if list(self.sizes.items()) != list(sizes.items()):
            given, taken = next(
                pair for pair in zip_longest(self.sizes.items(), sizes.items()) if pair[0] != pair[1]
            )
            raise ValueError(f"{model} takes the feature and rows {taken} where it was given {given}")


def beside(values: Array, offsets: Sequence[int]) -> Array:
    """(offsets, ..., n) for `values` (..., n): those that many places away; the ends are held."""
    reach, count = max(map(abs, offsets)), values.shape[-1]
    ends = values[..., :1].repeat(reach, -1), values[..., -1:].repeat(reach, -1)
    padded = np.concatenate([ends[0], values, ends[1]], axis=-1)
    return np.array([padded[..., reach + offset : reach + offset + count] for offset in offsets])


@kernel
def blend(per_lead: Array, weights: Array) -> Array:
    """The mean of the leads, (k, n), from `per_lead` (2, k, n) and the leads' weights (2, n)."""
    shares = np.empty(weights.shape[1], np.float32)
    for n in range(len(shares)):
        shares[n] = weights[1, n] / (weights[0, n] + weights[1, n])
    out = np.empty(per_lead.shape[1:], np.float32)
    for k in range(len(out)):
        first, second, row = per_lead[0, k], per_lead[1, k], out[k]
        for n in range(len(shares)):
            row[n] = first[n] + shares[n] * (second[n] - first[n])
    return out


@kernel
def better_first(per_lead: Array, weights: Array) -> Array:
    """`per_lead` (2, k, n) with the lead of more weight (2, n) first, so that their order does not show."""
    out = np.empty_like(per_lead)
    own, other = weights[0], weights[1]
    for k in range(out.shape[1]):
        for slot in range(2):
            kept, swapped, row = per_lead[slot, k], per_lead[1 - slot, k], out[slot, k]
            for n in range(len(row)):
                a, b = kept[n], swapped[n]
                row[n] = b if other[n] > own[n] else a
    return out


@kernel
def group_means(groups: Array, values: Array, weights: Array) -> Array:
    """(k, groups): the mean of `values` (k, n) in each group, for group numbers and weights of (n,)."""
    count = 0
    for group in groups:
        count = max(count, group + 1)
    sums = np.zeros((count, len(values) + 1), np.float32)
    for n in range(len(groups)):
        group, weight = np.uintp(groups[n]), weights[n]
        for k in range(len(values)):
            sums[group, k] += weight * values[k, n]
        sums[group, len(values)] += weight
    out = np.empty((len(values), count), np.float32)
    for k in range(len(values)):
        for n in range(count):
            out[k, n] = sums[n, k] / (sums[n, -1] + 1e-12)
    return out

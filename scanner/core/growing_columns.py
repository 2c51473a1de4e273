"""Gathers the parts of a long table as they come, so that it is never in memory twice."""

from collections.abc import Collection, Mapping

import numpy as np

from scanner.core.types import Array

_GROWTH = 1.5


class GrowingColumns:
    """Room that is never written to takes no memory, so `room`, in rows, may be generous."""

    def __init__(self, empty: Mapping[str, Array], room: int, seldom_known: Collection[str] = ()) -> None:
        """`empty` has the columns with no rows. One `seldom_known` takes no memory while it is all NaN."""
        self._empty, self._room = empty, room
        self._held = {name: self._new(name) for name in empty if name not in seldom_known}
        self._count = 0

    def _new(self, name: str) -> Array:
        like = self._empty[name]
        return np.empty((self._room, *like.shape[1:]), like.dtype)

    def add(self, part: Mapping[str, Array]) -> None:
        """Copy in the rows of `part`, which has every column."""
        first, stop = self._count, self._count + len(next(iter(part.values())))
        if stop > self._room:
            self._room = round(_GROWTH * stop)
            for name, column in self._held.items():
                self._held[name] = self._new(name)
                self._held[name][:first] = column[:first]
        for name, values in part.items():
            if name not in self._held:
                if np.isnan(values).all():
                    continue
                self._held[name] = self._new(name)
                self._held[name][:first] = np.nan
            self._held[name][first:stop] = values
        self._count = stop

    def columns(self) -> dict[str, Array]:
        """All the rows so far, with no copy."""
        return {
            name: self._held[name][: self._count] if name in self._held else self._only_nan(like)
            for name, like in self._empty.items()
        }

    def _only_nan(self, like: Array) -> Array:
        return np.broadcast_to(like.dtype.type(np.nan), (self._count, *like.shape[1:]))

"""Stretches in which the operator has replaced what the pass found: its P waves, and perhaps all else."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from scanner.core import spans
from scanner.core.p_waves import PWaves
from scanner.core.signal_state import SPAN_SETS, SignalState, Spikes
from scanner.core.timed_rows import TimedRows
from scanner.core.types import Array

Rows = TypeVar("Rows", bound=TimedRows)


@dataclass(frozen=True)
class Patch:
    """It holds plain lists, as the study file does. Times are in seconds."""

    start: float
    end: float
    p_waves: dict[str, list[float]]  # the columns of those that it now has
    signal: dict[str, Any] | None = None  # the span sets and the spikes, where it was analysed again
    dropped: int | None = None  # the slot of the lead that this analysis left out

    @classmethod
    def of(
        cls,
        start_s: float,
        end_s: float,
        p_waves: PWaves,
        signal: SignalState | None = None,
        dropped: int | None = None,
    ) -> "Patch":
        columns = {name: column.tolist() for name, column in p_waves.during(start_s, end_s).columns().items()}
        if signal is None:
            return cls(start_s, end_s, columns)
        signal = signal.during(start_s, end_s)
        found = {name: getattr(signal, name).tolist() for name in SPAN_SETS}
        found |= {"lead_noise": [poor.tolist() for poor in signal.lead_noise]}
        return cls(start_s, end_s, columns, found | {"spikes": signal.spikes.times.tolist()}, dropped)

    @property
    def stretch(self) -> Array:
        return np.array([[self.start, self.end]])

    def over(self, found: Array, new: Sequence[Sequence[float]]) -> Array:
        """The span set `found`, with `new` in place of what lay in the stretch."""
        return spans.union(spans.subtract(found, self.stretch), np.array(new))


def patched_p_waves(found: PWaves, patches: Sequence[Patch]) -> PWaves:
    if not patches:
        return found
    own = PWaves()
    for patch in patches:
        new = {name: np.array(patch.p_waves[name], column.dtype) for name, column in own.columns().items()}
        own = _spliced(own, patch, PWaves(**new))
    taken = spans.union(np.array([(patch.start, patch.end) for patch in patches]))
    edges = [-np.inf, *taken.ravel().tolist(), np.inf]
    return PWaves.join([(own if n % 2 else found).during(*edges[n : n + 2]) for n in range(len(edges) - 1)])


def patched_signal(signal: SignalState, patches: Sequence[Patch]) -> SignalState:
    """A lead counts as poor where it was dropped."""
    for patch in patches:
        if (new := patch.signal) is not None:
            lead_noise = tuple(
                patch.over(poor, patch.stretch.tolist() if slot == patch.dropped else new["lead_noise"][slot])
                for slot, poor in enumerate(signal.lead_noise)
            )
            spikes = Spikes(np.array(new["spikes"] if signal.spike_search == "done" else (), np.float64))
            sets: dict[str, Any] = {name: patch.over(getattr(signal, name), new[name]) for name in SPAN_SETS}
            spikes = _spliced(signal.spikes, patch, spikes)
            signal = replace(signal, lead_noise=lead_noise, spikes=spikes, **sets)
    return signal


def dropped_time(patches: Sequence[Patch], slot: int) -> Array:
    """The span set in which the lead in `slot` is left out of the analysis."""
    time = spans.empty()
    for patch in patches:
        if patch.signal is not None:
            time = patch.over(time, patch.stretch.tolist() if patch.dropped == slot else [])
    return time


def _spliced(rows: Rows, patch: Patch, new: Rows) -> Rows:
    return type(rows).join([rows.during(-np.inf, patch.start), new, rows.during(patch.end, np.inf)])

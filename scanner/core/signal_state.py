"""What the automatic pass found about the signal itself, apart from its beats."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from scanner.core import spans
from scanner.core.timed_rows import TimedRows
from scanner.core.types import Array

SPAN_SETS = ("gaps", "noise", "vf", "possible_pauses", "possible_vt")
ALWAYS_WORN, NEVER_WORN = (0.0, math.inf), (0.0, 0.0)
BEAT_GUARD_S = 0.1  # a stored stretch stops this short of the beats around it, or this far beyond its own

SPIKE_MIN_FS = 198.0  # Hz: 200, less what a clock may be off. A lower rate cannot show a pacing spike
SpikeSearch = Literal["done", "low_rate", "no_pacemaker", "older_study"]
"""Whether pacing spikes were looked for, or else why not."""


@dataclass(frozen=True, eq=False)
class Spikes(TimedRows):
    """Pacing spikes. What each one did follows from the beats."""


@dataclass(frozen=True, eq=False)
class SignalState:
    """The arrays are span sets (see `scanner.core.spans`). `gaps`, `noise` and `vf` share no time."""

    duration_s: float
    gaps: Array = field(default_factory=spans.empty)  # no analysed lead has signal: invalid, or lead off
    noise: Array = field(default_factory=spans.empty)  # there is signal, but no lead can be read
    vf: Array = field(default_factory=spans.empty)  # ventricular flutter or fibrillation
    lead_noise: tuple[Array, ...] = ()  # for each analysed lead, where it is poor
    possible_pauses: Array = field(default_factory=spans.empty)  # between beats, and at least partly noise
    possible_vt: Array = field(default_factory=spans.empty)  # may be a ventricular run, or VF
    worn: tuple[float, float] = ALWAYS_WORN  # hook-up and removal, in seconds
    spikes: Spikes = field(default_factory=Spikes)
    spike_search: SpikeSearch = "done"

    def with_spans(self, change: Callable[[Array], Array]) -> "SignalState":
        """With `change` applied to each span set."""
        sets = {name: change(getattr(self, name)) for name in SPAN_SETS}
        return replace(self, lead_noise=tuple(map(change, self.lead_noise)), **sets)  # type: ignore[arg-type]

    def moved(self, by_s: float) -> "SignalState":
        """The same findings, later by so many seconds."""
        return replace(
            self.with_spans(lambda found: found + by_s),
            duration_s=self.duration_s + by_s,
            worn=(self.worn[0] + by_s, self.worn[1] + by_s),
            spikes=self.spikes.moved(by_s),
        )

    def during(self, start_s: float, end_s: float) -> "SignalState":
        """Only what lies in a stretch, with which the signal now ends."""
        return replace(
            self.with_spans(lambda found: spans.union(found.clip(start_s, end_s))),
            duration_s=end_s,
            spikes=self.spikes.during(start_s, end_s),
        )

    @staticmethod
    def join(parts: Sequence["SignalState"], lead_bridge_s: float = 0.0) -> "SignalState":
        """Stretches in time order, as one. All else is as in the last."""
        sets = {name: spans.union(*(getattr(part, name) for part in parts)) for name in SPAN_SETS}
        per_lead = zip(*(part.lead_noise for part in parts), strict=True)
        return replace(
            parts[-1],
            lead_noise=tuple(spans.union(*lead, bridge_s=lead_bridge_s) for lead in per_lead),
            spikes=Spikes.join([part.spikes for part in parts]),
            **sets,  # type: ignore[arg-type]
        )

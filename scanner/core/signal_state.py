"""What the automatic pass found about the signal itself, apart from its beats."""

from dataclasses import dataclass, field

from scanner.core import spans
from scanner.core.types import Array


@dataclass(frozen=True, eq=False)
class SignalState:
    """Span sets (see `scanner.core.spans`). `gaps`, `noise` and `vf` share no time."""

    duration_s: float
    gaps: Array = field(default_factory=spans.empty)  # no analysed lead has signal: invalid, or lead off
    noise: Array = field(default_factory=spans.empty)  # there is signal, but no lead can be read
    vf: Array = field(default_factory=spans.empty)  # ventricular flutter or fibrillation
    lead_noise: tuple[Array, ...] = ()  # for each analysed lead, where it is poor

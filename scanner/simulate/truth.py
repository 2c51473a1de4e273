"""What is known to be in a simulated recording."""

from dataclasses import dataclass
from typing import NamedTuple

from scanner.core.beats import Beats
from scanner.core.signal_state import SignalState
from scanner.ingest.recording import Patient, Recording

PATIENT = Patient(name="Simulated patient", indication="Simulated recording; not a real person")


@dataclass(frozen=True)
class Planted:
    """An event put there on purpose. It meets the default criteria with room to spare."""

    kind: str
    start: float
    end: float
    lead: str | None = None


@dataclass(frozen=True, eq=False)
class Truth:
    beats: Beats  # times, labels, onsets, offsets and T ends; a family is a form
    signal: SignalState  # gaps, unreadable noise and VF
    events: tuple[Planted, ...] = ()  # in time order; the background's single ectopic beats are not listed

    def of_kind(self, kind: str) -> list[Planted]:
        return [event for event in self.events if event.kind == kind]


class Simulation(NamedTuple):
    recording: Recording
    truth: Truth

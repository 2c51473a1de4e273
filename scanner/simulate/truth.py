"""What is known to be in a simulated recording."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from scanner.core.beats import Beats
from scanner.core.signal_state import SignalState
from scanner.core.types import Array
from scanner.ingest.recording import Patient, Recording

PATIENT = Patient(name="Simulated patient", indication="Simulated recording; not a real person")


@dataclass(frozen=True)
class Planted:
    """An event put there on purpose. It meets the default criteria with room to spare."""

    kind: str
    start: float
    end: float
    lead: str | None = None
    block_type: str | None = None  # of av_block_2: "Mobitz I", "Mobitz II", "2:1" or "high-grade"
    cause: str | None = None  # of a pause or asystole: "sinus arrest" or "AV block"


@dataclass(frozen=True, eq=False)
class TruePWaves:
    """One row a P wave, in time order, hidden in a QRS or T wave or not. AF and flutter have none."""

    times: Array  # the peak in the first lead
    onsets: Array
    sinus: Array  # bool; the others are ectopic or paced
    beat_rows: Array  # the row of the true beat that it conducts to, or -1

    def __len__(self) -> int:
        return len(self.times)

    @property
    def conducted(self) -> Array:
        return self.beat_rows >= 0


@dataclass(frozen=True, eq=False)
class Truth:
    beats: Beats  # times, labels, subtypes, onsets, offsets and T ends; a family is a form
    p_waves: TruePWaves
    signal: SignalState  # gaps, unreadable noise, VF, possible events, the time worn and pacing spikes
    events: tuple[Planted, ...] = ()  # in time order; the background's single ectopic beats are not listed

    @property
    def pr_intervals(self) -> Array:
        """Seconds from P onset to QRS onset for each beat, and NaN where no P wave conducts to it."""
        p = self.p_waves
        p_onsets = np.full(len(self.beats), np.nan)
        p_onsets[p.beat_rows[p.conducted]] = p.onsets[p.conducted]
        return self.beats.onsets - p_onsets

    def of_kind(self, kind: str) -> list[Planted]:
        return [event for event in self.events if event.kind == kind]


class Simulation(NamedTuple):
    recording: Recording
    truth: Truth

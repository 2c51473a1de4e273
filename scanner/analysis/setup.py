"""What the pieces of one scan have in common."""

from dataclasses import dataclass, field
from typing import Literal

from scanner.core.beats import Beats
from scanner.ingest.recording import Recording
from scanner.models.runner import Models

VfReading = Literal["vf", "run", "beats"]
"""What a stretch that looks like VF is taken for: VF, a ventricular run, or beats under an artifact."""


@dataclass(frozen=True)
class Stages:
    """Switches for measuring what each stage adds."""

    second_lead: bool = True
    known_patterns: bool = True
    classes: bool = True  # off, the labeller is told that all beats have one shape
    sequence_network: bool = True
    noise_context: bool = True
    atria: bool = True  # off, only the labeller looks for P waves
    second_look: bool = True
    heart: bool = True  # off, every stretch is taken to come from a patient
    bounds: bool = True  # off, the recorder is taken to be worn from start to end


@dataclass(frozen=True, eq=False)
class Setup:
    recording: Recording
    leads: tuple[int, ...]
    sizes_mv: tuple[float, ...]
    models: Models
    stages: Stages = field(default_factory=Stages)
    given: Beats | None = None
    vf: VfReading = "vf"

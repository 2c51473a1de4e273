"""The noise records of nstdb, split in time between training and testing."""

from functools import cache

import numpy as np

from scanner.core.types import Array
from scanner.ingest.reader import open_recording
from scanner.ingest.recording import Recording
from training.data import checked

NOISE_KINDS = ("em", "ma", "bw")  # electrode motion, muscle artefact, baseline wander
SEEN = 2 / 3


@cache
def noise(kind: str, seen: bool) -> Recording:
    """The part of a noise record that training uses, or the part that it never does."""
    whole = open_recording(next(record.path for record in checked("nstdb") if record.name == kind))
    parts = np.split(samples(whole), [int(whole.length * SEEN)], axis=1)
    return Recording.from_array(parts[0 if seen else 1], whole.fs)


def samples(recording: Recording) -> Array:
    """(leads, samples), in mV."""
    return recording.read(0, recording.length, range(len(recording.leads)))

"""A quick look at each lead across the recording: how large its QRS is, and which leads are best."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scanner.ingest.recording import Recording
from scanner.triangles.conditioning import load_piece
from scanner.triangles.trace import MIN_SIZE_MV, trace

PROBES = 24
PROBE_EVERY_S = 30.0
PROBE_S = 10.0
GOOD_ENOUGH = 60.0  # QRS size over noise, beyond which a lead is no better for being cleaner
TWIN_PENALTY = 0.6  # a second lead that copies the first loses this share of its worth


@dataclass(frozen=True)
class Survey:
    """Per lead."""

    sizes_mv: tuple[float, ...]
    worth: tuple[float, ...]
    likeness: tuple[tuple[float, ...], ...]  # squared correlation with each other lead


def survey(recording: Recording, leads: Sequence[int]) -> Survey:
    """The QRS size in mV and the worth of each of `leads`, from short probes over the recording."""
    count = int(np.clip(np.ceil(recording.duration_s / PROBE_EVERY_S), 1, PROBES))
    starts = np.floor(np.linspace(0, max(recording.duration_s - PROBE_S, 0), count))
    probe_s = float(np.clip(recording.duration_s, 1, PROBE_S))
    sizes, clarity = np.zeros((2, count, len(leads)))
    likeness = np.zeros((len(leads), len(leads)))
    for n, start in enumerate(starts):
        traces = [trace(mv, 0.0) for mv in load_piece(recording, leads, start, start + probe_s, 0.0).mv]
        sizes[n] = [lead.size[len(lead.size) // 2] for lead in traces]
        clarity[n] = sizes[n] / [lead.noise.mean() for lead in traces]
        sharp = np.array([lead.sharp / (np.linalg.norm(lead.sharp) + 1e-9) for lead in traces])
        likeness += (sharp @ sharp.T) ** 2 / count
    live = sizes > MIN_SIZE_MV * 1.01
    usual = [float(np.median(sizes[rows, n])) if rows.any() else 0.0 for n, rows in enumerate(live.T)]
    worth = np.mean(
        np.log1p(np.minimum(clarity, GOOD_ENOUGH) / 10) * live + 1e-3 * np.log(clarity) * live, axis=0
    )
    return Survey(tuple(usual), tuple(worth), tuple(map(tuple, likeness)))


def choose_leads(recording: Recording) -> tuple[int, ...]:
    """The indices of the clearest lead and the one that adds most to it, in the recording's order."""
    leads = range(len(recording.leads))
    if len(leads) <= 2:
        return tuple(leads)
    found = survey(recording, leads)
    best = int(np.argmax(found.worth))
    adds = np.array(found.worth) * (1 - TWIN_PENALTY * np.array(found.likeness[best]))
    adds[best] = -np.inf
    return tuple(sorted((best, int(np.argmax(adds)))))

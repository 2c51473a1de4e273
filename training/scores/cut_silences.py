"""The databases hold few long pauses, so some are cut into real records for the scan to find."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from scanner.core import spans
from scanner.core.types import Array
from scanner.evaluation.kinder_rules import spans_of
from scanner.evaluation.noise_stress import noise_at, qrs_size_mv
from scanner.evaluation.records import findings_of
from scanner.evaluation.reference import Reference
from scanner.ingest.recording import Recording
from scanner.measure.findings import Findings
from scanner.models.runner import Models
from scanner.rhythm.events import SILENCES
from training.examples.noise import noise

OUTCOMES = ("Found whole", "Found in part", "Possible", "Unreadable", "Missed")
# The noise record, and its standard deviation in each lead as a share of the QRS.
NOISES = {
    "None": ("ma", (0.0, 0.0)),
    "Muscle, light, in both leads": ("ma", (0.03, 0.03)),
    "Muscle, heavy, in one lead": ("ma", (0.2, 0.02)),
    "Motion, light, in both leads": ("em", (0.05, 0.05)),
    "Motion, heavy, in one lead": ("em", (0.02, 0.3)),
    "Wander in both leads": ("bw", (0.1, 0.1)),
}
_CUTS_S = ((100, 2.2), (250, 6.0), (400, 30.0))  # where each starts, and its least length
_NOISE_MV, _NOISE_AROUND_S = 0.006, 1.5
_BEFORE_QRS_S, _BEFORE_P_S, _AFTER_T_S = 0.07, 0.27, 0.45


def silence_outcomes(
    recording: Recording, reference: Reference, with_p: bool, noise_name: str, models: Models
) -> Iterator[tuple[float, str]]:
    """The length and outcome of each cut that falls among normal beats, under one of NOISES."""
    fs, times = recording.fs, reference.times
    mv = recording.read(0, round(480 * fs), (0, 1))
    kind, shares = NOISES[noise_name]
    sizes_mv = qrs_size_mv(recording, reference)[:2] * shares
    recorded, cuts = _unseen(kind, fs), []
    for start_s, length_s in _CUTS_S:
        first = times.searchsorted(start_s)
        last = times.searchsorted(times[first] + length_s)
        if set(reference.labels[first : last + 1]) != {"N"} or np.diff(times[first : last + 1]).min() < 0.55:
            continue
        if with_p:
            parts = np.column_stack(
                [times[first + 1 : last] - _BEFORE_QRS_S, times[first + 2 : last + 1] - _BEFORE_P_S]
            )
        else:
            parts = np.array([[times[first] + _AFTER_T_S, times[last] - _BEFORE_QRS_S]])
        for start, stop in np.rint(parts * fs).astype(int):
            line = np.linspace(mv[:, start], mv[:, stop], stop - start).T
            mv[:, start:stop] = line + np.random.default_rng(start).normal(0, _NOISE_MV, line.shape)
        start, stop = np.rint((times[[first, last]] + [-_NOISE_AROUND_S, _NOISE_AROUND_S]) * fs).astype(int)
        skipped = np.random.default_rng(start).integers(recorded.shape[1] - (stop - start))
        burst, ramp = recorded[:, skipped : skipped + stop - start], np.arange(stop - start) / fs
        fade = np.minimum(ramp, ramp[::-1]).clip(max=1)
        mv[:, start:stop] += sizes_mv[:, None] * (burst - burst.mean(axis=1, keepdims=True)) * fade
        cuts.append((length_s, times[None, [first, last]]))
    if cuts:
        findings = findings_of(recording.from_array(mv, fs), models)
        yield from ((length_s, _outcome(findings, cut)) for length_s, cut in cuts)


@cache
def _unseen(kind: str, fs: float) -> Array:
    return noise_at(noise(kind, seen=False), fs)


def _outcome(findings: Findings, cut: Array) -> str:
    reported = spans_of(findings.events.of_kind(*SILENCES))
    shared_s = np.minimum(reported[:, 1], cut[0, 1]) - np.maximum(reported[:, 0], cut[0, 0])
    longest_s = shared_s.max(initial=0)
    if longest_s > 1:
        return OUTCOMES[int(longest_s < 0.9 * spans.total_s(cut))]
    if findings.events.of_kind("possible_pause").between(*cut[0] + [0.2, -0.2]):
        return OUTCOMES[2]
    return OUTCOMES[3 if spans.total_s(spans.intersect(findings.unreadable, cut)) > 1 else 4]

"""The databases hold few long pauses, so some are cut into real records for the scan to find."""

from collections.abc import Iterator

import numpy as np

from scanner.core import spans
from scanner.core.types import Array
from scanner.evaluation.kinder_rules import spans_of
from scanner.evaluation.records import findings_of
from scanner.evaluation.reference import Reference
from scanner.ingest.recording import Recording
from scanner.measure.findings import Findings
from scanner.models.runner import Models
from scanner.rhythm.events import SILENCES

OUTCOMES = ("Found whole", "Found in part", "Unreadable", "Missed")
_CUTS_S = ((100, 2.2), (250, 6.0), (400, 30.0))  # where each starts, and its least length
_NOISE_MV = 0.006
_BEFORE_QRS_S, _BEFORE_P_S, _AFTER_T_S = 0.07, 0.27, 0.45


def silence_outcomes(
    recording: Recording, reference: Reference, with_p: bool, models: Models
) -> Iterator[tuple[float, str]]:
    """The length and outcome of each cut that falls among normal beats."""
    fs, times = recording.fs, reference.times
    mv = recording.read(0, round(900 * fs), (0, 1))
    cuts = []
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
        cuts.append((length_s, times[None, [first, last]]))
    if cuts:
        findings = findings_of(recording.from_array(mv, fs), models)
        yield from ((length_s, _outcome(findings, cut)) for length_s, cut in cuts)


def _outcome(findings: Findings, cut: Array) -> str:
    reported = spans_of(findings.events.of_kind(*SILENCES))
    shared_s = np.minimum(reported[:, 1], cut[0, 1]) - np.maximum(reported[:, 0], cut[0, 0])
    longest_s = shared_s.max(initial=0)
    if longest_s > 1:
        return OUTCOMES[int(longest_s < 0.9 * spans.total_s(cut))]
    return OUTCOMES[2 if spans.total_s(spans.intersect(findings.unreadable, cut)) > 1 else 3]

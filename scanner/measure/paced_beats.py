"""How much of the recording is paced, in which chambers, and how the pacemaker failed."""

from dataclasses import dataclass

import numpy as np

from scanner.core import spans
from scanner.measure.findings import Findings
from scanner.measure.missing import NO_BEATS, OLDER_STUDY, Missing
from scanner.measure.tally import KindSummary, tally_kind
from scanner.rhythm.events import PACEMAKER_FAULTS

_UNSOUGHT = {
    "low_rate": Missing("the sampling rate cannot show pacing spikes"),
    "no_pacemaker": Missing("stated to have no pacemaker"),
    "older_study": OLDER_STUDY,
}


@dataclass(frozen=True)
class PacedBeats:
    """Readable beats by mode: "atrial", "ventricular", "dual" and "fusion". The last three are labelled P."""

    spikes: int  # in readable time
    by_mode: dict[str, int]
    pct_by_mode: dict[str, float]  # of all beats
    faults: dict[str, KindSummary] | Missing  # by kind of event


def why_unsought(findings: Findings) -> Missing | None:
    """Why nothing can be said of spikes, modes of pacing or faults; None if spikes were looked for."""
    return _UNSOUGHT.get("no_pacemaker" if findings.pacemaker == "no" else findings.signal.spike_search)


def measure_pacing(findings: Findings) -> PacedBeats | Missing:
    if why := why_unsought(findings):
        return why
    timing, beats = findings.timing, findings.beats
    spikes = int(np.count_nonzero(spans.contains(findings.readable, findings.spikes)))
    if not (total := int(np.count_nonzero(timing.readable))) and not spikes:
        return NO_BEATS
    subtypes = ("atrial_paced", "dual_paced", "paced_fusion")
    atrial, dual, fusion = (int(np.sum(beats.of_subtype(name) & timing.readable)) for name in subtypes)
    ventricular = int(np.count_nonzero(timing.labelled("P"))) - dual - fusion
    counts = {"atrial": atrial, "ventricular": ventricular, "dual": dual, "fusion": fusion}
    faults: dict[str, KindSummary] | Missing = Missing("no pacing spikes were seen")
    if findings.setting.spikes is not None:
        faults = {kind: tally_kind(findings, kind) for kind in PACEMAKER_FAULTS}
    return PacedBeats(spikes, counts, {mode: 100 * n / max(total, 1) for mode, n in counts.items()}, faults)

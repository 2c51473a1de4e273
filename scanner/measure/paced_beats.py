"""How much of the recording is paced, in which chambers, and how the pacemaker failed."""

from dataclasses import dataclass

import numpy as np

from scanner.core import spans
from scanner.core.types import Array
from scanner.labelling.spike_roles import Pacing
from scanner.measure.findings import Findings
from scanner.measure.missing import NO_BEATS, OLDER_STUDY, Missing
from scanner.measure.tally import KindSummary, tally_kind
from scanner.rhythm.event_rows import END, START
from scanner.rhythm.events import PACEMAKER_FAULTS

MODES = ("atrial", "ventricular", "dual", "fusion")
NO_SPIKES = Missing("no pacing spikes were seen")
_UNSOUGHT = {
    "low_rate": Missing("the sampling rate cannot show pacing spikes"),
    "no_pacemaker": Missing("stated to have no pacemaker"),
    "older_study": OLDER_STUDY,
}


@dataclass(frozen=True)
class PacedBeats:
    """Readable beats in each of MODES. All but the atrial ones are labelled P."""

    spikes: int  # in readable time
    beats: int  # in any mode
    burden_pct: float  # of all beats
    by_mode: dict[str, int]
    pct_by_mode: dict[str, float]  # of all beats
    faults: dict[str, KindSummary | Missing]  # by kind of event


def why_unsought(findings: Findings) -> Missing | None:
    """Why nothing can be said of spikes, modes of pacing or faults; None if spikes were looked for."""
    if findings.pacemaker != "no" and findings.signal.spike_search == "no_pacemaker":
        return Missing("scanned as having no pacemaker")
    return _UNSOUGHT.get("no_pacemaker" if findings.pacemaker == "no" else findings.signal.spike_search)


def measure_faults(findings: Findings) -> dict[str, KindSummary | Missing]:
    """By kind of event. With no spike to be seen, a stated pacemaker can only be found to pace too late."""
    unseen = why_unsought(findings) or (None if len(findings.spikes) else NO_SPIKES)
    judged = [*findings.events.counts()] + ["failure_to_pace"] * (findings.setting.spikes is not None)
    return {
        kind: unseen if unseen and kind not in judged else tally_kind(findings, kind)
        for kind in PACEMAKER_FAULTS
    }


def measure_pacing(findings: Findings) -> PacedBeats | Missing:
    if why := why_unsought(findings):
        return why
    timing, beats = findings.timing, findings.beats
    spikes = int(np.count_nonzero(spans.contains(findings.readable, findings.spikes)))
    if not (total := int(np.count_nonzero(timing.readable))) and not spikes:
        return NO_BEATS
    paced = int(np.count_nonzero(timing.paced))
    if paced and not spikes:  # their shape does not tell which chambers were paced
        return NO_SPIKES
    subtypes = ("atrial_paced", "dual_paced", "paced_fusion")
    atrial, dual, fusion = (int(np.sum(beats.of_subtype(name) & timing.readable)) for name in subtypes)
    counts = dict(zip(MODES, (atrial, paced - atrial - dual - fusion, dual, fusion), strict=True))
    shares = {mode: 100 * count / max(total, 1) for mode, count in counts.items()}
    return PacedBeats(spikes, paced, 100 * paced / max(total, 1), counts, shares, measure_faults(findings))


def has_pacing(findings: Findings) -> bool:
    """Whether there is anything to tell of pacing: a stated pacemaker, a paced beat or a fault."""
    faults = findings.events.of_kind(*PACEMAKER_FAULTS)
    return findings.pacemaker == "yes" or len(faults) > 0 or bool(findings.timing.paced.any())


def uncaptured_spikes(findings: Findings) -> Array:
    """(spikes,): the times in seconds of those that make up the failures to capture."""
    failures = findings.events.of_kind("failure_to_capture").rows()[:, [START, END]]
    lost = findings.spikes[Pacing(findings.beats, findings.spikes).uncaptured]
    return lost[spans.contains(spans.intersect(spans.union(failures + (0, 1e-6)), findings.readable), lost)]

"""The figures of page one that come from a pacemaker. The count of each fault is among those of all kinds."""

from collections.abc import Iterator

from scanner.measure.missing import Missing
from scanner.report.subject import Subject
from scanner.report.wording import Computed, number, percent

MODE_NAMES = {
    "atrial": "Atrial paced",
    "ventricular": "Ventricular paced",
    "dual": "Dual paced",
    "fusion": "Paced fusion",
}


def pacing_figures(subject: Subject) -> Iterator[Computed]:
    """With no spikes to go by, the paced beats are those that their shape made P."""
    summary = subject.summary
    pacing = summary.pacing
    beats, pct = summary.beats.by_label["P"], summary.paced_pct
    if not isinstance(pacing, Missing) and not isinstance(pct, Missing):
        beats, pct = pacing.beats, pacing.burden_pct
    yield "paced", "Paced beats", pct if isinstance(pct, Missing) else number(beats)
    yield "paced.burden", "Paced share", pct if isinstance(pct, Missing) else percent(pct)
    for mode, name in MODE_NAMES.items():
        share = pacing if isinstance(pacing, Missing) else percent(pacing.pct_by_mode[mode])
        yield f"paced.{mode}", f"{name}, share", share


def by_shape_alone(subject: Subject) -> bool:
    """Whether beats may have been paced that were not counted so, since no spikes could tell."""
    findings, summary = subject.findings, subject.summary
    if findings.pacemaker == "no" and not summary.has_pacing:
        return False
    return isinstance(summary.pacing, Missing) or (summary.has_pacing and not summary.pacing.spikes)

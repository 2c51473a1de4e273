"""The section on pacing: the modes, and the pacemaker's faults."""

from scanner.core.words import count_of
from scanner.measure.missing import Missing
from scanner.measure.paced_beats import NO_SPIKES, PacedBeats
from scanner.report import flow, style
from scanner.report.document import Document
from scanner.report.flow import Block, Column, Row
from scanner.report.pacing_figures import MODE_NAMES, by_shape_alone
from scanner.report.subject import Subject
from scanner.report.wording import NOT_MEASURED, number, percent
from scanner.rhythm.events import KIND_NAMES, PACEMAKER_FAULTS, facts_of

_STATED = {
    "yes": "The patient is stated to have a pacemaker.",
    "no": "The patient is stated to have no pacemaker.",
    "": "It is not stated whether the patient has a pacemaker.",
}
_MEANINGS = {
    "atrial": "An atrial spike, conducted to the heart's own QRS",
    "ventricular": "A ventricular spike, after a sensed P wave or with none",
    "dual": "An atrial spike, and then a ventricular one",
    "fusion": "A ventricular spike that meets the heart's own beat",
}


def pacing_section(document: Document) -> list[Block]:
    subject = document.subject
    pacing, stated = subject.summary.pacing, _STATED[subject.findings.pacemaker]
    if isinstance(pacing, Missing) or by_shape_alone(subject):
        blocks = flow.lines(f"{stated} {_unseen(subject)}")
    else:
        seen = f"{stated} Spikes in the analysable time: {number(pacing.spikes)}."
        blocks = [*flow.lines(seen), Block(1.5), *_modes(pacing)]
    return flow.kept_together(blocks + _faults(document))


def _unseen(subject: Subject) -> str:
    summary = subject.summary
    why = summary.pacing if isinstance(summary.pacing, Missing) else NO_SPIKES
    judged = any(isinstance(summary.count(kind), int) for kind in PACEMAKER_FAULTS)
    text = f"The modes of pacing{'' if judged else ' and its faults'} were not measured: {why.reason}."
    if isinstance(summary.paced_pct, Missing):
        return text
    return (
        f"{text} By shape alone, {count_of(summary.beats.by_label['P'], 'beat')} "
        f"({percent(summary.paced_pct)}) looked paced. Shape cannot show atrial pacing and may miss "
        "ventricular pacing, so more may have been paced."
    )


def _modes(pacing: PacedBeats) -> list[Block]:
    columns = (
        Column("Mode", 40, "left"),
        Column("Beats", 22),
        Column("Of all beats", 22),
        Column("", 3),
        Column("", 99, "left"),
    )
    rows = [
        Row([name, number(pacing.by_mode[mode]), percent(pacing.pct_by_mode[mode]), "", _MEANINGS[mode]])
        for mode, name in MODE_NAMES.items()
    ]
    rows.append(Row(["All paced", number(pacing.beats), percent(pacing.burden_pct)], style.SMALL_STRONG))
    return flow.table(columns, rows, 0.35)


def _faults(document: Document) -> list[Block]:
    subject = document.subject
    counts = {kind: subject.summary.count(kind) for kind in PACEMAKER_FAULTS}
    if all(isinstance(count, Missing) for count in counts.values()):
        return []
    columns = (
        Column("Fault", 40, "left"),
        Column("Count", 22),
        Column("Confirmed", 22),
        Column("", 3),
        Column("Worst example", 65, "left"),
        Column("At", 22, "left"),
        Column("Strip", 12),
    )
    rows = []
    for kind, count in counts.items():
        found = subject.summary.kinds.get(kind)
        cells = [KIND_NAMES[kind], number(count)]
        if found and found.worst:
            cells += [number(found.confirmed), "", facts_of(found.worst), subject.when(found.worst.start)]
        elif isinstance(count, Missing):
            cells = [KIND_NAMES[kind], NOT_MEASURED, "", "", count.reason]
        rows.append(Row(cells, link=document.strip_of(found.worst if found else None)))
    lower_bpm = subject.findings.criteria.lower_rate_bpm
    note = flow.note(
        f"Failure to pace is judged against a lower rate of {lower_bpm}/min, an interval of "
        f"{60 / lower_bpm:.2f} s. That is a criterion, and was not read from the device: hysteresis or a "
        "night rate can look like a fault. Atrial capture and sensing are not judged. The ECG does not "
        "replace an interrogation of the device."
    )
    return [Block(2), *flow.table(columns, rows, 0.35), *note]

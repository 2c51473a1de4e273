"""The criteria, filters and software behind the figures."""

from scanner.core.clock import format_duration
from scanner.measure.av_conduction import PR_BEATS
from scanner.measure.missing import Missing
from scanner.measure.summary import FREQUENT_PCT, OCCASIONAL_PCT, Summary
from scanner.measure.urgency import Urgency
from scanner.report import flow
from scanner.report.document import Document
from scanner.report.flow import Block, Column, Row
from scanner.report.pages.heading import unworn_when
from scanner.report.subject import Subject
from scanner.report.wording import percent
from scanner.rhythm.timing import RATE_INTERVALS
from scanner.triangles import conditioning
from scanner.version import __version__

SOFTWARE = f"Holter Scanner {__version__}"
DISCLAIMER = "Not a cleared medical device"


def _atria(summary: Summary) -> str:
    seen, pr = summary.p_waves, summary.pr
    if isinstance(seen, Missing):
        return f"P waves, PR, AV block, flutter and junctional rhythm were not measured: {seen.reason}."
    text = (
        f"P waves could be seen in {percent(seen.seen_pct)} of the analysable time. AV block, blocked PACs "
        "and junctional rhythm are looked for only there, and so not in AF, flutter or paced rhythm."
    )
    if isinstance(pr, Missing):
        return text
    return (
        f"{text} PR runs from P onset to QRS onset, and was measured in {percent(pr.measured_pct)} of normal "
        f"beats. Its range is that of medians of {PR_BEATS} beats."
    )


def _time(subject: Subject) -> dict[str, str]:
    coverage = subject.summary.coverage
    analysed = (
        f"{format_duration(coverage.analysable_s)} of the {format_duration(coverage.duration_s)} recorded."
    )
    facts = {"Analysed": analysed}
    if coverage.unworn_s:
        when = unworn_when(subject, seconds=True)
        facts["Not worn"] = f"{format_duration(coverage.unworn_s)}, {when}. That time is not analysed."
    facts["Unreadable"] = (
        f"{format_duration(coverage.worn_noise_s)} of noise, and {format_duration(coverage.worn_gap_s)} with "
        f"no signal{', while the recorder was worn' * bool(coverage.unworn_s)}. Nothing is counted there."
    )
    return facts


def _possible(summary: Summary) -> str:
    if isinstance(why := summary.count("possible_pause"), Missing):
        return f"Possible pauses and possible VT in noise were not measured: {why.reason}."
    return (
        "A stretch that may be a pause, VT or VF, and may be artifact, is called possible. It is left out of "
        "all figures until an operator confirms it."
    )


def _pacing(summary: Summary) -> str:
    if isinstance(summary.pacing, Missing):
        return f"Paced beats are told by shape alone. Modes were not measured: {summary.pacing.reason}."
    return "Spikes are looked for at the recording's own rate, before any filter. Small ones may not show."


def method_section(document: Document) -> list[Block]:
    subject = document.subject
    recording, criteria = subject.recording, subject.findings.criteria
    analysis_filter = f"low-pass at {conditioning.PASS_HZ:g} Hz with linear phase, and no high-pass"
    unused = [lead.name for n, lead in enumerate(recording.leads) if n not in subject.leads]
    facts = {
        "Software": f"{SOFTWARE}. {DISCLAIMER}: a physician must check its findings against the ECG.",
        "Recording": "; ".join(filter(None, [recording.name, f"{recording.fs:g} samples a second"])),
        "Leads": f"{', '.join(subject.findings.lead_names)} analysed"
        + f"; {', '.join(unused)} not analysed" * bool(unused),
        **_time(subject),
        "In doubt": _possible(subject.summary),
        "Filters": f"Analysis: {analysis_filter}, which removes mains hum and leaves ST unbent. Strips: "
        + ("the same filter. " if subject.state.smooth else "as recorded, with no filter. ")
        + "Context lines and full disclosure have their baseline levelled, so do not read ST from them.",
        "Rate": f"The lowest and highest rates are over {RATE_INTERVALS} intervals, or over a run or "
        "episode that goes beyond those. Sinus rates are of normal beats in sinus rhythm alone. Beats in "
        "ventricular flutter or fibrillation are not counted.",
        "Ectopy": f"Rare is under {OCCASIONAL_PCT}% of all beats, frequent is over {FREQUENT_PCT}%, and "
        "occasional is between.",
        "Atria": _atria(subject.summary),
        "Pacing": _pacing(subject.summary),
        "Printing": "Print at 100%, not to fit the page. A large square of a strip is then 5 mm.",
    }
    return [
        *flow.table(
            (Column("Item", 24, "left"), Column("", 162, "left")), [Row(row) for row in facts.items()]
        ),
        flow.subheading(f"Criteria: {criteria.preset or 'set by the operator'}"),
        _limits(criteria.rows()),
    ]


def urgency_table(urgency: Urgency) -> list[Block]:
    return [flow.subheading("The clinic's criteria for prompt attention"), _limits(urgency.rows())]


def _limits(rows: list[tuple[str, str]]) -> Block:
    columns = (Column("Criterion", 64, "left"), Column("Limit", 27, "left"))
    return flow.halved_table(columns, [Row(row) for row in rows])

"""The hourly table, and the list of all findings."""

from collections.abc import Sequence
from itertools import groupby

from scanner.core.clock import DAY_S, format_duration
from scanner.measure.missing import Missing
from scanner.measure.periods import Period
from scanner.report import flow, style
from scanner.report.document import Document
from scanner.report.figures import facts_of
from scanner.report.flow import Block, Column, Row
from scanner.report.subject import Subject
from scanner.report.wording import ABSENT, number
from scanner.rhythm.events import KIND_NAMES

_ONE_TABLE_S = DAY_S + 6 * 3600  # a day's recording that ran over is still one table
_LISTED_KINDS = ("vf", "asystole", "vt", "pause", "af", "slow_ventricular_run", "svt")
_LISTED_EACH = 10

_PERIOD_COLUMNS = (
    Column("Analysed", 14),
    Column("Beats", 14),
    *(Column(title, 9.5, group="Rate, /min") for title in ("Min", "Mean", "Max")),
    *(
        Column(title, width_mm, group=group)
        for group in ("Ventricular", "Supraventricular")
        for title, width_mm in (("Beats", 12.5), ("Couplets", 13), ("Runs", 9.5))
    ),
    Column("Pauses", 11.5),
    Column("AF", 12.5),
    Column("Paced", 13.5),
)


def hours_section(document: Document) -> list[Block]:
    subject = document.subject
    summary = subject.summary
    totals = (
        [] if isinstance(summary.day_night, Missing) or len(summary.day_night) < 2 else [*summary.day_night]
    )
    totals.append(summary.total)
    if subject.duration_s <= _ONE_TABLE_S:
        blocks = _periods(subject, "From", summary.hourly, totals)
    else:
        blocks = [flow.subheading("By day"), *_periods(subject, "Day", summary.daily, totals)]
        for (_, hours), day in zip(
            groupby(summary.hourly, lambda hour: hour.day), summary.daily, strict=False
        ):
            title = day.label if subject.recording.date_known else day.label.split(",")[0]
            blocks += flow.kept_together(
                [flow.subheading(title), *_periods(subject, "From", [*hours], [day])]
            )
    criteria = subject.findings.criteria
    return blocks + flow.note(
        f"Analysed and AF are in hours:minutes:seconds. {ABSENT} means not measured. "
        "A run is 3 beats or more. Couplets, runs and pauses count in the hour in which they start."
        + f" Day is from {criteria.day_starts_h:02d}:00, night from {criteria.night_starts_h:02d}:00."
        * (len(totals) > 1)
    )


def _periods(
    subject: Subject, title: str, periods: Sequence[Period], totals: Sequence[Period]
) -> list[Block]:
    columns = (
        Column(title, style.WIDTH_MM - sum(c.width_mm for c in _PERIOD_COLUMNS), "left"),
        *_PERIOD_COLUMNS,
    )
    rows = [Row(_cells(subject, period)) for period in periods]
    rows += [Row(_cells(subject, period), style.SMALL_STRONG) for period in totals]
    return flow.table(columns, rows, 0.35)


def _cells(subject: Subject, period: Period) -> list[str]:
    """A count is printed only where there were beats to count, and the figure could be measured at all."""
    summary = subject.summary

    def known(figure: object, *texts: str) -> list[str]:
        unknown = isinstance(figure, Missing) or not period.beats
        return [ABSENT if unknown and text == "0" else text for text in texts]

    rates = (period.rate_min_bpm, period.rate_mean_bpm, period.rate_max_bpm)
    return [
        period.label.split(",")[0],
        _hms(period.analysable_s),
        *known(None, number(period.beats)),
        *(ABSENT if isinstance(rate, Missing) else number(rate) for rate in rates),
        *known(summary.ventricular, *map(number, (period.v_beats, period.v_couplets, period.v_runs))),
        *known(summary.supraventricular, *map(number, (period.s_beats, period.s_couplets, period.s_runs))),
        *known(summary.pauses, number(period.pauses)),
        *known(summary.af, _hms(period.af_s)),
        *known(summary.paced_pct, number(period.paced_beats)),
    ]


def _hms(duration_s: float) -> str:
    whole = round(duration_s)
    return f"{whole // 3600}:{whole // 60 % 60:02d}:{whole % 60:02d}" if whole else "0"


def events_section(document: Document) -> list[Block]:
    subject = document.subject
    kinds = subject.summary.kinds
    if not kinds:
        assessed = subject.summary.beats.total
        return flow.lines("No event met the criteria." if assessed else "Not measured: no readable beats")
    columns = (
        Column("Kind", 48, "left"),
        Column("Count", 13),
        Column("Confirmed", 16),
        Column("Time in all", 20),
        Column("", 3),
        Column("Worst example", 52, "left"),
        Column("At", 22, "left"),
        Column("Strip", 12),
    )
    rows = []
    for kind, found in kinds.items():
        if worst := found.worst:
            total = format_duration(found.total_s) if found.total_s and not kind.endswith("couplet") else ""
            cells = [KIND_NAMES[kind], number(found.count), number(found.confirmed), total, ""]
            rows.append(
                Row([*cells, facts_of(worst), subject.when(worst.start)], link=document.strip_of(worst))
            )
    return flow.table(columns, rows, 0.35) + _episodes(document)


def _episodes(document: Document) -> list[Block]:
    subject, rows = document.subject, []
    for kind in _LISTED_KINDS:
        events = subject.findings.events.of_kind(kind)
        for event in events[:_LISTED_EACH]:
            cells = [event.description, subject.when(event.start), subject.when(event.end)]
            rows.append(Row([*cells, "yes" if event.verdict else "no"], link=document.strip_of(event)))
        if len(events) > _LISTED_EACH:
            rows.append(Row([f"… and {len(events) - _LISTED_EACH:,} lesser"], style.NOTE))
    columns = (
        Column("Episode", 100, "left"),
        *(Column(title, 26, "left") for title in ("Start", "End")),
        Column("Confirmed", 22, "left"),
        Column("Strip", 12),
    )
    title = flow.subheading("Serious episodes", f"worst first, up to {_LISTED_EACH} of each kind")
    return [title, *flow.table(columns, rows, 0.35)] if rows else []

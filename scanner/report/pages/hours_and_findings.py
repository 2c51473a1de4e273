"""The hourly table, and the list of all findings."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

from scanner.core.beats import RUN_BEATS
from scanner.core.clock import DAY_S, HOUR_S, format_duration
from scanner.measure.missing import NO_BEATS, Missing
from scanner.measure.periods import Period
from scanner.report import flow, fonts, style
from scanner.report.document import Document
from scanner.report.flow import Block, Column, Row
from scanner.report.pacing_figures import by_shape_alone
from scanner.report.subject import Subject
from scanner.report.wording import ABSENT, in_a_sentence, not_measured, number, percent
from scanner.rhythm.describe import beside_rates
from scanner.rhythm.events import GRAVE_KINDS, KIND_NAMES, PACEMAKER_FAULTS, POSSIBLE_KINDS, facts_of
from scanner.rhythm.track import RHYTHM_NAMES

_ONE_TABLE_S = DAY_S + 6 * HOUR_S  # a day's recording that ran over is still one table
_LISTED_KINDS = (*GRAVE_KINDS, "slow_ventricular_run", "svt", "other")
_LISTED_EACH = 10

# The title of each column, and that of its group.
_PERIOD_COLUMNS = (
    *((title, "") for title in ("Analysed", "Beats")),
    *((title, "Rate, /min") for title in ("Min", "Mean", "Max")),
    *(
        (title, group)
        for group in ("Ventricular", "Supraventricular")
        for title in ("Beats", "Coupl.", "Runs")
    ),
    *((title, "") for title in ("Pauses", "AF", "Block", "PR", "Paced")),
)


def hours_section(document: Document) -> list[Block]:
    subject = document.subject
    summary = subject.summary
    totals = (
        [] if isinstance(summary.day_night, Missing) or len(summary.day_night) < 2 else [*summary.day_night]
    )
    totals.append(summary.total)
    if subject.duration_s <= _ONE_TABLE_S:
        blocks = flow.kept_together(_periods(subject, "From", summary.hourly, totals))
    else:
        blocks = [flow.subheading("By day"), *_periods(subject, "Day", summary.daily, totals)]
        for (_, hours), day in zip(
            groupby(summary.hourly, lambda hour: hour.day), summary.daily, strict=False
        ):
            title = day.label if subject.recording.date_known else day.label.split(",")[0]
            blocks += flow.kept_together(
                [flow.subheading(title), *_periods(subject, "From", [*hours], [day])]
            )
    criteria, or_flutter = subject.findings.criteria, " or flutter" * subject.findings.atria_read
    return blocks + flow.note(
        f"{_af_title(subject)} is the time in atrial fibrillation{or_flutter}"
        ", and Block that in second- or third-degree AV block; like Analysed, they are in "
        f"hours:minutes:seconds. PR is the mean, in ms. {ABSENT} means not measured. "
        f"A run is {RUN_BEATS} beats or more. "
        "Couplets, runs and pauses count in the hour in which they start."
        + f" Day is from {criteria.day_starts_h:02d}:00, night from {criteria.night_starts_h:02d}:00."
        * (len(totals) > 1)
        + " A ? follows a count where a possible pause, or a possible VT or VF, is unsettled."
        * bool(summary.unsettled)
        + _of_paced(subject)
    )


def _of_paced(subject: Subject) -> str:
    if by_shape_alone(subject):
        return " Paced beats are told by shape alone, so 0 does not rule pacing out."
    return " V paced leaves out beats paced in the atrium alone." * subject.summary.has_pacing


def _periods(
    subject: Subject, title: str, periods: Sequence[Period], totals: Sequence[Period]
) -> list[Block]:
    rows = [Row(_cells(subject, period)) for period in periods]
    rows += [Row(_cells(subject, period), style.SMALL_STRONG) for period in totals]
    renamed = {"AF": _af_title(subject)}
    if subject.summary.has_pacing and not by_shape_alone(subject):
        renamed["Paced"] = "V paced"
    titles = [(title, ""), *((renamed.get(name, name), group) for name, group in _PERIOD_COLUMNS)]
    needs_mm = [
        max(fonts.width_mm(text, style.SMALL_STRONG) for text in {name, *(row.cells[n] for row in rows)})
        for n, (name, _) in enumerate(titles)
    ]
    gap_mm = (style.WIDTH_MM - sum(needs_mm)) / len(titles)
    columns = [
        Column(name, need_mm + gap_mm, "right" if n else "left", group)
        for n, ((name, group), need_mm) in enumerate(zip(titles, needs_mm, strict=True))
    ]
    return flow.table(columns, rows, 0.35)


def _af_title(subject: Subject) -> str:
    return "AF/AFL" if subject.findings.atria_read else "AF"


def _cells(subject: Subject, period: Period) -> list[str]:
    """A count is printed only where there were beats to count, and the figure could be measured at all."""
    summary = subject.summary

    def known(figure: object, *texts: str) -> list[str]:
        unknown = isinstance(figure, Missing) or not period.beats
        return [ABSENT if unknown and text == "0" else text for text in texts]

    def doubted(count: int, possible: int | Missing) -> str:
        return number(count) + "?" * (isinstance(possible, int) and possible > 0)

    v_runs = doubted(period.v_runs, period.possible_vts)
    flutter_s = 0.0 if isinstance(period.flutter_s, Missing) else period.flutter_s
    rates = (period.rate_min_bpm, period.rate_mean_bpm, period.rate_max_bpm)
    return [
        period.label.split(",")[0],
        _hms(period.analysable_s),
        *known(None, number(period.beats)),
        *(ABSENT if isinstance(rate, Missing) else number(rate) for rate in rates),
        *known(summary.ventricular, number(period.v_beats), number(period.v_couplets), v_runs),
        *known(summary.supraventricular, *map(number, (period.s_beats, period.s_couplets, period.s_runs))),
        *known(summary.pauses, doubted(period.pauses, period.possible_pauses)),
        *known(summary.af, _hms(period.af_s + flutter_s)),
        ABSENT if isinstance(period.av_block_s, Missing) else _hms(period.av_block_s),
        ABSENT if isinstance(period.pr_ms, Missing) else number(period.pr_ms),
        *known(summary.paced_pct, number(period.paced_beats)),
    ]


def _hms(duration_s: float) -> str:
    whole = round(duration_s)
    return f"{whole // HOUR_S}:{whole // 60 % 60:02d}:{whole % 60:02d}" if whole else "0"


def events_section(document: Document) -> list[Block]:
    subject = document.subject
    kinds = subject.summary.kinds
    if not kinds:
        if not subject.summary.beats.total:
            return flow.lines(str(NO_BEATS))
        return [*flow.lines("No event met the criteria."), *_unmeasured(subject), *_rhythms(subject)]
    columns = (
        Column("Kind", 46, "left"),
        Column("Count", 12),
        Column("Confirmed", 16),
        Column("Time in all", 18),
        Column("", 3),
        Column("Worst example", 57, "left"),
        Column("At", 22, "left"),
        Column("Strip", 12),
    )
    rows = []
    for kind, found in kinds.items():
        if worst := found.worst:
            total = format_duration(found.total_s) if found.total_s and not kind.endswith("couplet") else ""
            confirmed = "unsettled" if kind in POSSIBLE_KINDS else number(found.confirmed)
            name = KIND_NAMES[kind] + ", other than asystole" * (kind == "pause" and "asystole" in kinds)
            cells = [name, number(found.count), confirmed, total, ""]
            rows.append(
                Row(
                    [
                        *cells,
                        facts_of(replace(worst, description=beside_rates(worst))),
                        subject.when(worst.start),
                    ],
                    link=document.strip_of(worst),
                )
            )
    return [*flow.table(columns, rows, 0.35), *_unmeasured(subject), *_rhythms(subject), *_episodes(document)]


def _unmeasured(subject: Subject) -> list[Block]:
    """A kind that the table lacks was not found, unless it is named here."""
    by_reason: dict[str, list[str]] = {}
    for kind, why in subject.summary.unmeasured_kinds.items():
        if kind not in PACEMAKER_FAULTS or subject.summary.has_pacing or by_shape_alone(subject):
            by_reason.setdefault(why.reason, []).append(in_a_sentence(KIND_NAMES[kind]))
    text = " ".join(not_measured(by_reason))
    return [Block(1.2), *flow.lines(text, style.SMALL)] if text else []


def _rhythms(subject: Subject) -> list[Block]:
    rows = [
        Row([RHYTHM_NAMES[kind], format_duration(share.total_s), percent(share.share_pct)])
        for kind, share in subject.summary.rhythm_shares.items()
        if not isinstance(share, Missing) and share.total_s
    ]
    columns = (Column("Rhythm", 50, "left"), Column("Time", 24), Column("Share", 17))
    note = (
        "shares of the analysable time; a burden leaves out brief spells, and takes in runs within an episode"
    )
    return [flow.subheading("Rhythms", note), flow.halved_table(columns, rows)] if rows else []


def _episodes(document: Document) -> list[Block]:
    subject, rows = document.subject, []
    for kind in _LISTED_KINDS:
        events = subject.findings.events.of_kind(kind)
        for event in events[:_LISTED_EACH]:
            cells = [event.description, subject.when(event.start), subject.when(event.end)]
            confirmed = "unsettled" if kind in POSSIBLE_KINDS else "yes" if event.verdict else "no"
            rows.append(Row([*cells, confirmed], link=document.strip_of(event)))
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

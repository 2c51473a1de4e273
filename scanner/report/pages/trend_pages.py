"""Trends, one under another on one time axis."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from scanner.core import spans
from scanner.core.clock import format_duration
from scanner.core.types import Array
from scanner.measure.missing import Missing
from scanner.measure.trends import Trends, trends
from scanner.report import charts, flow, fonts, style
from scanner.report.charts import Plot
from scanner.report.document import Document
from scanner.report.flow import Block
from scanner.report.pen import Pen
from scanner.report.style import Colour, Type
from scanner.report.subject import Subject
from scanner.rhythm.event_rows import END, START
from scanner.rhythm.events import BLOCKS, PACEMAKER_FAULTS, POSSIBLE_KINDS, ST_KINDS

_MOST_BINS = 300
_SHORTEST_BIN_S = 5
_TITLE_MM = 4.8
_MARKED = {
    "VF": ("vf",),
    "Asystole": ("asystole",),
    "VT": ("vt",),
    "Unsettled": POSSIBLE_KINDS,
    "Pacer fault": PACEMAKER_FAULTS,
    "AV block": BLOCKS,
    "Pause": ("pause",),
    "AF": ("af",),
    "Flutter": ("flutter",),
}
# The rhythms of the track in the order of their rows. Unreadable time has a lane of its own.
_RHYTHMS: dict[str, tuple[str, Colour]] = {
    "vf": ("VF", style.ALERT),
    "asystole": ("Asystole", style.ALERT),
    "ventricular": ("Ventricular", style.ALERT),
    "av_block_3": ("3rd° block", style.ALERT),
    "av_block_2": ("2nd° block", style.ALERT),
    "af": ("AF", style.ACCENT),
    "flutter": ("Flutter", style.ACCENT),
    "svt": ("SVT", style.ACCENT),
    "junctional": ("Junctional", style.ACCENT),
    "paced": ("Paced", style.ACCENT),
    "sinus": ("Sinus", style.GHOST),
    "unknown": ("Unknown", style.GHOST),
}
_MARK_ROW_MM = 2.3
_LEAST_PR_SHARE = 0.2


def binned(subject: Subject) -> Trends:
    return trends(subject.findings, max(charts.round_step_s(subject.duration_s, _MOST_BINS), _SHORTEST_BIN_S))


def trends_section(document: Document) -> list[Block]:
    subject = document.subject
    summary, bins = subject.summary, binned(subject)
    each = f"in each {format_duration(bins.recorded_s[0])}"
    af, pauses = summary.af, summary.pauses
    certain = "; only those that are certain" * bool(summary.unsettled)
    v, s = summary.ventricular, summary.supraventricular

    def bars(title: str, key: str, values: Array, least: float, ink: Colour, figure: object = None) -> Block:
        y_ticks = charts.ticks(0, max(np.nan_to_num(values).max(), least), 2)
        drawn = np.where(values > 0, values, np.nan)
        return lane(subject, title, key, 9, y_ticks, lambda p: p.bars(_edges(bins), 0, drawn, ink), figure)

    return flow.kept_together(
        [
            rate_lane(subject, bins, 30, "Heart rate"),
            *event_marks(subject, only=("Unsettled", "Pacer fault", "Symptom")),
            *_rhythm_rows(subject),
            _pr_lane(subject, bins),
            bars("Ventricular beats", each, bins.v_beats, 2, style.ALERT, v),
            bars(
                "Longest ventricular run",
                f"beats, {each}; a couplet is 2{certain}",
                bins.longest_v_run,
                4,
                style.ALERT,
                v,
            ),
            bars("Supraventricular beats", each, bins.s_beats, 2, style.ACCENT, s),
            bars("Longest supraventricular run", f"beats, {each}", bins.longest_s_run, 4, style.ACCENT, s),
            bars("Longest pause", f"s, {each}{certain}", bins.longest_pause_s, 4, style.INK, pauses),
            *(_st_lane(subject, slot, bins) for slot in range(len(subject.leads))),
            bars(
                "Atrial fibrillation" + " or flutter" * (not isinstance(summary.flutter, Missing)),
                f"% of the analysable time {each}",
                100 * (bins.af_share + bins.flutter_share).clip(0, 1),
                100,
                style.ACCENT,
                af,
            ),
            bars(
                "Noise, no signal or not worn" if summary.coverage.unworn_s else "Noise or no signal",
                f"% of the time {each}; not analysed",
                100 * bins.noise_share,
                100,
                style.MUTED,
            ),
            charts.time_axis(subject),
        ]
    )


def _edges(bins: Trends) -> Array:
    return np.append(bins.starts, bins.ends[-1])


def lane(
    subject: Subject,
    title: str,
    key: str,
    height_mm: float,
    y_ticks: Array,
    draw: Callable[[Plot], object],
    figure: object = None,
) -> Block:
    """A titled plot over time. Where `figure` is `Missing` it says so, lest an empty lane read as none."""
    missing = isinstance(figure, Missing)
    height_mm = 6 if missing else height_mm

    def paint(pen: Pen) -> None:
        _title(pen, title, "" if missing else key)
        plot = charts.time_plot(pen.moved(0, _TITLE_MM), subject, height_mm, y_ticks)
        plot.frame(np.empty(0) if missing else charts.time_ticks(subject), labelled=not missing)
        if missing:
            plot.say(str(figure))
        else:
            draw(plot)

    return Block(_TITLE_MM + height_mm, paint, keep=True)


def _title(pen: Pen, title: str, key: str) -> None:
    pen.text(0, _TITLE_MM - 1, fonts.shorten(title, style.SUBHEADING, 60), style.SUBHEADING)
    pen.text(style.WIDTH_MM, _TITLE_MM - 1, key, style.NOTE, "right")


def rate_lane(subject: Subject, bins: Trends, height_mm: float, title: str) -> Block:
    """The mean rate inside its range."""
    rates = np.concatenate([bins.rate_min_bpm, bins.rate_mean_bpm, bins.rate_max_bpm])
    y_ticks = charts.ticks(*charts.extent(rates, 50, 100), parts=int(height_mm / 4), least_step=20)

    def draw(plot: Plot) -> None:
        plot.bars(_edges(bins), *bins.rate_band_bpm, style.ACCENT_LIGHT)
        plot.curve(_edges(bins), bins.rate_mean_bpm, style.ACCENT, 0.28)

    key = f"per minute: mean and range in each {format_duration(bins.recorded_s[0])}"
    return lane(subject, title, key, height_mm, y_ticks, draw, subject.summary.rate)


def event_marks(subject: Subject, only: tuple[str, ...] = ()) -> list[Block]:
    """When the gravest events, the symptoms and the unreadable stretches were: a thin line for each."""
    findings = subject.findings
    rows = {name: findings.events.of_kind(*kinds).rows()[:, [START, END]] for name, kinds in _MARKED.items()}
    symptoms = [e.time_s for e in subject.recording.diary if e.kind == "symptom"]
    rows["Symptom"] = np.repeat([t for t in symptoms if 0 <= t <= subject.duration_s], 2).reshape(-1, 2)
    worn = spans.union(np.array(findings.worn))
    rows["Unreadable"] = spans.intersect(findings.unreadable, worn)
    rows["Not worn"] = spans.subtract(findings.unreadable, worn)
    inks = {"Unreadable": style.MUTED, "Not worn": style.RULE} | dict.fromkeys(
        ("AF", "Flutter", "Symptom"), style.ACCENT
    )
    return [
        _mark_row(
            subject,
            name,
            stretches,
            inks.get(name, style.ALERT),
            name not in ("Unreadable", "Not worn", "AF"),
        )
        for name, stretches in rows.items()
        if len(stretches) and name in (only or rows)
    ]


def _mark_row(subject: Subject, name: str, stretches: Array, ink: Colour, widened: bool) -> Block:
    def paint(pen: Pen) -> None:
        pen.text(charts.LEFT_MM - 1, 1.95, name, Type(5.6, colour=style.MUTED), "right")
        pen.line(charts.LEFT_MM, _MARK_ROW_MM, style.WIDTH_MM, _MARK_ROW_MM, style.FAINT, 0.12)
        plot = charts.time_plot(pen, subject, _MARK_ROW_MM, np.array([0, 1]))
        by_s = widened * subject.duration_s / charts.PLOT_MM * 0.2
        plot.shade(stretches + (-by_s, by_s), ink, 0.45, _MARK_ROW_MM - 0.7)

    return Block(_MARK_ROW_MM, paint, keep=True)


def _rhythm_rows(subject: Subject) -> list[Block]:
    """The rhythm track, with a row for each rhythm that occurs."""
    track = subject.findings.rhythms
    rows = [
        _mark_row(subject, name, stretches, ink, widened=ink == style.ALERT)
        for kind, (name, ink) in _RHYTHMS.items()
        if len(stretches := track.time_in(kind))
    ]
    key = "spells of any length; a brief one is drawn wider than it was"
    return [Block(_TITLE_MM, lambda pen: _title(pen, "Rhythm", key), keep=True), *rows] * bool(rows)


def _pr_lane(subject: Subject, bins: Trends) -> Block:
    limit_ms = subject.findings.criteria.block_1_pr_ms
    # A bin in which few beats have a PR is mostly AF or noise, where a stray wave would draw a spike.
    pr_ms = np.where(bins.pr_beats >= _LEAST_PR_SHARE * bins.beats, bins.pr_ms, np.nan)

    def draw(plot: Plot) -> None:
        y_mm = float(plot.y(limit_ms))
        plot.pen.line(0, y_mm, plot.width_mm, y_mm, style.GHOST, 0.25)
        plot.curve(_edges(bins), pr_ms, style.ACCENT, 0.28)

    y_ticks = charts.ticks(*charts.extent(pr_ms, 120, limit_ms + 10), parts=4, least_step=50)
    key = (
        f"ms: mean in each {format_duration(bins.recorded_s[0])}; grey line: the limit of first-degree block"
    )
    return lane(subject, "PR interval", key, 13, y_ticks, draw, subject.summary.pr)


def _st_lane(subject: Subject, slot: int, bins: Trends) -> Block:
    st, name = subject.findings.st, subject.findings.lead_names[slot]
    level_uv = st.level_uv[:, slot]
    episodes = subject.findings.events.of_kind(*ST_KINDS)
    stretches = np.array([(event.start, event.end) for event in episodes if event.lead == name])

    def draw(plot: Plot) -> None:
        firsts = np.unique(np.searchsorted(st.times, bins.starts).clip(max=len(st.times) - 1))
        edges = np.append(st.times[firsts] - st.times[0], subject.duration_s)
        low, high = (how.reduceat(level_uv, firsts) for how in (np.fmin, np.fmax))
        plot.curve(edges, np.fmax.reduceat(st.reference_uv[:, slot], firsts), style.RULE, 0.3)
        plot.bars(edges, low, high, style.INK, 0.25)
        replace(plot, height_mm=1.2).shade(stretches, style.ALERT)

    y_ticks = charts.ticks(*charts.extent(level_uv, -100, 100), parts=5, least_step=100)
    key = "µV from the PR level; grey line: the patient's reference level; bar on top: episode"
    return lane(subject, f"ST in {name}", key, 17, y_ticks, draw, subject.summary.st[slot])

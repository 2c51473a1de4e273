"""Every figure that the screen, the report and the exports show. Each part is computed on first use.

A figure that could not be measured is a `Missing`. None, in place of an event, means that there was none.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

import numpy as np

from scanner.core import spans
from scanner.core.beats import LABELS
from scanner.core.clock import HOUR_S, format_duration
from scanner.measure import periods
from scanner.measure.extremes import fastest, worst
from scanner.measure.findings import Findings
from scanner.measure.hrv import Hrv, deceleration_capacity_ms, measure_hrv
from scanner.measure.intervals import counted, counted_intervals
from scanner.measure.missing import NO_BEATS, NO_SIGNAL, Missing
from scanner.measure.moment import predominant_rhythm
from scanner.measure.periods import Period
from scanner.measure.qt import Qt, measure_qt
from scanner.measure.st import STEP_S as ST_STEP_S
from scanner.measure.trends import Trends
from scanner.measure.turbulence import Turbulence, measure_turbulence
from scanner.rhythm.event_rows import END, START
from scanner.rhythm.events import S_RUNS, SILENCES, V_RUNS, Event
from scanner.rhythm.timing import RATE_INTERVALS, shifted

MOSTLY_PACED = 0.9  # of all beats; pacing then hides AF


@dataclass(frozen=True)
class Coverage:
    """Analysable time is all but the unreadable. Burdens of time are shares of it."""

    duration_s: float
    analysable_s: float
    analysable_pct: float
    gap_s: float  # no signal
    noise_s: float  # the rest of the unreadable time


@dataclass(frozen=True)
class BeatCounts:
    """Readable beats. Those of a rejected ectopic event count as Q."""

    total: int
    by_label: dict[str, int]
    pct_by_label: dict[str, float]  # the pacing burden is pct_by_label["P"]


@dataclass(frozen=True)
class Rate:
    """The lowest and highest are over RATE_INTERVALS intervals: see each event's `rate_bpm` and `start`."""

    lowest: Event | Missing
    mean_bpm: float
    highest: Event | Missing


@dataclass(frozen=True)
class Ectopy:
    """beats = singles + 2 * couplets + run_beats."""

    beats: int
    burden_pct: float  # of all beats
    per_hour: float  # of analysable time
    singles: int
    couplets: int
    runs: int
    run_beats: int
    fast_runs: int  # VT or SVT, among the runs
    sustained_runs: int  # among the fast runs
    longest_run: Event | None
    fastest_run: Event | None


@dataclass(frozen=True)
class Pauses:
    count: int  # asystole included
    asystoles: int
    longest: Event | None
    longest_rr_s: float | Missing
    longest_rr_start_s: float | Missing


@dataclass(frozen=True)
class Af:
    episodes: int
    total_s: float
    burden_pct: float
    longest: Event | None
    rate_min_bpm: float | Missing
    rate_mean_bpm: float | Missing
    rate_max_bpm: float | Missing


@dataclass(frozen=True)
class KindSummary:
    """The events of one kind."""

    count: int
    confirmed: int
    total_s: float
    worst: Event | None


@dataclass(frozen=True)
class StLead:
    """An event's severity is its peak deviation in µV, from the patient's reference level."""

    lead: str
    measured_s: float
    level_median_uv: float  # these three are against the PR level
    level_min_uv: float
    level_max_uv: float
    depression: KindSummary
    elevation: KindSummary


class Summary:
    def __init__(self, findings: Findings, start: datetime | None, calibrated: Sequence[bool] | None) -> None:
        self.findings = findings
        self.start = start
        self._calibrated = calibrated

    @cached_property
    def coverage(self) -> Coverage:
        duration_s = self.findings.duration_s
        gap_s = spans.total_s(spans.subtract(self.findings.signal.gaps, self.findings.vf))
        unreadable_s = min(spans.total_s(self.findings.unreadable), duration_s)
        analysable_s = duration_s - unreadable_s
        pct = 100 * analysable_s / duration_s if duration_s else 0.0
        return Coverage(duration_s, analysable_s, pct, gap_s, max(unreadable_s - gap_s, 0.0))

    @cached_property
    def beats(self) -> BeatCounts:
        timing = self.findings.timing
        total = int(np.count_nonzero(timing.readable))
        counts = {label: int(np.count_nonzero(counted(self.findings, timing, label))) for label in LABELS}
        counts["Q"] += total - sum(counts.values())
        return BeatCounts(total, counts, {label: 100 * n / max(total, 1) for label, n in counts.items()})

    @cached_property
    def predominant_rhythm(self) -> str | Missing:
        return predominant_rhythm(self.findings)

    @cached_property
    def paced_pct(self) -> float | Missing:
        return self.beats.pct_by_label["P"] if self.beats.total else NO_BEATS

    @cached_property
    def kinds(self) -> dict[str, KindSummary]:
        """Each kind that has events, most severe first."""
        events, summaries = self.findings.events, {}
        for kind, confirmed in events.confirmed_counts().items():
            table = events.of_kind(kind)
            total_s = spans.total_s(spans.union(table.rows()[:, [START, END]]))
            summaries[kind] = KindSummary(len(table), confirmed, total_s, table[0])
        return summaries

    @cached_property
    def rate(self) -> Rate | Missing:
        if isinstance(self.total.rate_mean_bpm, Missing):
            return self.total.rate_mean_bpm
        too_few = Missing("too few beats in a row")
        lowest, highest = (worst(self.findings, kind) or too_few for kind in ("lowest_rate", "highest_rate"))
        return Rate(lowest, self.total.rate_mean_bpm, highest)

    @cached_property
    def ventricular(self) -> Ectopy | Missing:
        total = self.total
        return self._ectopy("V", V_RUNS, total.v_singles, total.v_couplets, total.v_runs, total.v_run_beats)

    @cached_property
    def supraventricular(self) -> Ectopy | Missing:
        total = self.total
        if not total.s_beats and isinstance(self.af, Af) and self.af.burden_pct >= 99:
            return Missing("atrial fibrillation throughout")
        return self._ectopy("S", S_RUNS, total.s_singles, total.s_couplets, total.s_runs, total.s_run_beats)

    def _ectopy(
        self, label: str, run_kinds: tuple[str, str], singles: int, couplets: int, runs: int, run_beats: int
    ) -> Ectopy | Missing:
        if not self.beats.total:
            return NO_BEATS
        findings, beats = self.findings, self.beats.by_label[label]
        fast = findings.events.of_kind(run_kinds[0]).rows()
        return Ectopy(
            beats=beats,
            burden_pct=self.beats.pct_by_label[label],
            per_hour=beats * HOUR_S / max(self.coverage.analysable_s, 1e-9),
            singles=singles,
            couplets=couplets,
            runs=runs,
            run_beats=run_beats,
            fast_runs=len(fast),
            sustained_runs=int(np.count_nonzero(findings.criteria.sustained(fast[:, END] - fast[:, START]))),
            longest_run=worst(findings, *run_kinds),
            fastest_run=fastest(findings, *run_kinds),
        )

    @property
    def pvc_forms(self) -> int:
        return self.findings.pvc_forms

    @cached_property
    def pauses(self) -> Pauses | Missing:
        findings, timing = self.findings, self.findings.timing
        count = len(findings.events.of_kind(*SILENCES))
        rr_s = np.where(counted_intervals(findings, timing), timing.rr_s, 0)
        if not count and not rr_s.any():
            return NO_BEATS if len(findings.readable) else NO_SIGNAL
        longest: tuple[float, float] | tuple[Missing, Missing] = (NO_BEATS, NO_BEATS)
        if rr_s.any():
            longest = float(rr_s.max()), float(timing.times[rr_s.argmax() - 1])
        return Pauses(count, len(findings.events.of_kind("asystole")), worst(findings, *SILENCES), *longest)

    @cached_property
    def vf(self) -> KindSummary | Missing:
        return self.kinds.get("vf", _summarise([])) if self.coverage.analysable_s else NO_SIGNAL

    @cached_property
    def af(self) -> Af | Missing:
        findings, timing = self.findings, self.findings.timing
        episodes = findings.events.of_kind("af")
        if not episodes:
            if not self.beats.total:
                return NO_BEATS
            if spans.total_s(findings.readable) < findings.criteria.af_min_s:
                return Missing(f"under {format_duration(findings.criteria.af_min_s)} of readable rhythm")
            if self.beats.by_label["P"] >= MOSTLY_PACED * self.beats.total:
                return Missing("paced rhythm")
        none = Missing("too few beats in AF" if episodes else "no AF")
        in_af = timing.in_af & shifted(timing.in_af, 1)
        rr_s = timing.rr_s[in_af & timing.joined]
        steady_bpm = timing.steady_rate_bpm[timing.in_af & shifted(timing.in_af, -RATE_INTERVALS)]
        steady_bpm = steady_bpm[~np.isnan(steady_bpm)]
        total_s = spans.total_s(findings.af)
        return Af(
            episodes=len(episodes),
            total_s=total_s,
            burden_pct=100 * total_s / self.coverage.analysable_s,
            longest=worst(findings, "af"),
            rate_min_bpm=float(steady_bpm.min()) if len(steady_bpm) else none,
            rate_mean_bpm=60 / float(rr_s.mean()) if len(rr_s) else none,
            rate_max_bpm=float(steady_bpm.max()) if len(steady_bpm) else none,
        )

    @cached_property
    def st(self) -> tuple[StLead | Missing, ...]:
        """For each analysed lead, in the order of `findings.lead_names`."""
        return tuple(self._st_lead(slot) for slot in range(len(self.findings.lead_names)))

    def _st_lead(self, slot: int) -> StLead | Missing:
        findings, lead = self.findings, self.findings.lead_names[slot]
        level_uv = findings.st.level_uv[:, slot]
        level_uv = level_uv[~np.isnan(level_uv)]
        measured_s = min(len(level_uv) * ST_STEP_S, self.coverage.analysable_s)
        if self._calibrated is not None and not self._calibrated[slot]:
            return Missing("the lead is not calibrated")
        if not self.beats.total:
            return NO_BEATS
        if measured_s < findings.criteria.st_min_s:
            if self.beats.by_label["P"] > self.beats.by_label["N"]:
                return Missing("paced rhythm")
            if not len(level_uv) and self._calibrated is None:
                return Missing("no clean normal beats in a calibrated lead")
            return Missing(f"under {format_duration(findings.criteria.st_min_s)} of clean normal beats")
        depression, elevation = (
            _summarise([event for event in findings.events.of_kind(kind) if event.lead == lead])
            for kind in ("st_depression", "st_elevation")
        )
        levels_uv = (float(np.median(level_uv)), float(level_uv.min()), float(level_uv.max()))
        return StLead(lead, measured_s, *levels_uv, depression, elevation)

    @cached_property
    def _hours(self) -> Trends:
        return periods.hours(self.findings, self.start)

    @cached_property
    def hourly(self) -> tuple[Period, ...]:
        return periods.hourly(self._hours, self.start)

    @cached_property
    def daily(self) -> tuple[Period, ...]:
        return periods.daily(self._hours, self.start)

    @cached_property
    def day_night(self) -> tuple[Period, ...] | Missing:
        criteria = self.findings.criteria
        return periods.day_and_night(self._hours, self.start, criteria.day_starts_h, criteria.night_starts_h)

    @cached_property
    def total(self) -> Period:
        return periods.total(self._hours)

    @cached_property
    def hrv(self) -> Hrv | Missing:
        return measure_hrv(self.findings)

    @cached_property
    def deceleration_capacity_ms(self) -> float | Missing:
        return deceleration_capacity_ms(self.findings)

    @cached_property
    def turbulence(self) -> Turbulence | Missing:
        return measure_turbulence(self.findings)

    @cached_property
    def qt(self) -> Qt | Missing:
        return measure_qt(self.findings)


def summarise(
    findings: Findings, start: datetime | None, calibrated: Sequence[bool] | None = None
) -> Summary:
    """`start` sets the clock hours of the tables. `calibrated`, for each lead, explains absent ST."""
    return Summary(findings, start, calibrated)


def _summarise(events: Sequence[Event]) -> KindSummary:
    confirmed = sum(event.verdict == "confirmed" for event in events)
    return KindSummary(
        len(events), confirmed, sum(e.duration_s for e in events), events[0] if events else None
    )

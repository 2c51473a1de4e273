"""The figures of AF and of flutter. A burden counts the readable time in events, and no briefer spell."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from scanner.core import spans
from scanner.core.clock import format_duration
from scanner.core.columns import shifted
from scanner.core.types import Array
from scanner.measure.extremes import worst
from scanner.measure.findings import Findings
from scanner.measure.missing import NO_BEATS, OLDER_STUDY, PACED, Missing
from scanner.measure.rate_range import rate_range
from scanner.rhythm.events import Event
from scanner.rhythm.timing import RATE_INTERVALS

MOSTLY_PACED = 0.9  # of all beats; pacing then hides AF and flutter


@dataclass(frozen=True)
class Burden:
    episodes: int
    total_s: float
    burden_pct: float  # of the analysable time


@dataclass(frozen=True)
class Af(Burden):
    """The rates are those of the ventricles."""

    longest: Event | None
    rate_min_bpm: float | Missing
    rate_mean_bpm: float | Missing
    rate_max_bpm: float | Missing


@dataclass(frozen=True)
class Flutter(Af):
    atrial_bpm: float | Missing  # the mean of the episodes', by their length
    conduction: str | Missing  # that of most of the time: such as "2:1", or "variable"


def measure_af(findings: Findings, analysable_s: float) -> Af | Missing:
    return _unseen(findings, "af", findings.criteria.af_min_s) or _episodes(
        findings, "af", "AF", findings.af, analysable_s
    )


def measure_flutter(findings: Findings, analysable_s: float) -> Flutter | Missing:
    if not findings.atria_read and not findings.events.of_kind("flutter"):
        return OLDER_STUDY
    if unseen := _unseen(findings, "flutter", findings.criteria.flutter_min_s):
        return unseen
    figures = _episodes(findings, "flutter", "flutter", findings.flutter, analysable_s)
    events = list(findings.events.of_kind("flutter"))
    rates = [(e.atrial_bpm, e.duration_s) for e in events if e.atrial_bpm is not None]
    seconds: Counter[str] = Counter()
    for event in events:
        if event.subtype:
            seconds[event.subtype] += round(event.duration_s)
    none = Missing("the flutter waves could not be timed" if events else "no flutter")
    return Flutter(
        **vars(figures),
        atrial_bpm=sum(bpm * s for bpm, s in rates) / sum(s for _, s in rates) if rates else none,
        conduction=seconds.most_common(1)[0][0] if seconds else none,
    )


def together(af: Af | Missing, flutter: Flutter | Missing) -> Burden | Missing:
    """AF and flutter never share time, so their figures add."""
    if isinstance(af, Missing):
        return af
    if isinstance(flutter, Missing):
        return flutter
    return Burden(
        af.episodes + flutter.episodes, af.total_s + flutter.total_s, af.burden_pct + flutter.burden_pct
    )


def _unseen(findings: Findings, kind: str, min_s: float) -> Missing | None:
    """Why an episode could not have been found, if none was."""
    timing = findings.timing
    if findings.events.of_kind(kind):
        return None
    if not timing.readable.any():
        return NO_BEATS
    if findings.events.of_kind("af", "flutter"):  # the one shows, so the other would have
        return None
    if spans.total_s(findings.readable) < min_s:
        return Missing(f"under {format_duration(min_s)} of readable rhythm")
    paced = np.count_nonzero(timing.labelled("P")) >= MOSTLY_PACED * np.count_nonzero(timing.readable)
    return PACED if paced else None


def _episodes(findings: Findings, kind: str, name: str, time: Array, analysable_s: float) -> Af:
    timing, episodes = findings.timing, len(findings.events.of_kind(kind))
    none = Missing(f"too few beats in {name}" if episodes else f"no {name}")
    inside = timing.within(time)
    rr_s = steady_bpm = np.empty(0)
    if inside.any():
        rr_s = timing.rr_s[inside & shifted(inside, 1) & timing.joined]
        steady_bpm = timing.steady_rate_bpm[inside & shifted(inside, -RATE_INTERVALS)]
    steady_bpm = steady_bpm[~np.isnan(steady_bpm)]
    mean_bpm = 60 / float(rr_s.mean()) if len(rr_s) else none
    low, high = (float(how(steady_bpm)) if len(steady_bpm) else none for how in (np.min, np.max))
    low, high = rate_range(low, mean_bpm, high)
    return Af(
        episodes=episodes,
        total_s=spans.total_s(time),
        burden_pct=100 * spans.total_s(time) / analysable_s,
        longest=worst(findings, kind),
        rate_min_bpm=low,
        rate_mean_bpm=mean_bpm,
        rate_max_bpm=high,
    )

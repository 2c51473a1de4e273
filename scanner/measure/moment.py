"""The rhythm in words: at one moment, for diary entries and strips, or over the whole recording."""

from collections import Counter

import numpy as np

from scanner.core import spans
from scanner.core.types import Array
from scanner.measure.findings import Findings
from scanner.measure.missing import NO_BEATS, Missing
from scanner.rhythm.events import KIND_NAMES, SILENCES, Event
from scanner.rhythm.timing import Timing

AROUND_S = 30.0  # a diary's times are seldom better than this
RATE_AROUND_S = 5.0
P_WAVE_SEEN = 0.5
_RHYTHMS = ("vt", "af", "slow_ventricular_run", "svt", "pac_run")
_SINGLES = {"pvc": "PVC", "interpolated_pvc": "PVC", "pac": "PAC"}
_MAX_NEARBY = 3


def rate_at(findings: Findings, time_s: float) -> float | None:
    """The rate a minute over the few beats around a time; None where there is none."""
    timing, inside = findings.timing_near(time_s - RATE_AROUND_S, time_s + RATE_AROUND_S)
    rows = np.arange(inside.start, inside.stop)
    rows = rows[timing.beating[rows]]
    if not len(rows):
        return None
    return float(timing.rate_bpm[rows[np.abs(timing.times[rows] - time_s).argmin()]])


def rhythm_at(findings: Findings, time_s: float) -> str:
    """Such as "Sinus rhythm, 72/min. Within 30 s: VT, 7 beats, 168/min; 2 PVCs"."""
    if not 0 <= time_s <= findings.duration_s:
        return "Outside the recording"
    events = findings.events.between(time_s - AROUND_S, time_s + AROUND_S)
    now = [e for e in events if e.start <= time_s <= e.end and e.kind in ("vf", *SILENCES, *_RHYTHMS)]
    if spans.contains(findings.unreadable, np.array([time_s]))[0]:
        text, now = KIND_NAMES["unreadable"], []
    elif now and now[0].kind != "af":
        text = now[0].description
    else:
        rate_bpm = rate_at(findings, time_s)
        timing, inside = findings.timing_near(time_s - RATE_AROUND_S, time_s + RATE_AROUND_S)
        text = KIND_NAMES["af"] if now else _underlying(timing, inside) or "Rhythm not classified"
        text += f", {rate_bpm:.0f}/min" if rate_bpm else ""
    nearby = _nearby([e for e in events if e.kind != "unreadable" and e not in now[:1]])
    return f"{text}. Within {AROUND_S:.0f} s: {nearby}" if nearby else text


def predominant_rhythm(findings: Findings) -> str | Missing:
    """AF if it fills most of the readable time; else the rhythm of most beats outside it."""
    timing = findings.timing
    if not timing.readable.any():
        return NO_BEATS
    if 2 * spans.total_s(findings.af) > spans.total_s(findings.readable):
        return KIND_NAMES["af"]
    return _underlying(timing, ~timing.in_af) or Missing("no steady P waves or pacing")


def _underlying(timing: Timing, rows: Array | slice) -> str | None:
    """Sinus rhythm is claimed only where P waves were seen."""
    normal, paced = timing.labelled("N")[rows], timing.labelled("P")[rows]
    if np.count_nonzero(paced) > np.count_nonzero(normal):
        return "Paced rhythm"
    with_p = normal & (timing.beats.p_wave[rows] >= P_WAVE_SEEN)
    seen = 2 * np.count_nonzero(with_p) > np.count_nonzero(normal)
    # A few normal beats amid a long ectopic rhythm do not name it; those of bigeminy do.
    return (
        "Sinus rhythm"
        if seen and 4 * np.count_nonzero(normal) >= np.count_nonzero(timing.readable[rows])
        else None
    )


def _nearby(events: list[Event]) -> str:
    worst: dict[str, str] = {}
    for event in events:
        if event.kind not in _SINGLES:
            worst.setdefault(event.kind, event.description)
    singles = Counter(_SINGLES[event.kind] for event in events if event.kind in _SINGLES)
    counts = [f"{count} {name}{'s' * (count > 1)}" for name, count in singles.items()]
    return "; ".join([*worst.values(), *counts][:_MAX_NEARBY])

"""The rhythm at one moment in words, for diary entries and strips."""

from collections import Counter

import numpy as np

from scanner.core import spans
from scanner.measure.findings import Findings
from scanner.rhythm.events import KIND_NAMES, SILENCES, Event

AROUND_S = 30.0  # a diary's times are seldom better than this
RATE_AROUND_S = 5.0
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
        text = KIND_NAMES["af"] if now else _underlying(findings, time_s)
        text += f", {rate_bpm:.0f}/min" if rate_bpm else ""
    nearby = _nearby([e for e in events if e.kind != "unreadable" and e not in now[:1]])
    return f"{text}. Within {AROUND_S:.0f} s: {nearby}" if nearby else text


def _underlying(findings: Findings, time_s: float) -> str:
    """Sinus rhythm is claimed only where P waves were seen."""
    beats = findings.beats.take(findings.beats.between(time_s - RATE_AROUND_S, time_s + RATE_AROUND_S))
    normal = beats.labels == "N"
    if np.count_nonzero(beats.labels == "P") > np.count_nonzero(normal):
        return "Paced rhythm"
    if not normal.any():
        return "Rhythm not classified"
    return "Sinus rhythm" if np.mean(beats.p_wave[normal] >= 0.5) >= 0.5 else "Normal beats"


def _nearby(events: list[Event]) -> str:
    worst: dict[str, str] = {}
    for event in events:
        if event.kind not in _SINGLES:
            worst.setdefault(event.kind, event.description)
    singles = Counter(_SINGLES[event.kind] for event in events if event.kind in _SINGLES)
    counts = [f"{count} {name}{'s' * (count > 1)}" for name, count in singles.items()]
    return "; ".join([*worst.values(), *counts][:_MAX_NEARBY])

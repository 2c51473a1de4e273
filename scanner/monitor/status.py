"""The patient's status (Schluter, section 9.3): which conditions hold, read from the rhythm rules' events."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from scanner.core import spans
from scanner.core.columns import shifted
from scanner.core.types import Array
from scanner.measure.findings import Findings
from scanner.monitor.conditions import KINDS, PVC_RANGES, RATE_RANGES, Limits, Ranges
from scanner.rhythm.ectopy import MINUTE_S
from scanner.rhythm.events import POSSIBLE_KINDS, Event
from scanner.rhythm.fates import BLOCK_TYPES, HIGH_GRADE
from scanner.rhythm.timing import Timing
from scanner.rhythm.track import RHYTHM_NAMES

RATE_S = 15.0  # the rate is the mean over this long
LONG_RUN_BEATS = 8
SVT_BEATS = 4
POOR_SIGNAL_S = 10.0
ARTIFACT_S = 2.0
NEAR_ARTIFACT_S = 2.0  # a brief event this near artifact is held back too
COMPENSATED = 1.95  # expected intervals around a premature beat (Dell'Osso, Table II)
LOOK_BACK_S = 8.0  # an event that hindsight shows later than this raises nothing

_RUNS = {"vt": ("short_vt", "vt"), "slow_ventricular_run": ("short_slow_run", "slow_run")}
_RENAMED = {"interpolated_pvc": "pvc"}
_MAY_GROW = ("pvc", "pvc_couplet")  # these wait for the beat that ends them
_OF_SIGNAL = ("vf", "asystole", "artifact", "poor_signal", *POSSIBLE_KINDS)  # artifact holds none back
# These need no learned shape.
_OF_TIMING = ("pause", "missed_beat", "av_block_2", "failure_to_capture", "failure_to_pace")


@dataclass(frozen=True)
class Condition:
    code: str
    start: float
    end: float
    text: str
    lasting: bool = False  # a state, which holds now; otherwise an event, which may be over


@dataclass(frozen=True)
class Readings:
    rate_bpm: float | None = None  # None where it cannot be measured
    pvcs_per_min: int | None = None
    quality: str = ""  # "good", "noisy" (a lead is poor), "unreadable" or "no signal"
    rhythm: str = ""  # the latest of the rhythm track, in words


class Status:
    """Remembers the range that each rate is in, which it keeps for as long as it can."""

    def __init__(self) -> None:
        self.readings = Readings()
        self._places = {ranges: [r[0] for r in ranges].index(None) for ranges in (RATE_RANGES, PVC_RANGES)}

    def read(
        self, findings: Findings, origin_s: float, since_s: float, limits: Limits, learned_s: float
    ) -> list[Condition]:
        """What holds at the end of `findings`, or has since `since_s`. All times are the stream's."""
        since_s -= origin_s + LOOK_BACK_S
        troubled = spans.union(findings.unreadable + [-NEAR_ARTIFACT_S, NEAR_ARTIFACT_S])
        found = [*_events(findings, since_s), *_anomalous(findings.timing, limits), *_artifact(findings)]
        found += self._rates(findings, limits)

        def stands(condition: Condition) -> bool:
            if condition.code in _OF_SIGNAL:
                return True
            learning = origin_s + condition.end <= learned_s
            if learning and KINDS[condition.code].level != "red" and condition.code not in _OF_TIMING:
                return False
            if condition.lasting:
                return not spans.contains(troubled, np.array([condition.end]))[0]
            clear = spans.subtract(np.array([[condition.start, condition.end + 1e-3]]), troubled)
            return spans.total_s(clear) > min(condition.end - condition.start, NEAR_ARTIFACT_S)

        return [
            replace(c, start=c.start + origin_s, end=c.end + origin_s)
            for c in found
            if c.end >= since_s and stands(c)
        ]

    def _rates(self, findings: Findings, limits: Limits) -> Iterator[Condition]:
        timing, now_s = findings.timing, findings.duration_s
        lately = timing.times >= now_s - MINUTE_S
        rate_bpm, pvcs = _rate(findings), int(np.count_nonzero(timing.labelled("V") & lately))
        readable = len(findings.readable) and findings.readable[-1, 1] > now_s - POOR_SIGNAL_S
        self.readings = Readings(rate_bpm, pvcs if readable else None, rhythm=_rhythm(findings))
        # The first few beats give a rate to show, but not one to act on.
        if rate_bpm and now_s >= RATE_S / 2 and (code := self._range_of(RATE_RANGES, rate_bpm)):
            yield Condition(code, now_s, now_s, f"{KINDS[code].name}, {rate_bpm:.0f}/min", True)
        if code := self._range_of(PVC_RANGES, pvcs):
            yield Condition(code, now_s, now_s, f"{KINDS[code].name}, {pvcs} a minute", True)
        premature = np.count_nonzero(_premature(timing, limits.ignore_pacs) & lately)
        if premature >= limits.premature_per_min:
            yield Condition("premature_beats", now_s, now_s, f"{premature} premature beats a minute", True)

    def _range_of(self, ranges: Ranges, value: float) -> str | None:
        place = self._places[ranges]
        while value > ranges[place][2]:
            place += 1
        while value < ranges[place][1]:
            place -= 1
        self._places[ranges] = place
        return ranges[place][0]


def _rhythm(findings: Findings) -> str:
    """A rhythm runs from beat to beat, so the wait for the next beat still has that of the last."""
    latest = findings.rhythms[-2:]
    if (
        len(latest) > 1
        and latest[1].kind == "unknown"
        and latest[1].start >= findings.beats.times.max(initial=0)
    ):
        latest.pop()
    return RHYTHM_NAMES[latest[-1].kind] if latest else ""


def _rate(findings: Findings) -> float | None:
    """None in VF and asystole, and where too little of the last RATE_S can be read."""
    timing, now_s = findings.timing, findings.duration_s
    if spans.contains(findings.vf, np.array([now_s - 1e-3]))[0]:
        return None
    rr_s = timing.rr_s[timing.beating & (timing.times >= now_s - RATE_S)]
    if len(rr_s) < 2 or rr_s.sum() < min(RATE_S, now_s) / 2:
        return None
    return None if now_s - timing.times[-1] >= findings.criteria.asystole_s else 60 / float(rr_s.mean())


def _events(findings: Findings, since_s: float) -> Iterator[Condition]:
    times = findings.beats.times
    for event in findings.events.between(since_s, np.inf):
        code = _code_of(event)
        if code and not (code in _MAY_GROW and event.end >= times[-1]):
            yield Condition(code, event.start, event.end, event.description)


def _code_of(event: Event) -> str | None:
    if event.kind in _RUNS:
        return _RUNS[event.kind][event.beats >= LONG_RUN_BEATS]
    if event.subtype == BLOCK_TYPES[HIGH_GRADE]:
        return "high_grade_block"
    code = _RENAMED.get(event.kind, event.kind)
    return code if code in KINDS and (code != "svt" or event.beats >= SVT_BEATS) else None


def _is_anomalous(timing: Timing) -> Array:
    return timing.labelled("V") | timing.labelled("F") | timing.labelled("Q")


def _anomalous(timing: Timing, limits: Limits) -> Iterator[Condition]:
    for first, stop in spans.runs(_is_anomalous(timing)).tolist():
        if stop - first >= limits.anomalous_in_a_row:
            start_s, end_s = timing.times[[first, stop - 1]].tolist()
            yield Condition("anomalous_beats", start_s, end_s, f"{stop - first} anomalous beats in a row")


def _premature(timing: Timing, ignore_pacs: bool) -> Array:
    """Ignoring PACs, a beat must also be anomalous or have a full compensatory pause. In AF, anomalous."""
    counts = ~timing.in_af
    if ignore_pacs:
        counts = counts & (
            timing.rr_s + shifted(timing.rr_s, -1, np.nan) >= COMPENSATED * timing.expected_rr_s
        )
    return timing.premature & (counts | _is_anomalous(timing))


def _artifact(findings: Findings) -> Iterator[Condition]:
    """Unreadable time up to now. A moment's clear signal does not end it."""
    for start_s, end_s in spans.union(findings.unreadable, bridge_s=NEAR_ARTIFACT_S)[-1:].tolist():
        if end_s >= findings.duration_s - NEAR_ARTIFACT_S and end_s - start_s >= ARTIFACT_S:
            code = "poor_signal" if end_s - start_s >= POOR_SIGNAL_S else "artifact"
            yield Condition(code, start_s, findings.duration_s, KINDS[code].name, True)

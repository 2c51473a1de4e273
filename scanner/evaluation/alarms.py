"""Bedside alarms that a panel found true or false, as in the PhysioNet Challenge of 2015."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from scanner.core.errors import ScannerError
from scanner.evaluation.diagnoses import TABLE, row_of
from scanner.evaluation.markdown import table
from scanner.measure.findings import Findings
from scanner.rhythm.events import SILENCES, V_RUNS, Event

ASYSTOLE, VT, VF = "asystole", "ventricular_tachycardia", "ventricular_flutter_fib"
GRAVE = (ASYSTOLE, VT, VF)
_KINDS = (*GRAVE, "bradycardia", "tachycardia")
_VERDICTS = {"1": True, "1.0": True, "0": False, "0.0": False}
WINDOW_S = (284.0, 300.0)  # the alarm sounded at its end
_PAUSE_S, _VT_BEATS = 3.0, 5


@dataclass(frozen=True)
class Alarm:
    kind: str  # one of GRAVE, or one of rate
    true: bool


@dataclass(frozen=True)
class AlarmOutcome:
    """What a scan found in the window before the alarm."""

    alarm: Alarm
    raised: bool  # a true alarm is found, or a false one raised again
    possible: bool  # there is a possible event of its kind
    vf_anywhere: bool


def alarm_of(header: Path) -> Alarm | None:
    """From the columns `alarm` and `true` of the table beside the record; None if it has no such row."""
    row = row_of(header)
    if "alarm" not in row or "true" not in row:
        return None
    if row["alarm"] not in _KINDS or row["true"] not in _VERDICTS:
        raise ScannerError(
            f"In {header.with_name(TABLE)}, the alarm of {header.stem} must be one of {', '.join(_KINDS)}, "
            f"and true must be 1 or 0. They are {row['alarm']!r} and {row['true']!r}."
        )
    return Alarm(row["alarm"], _VERDICTS[row["true"]])


def judge_alarm(alarm: Alarm, findings: Findings) -> AlarmOutcome:
    """Any event of its sort finds a true alarm. Only one that meets its limit raises a false one."""

    def near(*kinds: str) -> list[Event]:
        return findings.events.of_kind(*kinds).between(*WINDOW_S)

    if alarm.kind == ASYSTOLE:
        raised = (
            any(e.duration_s >= _PAUSE_S for e in near(*SILENCES)) if alarm.true else bool(near("asystole"))
        )
    elif alarm.true:
        raised = bool(near("vf", *V_RUNS))
    else:
        raised = bool(near("vf")) or (alarm.kind == VT and any(e.beats >= _VT_BEATS for e in near("vt")))
    possible = bool(near("possible_pause" if alarm.kind == ASYSTOLE else "possible_vt"))
    return AlarmOutcome(alarm, raised, possible, bool(findings.events.of_kind("vf")))


def alarm_table(outcomes: Mapping[str, AlarmOutcome]) -> str:
    """For outcomes by record: each count, out of how many, and the records that went wrong."""
    if not outcomes:
        return ""
    grave = {name: o for name, o in outcomes.items() if o.alarm.kind in GRAVE}
    true = {name: o for name, o in grave.items() if o.alarm.true}
    false = {name: o for name, o in grave.items() if not o.alarm.true}
    faults = {
        "True alarms missed": {name: not o.raised for name, o in true.items()},
        "True asystoles missed": {name: not o.raised for name, o in true.items() if o.alarm.kind == ASYSTOLE},
        "True alarms with not even a possible event": {
            n: not (o.raised or o.possible) for n, o in true.items()
        },
        "False alarms raised again": {name: o.raised for name, o in false.items()},
        "False alarms left as possible": {name: o.possible and not o.raised for name, o in false.items()},
        "VF where the alarm is not ventricular": {
            name: o.vf_anywhere for name, o in outcomes.items() if o.alarm.kind not in (VT, VF)
        },
    }
    rows = (
        [title, sum(wrong.values()), len(wrong), " ".join(name for name in wrong if wrong[name])]
        for title, wrong in faults.items()
    )
    return table(["Measure", "Records", "Of", "Which"], rows)

"""What the monitor can raise: Schluter's Tables 9-2 and 9-3, with Dell'Osso's alarms and some others."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from scanner.rhythm.events import KIND_NAMES

ALL = 61  # as in Schluter's monitor, a quota over 60 an hour means every one
LEVELS = ("note", "green", "yellow", "red")  # a note is logged, and lights nothing


@dataclass(frozen=True)
class Kind:
    name: str
    groups: str  # h high rate, l low rate, v PVC rate, V PVC sequence, b AV block, p pacemaker, Q signal
    per_hour: int
    level: str
    long_strip: bool = False


# The least severe first. The comments give Schluter's codes.
KINDS = {
    "mild_tachycardia": Kind("Mild tachycardia", "h", 3, "note"),  # HRH1
    "mild_bradycardia": Kind("Mild bradycardia", "l", 3, "note"),  # HRL1
    "artifact": Kind("Artifact", "Q", 2, "note"),  # PSIG
    "moderate_tachycardia": Kind("Moderate tachycardia", "h", 3, "note"),  # HRH2
    "moderate_bradycardia": Kind("Moderate bradycardia", "l", 3, "note"),  # HRL2
    "moderate_pvc_rate": Kind("Moderate PVC rate", "v", 4, "green"),  # VR06
    "high_pvc_rate": Kind("High PVC rate", "v", 4, "green"),  # VR12
    "very_high_pvc_rate": Kind("Very high PVC rate", "v", 5, "yellow"),  # VR24
    "pvc": Kind("Isolated PVC", "V", 4, "green"),  # PVC1
    "trigeminy": Kind(KIND_NAMES["trigeminy"], "V", 4, "green"),  # PVCT
    "bigeminy": Kind(KIND_NAMES["bigeminy"], "V", 4, "yellow"),  # PVCB
    "missed_beat": Kind(KIND_NAMES["missed_beat"], "l", 4, "green"),  # MISS
    "svt": Kind("SVT", "h", 4, "green"),  # SVTA
    "premature_beats": Kind("Premature beats", "", 4, "yellow"),
    "anomalous_beats": Kind("Successive anomalous beats", "", 5, "yellow"),
    "multiform_pvc": Kind(KIND_NAMES["multiform_pvc"], "V", 5, "yellow"),  # FORM
    "r_on_t": Kind(KIND_NAMES["r_on_t"], "V", 5, "yellow"),  # RONT
    "pvc_couplet": Kind(KIND_NAMES["pvc_couplet"], "V", 5, "yellow"),  # PVC2
    "failure_to_sense": Kind(KIND_NAMES["failure_to_sense"], "p", 10, "yellow"),
    "pause": Kind(KIND_NAMES["pause"], "l", 10, "yellow"),
    "av_block_2": Kind(KIND_NAMES["av_block_2"], "b", 10, "yellow", True),
    "failure_to_pace": Kind(KIND_NAMES["failure_to_pace"], "p", 10, "yellow"),
    "failure_to_capture": Kind(KIND_NAMES["failure_to_capture"], "p", ALL, "yellow", True),
    "short_slow_run": Kind("Slow ventricular run, 3 to 7 beats", "V", ALL, "yellow"),  # AVR3
    "short_vt": Kind("VT, 3 to 7 beats", "Vv", ALL, "yellow"),  # RVT3
    "slow_run": Kind("Slow ventricular run", "V", ALL, "yellow", True),  # AVR8
    "severe_tachycardia": Kind("Severe tachycardia", "h", 10, "red"),  # HRH3
    "severe_bradycardia": Kind("Severe bradycardia", "l", 10, "red"),  # HRL3
    "high_grade_block": Kind("High-grade AV block", "bl", ALL, "red", True),
    "av_block_3": Kind(KIND_NAMES["av_block_3"], "bl", ALL, "red", True),
    "vt": Kind("VT", "Vvh", ALL, "red", True),  # RVT8
    "poor_signal": Kind("Poor signal", "Ql", 10, "yellow", True),  # NSIG
    # In no group, so that neither a doubt nor a certain finding holds the other back.
    "possible_vt": Kind(KIND_NAMES["possible_vt"], "", ALL, "yellow", True),
    "possible_pause": Kind(KIND_NAMES["possible_pause"], "", ALL, "yellow", True),
    "asystole": Kind(KIND_NAMES["asystole"], "Vvhl", 10, "red", True),  # ASYS
    "vf": Kind(KIND_NAMES["vf"], "Vvhl", ALL, "red", True),
    "not_saved": Kind("The study is not being saved", "", ALL, "yellow"),
    "stream_stopped": Kind("The stream has stopped", "", ALL, "yellow"),
}
RANKS = {code: rank for rank, code in enumerate(KINDS)}
FAULTS = ("not_saved", "stream_stopped")  # of the equipment, not the patient

Ranges = tuple[tuple[str | None, float, float], ...]
"""Overlapping ranges in ascending order, each with its alarm, if any, and its limits a minute."""

RATE_RANGES: Ranges = (
    ("severe_bradycardia", 0, 45),
    ("moderate_bradycardia", 40, 55),
    ("mild_bradycardia", 50, 65),
    (None, 60, 120),
    ("mild_tachycardia", 110, 150),
    ("moderate_tachycardia", 140, 180),
    ("severe_tachycardia", 170, float("inf")),
)
PVC_RANGES: Ranges = (
    (None, 0, 6),
    ("moderate_pvc_rate", 4, 12),
    ("high_pvc_rate", 10, 24),
    ("very_high_pvc_rate", 21, float("inf")),
)


@dataclass(frozen=True)
class Limits:
    """What the operator sets. The first three are Dell'Osso's (Tables I and II)."""

    premature_per_min: int = 12
    anomalous_in_a_row: int = 4
    ignore_pacs: bool = False
    per_hour: Mapping[str, int] = field(default_factory=dict)  # in place of the table's quotas

    def quota(self, code: str) -> int:
        return self.per_hour.get(code, KINDS[code].per_hour)

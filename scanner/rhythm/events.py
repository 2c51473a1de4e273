"""Events, and their kinds."""

from dataclasses import dataclass
from functools import cache

_NAMES = {
    "vf": "Ventricular flutter or fibrillation",
    "asystole": "Asystole",
    "vt": "Ventricular tachycardia",
    "av_block_3": "Third-degree AV block",
    "possible_pause": "Possible pause",
    "possible_vt": "Possible VT or VF",
    "failure_to_capture": "Failure to capture",
    "failure_to_pace": "Failure to pace",
    "av_block_2": "Second-degree AV block",
    "pause": "Pause",
    "failure_to_sense": "Failure to sense",
    "af": "Atrial fibrillation",
    "flutter": "Atrial flutter",
    "st_elevation": "ST elevation",
    "st_depression": "ST depression",
    "slow_ventricular_run": "Slow ventricular run",
    "svt": "Supraventricular tachycardia",
    "junctional_rhythm": "Junctional rhythm",
    "bradycardia": "Bradycardia",
    "tachycardia": "Tachycardia",
    "other": "Other",
    "r_on_t": "R-on-T",
    "pvc_couplet": "PVC couplet",
    "bigeminy": "Bigeminy",
    "trigeminy": "Trigeminy",
    "multiform_pvc": "Multiform PVCs",
    "frequent_pvcs": "Frequent PVCs",
    "av_block_1": "First-degree AV block",
    "missed_beat": "Missed beat",
    "ventricular_escape": "Ventricular escape",
    "pvc": "PVC",
    "interpolated_pvc": "Interpolated PVC",
    "pac_run": "PAC run",
    "pac_couplet": "PAC couplet",
    "blocked_pac": "Blocked PAC",
    "pac": "PAC",
    "qrs_widening": "QRS widening",
    "unreadable": "Unreadable",
}
KINDS = tuple(_NAMES)
"""The kinds in the event table, most severe first."""

RATE_EXTREMES = ("lowest_rate", "highest_rate")
"""Never in the table, but shown, confirmed and rejected like events."""

KIND_NAMES = {**_NAMES, "lowest_rate": "Lowest rate", "highest_rate": "Highest rate"}

# Each readable V beat lies in exactly one event of these kinds, and likewise each S beat.
V_SINGLES = ("pvc", "interpolated_pvc", "ventricular_escape")
V_RUNS = ("vt", "slow_ventricular_run")
V_KINDS = (*V_SINGLES, "pvc_couplet", *V_RUNS)
S_RUNS = ("svt", "pac_run")
S_KINDS = ("pac", "pac_couplet", *S_RUNS)
BLOCKS = ("av_block_3", "av_block_2")
SILENCES = ("asystole", "pause")
POSSIBLE_KINDS = ("possible_pause", "possible_vt")  # unsettled, and in no figure
PACEMAKER_FAULTS = ("failure_to_capture", "failure_to_pace", "failure_to_sense")
LONG_INTERVALS = (*SILENCES, "missed_beat")
ST_KINDS = ("st_elevation", "st_depression")
RATED_KINDS = (
    *V_RUNS,
    *S_RUNS,
    "av_block_3",
    "af",
    "flutter",
    "junctional_rhythm",
    "bradycardia",
    "tachycardia",
)
"""Their descriptions give a heart rate, which the lowest and the highest rate must therefore take in."""

GRAVE_KINDS = KINDS[: KINDS.index("flutter") + 1]
SERIOUS_KINDS = KINDS[: KINDS.index("other") + 1]
"""Each of these has a line of its own on page one; on a full page, the grave ones before the others."""

# An event is made of beats with a label, or is an episode of a rhythm, or else stands alone.
ECTOPIC_LABELS = dict.fromkeys(V_KINDS, "V") | dict.fromkeys(S_KINDS, "S")
RHYTHM_OF = {kind: kind for kind in ("unreadable", "vf", *BLOCKS, "af", "flutter")}
RHYTHM_OF["junctional_rhythm"] = "junctional"
STANDALONE_KINDS = frozenset(KINDS) - ECTOPIC_LABELS.keys() - RHYTHM_OF.keys()


@cache
def kin_of(kind: str) -> tuple[str, ...]:
    """The names that the very same event could have under other criteria, its own among them."""
    return next((kin for kin in (LONG_INTERVALS, V_RUNS, S_RUNS, V_SINGLES) if kind in kin), (kind,))


@dataclass(frozen=True)
class Event:
    """Something found. Times are seconds from the start.

    An event made of beats runs from its first R peak to its last, so one of a single beat has
    `start == end`. Severity compares events of one kind: larger is worse.
    """

    kind: str
    start: float
    end: float
    severity: float
    lead: str | None = None  # the lead's name, for ST events
    description: str = ""
    verdict: str = ""  # or "confirmed"
    beats: int = 0  # its ectopic beats; in second- or third-degree block its blocked P waves; or else all
    rate_bpm: float | None = None  # the mean, or the extreme for bradycardia and tachycardia
    during: str = ""  # the cause of a pause, or the rhythm of a rate that is not sinus, such as "in AF"
    subtype: str = ""  # the type of second-degree block, or the conduction of flutter, such as "2:1"
    atrial_bpm: float | None = None  # in second- or third-degree block, flutter and AF
    note: str = ""  # the operator's words, which the description holds too

    @property
    def duration_s(self) -> float:
        return self.end - self.start


def facts_of(event: Event) -> str:
    """An event's description without the name of its kind. That VT was sustained is kept."""
    name, _, facts = event.description.partition(", ")
    return f"Sustained, {facts}" if name.startswith("Sustained") else facts

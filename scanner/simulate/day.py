"""A simulated Holter recording with known truth, for the demo and the tests."""

from dataclasses import replace

from scanner.ingest.recording import DiaryEntry
from scanner.simulate.recorder import record
from scanner.simulate.schedule import DAY_S, schedule, seconds_at
from scanner.simulate.truth import Simulation

ECTOPIC_SHARE = 0.009

_ROUTINE = (
    ("12:30", "Lunch", "note"),
    ("17:37", "Cycling", "note"),
    ("19:45", "Evening tablets", "medication"),
    ("22:40", "Went to bed", "note"),
    ("07:45", "Changed the electrodes", "note"),
    ("08:05", "Morning tablets", "medication"),
    ("08:48", "Tired", "symptom"),
)


def simulate(
    seed: int = 0, duration_s: float = DAY_S, ectopic_share: float = ECTOPIC_SHARE, paced: bool = False
) -> Simulation:
    """Two leads at 250 Hz from 09:00. The same arguments give the same recording.

    Half an hour holds every kind of event, and a shorter recording as many as fit. `ectopic_share`, up
    to a third, is the share of the background's beats that are single PVCs and PACs. The `paced`
    patient is another, who has each mode of pacing and each failure of a pacemaker, and fewer PVCs.
    """
    recording, truth = record(schedule(duration_s, paced), duration_s, seed, ectopic_share, paced=paced)
    if duration_s >= DAY_S:
        routine = [DiaryEntry(seconds_at(clock), text, kind) for clock, text, kind in _ROUTINE]
        diary = sorted([*recording.diary, *routine], key=lambda entry: entry.time_s)
        name = "Simulated day" if duration_s == DAY_S else recording.name
        recording = replace(recording, name=name, diary=tuple(diary))
    return Simulation(recording, truth)

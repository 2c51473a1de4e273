"""When each episode is planted."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from scanner.simulate import planting as e
from scanner.simulate.composer import Composer
from scanner.simulate.sinus import START_HOUR

DAY_S = 86400.0
_LEAD_IN_S = 45.0  # of plain rhythm at the start of a short recording
_APART_S = 14.0


@dataclass(frozen=True)
class Slot:
    write: Callable[[Composer, float], None]
    clock: str  # its time of day in a whole day
    seconds: float  # its length in a whole day
    brief_s: float = 0.0  # its length in a shorter recording, where that differs
    rate_bpm: float = 0.0  # the sinus rate that it needs, if any
    diary: str = ""  # the symptom that the patient notes
    start: float = 0.0

    @property
    def settle_s(self) -> float:
        """The time on each side in which the sinus rate moves to the slot's own, and back."""
        return 10 + 0.7 * abs(self.rate_bpm - 70) if self.rate_bpm else 0.0


# One of each kind, in the order in which a short recording takes them for as long as they fit.
_EACH_KIND = (
    Slot(e.pvc, "09:04", 2),
    Slot(e.pac, "09:07", 2),
    Slot(e.pvc_couplet, "10:12", 3),
    Slot(e.vt, "16:42", 3.9, diary="Fluttering in the chest"),
    Slot(e.pause, "02:47", 2.8),
    Slot(e.svt, "11:26", 9, 5, diary="Palpitations"),
    Slot(e.bigeminy, "13:35", 42, 12),
    Slot(e.pac_couplet, "12:48", 3),
    Slot(e.trigeminy, "15:08", 36, 15),
    Slot(e.af, "20:38", 2820, 75, diary="Irregular heartbeat"),
    Slot(e.unreadable, "07:21", 40, 20),
    Slot(e.asystole, "04:09", 4.9),
    Slot(e.r_on_t, "18:54", 2, rate_bpm=68),
    Slot(e.missed_beat, "14:19", 2, rate_bpm=74),
    Slot(e.multiform_pvc, "19:31", 40, 25),
    Slot(e.vf, "05:52", 11, diary="Woke up dizzy"),
    Slot(e.interpolated_pvc, "23:48", 2, rate_bpm=56),
    Slot(e.slow_ventricular_run, "01:33", 4, rate_bpm=60),
    Slot(e.pac_run, "00:41", 2.7, rate_bpm=57),
    Slot(e.ventricular_escape, "03:36", 3, rate_bpm=60),
    Slot(e.bradycardia, "03:12", 240, 35, rate_bpm=43),
    Slot(e.tachycardia, "17:35", 420, 35, rate_bpm=136),
    Slot(e.st_depression, "10:47", 660, 170, rate_bpm=104, diary="Chest tightness walking uphill"),
    Slot(e.frequent_pvcs, "08:14", 200, 70),
    Slot(e.st_elevation, "04:51", 420, 170),
    Slot(e.qrs_widening, "12:05", 300, 80, rate_bpm=92),
)
# A whole day has lesser examples too, so that a kind has a worst event and a next worst.
_WHOLE_DAY_ONLY = (
    Slot(e.vt, "08:37", 1.4),
    Slot(e.vt, "14:52", 0.8),
    Slot(e.svt, "18:17", 2.4),
    Slot(e.svt, "22:09", 4),
    Slot(e.pause, "01:58", 2.3),
    Slot(e.af, "06:24", 380),
    Slot(e.bigeminy, "19:05", 14),
    Slot(e.bradycardia, "02:21", 70, rate_bpm=45),
    Slot(e.pac_couplet, "16:03", 3),
    Slot(e.electrodes_off, "07:44", 95),
    *(Slot(e.pvc_couplet, clock, 3) for clock in ("09:41", "13:12", "15:47", "18:33", "07:58")),
)


def seconds_at(clock: str) -> float:
    """The time from the start at which the clock first shows HH:MM."""
    hour, minute = map(int, clock.split(":"))
    return (hour - START_HOUR) % 24 * 3600.0 + minute * 60


def schedule(duration_s: float) -> list[Slot]:
    """The slots in time order: at their times of day in a day or more, or else spread evenly."""
    if duration_s >= DAY_S:
        slots = _EACH_KIND + _WHOLE_DAY_ONLY
        timed = [replace(s, start=seconds_at(s.clock) + 17 * n % 60) for n, s in enumerate(slots)]
        return sorted(timed, key=lambda slot: slot.start)
    spare_s = duration_s - min(_LEAD_IN_S, duration_s / 4)
    chosen = []
    for slot in _EACH_KIND:
        slot = replace(slot, seconds=slot.brief_s or slot.seconds)
        if _room_s(slot) <= spare_s:
            chosen.append(slot)
            spare_s -= _room_s(slot)
    timed, now = [], min(_LEAD_IN_S, duration_s / 4)
    for slot in chosen:
        now += spare_s / (len(chosen) + 1)
        timed.append(replace(slot, start=now + slot.settle_s))
        now += _room_s(slot)
    return timed


def _room_s(slot: Slot) -> float:
    return slot.seconds + 2 * slot.settle_s + _APART_S

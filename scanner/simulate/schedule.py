"""When each episode is planted."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from scanner.simulate import av_block as av
from scanner.simulate import doubtful, pacemaker
from scanner.simulate import planting as e
from scanner.simulate import supraventricular as sv
from scanner.simulate.composer import Composer
from scanner.simulate.sinus import START_HOUR

DAY_S = 86400.0
_LEAD_IN_S = 50.0  # of plain rhythm at the start of a short recording
_APART_S = 14.0
_LIKE_BPM = 6.0  # neighbours whose sinus rates are this close need no time to settle between them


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

    def brief(self) -> "Slot":
        return replace(self, seconds=self.brief_s or self.seconds)


# One of each kind and then the other forms of block, in the order in which a short recording takes them
# for as long as they fit.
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
    Slot(sv.af, "20:38", 2820, 75, diary="Irregular heartbeat"),
    Slot(e.unreadable, "07:21", 40, 20),
    Slot(e.asystole, "04:09", 4.9),
    Slot(e.r_on_t, "18:54", 2, rate_bpm=68),
    Slot(e.missed_beat, "14:19", 2, rate_bpm=74),
    Slot(av.av_block_3, "15:31", 48, 20, rate_bpm=74, diary="Nearly fainted"),
    Slot(av.mobitz_2, "09:52", 30, 10, rate_bpm=74),
    Slot(sv.blocked_pac, "11:51", 2, rate_bpm=72),
    Slot(av.av_block_1, "23:21", 360, 45, rate_bpm=66),
    Slot(e.multiform_pvc, "19:31", 40, 25),
    Slot(e.vf, "05:52", 11, diary="Woke up dizzy"),
    Slot(e.interpolated_pvc, "23:48", 2, rate_bpm=56),
    Slot(sv.junctional_rhythm, "02:33", 150, 42, rate_bpm=56),
    Slot(e.slow_ventricular_run, "01:33", 4, rate_bpm=60),
    Slot(e.pac_run, "00:41", 2.7, rate_bpm=57),
    Slot(e.ventricular_escape, "03:36", 3, rate_bpm=60),
    Slot(e.bradycardia, "03:12", 240, 35, rate_bpm=43),
    Slot(e.tachycardia, "17:35", 420, 35, rate_bpm=136),
    Slot(e.st_depression, "10:47", 660, 170, rate_bpm=104, diary="Chest tightness walking uphill"),
    Slot(e.frequent_pvcs, "08:14", 200, 70),
    Slot(e.st_elevation, "04:51", 420, 170),
    Slot(e.qrs_widening, "12:05", 300, 80, rate_bpm=92),
    Slot(sv.flutter, "21:47", 270, 45),
    Slot(av.mobitz_1, "01:07", 75, 20, rate_bpm=66),
    Slot(av.two_to_one_block, "13:56", 60, 20, rate_bpm=76),
    Slot(av.high_grade_block, "14:37", 7, rate_bpm=76),
    Slot(sv.blocked_pac_on_t, "17:08", 2, rate_bpm=72),
)
# A whole day has lesser examples too, so that a kind has a worst event and a next worst.
_WHOLE_DAY_ONLY = (
    Slot(e.vt, "08:37", 1.4),
    Slot(e.vt, "14:52", 0.8),
    Slot(e.svt, "18:17", 2.4),
    Slot(e.svt, "22:09", 4),
    Slot(e.pause, "01:58", 2.3),
    Slot(sv.af, "06:24", 380),
    Slot(e.bigeminy, "19:05", 14),
    Slot(e.bradycardia, "02:21", 70, rate_bpm=45),
    Slot(e.pac_couplet, "16:03", 3),
    Slot(sv.blocked_pac, "20:11", 2, rate_bpm=70),
    Slot(sv.blocked_pac, "22:27", 2, rate_bpm=68),
    Slot(e.electrodes_off, "07:44", 95),
    *(Slot(e.pvc_couplet, clock, 3) for clock in ("09:41", "13:12", "15:47", "18:33", "07:58")),
)
_PACED = (
    Slot(pacemaker.dual_pacing, "00:30", 7200, 60, rate_bpm=52),
    Slot(pacemaker.failure_to_capture, "03:12", 3, rate_bpm=52, diary="Woke up dizzy"),
    Slot(pacemaker.failure_to_pace, "05:20", 2.6, rate_bpm=52),
    Slot(pacemaker.sensed_pvcs, "23:10", 60, 30, rate_bpm=52),
    Slot(pacemaker.atrial_pacing, "13:30", 2400, 60, rate_bpm=52),
    Slot(pacemaker.failure_to_sense, "16:42", 20, rate_bpm=70, diary="Thumping in the chest"),
    Slot(pacemaker.ventricular_pacing, "09:40", 9000, 60, rate_bpm=76),
    Slot(pacemaker.paced_fusion, "15:05", 600, 30, rate_bpm=72),
    Slot(pacemaker.paced_af, "20:38", 1500, 75, diary="Irregular heartbeat"),
)
_DOUBTFUL = (
    Slot(doubtful.possible_pause, "", 3.2),
    Slot(doubtful.possible_vt, "", 3.0),
    Slot(doubtful.hook_up, "", 45),
    Slot(doubtful.removal, "", 45),
)
DAY_EPISODES, PACED_EPISODES, DOUBTFUL_EPISODES = (
    {slot.write.__name__: slot for slot in slots} for slots in (_EACH_KIND, _PACED, _DOUBTFUL)
)
EPISODES = DAY_EPISODES | PACED_EPISODES | DOUBTFUL_EPISODES


def seconds_at(clock: str) -> float:
    """The time from the start at which the clock first shows HH:MM."""
    hour, minute = map(int, clock.split(":"))
    return (hour - START_HOUR) % 24 * 3600.0 + minute * 60


def schedule(duration_s: float, paced: bool = False) -> list[Slot]:
    """The slots in time order: at their times of day in a day or more, or else spread evenly."""
    if duration_s >= DAY_S:
        slots = _PACED if paced else _EACH_KIND + _WHOLE_DAY_ONLY
        timed = [replace(s, start=seconds_at(s.clock) + 17 * n % 60) for n, s in enumerate(slots)]
        return sorted(timed, key=lambda slot: slot.start)
    spare_s = duration_s - min(_LEAD_IN_S, duration_s / 4)
    chosen: list[Slot] = []
    for slot in map(Slot.brief, _PACED if paced else _EACH_KIND):
        room_s = _approach_s(chosen, slot) + _stay_s(slot)
        if room_s <= spare_s:
            chosen.append(slot)
            spare_s -= room_s
    timed = []
    now = min(_LEAD_IN_S, duration_s / 4)
    for slot in chosen:
        now += spare_s / (len(chosen) + 1) + _approach_s(timed, slot)
        timed.append(replace(slot, start=now))
        now += _stay_s(slot)
    return timed


def _approach_s(earlier: list[Slot], slot: Slot) -> float:
    """The time to settle before a slot. After one at a like rate, it gets that one's time back instead."""
    if earlier and slot.rate_bpm and abs(slot.rate_bpm - earlier[-1].rate_bpm) <= _LIKE_BPM:
        return -earlier[-1].settle_s
    return slot.settle_s


def _stay_s(slot: Slot) -> float:
    return slot.seconds + slot.settle_s + _APART_S

"""Which conditions become alarms (Schluter, section 9.4): ranking, groups, quotas and lights."""

import itertools
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace

from scanner.core.clock import HOUR_S
from scanner.monitor.conditions import ALL, FAULTS, KINDS, LEVELS, RANKS, Limits
from scanner.monitor.status import Condition

QUIET_S = 8.0  # after an alarm, lesser ones wait this long
FADE_PER_MIN = 63 / 64  # of each kind's count, which so follows its number an hour
HOLD_S = 3.0  # an event has abated when it has not grown for this long
RESUMED_S = 15.0  # a lesser state that is back this soon, as after artifact, is the same one
SAME_S = 0.15  # from one pass to the next, a beat moves less than this
BEFORE_S, SHORT_STRIP_S, LONG_STRIP_S = 5.0, 8.0, 30.0
LIT_AFTER_S = {"note": 0.0, "green": 0.0, "yellow": 900.0, "red": 1800.0}
LOG_LENGTH = 500


@dataclass(frozen=True)
class Alarm:
    number: int
    code: str
    text: str
    onset_s: float
    raised_s: float  # the signal time at which it was raised
    until_s: float  # as far as the condition has lasted
    active: bool = True
    acknowledged: bool = False

    @property
    def level(self) -> str:
        return KINDS[self.code].level

    @property
    def strip_s(self) -> tuple[float, float]:
        """Its strip, which starts before the onset. A long one grows with the episode."""
        start_s = max(self.onset_s - BEFORE_S, 0.0)
        lasted_s = min(self.until_s - self.onset_s, LONG_STRIP_S if KINDS[self.code].long_strip else HOLD_S)
        return start_s, max(start_s + SHORT_STRIP_S, self.onset_s + lasted_s + 2)

    def lit(self, now_s: float) -> bool:
        """Whether its light blinks."""
        lingers = now_s - self.until_s < LIT_AFTER_S[self.level]
        return self.level != "note" and not self.acknowledged and (self.active or lingers)

    @property
    def chiming(self) -> bool:
        return self.level == "red" and self.active and not self.acknowledged


class Alarms:
    """`log` holds the latest alarms, oldest first. It is replaced, never changed."""

    def __init__(self) -> None:
        self.log: tuple[Alarm, ...] = ()
        self._numbers = itertools.count(1)
        self._open: dict[str, Alarm] = {}  # by code, the last one raised
        self._dealt_with_s: dict[str, float] = {}  # by code, the end of the last event raised or dropped
        self._counts: dict[str, float] = defaultdict(float)
        self._silent_until_s: dict[str, float] = defaultdict(float)
        self._now_s = 0.0

    def update(
        self, conditions: Iterable[Condition], now_s: float, seen_s: float, limits: Limits
    ) -> list[Alarm]:
        """Take all that holds, as known up to `seen_s`. Returns the alarms that this raises."""
        for code in self._counts:
            self._counts[code] *= FADE_PER_MIN ** ((now_s - self._now_s) / 60)
        self._now_s = now_s
        raised, holding = [], set[str]()
        for condition in sorted(conditions, key=lambda c: (-RANKS[c.code], c.start)):
            code, holds = condition.code, condition.lasting or condition.end >= seen_s - HOLD_S
            if self._continues(condition):
                alarm = self._open[code]
                text = alarm.text if condition.lasting else condition.text
                self._put(replace(alarm, until_s=max(alarm.until_s, condition.end), active=holds, text=text))
            elif condition.lasting or condition.end > self._dealt_with_s.get(code, -1.0) + SAME_S:
                if not self._held_back(code, holding, limits):
                    raised.append(self._raise(condition, limits))
                if not condition.lasting:
                    self._dealt_with_s[code] = condition.end
            if holds:
                holding.add(code)
        for alarm in list(self._open.values()):
            if alarm.active and alarm.code not in (*holding, *FAULTS) and alarm not in raised:
                self._put(replace(alarm, active=False))
        return raised

    def fault(self, code: str, text: str | None, now_s: float) -> list[Alarm]:
        """Raise a fault of the equipment, unless it is raised already; with no `text`, end it."""
        last = self._open.get(code)
        if last and last.active:
            self._put(replace(last, until_s=now_s, active=text is not None))
        elif text is not None:
            self._now_s = now_s
            return [self._raise(Condition(code, now_s, now_s, text, True), Limits())]
        return []

    def acknowledge(self, up_to: int) -> None:
        """Put out the lights of the alarms up to this number: those that the operator has seen."""
        for alarm in self.log:
            if alarm.number <= up_to and not alarm.acknowledged:
                self._put(replace(alarm, acknowledged=True))

    def _continues(self, condition: Condition) -> bool:
        alarm = self._open.get(condition.code)
        if alarm is None:
            return False
        if condition.lasting:
            return alarm.active or (alarm.level != "red" and condition.end - alarm.until_s < RESUMED_S)
        return condition.start <= alarm.until_s + SAME_S and condition.end >= alarm.onset_s - SAME_S

    def _held_back(self, code: str, holding: set[str], limits: Limits) -> bool:
        """`holding` has the worse conditions that hold now. No quota and no lesser level holds back a red."""
        kind = KINDS[code]
        if kind.level != "red" and (not limits.quota(code) or self._now_s < self._silent_until_s[code]):
            return True
        if not kind.groups or code in ("asystole", "vf", "poor_signal"):
            return False
        just_raised = {a.code for a in self._open.values() if self._now_s - a.raised_s < QUIET_S}
        related = {other for other in holding if set(KINDS[other].groups) & set(kind.groups)}
        return any(
            RANKS[other] > RANKS[code] and KINDS[other].groups and (kind.level != "red" or other in related)
            for other in just_raised | related
            if kind.level != "red" or KINDS[other].level == "red"
        )

    def _raise(self, condition: Condition, limits: Limits) -> Alarm:
        code, quota = condition.code, limits.quota(condition.code)
        alarm = Alarm(next(self._numbers), code, condition.text, condition.start, self._now_s, condition.end)
        self._open[code], self.log = alarm, (*self.log[1 - LOG_LENGTH :], alarm)
        self._counts[code] += 1
        if 0 < quota < ALL and round(self._counts[code]) >= quota:
            for other, kind in KINDS.items():
                if other == code or (
                    RANKS[other] < RANKS[code] and set(kind.groups) & set(KINDS[code].groups)
                ):
                    self._silent_until_s[other] = max(
                        self._silent_until_s[other], self._now_s + HOUR_S / quota
                    )
        return alarm

    def _put(self, alarm: Alarm) -> None:
        if self._open[alarm.code].number == alarm.number:
            self._open[alarm.code] = alarm
        place = alarm.number - self.log[0].number
        if place >= 0:
            self.log = (*self.log[:place], alarm, *self.log[place + 1 :])


def worst(alarms: Iterable[Alarm]) -> Alarm | None:
    """By level, then what still holds, then rank; the latest on a tie."""
    return max(alarms, key=lambda a: (LEVELS.index(a.level), a.active, RANKS[a.code], a.number), default=None)

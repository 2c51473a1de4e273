"""Times and durations as people write them.

`start` is the clock time at which the recording began. Where it is None, times are elapsed time.
"""

import re
from datetime import datetime, timedelta

from scanner.core.errors import ScannerError

HOUR_S = 3600
DAY_S = 24 * HOUR_S

_TYPED = re.compile(
    r"(?:(?:day\s*|d)(?P<day>\d{1,3})[\s,]+|(?P<date>\d{4}-\d\d-\d\d)[\sT]+|(?P<elapsed>\+)\s*)?"
    r"(?P<h>\d{1,3}?)(?:[:.h]?(?P<m>[0-5]\d)(?::(?P<s>[0-5]\d(?:\.\d+)?))?)?\s*(?P<half>[ap]m)?",
    re.IGNORECASE | re.ASCII,
)


def seconds_of_day(start: datetime | None) -> float:
    """How long after midnight the recording began; 0 where that is unknown."""
    if start is None:
        return 0.0
    return start.hour * HOUR_S + start.minute * 60 + start.second + start.microsecond / 1e6


def day_number(time_s: float, start: datetime | None) -> int:
    """The calendar day on which a time falls, counting the first as 1."""
    return int((time_s + seconds_of_day(start)) // DAY_S) + 1


def format_time(time_s: float, start: datetime | None, *, seconds: bool = True, day: bool = False) -> str:
    """ "14:05:09", or "Day 2 14:05:09" with `day`. Elapsed time reads "26:05:09" and needs no day."""
    whole = int(max(time_s + seconds_of_day(start), 0) + 1e-6)
    hours, minutes = whole // HOUR_S, whole // 60 % 60
    text = f"{hours if start is None else hours % 24:02d}:{minutes:02d}"
    if seconds:
        text += f":{whole % 60:02d}"
    return f"Day {hours // 24 + 1} {text}" if day and start is not None else text


def format_duration(duration_s: float) -> str:
    """ "2.4 s", "45 s", "4 min 10 s", "3 h 5 min" or "2 d 4 h": the two largest units."""
    if round(duration_s, 1) < 10:
        return f"{duration_s:.1f} s" if duration_s else "0 s"
    whole = round(duration_s)
    if whole < 60:
        return f"{whole} s"
    if whole < HOUR_S:
        return _two_units(whole, 60, "min", "s")
    if whole < 2 * DAY_S:
        return _two_units(round(whole / 60), 60, "h", "min")
    return _two_units(round(whole / HOUR_S), 24, "d", "h")


def _two_units(amount: int, per_large: int, large: str, small: str) -> str:
    count, rest = divmod(amount, per_large)
    return f"{count} {large} {rest} {small}" if rest else f"{count} {large}"


def parse_time(text: str, start: datetime | None, duration_s: float, near_s: float = 0.0) -> float:
    """Seconds from the start for "14:05", "14:05:09", "2:05 pm", "day 2 14:05" or "2024-03-01 14:05".

    "+1:30" is an hour and a half after the start, as is "1:30" where the start is unknown. A clock
    time that comes round more than once is taken nearest to `near_s`.
    """
    text = text.strip()
    typed = _TYPED.fullmatch(text)
    unreadable = ScannerError(f"{text!r} is not a time. Write it as 14:05, 14:05:09 or day 2 14:05.")
    if not typed:
        raise unreadable
    hours = int(typed["h"])
    elapsed = start is None or typed["elapsed"]
    if start is None and (typed["date"] or typed["half"]):
        raise ScannerError("The recording's start time is unknown, so give the time elapsed, as in 1:30:00.")
    if (typed["half"] and not 1 <= hours <= 12) or (hours > 23 and not elapsed):
        raise unreadable
    if typed["half"]:
        hours = hours % 12 + 12 * (typed["half"].lower() == "pm")
    time_s = hours * HOUR_S + int(typed["m"] or 0) * 60 + float(typed["s"] or 0)
    if not elapsed:
        time_s -= seconds_of_day(start)

    if typed["day"]:
        days = [int(typed["day"]) - 1]
    elif typed["date"] and start is not None:
        try:
            days = [(datetime.fromisoformat(typed["date"]).date() - start.date()) // timedelta(days=1)]
        except ValueError:
            raise unreadable from None
    else:
        days = [0] if elapsed else list(range(int(duration_s // DAY_S) + 2))
    # The minute or second in which the recording began counts as its start.
    grace_s = 1 if typed["s"] else 60
    inside = [max(t, 0.0) for t in (time_s + day * DAY_S for day in days) if -grace_s < t <= duration_s]
    if not inside:
        first, last = (format_time(t, start, day=day_number(duration_s, start) > 1) for t in (0, duration_s))
        raise ScannerError(f"{text} is outside the recording, which runs from {first} to {last}.")
    return min(inside, key=lambda t: abs(t - near_s))


def needs_days(duration_s: float) -> bool:
    """Whether a time of day comes round twice in a recording, so that it must be given with its day."""
    return duration_s > DAY_S

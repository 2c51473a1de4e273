"""Dates and clock times, as headers and spreadsheets spell them."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from scanner.core.clock import seconds_of_day
from scanner.ingest.source import MADE_UP_DATE

# The start of each month's name in English, German, French, Spanish, Italian, Dutch and Portuguese.
_MONTHS = (
    "jan|ene|gen|jän",
    "feb|fév|fev",
    "mar|mär|mrz|maa|mrt",
    "apr|avr|abr",
    "may|mai|mag|mei",
    "jun|juin|giu",
    "jul|juil|lug",
    "aug|aoû|aou|ago",
    "sep|set",
    "oct|okt|ott|out",
    "nov",
    "dec|dez|déc|dic",
)
_CLOCK = re.compile(
    r"(?<![\d:])(\d{1,4}):(\d{1,2})(?::(\d{1,2}))?(?:[.,:](\d{1,9}))?(?:\s*([ap])\.?\s?m\b\.?)?"
    r"(?:\s*(?:z\b|utc\b|gmt\b|uhr\b|h\b))?(?:\s*([+-])(\d\d):?(\d\d)?$)?",
    re.ASCII,
)
_DOTTED_CLOCK = re.compile(r"(?<=\d[\st])(\d{1,2})[.h](\d\d)(?:\.(\d\d))?$")
_COMPACT_STAMP = re.compile(r"^(\d{8})[t _]?(\d\d)(\d\d)(\d\d)")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\b")
_FILLERS = {"t", "st", "nd", "rd", "th", "of", "de", "at", "年", "月", "日"}
SPREADSHEET_EPOCH = datetime(1899, 12, 30)
SPREADSHEET_DAYS = (36526, 73050)  # 2000 to 2099
_CENTURY_PIVOT = 70  # two-digit years from here on are 19xx


@dataclass(frozen=True)
class Stamp:
    """A written moment. 01/02/2024 has two readings, so the caller decides between them."""

    day_first: date | None  # the date, with the day before the month where that is open
    month_first: date | None
    clock_s: float | None  # since midnight; can pass 24 hours where there is no date
    utc_offset_s: int = 0

    @property
    def dated(self) -> bool:
        return self.day_first is not None or self.month_first is not None

    def moment(self, month_first: bool = False) -> datetime | None:
        """Local time under one reading; None where that reading is no date."""
        day = (self.month_first if month_first else self.day_first) if self.dated else MADE_UP_DATE
        if day is None:
            return None
        return datetime(day.year, day.month, day.day) + timedelta(seconds=self.clock_s or 0)


def parse_stamp(text: str) -> Stamp | None:
    """A date, a clock time, or both in either order. None for anything else."""
    if len(text) > 60:
        return None
    text = _COMPACT_STAMP.sub(r"\1 \2:\3:\4", " ".join(text.lower().split()))
    if ":" not in text:
        text = _DOTTED_CLOCK.sub(lambda found: ":".join(filter(None, found.groups())), text)
    clock_s, offset_s = None, 0
    if clock := _CLOCK.search(text):
        hour, minute, second, fraction, half, sign, zone_hours, zone_minutes = clock.groups()
        if int(minute) > 59 or int(second or 0) > 60 or (half and int(hour) > 12):
            return None
        if fraction and second is None:  # minutes and seconds
            hour, minute, second = "0", hour, minute
        hours = int(hour) % 12 + 12 * (half == "p") if half else int(hour)
        clock_s = hours * 3600 + int(minute) * 60 + float(f"{second or 0}.{fraction or 0}")
        if sign:
            offset_s = int(f"{sign}1") * (int(zone_hours) * 3600 + int(zone_minutes or 0) * 60)
        text = f"{text[: clock.start()]} {text[clock.end() :]}"
    if not text.strip(" []'"):
        return None if clock_s is None else Stamp(None, None, clock_s, offset_s)
    day_first, month_first = _readings(text)
    return Stamp(day_first, month_first, clock_s, offset_s) if day_first or month_first else None


def stamp_of(moment: datetime) -> Stamp:
    return Stamp(moment.date(), moment.date(), seconds_of_day(moment))


def parse_date(text: str) -> date | None:
    """A date whose format puts the day first, unless only the other reading is a date."""
    stamp = parse_stamp(text)
    return (stamp.day_first or stamp.month_first) if stamp else None


def make_date(year: int, month: int, day: int) -> date | None:
    """The date, or None where there is no such day in the years that a patient can have lived."""
    try:
        return date(year, month, day) if 1850 <= year <= 2300 else None
    except (ValueError, OverflowError):
        return None


def possible_orders(stamps: Iterable[Stamp]) -> list[bool]:
    """The values of `month_first` that make every stamp a date. Just one where both give the same."""
    dated = [stamp for stamp in stamps if stamp.dated]
    if all(stamp.day_first == stamp.month_first for stamp in dated):
        return [False]
    return [order for order in (False, True) if all(stamp.moment(order) for stamp in dated)]


def _readings(text: str) -> tuple[date | None, date | None]:
    text = _WEEKDAY.sub("", text.strip())
    words = [word for word in re.findall(r"[^\W\d_]+", text) if word not in _FILLERS]
    numbers = re.findall(r"[0-9]+", text)
    if not words and len(numbers) == 1 and len(numbers[0]) == 8:
        numbers = [numbers[0][:4], numbers[0][4:6], numbers[0][6:]]
    if len(words) == 1 and len(numbers) == 2:
        months = [number for number, name in enumerate(_MONTHS, 1) if re.match(name, words[0])]
        day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
        named = make_date(_year(year), months[0], int(day)) if months else None
        return named, named
    if words or len(numbers) != 3:
        return None, None
    first, second, third = map(int, numbers)
    if len(numbers[0]) == 4:
        return make_date(first, second, third), make_date(first, second, third)
    day_first = make_date(_year(numbers[2]), second, first)
    if day_first and "." in text:  # dates with dots put the day first wherever they are used
        return day_first, day_first
    return day_first, make_date(_year(numbers[2]), first, second)


def _year(digits: str) -> int:
    year = int(digits)
    return year if len(digits) != 2 else year + (1900 if year >= _CENTURY_PIVOT else 2000)

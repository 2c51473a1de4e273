"""The texts and the start that ISHNE and SCP-ECG headers state in the same way."""

from collections.abc import Sequence
from datetime import date, datetime, time

from scanner.core.text import printable
from scanner.ingest.source import MADE_UP_DATE

_PLACEHOLDERS = ("none", "unknown", "n/a")


def stated_text(text: str) -> str:
    """Empty where the writer only put a placeholder."""
    text = printable(text)
    return "" if text.lower() in _PLACEHOLDERS else text


def stated_start(
    day: date | None, clock: Sequence[int], subject: str, warnings: list[str]
) -> datetime | None:
    """From a date and the hour, minute and second. `subject` opens a warning, as in "The file"."""
    valid = len(clock) == 3 and 0 <= clock[0] < 24 and 0 <= clock[1] < 60 and clock[2] < 60
    if not valid or (day is None and not any(clock)):
        warnings.append(f"{subject} states no start time, so times count from the start.")
        return None
    if day is None:
        warnings.append(f"{subject} states no valid date; the time of day was kept.")
    return datetime.combine(day or MADE_UP_DATE, time(clock[0], clock[1], max(clock[2], 0)))

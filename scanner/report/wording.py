"""Numbers as the report prints them."""

from collections.abc import Mapping, Sequence

from scanner.core.words import count_of
from scanner.measure.missing import Missing

NOT_MEASURED = "not measured"
ABSENT = "–"  # in place of the longest of no runs, or of a rate in an hour with no beats
NO_ECG_FOUND = "No ECG was found in this recording, so nothing was analysed and there is no finding."
NO_EPISODE = "no episode"
_POSSIBLE = {
    "possible_pause": ("possible pause", "possible pauses"),
    "possible_vt": ("possible VT or VF", "possible VTs or VF"),
}

Computed = tuple[str, str, str | Missing]
"""A figure's key, its label and its value as text."""


def number(value: float | Missing, unit: str = "", decimals: int = 0, signed: bool = False) -> str:
    """ "1,204", "72/min" or "−120 µV"."""
    if isinstance(value, Missing):
        return NOT_MEASURED
    digits = f"{value:{'+' * signed}z,.{decimals}f}".replace("-", "−")
    return digits + (unit if unit[:1] in ("/", "%", "") else f" {unit}")


def or_missing(value: float | Missing, unit: str = "", decimals: int = 0) -> str | Missing:
    return value if isinstance(value, Missing) else number(value, unit, decimals)


def percent(value: float | Missing) -> str:
    """To one decimal, but never rounded to nothing or to all."""
    if isinstance(value, Missing) or value in (0, 100):
        return number(value, "%")
    return "<0.1%" if value < 0.05 else ">99.9%" if value >= 99.95 else number(value, "%", 1)


def possible_events(unsettled: Mapping[str, int]) -> str:
    """ "2 possible pauses and 1 possible VT or VF", from `Summary.unsettled`."""
    return listed([count_of(count, *_POSSIBLE[kind]) for kind, count in unsettled.items()])


def not_measured(names_by_reason: Mapping[str, Sequence[str]]) -> list[str]:
    """A sentence for each reason."""
    return [f"Not measured ({why}): {', '.join(names)}." for why, names in names_by_reason.items()]


def capitalised(words: str) -> str:
    """With the first letter made a capital, and the others as they are."""
    return words[0].upper() + words[1:]


def in_a_sentence(name: str) -> str:
    """A name with its first letter made small."""
    return name[0].lower() + name[1:]


def listed(parts: list[str], last: str = "and") -> str:
    """ "a, b and c"."""
    return f" {last} ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))

"""Numbers as the report prints them."""

from scanner.measure.missing import Missing

NOT_MEASURED = "not measured"
ABSENT = "–"  # in place of the longest of no runs, or of a rate in an hour with no beats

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


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listed(parts: list[str], last: str = "and") -> str:
    """ "a, b and c"."""
    return f" {last} ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))

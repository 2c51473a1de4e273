"""Words that the window, the command line and the report share."""

COMPILING = "Compiling the analysis for this computer. This happens once."


def count_of(count: int, noun: str, plural: str = "") -> str:
    """'1 beat', '1,200 beats'."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"
